"""A sweep's rows, their means over seeds, and plots."""

import itertools
from collections import defaultdict
from dataclasses import replace
from operator import attrgetter
from typing import Any

from camera_sim.config.loading import changed
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.report.document import Block, Column, Panel, Plot, Report, Series, Table
from camera_sim.report.words import counted, listed
from camera_sim.runs.batch.points import Row
from camera_sim.runs.batch.sweep import Sweep
from camera_sim.runs.reports import provenance, setup
from camera_sim.runs.reports.gains import gains_of
from camera_sim.runs.reports.metrics import (
    AUC,
    HEADLINES,
    KEEPERS,
    METRICS,
    PHOTOS,
    Metric,
    is_clear,
)

MOST_CURVES, MOST_PANELS, MOST_FAILURES = 16, 12, 5
SAME_MOMENTS = (
    "timed so that every lag exposes its photos at the same moments, which each seed shifts along "
    "the path"
)

Groups = dict[tuple[Any, ...], list[Row]]


def sweep_report(result: Sweep) -> Report:
    keys = list(result.varied) or ["seed"]
    by_case = [*keys, "case"] if "case" in result.rows[0] else keys
    failed = [row for row in result.rows if "error" in row]
    metrics = [metric for metric in METRICS if metric.having(result.rows)]
    headlines = [metric for metric in HEADLINES if metric in metrics]
    groups, gains = _grouped(result.rows, by_case), {}
    summary = _summary(groups, by_case, metrics)
    blocks: list[Block] = []
    if result.one_at_a_time:
        answer, blocks, gains["gains"] = gains_of(result, headlines)
        blocks.append(replace(summary, in_terminal=False))
    else:
        answer = _answer(_grouped(result.rows, keys), keys, headlines)
        if KEEPERS in metrics:
            blocks.append(_keepers_plot(result.rows, keys))
            blocks.append(_keepers(groups, by_case))
        blocks.append(replace(summary, in_terminal=KEEPERS not in metrics))
    warnings = list(result.warnings)
    if result.reused:
        blocks.append(f"{result.reused} of {len(result.rows)} points came from an earlier run.")
    if idle := [key for key in result.varied if _changes_nothing(result, key)]:
        warnings.append(f"{', '.join(idle)} changed no result. Check that this run uses it.")
    if failed:
        for row in failed[:MOST_FAILURES]:
            point = ", ".join(f"{key}={row[key]}" for key in dict.fromkeys([*by_case, "seed"]))
            blocks.append(f"{point}: {row['error']}")
    if metrics and not result.one_at_a_time:
        panels = [_panel(groups, by_case, metric) for metric in metrics if metric != KEEPERS]
        title = "Means, with 95% intervals over seeds" + _left_out(groups)
        blocks.append(Plot("sweep", title, panels))

    names = dict.fromkeys(
        name for row in result.rows for name in row if name not in ("error", "bad_input")
    )
    rows = [
        [result.scenario.name, *(_cell(row.get(n)) for n in [*names, "error"])]
        for row in result.rows
    ]
    everything = Table(
        "sweep",
        "Every run",
        [Column(n, n, ".6g") for n in ("scenario", *names, "error")],
        rows,
        False,
        compares=True,
    )
    blocks += [
        everything,
        provenance.hardware_numbers(result.scenario),
    ]
    data = provenance.header(result.scenario) | {
        "varied": result.varied,
        "rows": everything.records(),
        "summary": summary.records(),
        **gains,
    }
    status = max((2 if row["bad_input"] else 1 for row in failed), default=0)
    varied = "; ".join(f"{key}: {listed(values)}" for key, values in result.varied.items())
    lines = _setup(result, varied)
    answer += f" {len(failed)} of {len(result.rows)} points failed." * bool(failed)
    title = f"Sweep of {result.scenario.name}"
    return Report(title, answer, lines, blocks, data, status=status, warnings=warnings)


