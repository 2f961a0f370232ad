"""A target leaves the frame and returns elsewhere: is it reported lost, and then found?"""

from dataclasses import dataclass
from statistics import fmean

from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.hardware.clock import SECOND
from camera_sim.runs.batch.grid import axis, over_seeds
from camera_sim.runs.simulation import simulate

IN_TIME_S = 1.0


@dataclass(frozen=True)
class Outcome:
    reported_lost: float  # the share of the frames that held none of the target
    found_after_s: float | None  # from the first frame that held all of it again


@dataclass(frozen=True)
class Row:
    background: str
    reported_lost: float
    found_in_time: float  # the share of seeds
    mean_s: float | None
    worst_s: float | None


def recovery(scenario: Scenario) -> list[Row]:
    backgrounds = axis(scenario, "scene.background", ["simple", "cluttered"])
    results = over_seeds(
        _watch, scenario, {name: {"scene.background": name} for name in backgrounds}
    )
    rows = []
    for name, outcomes in results.items():
        times = [o.found_after_s for o in outcomes if o.found_after_s is not None]
        in_time = sum(time <= IN_TIME_S for time in times) / len(outcomes)
        lost = fmean(outcome.reported_lost for outcome in outcomes)
        rows.append(
            Row(name, lost, in_time, fmean(times) if times else None, max(times, default=None))
        )
    return rows


def _watch(scenario: Scenario) -> Outcome:
    """Run the scenario, and see whether the target is reported lost, and then found.

    It is found when a box that holds its true centre is ready.
    """
    frames = simulate(scenario).tracked
    away = [number for number, frame in enumerate(frames) if frame.truth is None]
    if not away or away[-1] == len(frames) - 1:
        raise InputError(
            "The target does not leave and return in this run. Use `recovery`, for its 5 s."
        )
    back = frames[away[-1] + 1 :]
    back = [
        frame for frame in back if frame.truth and frame.truth.x > 0 and frame.truth.y > 0
    ] or back
    held = (f for f in back if f.box and f.truth and f.box.contains(*f.truth.center))
    found = next(((frame.done_ns - back[0].time_ns) / SECOND for frame in held), None)
    return Outcome(fmean(frames[number].box is None for number in away), found)
