"""The speed of whole runs. Run it on an idle machine: all parts take a few minutes.

python benchmarks/run.py [PART ...]
"""

import itertools
import os
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import cv2
import engines
from printing import print_table

from camera_sim.config.loading import load_scenario
from camera_sim.runs.simulation import simulate

COMMAND = Path(sys.executable).with_name("camera-sim")
SWEEP = ["sweep", "approach", "--vary", "scene.speed_m_s=1,2"]


def usage(*arguments, env=None):
    quiet = subprocess.DEVNULL
    child = subprocess.Popen([COMMAND, *map(str, arguments)], stdout=quiet, stderr=quiet, env=env)
    _, status, used = os.wait4(child.pid, 0)
    assert os.waitstatus_to_exitcode(status) in (0, 1), arguments
    return used


def command(*arguments, env=None):
    """Seconds, and the peak memory in MB of the largest process."""
    start = time.perf_counter()
    used = usage(*arguments, env=env)
    return time.perf_counter() - start, used.ru_maxrss / 1024


def warm(*arguments, runs=3):
    return min(command(*arguments) for _ in range(runs))


def short_runs():
    start_up, (seconds, megabytes) = warm("--help")[0], warm("run", "table1", runs=5)
    rows = [
        ("`--help`", f"{start_up:.2f} s"),
        ("`run table1`", f"{seconds:.1f} s, {megabytes:.0f} MB"),
    ]
    cv2.setNumThreads(1)
    for name, mode in (("stage", "simd"), ("stage", "cpu"), ("approach", "simd")):
        scenario = load_scenario(name, {"firmware.mode": mode})
        seconds, _ = engines.best_of(20, lambda scenario=scenario: simulate(scenario))
        speed = f"{scenario.duration_s / seconds:.0f}× faster than real time"
        rows.append((f"The `{name}` scenario in {mode.upper()} mode, start-up aside", speed))
    print_table(["Run", "Takes"], rows)


def edit_to_verdict():
    """Each run has firmware that no cache has seen: the project of `new`, and the paper's."""
    fresh = itertools.count(random.randrange(10**6))
    with tempfile.TemporaryDirectory() as folder:
        command("new", folder)
        tracker = Path(folder, "tracker.py")
        source = tracker.read_text()

        def project():
            tracker.write_text(source.replace("mass < 16", f"mass == -{next(fresh)}"))
            return [Path(folder, "budget.toml")]

        def papers():
            return ["stage", "--set=budget.frame=1s", f"--set=firmware.speed_kept=0.6{next(fresh)}"]

        for name, edit in (("a new project", project), ("the paper's tracker", papers)):
            times = {"": [], "interpreter": []}
            for engine in [*times] * 6:
                env = os.environ | {"CAMERA_SIM_ENGINE": engine}
                times[engine].append(command("check", *edit(), env=env)[0])
            usual, interpreted = map(min, times.values())
            print(f"edit to verdict, {name}: {usual:.2f} s, {usual / interpreted:.2f}× interpreted")


def growth(what, arguments, small):
    """`arguments` has {} for the amount. The first run fills the cache."""
    _, short, long = (
        usage(*(str(a).format(n) for a in arguments)) for n in (small, small, 10 * small)
    )
    cpu = (long.ru_utime + long.ru_stime) / (short.ru_utime + short.ru_stime)
    memory = long.ru_maxrss / short.ru_maxrss
    return f"{what}, from {small}", f"{cpu:.1f}×", f"{memory:.2f}×"


def growths():
    stage = ["stage", "--set=firmware.fixed_size=true", "--set=duration_s={}"]
    approach = ["approach", "--set=scene.speed_m_s=0.1", "--set=duration_s={}"]
    yield growth("Seconds of `stage`", ["run", *stage], 10)
    yield growth("Seconds of a profile of `stage`", ["profile", *stage], 10)
    yield growth("Seconds of `approach`", ["run", *approach], 10)
    yield growth("Particles in `table1`", ["run", "table1", "--set=firmware.particles={}"], 200)
    yield growth("Seeds in a sweep of two values", [*SWEEP, "--jobs=1", "--seeds={}"], 6)
    with tempfile.TemporaryDirectory() as folder:
        for count in (4, 40):
            cases = "".join(f"[[case]]\nseed = {seed}\n" for seed in range(count))
            budget = f'extends = "approach"\n[budget]\nframe = "1 s"\n{cases}'
            Path(folder, f"{count}.toml").write_text(budget)
        yield growth("Cases in a `check`", ["check", Path(folder, "{}.toml"), "--jobs=1"], 4)


def scaling():
    print_table(["Ten times the", "CPU time", "Peak memory"], growths())


def two_jobs():
    one, two = (warm(*SWEEP, "--seeds", 120, "--jobs", jobs, runs=2)[0] for jobs in (1, 2))
    print(f"two jobs: {one / two:.2f}× as fast as one")


if __name__ == "__main__":
    # A child's peak memory starts from its parent's, so the part that simulates here goes last.
    parts = {part.__name__: part for part in (scaling, edit_to_verdict, two_jobs, short_runs)}
    if not parts.keys() >= set(sys.argv[1:]):
        sys.exit(f"The parts are {', '.join(parts)}.")
    for name, part in parts.items():
        if name in (sys.argv[1:] or parts):
            part()
            sys.stdout.flush()
