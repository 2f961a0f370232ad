"""The firmware and the studies that ship, found by looking in their packages."""

import ast
import difflib
import functools
import re
from pathlib import Path

from camera_sim.config import layers
from camera_sim.config.shipped import ROOT
from camera_sim.errors import InputError

FOLDERS = {"tracker": "trackers", "predictor": "predictors", "autofocus": "autofocus"}


def shipped(role: str) -> dict[str, Path]:
    """Each algorithm for a role, by the name that a scenario uses."""
    entries = sorted((ROOT / FOLDERS[role]).iterdir(), key=lambda e: (e.stem != "none", e.stem))
    sources = {e.stem: e / "__init__.py" if e.is_dir() else e for e in entries}
    return {
        name.replace("_", "-"): source
        for name, source in sources.items()
        if not name.startswith(("_", ".")) and source.suffix == ".py" and source.is_file()
    }


@functools.cache
def studies() -> list[str]:
    """The names of the studies. Each is a folder that has a shipped scenario of its name."""
    folder = Path(__file__).parents[1] / "studies"
    names = layers.shipped(layers.SCENARIOS)
    return [name for name in names if (folder / name.replace("-", "_") / "report.py").is_file()]


def module_of(role: str, name: str) -> str:
    names = shipped(role)
    if name.replace("_", "-") not in names:
        close = difflib.get_close_matches(name, names, n=1)
        hint = f"Did you mean {close[0]}? " if close else ""
        raise InputError(f"firmware.{role} is {name!r}. {hint}Choose from {', '.join(names)}.")
    return f"firmware.{FOLDERS[role]}.{name.replace('-', '_')}"


def summary(source: Path) -> str:
    """The first sentence of a module's docstring."""
    text = ast.get_docstring(ast.parse(source.read_text(encoding="utf-8"))) or ""
    return re.split(r"(?<!\bal)(?<!\bEq)\.\s", text.partition("\n")[0] + " ")[0].strip() + "."


@functools.cache
def setting_keys() -> list[str]:
    """The settings of all shipped firmware. One scenario may serve several algorithms."""
    text = "".join(path.read_text(encoding="utf-8") for path in ROOT.rglob("*.py"))
    return sorted(
        {f"firmware.{name}" for name in re.findall(r'setting\((?:\s|#.*)*"([a-z]\w*)"', text)}
    )
