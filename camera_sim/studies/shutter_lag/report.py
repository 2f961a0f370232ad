"""The shutter-lag study: its curves, its causes, and the photos that come out."""

import operator
from collections.abc import Callable, Iterable
from dataclasses import asdict, astuple, replace
from typing import Any

from camera_sim.config.scenario import Scenario
from camera_sim.report.document import (
    Block,
    Column,
    Gallery,
    Panel,
    Plot,
    Rate,
    Report,
    Series,
    Table,
)
from camera_sim.report.words import counted, listed
from camera_sim.runs.intervals import rate_gain
from camera_sim.runs.photos import Photo
from camera_sim.runs.reports import focus, provenance, setup
from camera_sim.studies.shutter_lag.measure import Row, ShutterLag, shutter_lag

METRICS = {
    "rms_error_mm": ("RMS error, mm", ",.0f"),
    "mean_error_mm": ("Mean error, mm", "+z,.0f"),
    "blur_um": ("Mean defocus, µm", ".1f"),
    "keeper_rate": ("Keepers", ".0%"),
    "in_focus_rate": ("In focus", ".0%"),
}
LAG = "Shutter lag, ms"
TWIN = 0.9  # of the points


def report(scenario: Scenario) -> Report:
    study = shutter_lag(scenario)
    main, everything, findings = study.main, _everything(study), _findings(study)
    blocks: list[Block] = [
        _gallery(study),
        _by_lag(study, "keepers", "Keepers, by shutter lag", _keepers),
        _by_lag(
            study,
            "errors",
            "RMS focus error in mm, by shutter lag",
            lambda row: row.rms_error_mm.mean,
        ),
        replace(_by_lag(study, "summary", "", _cell), in_terminal=False, on_page=False),
        *_twin_notes(study),
        *findings,
        _curves(study),
        _causes(study),
        focus.GLOSSARY,
        *_modes(study),
        focus.timeline(study.example),
        "Intervals are 95%: Wilson's for rates, and by bootstrap over seeds for the rest. The lens "
        "and phase sensor are assumed.",
        everything,
        provenance.hardware_numbers(study.scenario),
    ]
    data = provenance.header(study.scenario) | {
        "main": main._asdict(),
        "rows": everything.records(),
        "notes": findings,
    }
    title = f"{study.scenario.name}: what shutter lag does to focus"
    tracker = study.example.names["tracker"]
    lines = setup.describe(
        study.scenario,
        shutter=f"{listed(map(float, _values(study, 'lag_ms')))} ms of lag",
        firmware=f"tracker {tracker}; autofocus {listed(_values(study, 'autofocus'))}; predictor "
        + listed(_values(study, "predictor")),
        runs=f"{counted(study.scenario.grid.seeds, 'seed')} a point",
    )
    return Report(title, _answer(study), lines, blocks, data, warnings=study.example.warnings)


def _answer(study: ShutterLag) -> str:
    def told(row: Row) -> str:
        return (
            f"{row.rms_error_mm.mean:,.0f} mm at {row.cell.lag_ms:g} ms "
            f"({row.keeper_rate.mean:.0%} keepers: {'; '.join(_keepers(row).details)})"
        )

    first = _values(study, "predictor")[0]
    rows = study.where(predictor=first, lag_ms=None)
    change = (
        f"goes from {told(rows[0])} to {told(rows[-1])}" if len(rows) > 1 else f"is {told(rows[0])}"
    )
    predictor = "no prediction" if first == "none" else f"the predictor {first}"
    answer = f"With {study.main.autofocus} autofocus and {predictor}, the RMS focus error {change}."
    rivals = study.where(predictor=None, lag_ms=rows[-1].cell.lag_ms)
    best = min(rivals, key=lambda row: row.rms_error_mm.mean)
    if best is not rows[-1]:
        answer += f" The best predictor there is {best.cell.predictor}, with {told(best)}."
    return answer


def _twins(study: ShutterLag) -> dict[str, tuple[int, int]]:
    """Each method that nearly repeats the main one: at how many points it does, and of how many."""

    def cells(method: str) -> list[str]:
        return [_cell(row) for row in study.where(autofocus=method, predictor=None, lag_ms=None)]

    main, others = (
        cells(study.main.autofocus),
        set(_values(study, "autofocus")) - {study.main.autofocus},
    )
    same = {name: sum(map(operator.eq, cells(name), main)) for name in sorted(others)}
    return {name: (count, len(main)) for name, count in same.items() if count >= TWIN * len(main)}


