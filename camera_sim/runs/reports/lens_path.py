"""Where the lens was focused, against the subject and its depth of field: tables and a plot."""

import bisect
from typing import Any

import numpy as np

from camera_sim.hardware.clock import MILLISECOND, SECOND
from camera_sim.report.document import Column, Panel, Plot, Series, Table
from camera_sim.runs.results import Run

STEP_MS, MOST_ROWS = 5, 20_000  # a longer run has a multiple of that step


def series(run: Run) -> Table:
    assert run.focusing
    assert run.world
    world, decisions, motor = run.world, run.focusing.decisions, run.focusing.motor
    end = max([round(run.simulated_s * SECOND), *(photo.shot.closes_ns for photo in run.photos)])
    step = STEP_MS * MILLISECOND * (1 + end // (STEP_MS * MILLISECOND * MOST_ROWS))
    rows = []
    for time_ns in range(0, end + 1, step):
        t, known = time_ns / SECOND, bisect.bisect(decisions, time_ns, key=lambda d: d.time_ns)
        true, decision = world.distance_mm(t), decisions[known - 1]
        far, near = world.lens.in_focus(true, motor.lens.confusion_um / 1e3)
        places = [_mm(run, dioptres) for dioptres in (motor.focus(time_ns), decision.command)]
        truth = [true, _mm(run, near), _mm(run, far)] if world.is_known(t) else [None] * 3
        rows.append((t, truth[0], *places, decision.state, *truth[1:]))
    columns = [
        Column("time_s", "Time, s", ".3f"),
        *_lengths(true_mm="Subject", lens_mm="Lens", command_mm="Command"),
        Column("state", "State"),
        *_lengths(near_mm="Sharp from", far_mm="to"),
    ]
    return Table("focus_series", "The lens and the subject, in mm", columns, rows, False)


def readings(run: Run) -> Table:
    assert run.focusing
    assert run.world
    rows = []
    for read in run.focusing.measurements:
        t = read.time_ns / SECOND
        true = run.world.distance_mm(t) if run.world.is_known(t) else None
        rows.append((t, read.ready_ns / SECOND, _mm(run, read.dioptres), read.sigma, true))
    columns = [
        Column("time_s", "Time, s", ".3f"),
        Column("ready_s", "Ready, s", ".3f"),
        *_lengths(measured_mm="Measured"),
        Column("sigma", "σ, dioptres", ".4f"),
        *_lengths(true_mm="Subject"),
    ]
    return Table("readings", "The autofocus's readings, in mm", columns, rows, False)


def _lengths(**titles: str) -> list[Column]:
    return [Column(key, title, ",.0f") for key, title in titles.items()]


def _mm(run: Run, dioptres: float) -> float:
    """A focus as a distance.

    What is beyond both the lens's reach and the background stands at the farther of those.
    """
    assert run.world
    return 1e3 / max(
        dioptres, 1 / max(run.scenario.hardware.lens.far_m, run.world.background_mm / 1e3)
    )


def plot(run: Run) -> Plot:
    """The plot of the lens's path against the subject's.

    The axes cover the subject and the photos, as the lens may start far behind them.

    A release that did not fire is marked as missed, on the subject.
    """
    assert run.world
    world = run.world
    rows: list[Any] = [row for row in series(run).records() if row["true_mm"] is not None]
    times, subject, focus, near, far = (
        [row[key] for row in rows] for key in ("time_s", "true_mm", "lens_mm", "near_mm", "far_mm")
    )
    read: list[Any] = readings(run).records()
    photos = [(p.shot.middle_ns / SECOND, p.focus_mm, p.keeper) for p in run.taken]
    unfired = [(p.shot.middle_ns / SECOND, p.distance_mm) for p in run.photos if not p.shot.fired]
    marks: list[tuple[str, Any, list[tuple[float, float]]]] = [
        ("measured", "points", [(row["time_s"], row["measured_mm"]) for row in read]),
        ("keeper", "kept", [(t, mm) for t, mm, kept in photos if kept]),
        ("missed photo", "missed", [(t, mm) for t, mm, kept in photos if not kept] + unfired),
    ]

    def panel(label: str, relative: bool) -> Panel:
        def shown(at: list[float], values: list[float]) -> list[float]:
            return [v - relative * world.distance_mm(t) for t, v in zip(at, values, strict=True)]

        low, high = shown(times, list(near)), shown(times, list(far))
        series = [Series("lens", times, shown(times, focus))]
        for name, style, pairs in marks:
            if at := [t for t, _ in pairs]:
                series.append(Series(name, at, shown(at, [v for _, v in pairs]), style=style))
        covered = [*low, *shown(times, np.minimum(far, 2 * np.array(subject)).tolist())]
        covered += shown([t for t, _, _ in photos], [mm for _, mm, _ in photos])
        series.append(Series("depth of field", times, low, low, high, "band"))
        series.append(Series("subject", times, shown(times, subject), style="truth"))
        margin = 0.15 * (max(covered) - min(covered))
        y_range = min(covered) - margin, max(covered) + margin
        return Panel("Time, s", label, series, y_range=y_range)

    panels = [panel("Distance, mm", False), panel("Behind the subject, mm", True)]
    return Plot("focus", "The lens, and the subject's depth of field", panels)
