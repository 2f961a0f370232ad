"""One run and its report, with the video and the trace that the user asked for."""

import functools
from collections.abc import Callable

from camera_sim.api.arguments import Place, out_folder, path_of
from camera_sim.api.result import Result, finished
from camera_sim.report.files import OwnFile
from camera_sim.runs.reports import trace, video
from camera_sim.runs.reports.run import run_report
from camera_sim.runs.results import Run
from camera_sim.runs.unused import Use


def traced(simulate: Callable[[bool], Run], trace_path: Place | None) -> Run:
    """Make a run, and write its trace if there is a path. `simulate` is told whether to profile."""
    file = OwnFile(path_of(trace_path, "trace"), trace.MARK) if trace_path else None
    run = simulate(bool(file))
    if file:
        file.write(trace.trace_json(run))
    return run


def run_once(
    simulate: Callable[..., Run],
    use: Use,
    trace_path: Place | None,
    out: Place | None,
    **more: object,
) -> Result:
    """Make one run, and give its result. `more` goes into the result's data."""
    folder, recording = out_folder(out, video.NAME, "boxes.csv"), video.Recording()

    def record(profile: bool) -> Run:
        return recording.run(functools.partial(simulate, profile=profile), recorded=bool(folder))

    run = traced(record, trace_path)
    report = run_report(run, use, recording)
    report.data.update(more)
    return finished(report, folder)
