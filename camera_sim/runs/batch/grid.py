"""What studies of many runs share: their axes and their seeds."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from camera_sim.config.loading import SET, changed, load_scenario
from camera_sim.config.scenario import Scenario
from camera_sim.runs.batch.workers import run_all
from camera_sim.toolchain.image import Image

K = TypeVar("K")
T = TypeVar("T")
LAG = "hardware.shutter_lag_ms"


def at_the_same_moments(scenario: Scenario, lags_ms: Iterable[object]) -> dict[str, float]:
    """The key that makes each of these lags expose its photos at the same moments as the others."""
    lags = {lag for lag in lags_ms if isinstance(lag, int | float) and 0 <= lag <= 5000}
    shutter = scenario.shutter
    if len(lags) < 2 or shutter.first_s is None:
        return {}
    return {"shutter.longest_lag_ms": float(max(*lags, shutter.longest_lag_ms or 0))}


def axis(scenario: Scenario, key: str, values: Sequence[T]) -> list[T]:
    """The values that a study ranges over, unless the user has chosen one."""
    own = scenario.given.get(key)
    inherited = scenario.chosen.get(key) != SET and own == load_scenario(scenario.study).given.get(
        key
    )
    if own is None or inherited:
        return list(values)
    chosen: Any = own.lower() if isinstance(own, str) else own
    return [chosen]


def modes_of(scenario: Scenario, tracker: Image | None) -> list[str]:
    """The values of `firmware.mode` to run: both, if the tracker has them."""
    modes = ["simd", "cpu"] if tracker and "mode" in tracker.settings else ["simd"]
    return axis(scenario, "firmware.mode", modes)


def seeds_of(scenario: Scenario, count: int) -> list[int]:
    return [(scenario.seed + n) % 2**32 for n in range(count)]


def over_seeds(
    work: Callable[[Scenario], T],
    scenario: Scenario,
    cells: Mapping[K, dict[str, Any]],
    *,
    one_scene: bool = False,
) -> dict[K, list[T]]:
    """For each cell's settings, one result for each seed. All cells share the same seeds.

    Runs that follow one another share pictures. If the cells have `one_scene`, those of one seed
    have the most in common, and otherwise those of one cell.
    """
    seeds = seeds_of(scenario, scenario.grid.seeds)
    variants = {cell: changed(scenario, settings) for cell, settings in cells.items()}
    order = list(itertools.product(cells, seeds))
    if one_scene:
        order = [(cell, seed) for seed in seeds for cell in cells]
    runs = [variants[cell].model_copy(update={"seed": seed}) for cell, seed in order]
    results = dict(zip(order, run_all(work, runs, scenario.name), strict=True))
    return {cell: [results[cell, seed] for seed in seeds] for cell in cells}
