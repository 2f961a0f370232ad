"""The report of one run, on a scene or on footage."""

from dataclasses import asdict
from statistics import fmean
from typing import Any

from camera_sim.hardware.clock import SECOND
from camera_sim.report import provenance
from camera_sim.report.document import Block, Column, Report, Table
from camera_sim.studies.results import Run


def measures(run: Run) -> dict[str, Any]:
    """The run's figures, without its lists."""
    data: dict[str, Any] = {
        "simulated_s": run.simulated_s,
        "stages": {name: asdict(timing) for name, timing in run.stages.items()},
        "start": {"ms": run.start.max_ms, "cycles": run.start.max_cycles},
        "transfer_ms": run.scenario.hardware.transfer_ms,
        "frame": {"mean_ms": fmean(run.frame_ms), "max_ms": max(run.frame_ms)},
        "latency": {"mean_ms": fmean(run.latency_ms), "max_ms": max(run.latency_ms)},
        "frames": {
            "captured": run.captured,
            "tracked": len(run.tracked),
            "dropped": run.dropped,
            "lost": run.boxes.count(None),
        },
    }
    if score := run.tracking:
        names = ("auc", "precision", "center_in_box", "frames")
        data["tracking"] = {name: getattr(score, name) for name in names}
    return data


def run_report(run: Run, title: str, notes: list[str] | None = None) -> Report:
    data = provenance.header(run.scenario) | measures(run)
    data["settings"] = {
        n: s.value for image in run.images.values() for n, s in image.settings.items()
    }
    data["boxes"] = [box and list(box) for box in run.boxes]
    data["frame_indices"] = [frame.index for frame in run.tracked]

    frames, latency = data["frames"], data["latency"]
    blocks: list[Block] = [
        _stages(run, data),
        f"Frames: {frames['captured']} captured, {frames['tracked']} tracked, {frames['dropped']} "
        f"dropped. The target was reported lost in {frames['lost']}.",
        f"Latency from exposure to box: {latency['mean_ms']:.1f} ms on average, "
        f"{latency['max_ms']:.1f} ms at worst.",
    ]
    if score := run.tracking:
        blocks.append(
            f"Tracking, on {score.frames} frames: success AUC {score.auc:.3f}, precision at 20 px "
            f"{score.precision:.3f}, true centre in the box {score.center_in_box:.3f}."
        )
    blocks += [*(notes or []), provenance.footnote(run.scenario)]
    blocks += [provenance.hardware_numbers(run.scenario), _boxes(run)]
    return Report(title, blocks, data)


def _stages(run: Run, data: dict[str, Any]) -> Table:
    columns = [Column("stage", "Stage"), Column("mean_ms", "Mean ms", ".2f")]
    columns += [Column("max_ms", "Max ms", ".2f"), Column("mean_cycles", "Mean cycles", ",.0f")]
    columns += [Column("max_cycles", "Max cycles", ",")]
    rows = [(name, *timing.values()) for name, timing in data["stages"].items()]
    rows.append(("transfer", data["transfer_ms"], data["transfer_ms"], None, None))
    rows.append(("whole frame", *data["frame"].values(), None, None))
    rows.append(("start (once)", *asdict(run.start).values()))
    return Table("stages", "", columns, rows)


def _boxes(run: Run) -> Table:
    columns = [Column("frame", "Frame", "d"), Column("time_s", "Time, s", ".3f")]
    columns += [Column(name, name, ".1f") for name in "xywh"]
    rows = [
        (f.index, f.time_ns / SECOND, *([round(n, 3) for n in f.box] if f.box else [None] * 4))
        for f in run.tracked
    ]
    return Table("boxes", "Boxes", columns, rows, in_terminal=False)
