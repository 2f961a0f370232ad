"""The functions that explore a key's values: `sweep` and `margin`."""

import functools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from camera_sim.api.arguments import (
    Place,
    Settings,
    out_folder,
    plain,
    scenario_from,
    scene_keys,
    whole_number,
    working,
)
from camera_sim.api.result import Result, finished
from camera_sim.errors import InputError

if TYPE_CHECKING:
    from camera_sim.config.scenario import Scenario
    from camera_sim.report.files import OutFolder
    from camera_sim.runs.batch.points import Points, Runner

ALONE_SEEDS = 10  # for one key at a time, unless they are given


def sweep(
    scenario: Place,
    settings: Settings = None,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    one_at_a_time: bool = False,
    seeds: int | None = None,
    jobs: int = 0,
    scheduler: str | None = None,
    firmware: Place | None = None,
    prototype: Place | type | None = None,
    out: Place | None = None,
    progress: bool | None = None,
    footage: Place | None = None,
    **options: Any,
) -> Result:
    """Run each case for every combination of some keys' values, or for each change alone.

    With `out`, a sweep that was interrupted goes on from where it stopped.
    """
    from camera_sim.config.loading import SET
    from camera_sim.runs.batch import sweep as sweeping
    from camera_sim.runs.reports.sweep import sweep_report
    from camera_sim.studies import cases_for

    with working(progress):
        keys, varied = scene_keys(options, footage=footage), _varied(vary)
        loaded = scenario_from(scenario, settings, firmware, None, prototype, **keys)
        if seeds is not None:
            seeds = whole_number(seeds, "seeds", 1, sweeping.MOST_POINTS)
            if loaded.chosen.get("grid.seeds") == SET and seeds != loaded.grid.seeds:
                raise InputError("Give either --seeds or --set grid.seeds, not both.")
        elif one_at_a_time and "grid.seeds" not in loaded.given:
            seeds = ALONE_SEEDS
        elif loaded.study == "focus-suite" and "seed" not in varied:
            seeds = loaded.grid.seeds  # as the suite itself has
        cases, warnings = cases_for(loaded)
        is_one = len(cases) == 1 and (seeds or len(cases[0].seeds)) == 1
        if not varied and (is_one or one_at_a_time):
            raise InputError("There is nothing to sweep. Give --vary KEY=A,B,C, or --seeds N.")
        folder = out_folder(out, "sweep.csv")
        points = _points(loaded, jobs, scheduler, folder)
        done = sweeping.sweep(loaded, cases, varied, seeds, points, bool(one_at_a_time))
        done.warnings[:0] = warnings
        return finished(sweep_report(done), folder)


def margin(
    scenario: Place,
    settings: Settings = None,
    *,
    vary: Mapping[str, Sequence[float] | str] | None = None,
    runs: int | None = None,
    jobs: int = 0,
    scheduler: str | None = None,
    firmware: Place | None = None,
    prototype: Place | type | None = None,
    out: Place | None = None,
    progress: bool | None = None,
    footage: Place | None = None,
    **options: Any,
) -> Result:
    """Find the value of one key at which each case's [budget] stops holding.

    `vary` has that key and its range, as in {"hardware.shutter_lag_ms": (0, 600)}. `runs` is about
    how many each case spends on its rates: four times as many halve the interval.
    """
    from camera_sim.gate.margin import margins
    from camera_sim.gate.margin.report import margin_report
    from camera_sim.studies import cases_for

    with working(progress):
        if not isinstance(vary, Mapping) or len(vary) != 1:
            raise InputError(
                "Give one key and its range, as in --vary hardware.shutter_lag_ms=0:600."
            )
        ((name, given),) = plain(vary).items()
        ends = margins.parse_range(key := name.strip().lower(), given)
        runs = margins.USUAL_RUNS if runs is None else whole_number(runs, "runs", 1, 10_000)
        keys = scene_keys(options, footage=footage)
        loaded = scenario_from(scenario, settings, firmware, None, prototype, **keys)
        (cases, warnings), folder = cases_for(loaded), out_folder(out, "margins.csv")
        done = margins.margins(
            loaded, cases, key, ends, runs, _points(loaded, jobs, scheduler, folder)
        )
        done.warnings[:0] = warnings
        return finished(margin_report(done), folder)


def _points(
    scenario: "Scenario", jobs: int, scheduler: str | None, folder: "OutFolder | None"
) -> "Points":
    from camera_sim.runs.batch.cluster import on_cluster
    from camera_sim.runs.batch.points import Points
    from camera_sim.runs.batch.workers import in_parallel

    if scheduler and jobs:
        raise InputError("A cluster has its own workers. Give either --jobs or --scheduler.")
    jobs = whole_number(jobs, "jobs", 0, 1024) or scenario.grid.jobs
    runner: Runner = functools.partial(in_parallel, processes=jobs)
    if scheduler:
        runner = functools.partial(on_cluster, address=scheduler)
    return Points(runner, folder.path if folder else None, jobs)


def _varied(vary: object) -> dict[str, list[Any]]:
    if not isinstance(vary, Mapping | None):
        raise InputError(f'vary is {vary!r}. Give a dict, as in {{"scene.hz": [1, 2]}}.')
    varied: dict[str, list[Any]] = {}
    for name, values in plain(vary or {}).items():
        key = name.strip().lower()
        if key in varied or not isinstance(values, list) or not values:
            raise InputError(f"Give {key} once in vary, with a list of its values.")
        if any(isinstance(value, float) and not math.isfinite(value) for value in values):
            raise InputError(f"--vary {key} has a value that is not finite. Give real numbers.")
        varied[key] = list({repr(value): value for value in values}.values())
    return varied
