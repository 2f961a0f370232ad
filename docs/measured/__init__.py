"""The functions that measure the manual's figures, and here the tools that they share.

Each public function in this folder's modules returns the Markdown of one block. See measure.py.
"""

import operator
import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from blocks import ROOT

LINES = r".*\n(?:.+\n)+"  # for `console`: the rest of a line, and those up to the next empty one


class Missing(Exception):
    """A measurement needs something that this computer lacks. The message says how to get it."""


def footage(path):
    """A folder or file of the real footage, which does not ship."""
    root = os.environ.get("CAMERA_SIM_FOOTAGE")
    if not root or not Path(root, path).exists():
        raise Missing(f"Set CAMERA_SIM_FOOTAGE to the folder of real footage that has {path}.")
    return Path(root, path)


def python(*arguments, folder=ROOT):
    """What a new Python process prints, such as one of the scripts in benchmarks/."""
    command, env = [sys.executable, *map(str, arguments)], os.environ.copy()
    env.pop("COLUMNS", None)  # which would wrap a report's lines
    return subprocess.run(
        command, cwd=folder, env=env, stdout=subprocess.PIPE, encoding="utf-8", check=True
    ).stdout


def console(line, *parts):
    """A line of camera-sim commands, joined by `&&`, and then what the last of them prints.

    Each of `parts` is a pattern for a stretch of that output to quote. The rest becomes `...`.
    """
    with tempfile.TemporaryDirectory() as folder:
        for command in line.split(" && "):
            output = python("-m", "camera_sim", *shlex.split(command)[1:], folder=folder)
    rest, quoted = re.sub(r" +$", "", output, flags=re.M), []
    for part in parts:
        found = re.search(part, rest, re.M)
        if not found:
            raise ValueError(f"`{line}` printed nothing like {part!r}:\n{output}")
        quoted += ["..."] * bool(rest[: found.start()].strip()) + [found[0].rstrip()]
        rest = rest[found.end() :]
    quoted += ["..."] * bool(rest.strip())
    return "\n".join(["```", line, "```", "", "```text", *quoted, "```"])


def signed(value, form):
    """With its sign, and a true minus: `signed(-0.16, ".0%")` is −16%. Zero has no sign."""
    text = format(value, f"+z{form}").replace("-", "−")
    return text if re.search("[1-9]", text) else text[1:]


def code(names):
    """Each name as Markdown code, for a table's heads."""
    return [f"`{name}`" for name in names]


def by(rows, *keys):
    """A result's rows, each under its value of one key, or its tuple of several."""
    return {operator.itemgetter(*keys)(row): row for row in rows}
