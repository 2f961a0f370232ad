"""Truong and Kim's experiment: the time of each step on 1, 2 and 4 cores."""

from dataclasses import dataclass

from camera_sim.config.loading import changed
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.runs.batch.workers import run_all
from camera_sim.runs.simulation import simulate
from camera_sim.world.box import Box

CORES = (1, 2, 4)
SHARED_MEAN = "mean, if shared"


@dataclass(frozen=True)
class Cores:
    ms: dict[str, list[float]]  # for each step, on each number of cores
    same_boxes: bool
    frames: int


def cores(scenario: Scenario) -> Cores:
    """Time each step on each number of cores.

    The paper keeps the weighted mean on one core. A second set of runs shares it out.
    """
    settings = [{"hardware.cpu.cores": n, "firmware.parallel_mean": False} for n in CORES]
    settings += [{"hardware.cpu.cores": n, "firmware.parallel_mean": True} for n in CORES[1:]]
    results = run_all(_time, [changed(scenario, keys) for keys in settings], scenario.name)
    plain, shared = results[: len(CORES)], [results[0], *results[len(CORES) :]]
    ms = {step: [times[step] for times, _ in plain] for step in plain[0][0]}
    ms["all steps"] = [sum(times.values()) for times, _ in plain]
    if "mean" in ms:
        ms[SHARED_MEAN] = [times["mean"] for times, _ in shared]
    first = results[0][1]
    return Cores(ms, all(boxes == first for _, boxes in results), len(first))


def _time(scenario: Scenario) -> tuple[dict[str, float], list[Box | None]]:
    run = simulate(scenario, every_frame=True)
    if not run.stages:
        raise InputError("The run ended before the tracker had tracked a frame. Raise duration_s.")
    return {name: timing.mean_ms for name, timing in run.stages.items()}, run.boxes
