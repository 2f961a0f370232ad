"""A check's figures as github-action-benchmark reads them, with `tool: customSmallerIsBetter`."""

import json
from collections.abc import Iterator

from camera_sim.config.budget_names import FUNCTION
from camera_sim.config.program import ROLE
from camera_sim.gate.baseline import Snapshot
from camera_sim.gate.budget import MEASURES
from camera_sim.gate.checking import Check
from camera_sim.gate.comparison import AGAINST
from camera_sim.gate.trial import Outcome

MARK = "written by camera-sim"


def benchmark_json(name: str, result: Check | Exception) -> bytes:
    """The file's contents.

    A run that faulted has no figures. With none at all the file is empty, and so not stale.
    """
    entries = [
        {
            "extra": MARK,
            "name": f"{name}{f', {run.case}' * bool(run.case)}, seed {run.seed}: {figure}",
            "unit": unit,
            "value": round(value, 6),
        }
        for outcome in ([] if isinstance(result, Exception) else result.outcomes)
        if (run := outcome.snapshot)
        for figure, value, unit in _figures(run, outcome)
    ]
    return json.dumps(entries, indent=1).encode() + b"\n" if entries else b""


def _figures(run: Snapshot, outcome: Outcome) -> Iterator[tuple[str, float, str]]:
    """The figures in which less is better. Of the functions, those that the budget names."""
    yield "total", run.frame_cycles, "cycles"
    if run.frame_ms is not None and run.worst_cycles:
        yield "worst total", run.worst_cycles.cycles, "cycles"
        yield "frame", run.frame_ms, "ms"
    for stage, cycles in run.stages.items():
        if stage != ROLE or run.frame_ms is not None:
            yield f"stage {stage}", cycles, "cycles"
    times = {v.name.removesuffix(AGAINST) for v in outcome.verdicts if v.unit in ("cycles", "ms")}
    named = {name.removeprefix(FUNCTION) for name in times - {*outcome.stages, "frame", "total"}}
    for function, calls in (run.calls or {}).items():
        if function in named:
            yield f"function {function}", calls.worst.cycles, "cycles"
    for size, value in run.sizes.items():
        yield size, value, "bytes"
    for score, value in run.scores.items():
        if not MEASURES[score].at_least:
            yield score, value, "mm"
