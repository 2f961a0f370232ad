"""Whole commands against the last release, which it checks out in a temporary folder.

    python benchmarks/release.py            # all of them: some minutes
    python benchmarks/release.py sweep      # only those that have this word in them
    python benchmarks/release.py --alone    # a table of this checkout's times, with no release

CPU time is user and system time, with that of child processes. Other work on the machine disturbs
it less than it does the clock.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from printing import print_table

RELEASE = "7eadd8c"
ROOT = Path(__file__).resolve().parents[1]


class Case(NamedTuple):
    command: str
    repeats: int
    warm_up: str | None  # added to the command, to fill the cache; None keeps the cache empty

    @property
    def title(self):
        return f"`{self.command}`" + ", with an empty cache" * (self.warm_up is None)


SHAKEN = "--set scene.gait=0.05 --set scene.shake_deg=0.2"
CASES = [
    Case("run table1", 2, None),
    Case(f"sweep fusion {SHAKEN} --vary scene.speed_m_s=1,2,4 --seeds 10 --jobs 1", 3, ""),
    Case("run stage --set duration_s=60", 2, "--set duration_s=5"),
    Case("profile stage --set duration_s=60", 2, "--set duration_s=20"),
    Case("profile stage --set duration_s=60 --set firmware.mode=cpu", 2, "--set duration_s=20"),
    Case("run table2", 1, "--set grid.seeds=1"),
]


def check_out(folder):
    git = ["git", "-C", ROOT, "archive", RELEASE]
    archive = subprocess.run(git, capture_output=True, check=False)
    if archive.returncode:
        sys.exit(f"This needs a git clone that has commit {RELEASE}. Try: git fetch --unshallow")
    folder.mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)


def seconds(tree, command, cache, scratch):
    """Of CPU time, and by the clock."""
    env = os.environ | {
        "PYTHONPATH": str(tree),
        "CAMERA_SIM_CACHE": str(cache),
        "PYTHONPYCACHEPREFIX": str(scratch / "bytecode"),
        "PYTHONDONTWRITEBYTECODE": "",
    }
    arguments = [sys.executable, "-m", "camera_sim", *command.split()]
    before, start = os.times(), time.perf_counter()
    done = subprocess.run(arguments, cwd=tree, env=env, capture_output=True, text=True, check=False)
    clock, after = time.perf_counter() - start, os.times()
    if done.returncode:
        sys.exit(f"`{command}` failed in {tree}:\n{done.stderr}")
    user = after.children_user - before.children_user
    return user + after.children_system - before.children_system, clock


def best(case, trees, scratch):
    """The best of each tree's CPU and clock times. Trees take turns, to meet the same load."""
    caches = {tree: scratch / f"cache-{number}" for number, tree in enumerate(trees)}
    times = {tree: [] for tree in trees}
    if case.warm_up is not None:
        for tree in trees:
            seconds(tree, f"{case.command} {case.warm_up}", caches[tree], scratch)
    for tree in trees * case.repeats:
        cache = tempfile.mkdtemp(dir=scratch) if case.warm_up is None else caches[tree]
        times[tree].append(seconds(tree, case.command, cache, scratch))
    return [list(map(min, zip(*times[tree], strict=True))) for tree in trees]


def compare(case, trees, scratch):
    old, new = best(case, trees, scratch)
    print(case.title)
    for what, then, now in zip(("CPU time", "clock"), old, new, strict=True):
        print(f"  {what}: {now:.1f} s against {then:.1f} s, {then / now:.2f}× as fast", flush=True)


def report(words=()):
    if unknown := [w for w in words if not any(w in case.command.split() for case in CASES)]:
        sys.exit(f"No command has the word {unknown[0]}. Try table1, sweep, stage or table2.")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        check_out(release := scratch / RELEASE)
        for case in CASES:
            if not words or set(words) & set(case.command.split()):
                compare(case, [release, ROOT], scratch)


def alone():
    with tempfile.TemporaryDirectory() as name:
        rows = ([case.title, f"{best(case, [ROOT], Path(name))[0][1]:.1f} s"] for case in CASES)
        print_table(["Command", "By the clock"], rows)


if __name__ == "__main__":
    if sys.argv[1:] == ["--alone"]:
        alone()
    else:
        report(sys.argv[1:])