def _grouped(rows: list[Row], keys: list[str]) -> Groups:
    groups: Groups = defaultdict(list)
    for row in rows:
        groups[tuple(_cell(row[key]) for key in keys)].append(row)
    return groups


def _summary(groups: Groups, keys: list[str], metrics: list[Metric]) -> Table:
    columns = [*(Column(key, key, "g" * (key != "case")) for key in keys)]
    columns += [column for metric in metrics for column in metric.columns()]
    columns += [Column(PHOTOS, "Photos", "d")] * (KEEPERS in metrics)
    cells = [
        [*point, *(cell for metric in metrics for cell in metric.cells(rows))]
        + [sum(row.get(PHOTOS, 0) for row in rows)] * (KEEPERS in metrics)
        for point, rows in groups.items()
    ]
    return Table("summary", "Means over seeds", columns, cells, keys=len(keys), compares=True)


def _keepers_plot(rows: list[Row], keys: list[str]) -> Plot:
    """The plot of keepers, with a panel for each case."""
    cases = defaultdict[str, list[Row]](list)
    for row in rows:
        cases[row.get("case", "")].append(row)
    panels = [
        replace(_panel(_grouped(own, keys), keys, KEEPERS), title=name)
        for name, own in list(cases.items())[:MOST_PANELS]
    ]
    title = "Keepers, with 95% intervals" + _left_out(_grouped(rows, keys))
    title += f", in the first {MOST_PANELS} cases" * (len(cases) > MOST_PANELS)
    return Plot("keepers", title, panels)


def _left_out(groups: Groups) -> str:
    curves = len({point[1:] for point in groups})
    return f" (the first {MOST_CURVES} of {curves} curves)" * (curves > MOST_CURVES)


def _keepers(groups: Groups, keys: list[str]) -> Table:
    """The part of the summary that is about photos."""
    shown = [metric for metric in HEADLINES[1:] if any(map(metric.having, groups.values()))]
    columns = [Column(key, key, "g" * (key != "case")) for key in keys]
    columns += [Column("keepers", "Keepers (count; 95% interval)", "s")]
    columns += [metric.columns()[0] for metric in shown]
    cells = [
        [*point, KEEPERS.shown(rows) if KEEPERS.having(rows) else None]
        + [metric.cells(rows)[0] for metric in shown]
        for point, rows in groups.items()
    ]
    return Table("keepers", "Over all seeds", columns, cells, keys=len(keys), compares=True)


def _answer(groups: Groups, keys: list[str], metrics: list[Metric]) -> str:
    """The range of the figure that is nearest to a photo."""
    every = [row for rows in groups.values() for row in rows]
    runs = counted(len(every), "run")
    if len(cases := {row.get("case") for row in every}) > 1:
        runs += f" of {len(cases)} cases"
    if not metrics:
        return f"None of {runs} gave a result."
    metric = metrics[0]
    means = {point: found.mean for point, rows in groups.items() if (found := metric.over(rows))}
    ranked = sorted(means, key=means.__getitem__)
    ends = [point for point in means if point in (ranked[0], ranked[-1])]
    told = [
        f"{metric.told(groups[point])} at "
        + ", ".join(f"{key}={value}" for key, value in zip(keys, point, strict=True))
        for point in ends
    ]
    change = f"goes from {told[0]} to {told[1]}" if told[1:] else f"is {told[0]}"
    if ends[1:] and (
        means[ends[0]] == means[ends[1]] or len({metric.told(groups[end]) for end in ends}) == 1
    ):
        change = f"is the same at every value of {listed(keys)}, such as {told[0]}"
    caveat, whole = "", [row for row in every if "error" not in row]
    if ends[1:] and "seed" not in keys and len({row["seed"] for row in whole}) > 1:
        caveat += " That difference cannot be told from zero." * (
            not is_clear(metric.change(groups[ends[0]], groups[ends[1]]))
        )
    elif ends[1:] and "seed" not in keys and metric in (KEEPERS, AUC):
        caveat += " With one seed, that difference may be chance: add --seeds."
    if locks := sum(row.get("focus.misses.lock", 0) for row in whole):
        caveat += f" The autofocus never locked, which cost {counted(locks, 'photo')}."
    if without := len(whole) - len(metric.having(whole)):
        caveat += f" It leaves out {counted(without, 'run')} that had none."
    elif metric == AUC and len({row["frames.dropped"] for row in whole}) > 1:
        caveat += " Dropped frames are not scored, and the runs differ in how many they dropped."
    return f"Over {runs}, the {metric.name} {change}.{caveat}"