def _methods(study: ShutterLag) -> list[str]:
    twins = _twins(study)
    return [name for name in _values(study, "autofocus") if name not in twins]


def _twin_notes(study: ShutterLag) -> list[str]:
    return [
        f"The {name} autofocus gave the same results as {study.main.autofocus} at {same} of "
        f"{counted(total, 'point')}, so it is shown only in the table of every point."
        for name, (same, total) in _twins(study).items()
    ]


def _values(study: ShutterLag, field: str) -> list[Any]:
    return list(dict.fromkeys(getattr(row.cell, field) for row in study.rows))


def _everything(study: ShutterLag) -> Table:
    columns = [Column(name, name.capitalize()) for name in ("mode", "autofocus", "predictor")]
    columns += [Column("lag_ms", "Lag, ms", "g"), Column("photos", "Photos", "d")]
    for key, (title, form) in METRICS.items():
        columns += [
            Column(key, title, form),
            Column(f"{key}_low", "95% low", form),
            Column(f"{key}_high", "95% high", form),
        ]
    columns += [*focus.CAUSE_COLUMNS, Column("first_focused_s", "First focus, s", ".2f")]
    columns += [
        Column("keepers", "Keepers, count", "d"),
        Column("in_focus", "In focus, count", "d"),
    ]
    rows = [
        (
            *r.cell,
            r.photos,
            *(n for key in METRICS for n in astuple(getattr(r, key))),
            *r.causes_mm.values(),
            r.first_focused_s,
            r.keepers,
            r.in_focus,
        )
        for r in study.rows
    ]
    return Table(
        "shutter_lag", "Every point", columns, rows, in_terminal=False, keys=4, compares=True
    )


def _cell(row: Row) -> str:
    return f"{row.rms_error_mm.mean:,.0f} ({row.keeper_rate.mean:.0%})"


def _keepers(row: Row) -> Rate:
    found = row.keeper_rate
    return Rate(found.mean, found.low, found.high, row.keepers, row.photos)


def _by_lag(study: ShutterLag, key: str, title: str, cell: Callable[[Row], Any]) -> Table:
    lags = _values(study, "lag_ms")
    columns = [Column("autofocus", "Autofocus"), Column("predictor", "Predictor")]
    columns += [Column(f"lag_{lag:g}_ms", f"{lag:g} ms", ",.0f") for lag in lags]
    rows = [
        (
            method,
            name,
            *map(cell, study.where(autofocus=method, predictor=name, lag_ms=None)),
        )
        for method in _methods(study)
        for name in _values(study, "predictor")
    ]
    return Table(key, title, columns, rows, keys=2, compares=True)


def _series(label: object, rows: list[Row], metric: str) -> Series:
    scale = 100 if metric == "keeper_rate" else 1
    parts = [[scale * n for n in asdict(getattr(row, metric)).values()] for row in rows]
    mean, low, high = zip(*parts, strict=True)
    return Series(str(label), [row.cell.lag_ms for row in rows], mean, low, high, "both")


def _curves(study: ShutterLag) -> Plot:
    limit = "circle of confusion", study.scenario.hardware.lens.confusion_um
    panels = [
        Panel(
            LAG,
            label,
            [
                _series(name, study.where(autofocus=method, predictor=name, lag_ms=None), metric)
                for name in _values(study, "predictor")
            ],
            f"{method} autofocus" if metric == "rms_error_mm" else "",
            log_y=metric != "keeper_rate",
            y_limit=limit if metric == "blur_um" else None,
        )
        for metric, label in (
            ("rms_error_mm", "RMS error, mm"),
            ("blur_um", "Mean defocus, µm"),
            ("keeper_rate", "Keepers, %"),
        )
        for method in _methods(study)
    ]
    return Plot("curves", "Error, blur and keepers", panels, len(_methods(study)))


