"""A run as a trace that Perfetto opens, in Chrome's Trace Event format."""

import itertools
import json
from collections.abc import Iterator
from typing import Any

from camera_sim.hardware.processor import Activation
from camera_sim.runs.reports import lens_path, spans
from camera_sim.runs.results import Run

NAME = "trace.json"
MARK = '"writtenBy": "camera-sim"'
ALWAYS = ("sensor", "transfer", "CPU: tracker", "vector unit", "lens", "shutter")


def trace_json(run: Run) -> bytes:
    """The trace's contents.

    The vector unit's track needs a profiled run. It shows the stages that used the unit.
    """
    tracks = {name: list[Any]() for name in ALWAYS}
    for name, busy in spans.tracks(run).items():
        tracks[name] = [(*span, {}) for span in busy]
    for activation in run.activations:
        for start, end, stage in _stage_spans(run, activation):
            if stage != activation.entry:
                tracks[f"CPU: {activation.task}"].append((start, end, stage, {}))
            if activation.costs and (vector := activation.costs.vector.get(stage)):
                share = {"busy_share": round(vector / activation.stages[stage], 4)}
                tracks["vector unit"].append((start, end, stage, share))

    events: list[dict[str, Any]] = [_name("process_name", 0, run.scenario.name)]
    for track, (name, slices) in enumerate(tracks.items(), 1):
        events.append(_name("thread_name", track, name))
        events += [
            {"ph": "X", "pid": 1, "tid": track, "name": label, "args": args}
            | {"ts": start / 1000, "dur": (end - start) / 1000}
            for start, end, label, args in sorted(slices, key=lambda span: (span[0], -span[1]))
        ]
    events += _counters(run)
    trace = {
        "otherData": {"writtenBy": "camera-sim"},
        "displayTimeUnit": "ms",
        "traceEvents": events,
    }
    return json.dumps(trace).encode()


def _counters(run: Run) -> Iterator[dict[str, Any]]:
    """The lens, its commands, the readings and the truth, as curves."""
    if not run.focusing:
        return
    curves = {"true_mm": "subject", "lens_mm": "lens", "command_mm": "command"}
    tables = (lens_path.series(run), curves), (lens_path.readings(run), {"measured_mm": "reading"})
    for table, names in tables:
        rows: list[Any] = table.records()
        for (key, name), row in itertools.product(names.items(), rows):
            if row[key] is not None:
                event = {"ph": "C", "pid": 1, "name": name, "ts": round(row["time_s"] * 1e6, 3)}
                yield event | {"args": {"mm": round(row[key], 1)}}


def _name(kind: str, track: int, name: str) -> dict[str, Any]:
    return {"ph": "M", "pid": 1, "tid": track, "name": kind, "args": {"name": name}}


def _stage_spans(run: Run, activation: Activation) -> Iterator[spans.Span]:
    """Lay the stages, which are in cycles of the task's own time, over the times that it ran."""
    per_cycle = run.scenario.hardware.ms(1) * 1e6
    starts = [0, *(round(cycle * per_cycle) for _, cycle in activation.marks[1:]), 2**62]
    done = 0
    for began, ended in activation.slices:
        for (stage, _), (start, end) in zip(
            activation.marks, itertools.pairwise(starts), strict=True
        ):
            first, last = max(began + start - done, began), min(began + end - done, ended)
            if first < last:
                yield first, last, stage
        done += ended - began