def _setup(result: Sweep, varied: str) -> dict[str, str]:
    """The lines that describe the sweep's set-up.

    A line that a varied key changes is left out, as it would be true of only some runs.
    """

    def lines(scenario: Scenario, settings: dict[str, Any]) -> dict[str, str]:
        try:
            return setup.describe(changed(scenario, settings))
        except InputError:
            return {}  # its row says why

    first = {key: values[0] for key, values in result.varied.items()}
    each = [
        first | {key: v}
        for key, values in result.varied.items()
        for v in (values[1:2] + values[-1:])
    ]
    points = itertools.product(result.cases, [first, *each, *[{}] * result.one_at_a_time])
    found = [described for case, keys in points if (described := lines(case.scenario, keys))]
    own = {"Varied": varied or "the seed", "Base": _base(result) if result.one_at_a_time else ""}
    own["Releases"] = SAME_MOMENTS * result.timed
    own["Cases"] = listed(case.name for case in result.cases[:MOST_CURVES])
    own["Cases"] += " and more" * (len(result.cases) > MOST_CURVES)
    return {name: text for name, text in own.items() if text} | setup.in_common(found)


def _base(result: Sweep) -> str:
    """What each varied key is before its change."""
    told = []
    for key in result.varied:
        values = (_value(case.scenario, key) for case in result.cases)
        told.append(f"{key}: {listed(dict.fromkeys(values))}")
    return "; ".join(told)


def _value(scenario: Scenario, key: str) -> Any:
    """A key's value in a scenario, for a report.

    A firmware's setting that the scenario leaves out has its default in the firmware.
    """
    try:
        found = attrgetter(key)(scenario)
    except AttributeError:
        found = scenario.given.get(key)
    return "its default" if found is None else _cell(found)


def _changes_nothing(result: Sweep, key: str) -> bool:
    rows, values = result.rows, len(result.varied[key]) + result.one_at_a_time
    if result.one_at_a_time:
        rows = [row for row in rows if all(row[k] is None for k in result.varied if k != key)]
    others = {repr([value for name, value in row.items() if name != key]) for row in rows}
    return values > 1 and len(others) * values == len(rows)


def _cell(value: Any) -> Any:
    return str(value) if isinstance(value, list) else value


def _panel(groups: Groups, keys: list[str], metric: Metric) -> Panel:
    """A figure's panel.

    The first key runs across, and each combination of the others is a curve.
    """
    scale, curves = 100 if metric.count else 1, defaultdict(list)
    for (x, *others), rows in groups.items():
        if found := metric.over(rows):
            label = ", ".join(
                str(v) if k == "case" else f"{k.rpartition('.')[2]} {v}"
                for k, v in zip(keys[1:], others, strict=True)
            )
            curves[label].append((x, found.mapped(lambda value: scale * value)))
    numeric = all(type(point[0]) in (int, float) for point in groups)
    series = []
    for label, points in list(curves.items())[:MOST_CURVES]:
        points = sorted(points, key=lambda point: point[0]) if numeric else points
        x = [x if numeric else str(x) for x, _ in points]
        parts = ([getattr(e, part) for _, e in points] for part in ("mean", "low", "high"))
        series.append(Series(label, x, next(parts), next(parts), next(parts), "both"))
    if metric.count:
        return Panel(keys[0], f"{metric.title}, %", series, y_range=(-2, 102))
    return Panel(keys[0], metric.title, series)
