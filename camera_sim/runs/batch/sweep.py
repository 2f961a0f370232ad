"""Any keys against any: one run for each case, combination and seed."""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from camera_sim.config.loading import SET, changed
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.runs.batch.cases import Case
from camera_sim.runs.batch.grid import LAG, at_the_same_moments, seeds_of
from camera_sim.runs.batch.inputs import BAD_INPUT
from camera_sim.runs.batch.points import FAILURES, Point, Points, Row, failure
from camera_sim.runs.batch.warnings import each_kind_once
from camera_sim.runs.measures import flat_measures
from camera_sim.runs.simulation import images_for, simulate
from camera_sim.runs.unused import BUDGET, SWEEP, Use, sentences, unused_in
from camera_sim.world import memo

MOST_POINTS = 100_000
TOO_SHORT = (
    "is too short for every lag to expose its photos at the same moments, so the lags are not "
    "compared fairly. Lengthen duration_s, or leave out the longest lag."
)


@dataclass(frozen=True)
class Sweep:
    scenario: Scenario
    cases: Sequence[Case]
    varied: dict[str, list[Any]]
    # `case` if there are any, the varied keys and `seed`, and then either measures or `error`.
    # With `one_at_a_time`, a key is None where it has the scenario's own value.
    rows: list[Row]
    reused: int
    warnings: list[str]
    one_at_a_time: bool
    timed: bool  # the releases were timed for the same moments of exposure


def sweep(
    scenario: Scenario,
    cases: Sequence[Case],
    varied: dict[str, list[Any]],
    seeds: int | None,
    points: Points,
    one_at_a_time: bool = False,
) -> Sweep:
    """Run each case, combination and seed.

    Without `seeds`, each case has its own number of them.
    """
    if "seed" in varied and (one_at_a_time or (seeds or 1) > 1):
        raise InputError("Give either --vary seed=... or --seeds, not both.")
    counts = [len(varied.get("seed", ())) or seeds or len(case.seeds) for case in cases]
    axes = {key: values for key, values in varied.items() if key != "seed"}
    sizes = list(map(len, axes.values()))
    if (
        count := sum(counts) * (1 + sum(sizes) if one_at_a_time else math.prod(sizes))
    ) > MOST_POINTS:
        raise InputError(
            f"The sweep has {count:,} points, and the limit is {MOST_POINTS:,}. Split it."
        )
    if one_at_a_time:
        changes = [{}, *({key: value} for key, values in axes.items() for value in values)]
    else:
        changes = [
            dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())
        ]

    rows: list[Row] = []
    every: list[Point] = []
    firsts: list[list[Point]] = []  # for each case, those of its first seed
    timed: dict[str, range] = {}  # the rows of each case whose releases are timed
    untimed: list[Point] = []
    for case, count in zip(cases, counts, strict=True):
        lags = [*varied.get(LAG, ()), *[case.scenario.hardware.shutter_lag_ms] * one_at_a_time]
        timing = at_the_same_moments(case.scenario, lags)
        start, numbers = len(every), varied.get("seed") or seeds_of(case.scenario, count)
        for change, seed in itertools.product(changes, numbers):
            named = {"case": case.name} if case.name else {}
            rows.append(named | dict.fromkeys(varied) | change | {"seed": seed})
            keys = change | {"seed": seed}
            every.append(functools.partial(changed, case.scenario, timing | keys))
            untimed.append(functools.partial(changed, case.scenario, keys))
        firsts.append(every[start :: len(numbers)])
        timed |= {case.name: range(start, len(every))} if timing else {}
    points.prepare(itertools.chain(*firsts))
    idle = idle_keys(points, firsts, SWEEP)
    for key in axes if one_at_a_time else ():
        alone = [[p for p, change in zip(f, changes, strict=True) if key in change] for f in firsts]
        idle_keys(points, alone, SWEEP)  # so that a misspelt one is refused
    unused = {
        key: why
        for key, why in idle.items()
        if key not in varied and key in {*scenario.chosen, BUDGET}
    }
    results, reused, short = points.run(measure, every, "sweep"), points.reused, []
    for name, own in list(timed.items()):
        if _lack_photos(results[own.start : own.stop]):
            again = points.run(measure, untimed[own.start : own.stop], "sweep")
            results[own.start : own.stop] = again
            short.append(f"Case {name} {TOO_SHORT}" if name else f"The run {TOO_SHORT}")
            del timed[name]
    rows = [row | done for row, done in zip(rows, results, strict=True)]
    both = [key for key in varied if scenario.chosen.get(key) == SET and not one_at_a_time]
    overruled = dict.fromkeys(both, "--vary gives it too")
    told = each_kind_once(("", str(row["warning"])) for row in rows if "warning" in row)
    warnings = [*sentences(overruled | unused), *short, *told]
    return Sweep(scenario, cases, varied, rows, reused, warnings, one_at_a_time, bool(timed))


def _lack_photos(rows: list[Row]) -> bool:
    finished = [row for row in rows if "error" not in row]
    return bool(finished) and not any(row.get("focus.photos") for row in finished)


def measure(scenario: Scenario) -> Row:
    try:
        with memo.sharing():
            run = simulate(scenario)
        return flat_measures(run) | ({"warning": " ".join(run.warnings)} if run.warnings else {})
    except FAILURES as error:
        return failure(error)


def idle_keys(points: Points, cases: list[list[Point]], use: Use) -> dict[str, str]:
    """The keys that have no effect at any point of any case, and why.

    It refuses a mistake that spoils every point, such as a misspelt key.
    """
    errors, unused = [], None
    for point in itertools.chain(*cases):
        try:
            scenario = points.built(point)
            found = unused_in(scenario, use, images_for(scenario))
        except BAD_INPUT as error:
            errors.append(str(error))
            continue
        unused = found if unused is None else {k: why for k, why in unused.items() if k in found}
        if not unused.keys() - {BUDGET, "study"}:
            break
    if unused is None and errors:
        raise InputError(errors[0])
    return unused or {}
