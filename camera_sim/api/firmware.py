"""The functions that judge firmware: `check` and `profile`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from camera_sim.api.arguments import (
    Place,
    Settings,
    out_folder,
    path_of,
    scenario_from,
    scene_keys,
    whole_number,
    working,
)
from camera_sim.api.result import Result, finished
from camera_sim.errors import InputError


def check(
    scenario: Place,
    settings: Settings = None,
    *,
    baseline: Place | None = None,
    save_baseline: Place | None = None,
    tolerance: str | float | None = None,
    junit: Place | None = None,
    markdown: Place | None = None,
    benchmark: Place | None = None,
    seeds: int | None = None,
    jobs: int | None = None,
    firmware: Place | None = None,
    prototype: Place | type | None = None,
    out: Place | None = None,
    progress: bool | None = None,
    footage: Place | None = None,
    **options: Any,
) -> Result:
    """Hold each case to its [budget], and to a baseline. If it breaks either, `status` is 1."""
    from camera_sim.gate import checking, ci, trend
    from camera_sim.gate.baseline import KIND
    from camera_sim.gate.report import check_report
    from camera_sim.report.files import AddedTo, OwnFile

    old, new, xml, text, figures = (
        None if place is None else path_of(place, "A file's name")
        for place in (baseline, save_baseline, junit, markdown, benchmark)
    )
    named = [path.resolve() for path in (xml, text, figures, new) if path]
    if len(set(named)) < len(named):
        raise InputError(
            "--junit, --markdown, --benchmark and --save-baseline each need a file of their own."
        )
    writers: list[tuple[OwnFile | AddedTo, Callable[[str, Any], bytes]]] = []
    if xml:
        writers.append((OwnFile(xml, ci.MARK), ci.junit))
    if text:
        is_shared = ci.is_step_summary(text)
        writers.append((AddedTo(text) if is_shared else OwnFile(text, ci.MARK), ci.markdown))
    if figures:
        writers.append((OwnFile(figures, trend.MARK), trend.benchmark_json))
    saved = OwnFile(new, f'"{KIND}"') if new else None
    try:
        with working(progress):
            keys = scene_keys(options, footage=footage) | {
                "budget.tolerance": tolerance,
                "grid.seeds": seeds,
                "grid.jobs": jobs,
            }
            loaded = scenario_from(scenario, settings, firmware, None, prototype, **keys)
            folder = out_folder(out)
            done = checking.check(loaded, old, saving=bool(saved or figures))
    except Exception as error:
        for file, write in writers:
            file.write(write(str(scenario), error))
        raise
    for file, write in writers:
        file.write(write(loaded.name, done))
    notices = []
    if saved:
        if done.baseline is None:
            notices.append(f"Did not save {new}, as a run faulted.")
        elif old and not done.passed and saved.path.resolve() == old.resolve():
            notices.append(f"Kept {old}, as this run failed. Leave out --baseline to replace it.")
        else:
            saved.write(done.baseline.as_json())
            notices.append(f"Saved the baseline {saved.path}")
    result = finished(check_report(done), folder)
    result._notices += notices
    return result


def profile(
    scenario: Place,
    settings: Settings = None,
    *,
    top: int = 10,
    function: str | None = None,
    baseline: Place | None = None,
    stage: str | None = None,
    frame: int | None = None,
    firmware: Place | None = None,
    prototype: Place | type | None = None,
    trace: Place | None = None,
    out: Place | None = None,
    footage: Place | None = None,
    **options: Any,
) -> Result:
    """Exact cycles by stage, function, line and call path, and waits by variable."""
    from camera_sim.api.running import traced
    from camera_sim.gate.baseline import read_baseline
    from camera_sim.gate.profile_changes import with_changes
    from camera_sim.runs.moved import moved_work
    from camera_sim.runs.profile import narrowed
    from camera_sim.runs.reports.profile import profile_report
    from camera_sim.runs.simulation import simulate
    from camera_sim.runs.unused import PROFILE, sentences, unused_in

    top = whole_number(top, "top", 1, 10**9)
    frame = None if frame is None else whole_number(frame, "frame", 0, 10**9)
    if baseline is not None and (stage, frame) != (None, None):
        raise InputError("A baseline is of a whole run. Leave out --stage and --frame to compare.")
    with working():
        loaded, folder = (
            scenario_from(
                scenario,
                settings,
                firmware,
                None,
                prototype,
                **scene_keys(options, footage=footage),
            ),
            out_folder(out),
        )
        old = None if baseline is None else read_baseline(path_of(baseline, "A file's name"))
        done = traced(lambda _: simulate(loaded, profile=True, profiled_frame=frame), trace)
        if not done.activations:
            raise InputError("Only a prototype ran, and it has no cycles to show.")
        chosen = narrowed(done, None if stage is None else str(stage), frame)
        report = profile_report(chosen, top, None if function is None else str(function))
        warnings = [*done.warnings, *map(str, moved_work(done))]
        warnings += sentences(unused_in(loaded, PROFILE, done.images))
        report = replace(report, warnings=warnings)
        return finished(with_changes(report, done, old, top) if old else report, folder)
