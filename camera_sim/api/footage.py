"""The functions that work on real footage: `track`, `compare` and `focus`."""

import functools
from collections.abc import Sequence
from typing import Any

from camera_sim.api.arguments import (
    Place,
    Settings,
    out_folder,
    path_of,
    plain,
    scenario_from,
    scene_keys,
    working,
)
from camera_sim.api.result import Result, finished
from camera_sim.errors import InputError


def track(
    footage: Place,
    settings: Settings = None,
    *,
    firmware: Place | None = None,
    prototype: Place | type | None = None,
    trace: Place | None = None,
    out: Place | None = None,
    **options: Any,
) -> Result:
    """Run the tracker on real footage, and score it if there is truth."""
    from camera_sim.api.running import run_once
    from camera_sim.footage.sequence import open_sequence
    from camera_sim.runs.simulation import simulate
    from camera_sim.runs.unused import Use
    from camera_sim.sources.footage import FootageSource

    with working():
        path = path_of(footage, "footage")
        defaults = {"name": path.name or str(path)}
        scenario = scenario_from(
            "stage", settings, firmware, defaults, prototype, **scene_keys(options)
        )
        sequence, realtime = open_sequence(scenario.scene, path), bool(scenario.scene.realtime)
        labels = sequence.labels
        truth = labels and {
            "file": str(options.get("truth") or labels.path),
            "boxes": len(sequence.truth),
        }
        use = Use(
            "", {"scene.footage": "the footage is the one that the command names"}, footage=True
        )
        source = FootageSource(scenario, sequence)
        tracking = functools.partial(simulate, scenario, source, every_frame=not realtime)
        return run_once(tracking, use, trace, out, truth=truth)


def compare(
    folder: Place,
    settings: Settings = None,
    *,
    trackers: str | Sequence[str] | None = None,
    seeds: int | None = None,
    starts: int = 1,
    against: str | None = None,
    jobs: int | None = None,
    firmware: Place | Sequence[Place] | None = None,
    prototype: Place | type | Sequence[Place | type] | None = None,
    out: Place | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Result:
    """Score trackers on sequences with truth, against their cost. Your own join the others.

    With several `starts` in each sequence, or a tracker to compare `against`, it also gives paired
    differences.
    """
    from camera_sim.config import catalogue
    from camera_sim.studies.compare import measure
    from camera_sim.studies.compare.report import compare_report

    with working(progress):
        path, grid = (
            path_of(folder, "folder"),
            scene_keys(options) | {"grid.seeds": seeds, "grid.jobs": jobs},
        )
        defaults = {"name": path.name or str(path)} | ({} if seeds else {"grid.seeds": 1})
        own = [scenario_from("stage", settings, file, defaults, **grid) for file in _each(firmware)]
        own += [
            scenario_from("stage", settings, None, defaults, p, **grid) for p in _each(prototype)
        ]
        scenario = own[0] if own else scenario_from("stage", settings, None, defaults, **grid)
        if "firmware.tracker" in scenario.given:
            raise InputError("compare runs several trackers. Choose them with --trackers A,B,C.")
        shipped = list(catalogue.shipped("tracker"))
        given = plain(shipped if trackers is None else trackers)
        names = [
            str(name).strip()
            for name in (given if isinstance(given, list) else str(given).split(","))
        ]
        unknown = [name for name in names if name.lower().replace("_", "-") not in shipped]
        if unknown or not (names or own):
            raise InputError(
                f"--trackers has {(unknown or [''])[0]!r}. Choose from {', '.join(shipped)}, with "
                "commas between them, or give your own with --firmware."
            )
        saved = out_folder(out, "trackers.csv", "passes.csv")
        result = measure.compare(scenario, path, names, own[1:], plain(starts), against)
        return finished(compare_report(result), saved)


def _each(given: Any) -> list[Any]:
    many = isinstance(given, Sequence) and not isinstance(given, str)
    return list(given) if many else [] if given is None else [given]


def focus(
    folder: Place,
    settings: Settings = None,
    *,
    firmware: Place | None = None,
    out: Place | None = None,
    **options: Any,
) -> Result:
    """Run contrast autofocus on a real focal sweep: the pictures of one pass of the lens."""
    from camera_sim.footage.sequence import footage_of
    from camera_sim.studies.focal_sweep.measure import focal_sweep
    from camera_sim.studies.focal_sweep.report import focal_sweep_report
    from camera_sim.world.box import parse_box

    with working():
        path = path_of(folder, "folder")
        scenario = scenario_from(
            "stage", settings, firmware, {"name": path.name or str(path)}, **scene_keys(options)
        )
        area = parse_box(scenario.scene.box) if scenario.scene.box else None
        saved = out_folder(out)
        return finished(
            focal_sweep_report(
                focal_sweep(scenario, footage_of(scenario.scene, path.absolute()), area)
            ),
            saved,
        )