def _gallery(study: ShutterLag) -> Gallery:
    lags = _values(study, "lag_ms")
    steps = {
        f"{lag:g} ms": [
            focus.picture(study.scenario, row.sample, row.cell.predictor)
            for row in study.where(predictor=None, lag_ms=lag)
        ]
        for lag in lags
    }
    title = (
        f"One photo for each predictor, with {study.main.autofocus} autofocus: whole, and pixel "
        "for pixel"
    )
    return Gallery("photos", title, dict(steps), lags.index(_telling_lag(study)), "Shutter lag")


def _telling_lag(study: ShutterLag) -> float:
    """Where the photos differ most: in their verdicts if anywhere, and then in their blur."""

    def difference(lag: float) -> tuple[int, float, bool]:
        photos = [row.sample for row in study.where(predictor=None, lag_ms=lag)]
        blurs = [photo.blur_um for photo in photos if photo.shot.fired] or [0]
        verdicts = {photo.keeper for photo in photos}
        return len(verdicts), max(blurs) - min(blurs), lag == study.main.lag_ms

    lags: list[float] = _values(study, "lag_ms")
    return max(lags, key=difference)


def _causes(study: ShutterLag) -> Table:
    columns = [Column("autofocus", "Autofocus"), Column("predictor", "Predictor")]
    columns += [Column("mean_error_mm", "Mean error", "+z,.0f"), *focus.CAUSE_COLUMNS]
    rows: list[Any] = [
        (row.cell.autofocus, row.cell.predictor, row.mean_error_mm.mean, *row.causes_mm.values())
        for method in _methods(study)
        for row in study.where(autofocus=method, predictor=None)
    ]
    return Table(
        "causes",
        f"Causes of the error at {study.main.lag_ms:g} ms, in mm",
        columns,
        rows,
        keys=2,
        compares=True,
    )


def _modes(study: ShutterLag) -> Iterable[Block]:
    if _values(study, "mode") != ["simd", "cpu"]:
        return
    rows: list[Any] = []
    panels = []
    for name in _values(study, "predictor"):
        by_mode = {
            mode: study.where(mode=mode, predictor=name, lag_ms=None) for mode in ("simd", "cpu")
        }
        simd, cpu = map(_over_lags, by_mode.values())
        before, after = (
            [(sum(p.keeper for p in s), len(s)) for s in seeds] for seeds in (cpu, simd)
        )
        gain = rate_gain(before, after).mapped(lambda share: 100 * share)
        rows.append((str(name), focus.keepers(simd), focus.keepers(cpu), *astuple(gain)))
        series = [_series(mode, lags, "keeper_rate") for mode, lags in by_mode.items()]
        panels.append(Panel(LAG, "Keepers, %", series, str(name)))
    columns = [
        Column("predictor", "Predictor"),
        Column("simd", "SIMD", ".0%"),
        Column("cpu", "CPU", ".0%"),
        Column("gain_points", "Gain, points", "+z.0f"),
        Column("gain_points_low", "95% low", "+z.0f"),
        Column("gain_points_high", "95% high", "+z.0f"),
    ]
    title = f"What SIMD buys: keepers over all lags, with {study.main.autofocus} autofocus"
    yield Table("modes", title, columns, rows, compares=True)
    yield Plot("modes", "Each predictor's keepers, in each mode", panels, len(panels))


def _over_lags(rows: list[Row]) -> list[list[Photo]]:
    """For each seed, its photos at all lags.

    Every lag has the same seeds, so a seed's photos at all lags count as one run.
    """
    by_seed = zip(*(row.seeds for row in rows), strict=True)
    return [[photo for photos in seed for photo in photos] for seed in by_seed]


def _findings(study: ShutterLag) -> list[str]:
    found = []
    times = {row.cell.autofocus: row.first_focused_s for row in study.where(autofocus=None)}
    listed = ", ".join(
        f"{name} {time:.2f} s" if time else f"{name} never" for name, time in times.items()
    )
    found.append(f"Time to first focus: {listed}.")
    plain, fitted = (study.where(predictor=name, lag_ms=None) for name in ("none", "polynomial"))
    worse = [
        a.cell.lag_ms
        for a, b in zip(fitted, plain, strict=False)
        if a.rms_error_mm.mean > b.rms_error_mm.mean
    ]
    if worse:
        found.append(
            f"With {study.main.autofocus} autofocus the polynomial does worse than no prediction "
            f"at {', '.join(f'{lag:g}' for lag in worse)} ms. {focus.WHY_WORSE}"
        )
    return found
