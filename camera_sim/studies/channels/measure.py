"""What each of Guan and Niinami's channel sets costs, and how well it tracks."""

from dataclasses import dataclass
from statistics import fmean

from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.runs.batch.grid import over_seeds
from camera_sim.runs.intervals import Estimate, estimate
from camera_sim.runs.simulation import simulate

FEATURES = [*((name, False) for name in ("y", "yu", "yv", "uv", "yuv")), ("y", True), ("yuv", True)]


@dataclass(frozen=True)
class Row:
    features: str
    cycles: dict[str, float]  # a frame, by mode
    auc: Estimate  # the same in both modes, as every frame is tracked


def channels(scenario: Scenario) -> tuple[list[Row], list[str]]:
    """A row for each channel set, and the footage's warnings."""
    cells = {
        (name + " + edges" * edges, mode): {
            "firmware.channels": name,
            "firmware.edges": edges,
            "firmware.mode": mode,
        }
        for name, edges in FEATURES
        for mode in ("simd", "cpu")
    }
    results = over_seeds(_track, scenario, cells)
    rows = [
        Row(
            features,
            {
                mode: fmean(cycles for cycles, _, _ in results[features, mode])
                for mode in ("simd", "cpu")
            },
            estimate([auc for _, auc, _ in results[features, "simd"]]),
        )
        for features in dict.fromkeys(features for features, _ in cells)
    ]
    return rows, next(iter(results.values()))[0][2]


def _track(scenario: Scenario) -> tuple[float, float, list[str]]:
    run = simulate(scenario, every_frame=True)
    if "channels" not in run.images["tracker"].settings or run.tracking is None:
        raise InputError("This study needs a tracker with `channels`, and footage that has truth.")
    return (
        sum(timing.mean_cycles for timing in run.stages.values()),
        run.tracking.auc,
        list(run.warnings),
    )
