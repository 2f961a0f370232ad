"""Each case's margin, in a sentence, a table and a curve."""

import math
from collections import defaultdict
from dataclasses import asdict
from typing import Any

from camera_sim.config.budget_names import STAGE
from camera_sim.config.keys import unit_of
from camera_sim.gate.margin.margins import RATES, CaseMargin, Margins
from camera_sim.gate.margin.search import FAULTS, Margin
from camera_sim.report.document import Block, Cell, Column, Panel, Plot, Report, Series, Table
from camera_sim.report.words import counted, listed
from camera_sim.runs.batch.grid import LAG
from camera_sim.runs.intervals import rate
from camera_sim.runs.reports import provenance, setup
from camera_sim.runs.reports.sweep import SAME_MOMENTS

MOST_PANELS, MOST_NAMED, BINS = 12, 5, 12
NAMES = {"keeper_rate": "keepers", "in_focus_rate": "in focus"}
METHOD = (
    "Rates are pooled over seeds, and their margins have 95% intervals. Every other limit must "
    "hold {runs}, and its margin lies between the two values given."
)
AS_CHECK = "in each run that `check` would make"
TIMED = "on each seed that `check` would use, but with the releases timed as for the rates"
OPEN = (
    "A margin is open if the runs cannot tell whether it lies inside the range. More `--runs`, or "
    "a wider range, may settle it."
)


def margin_report(result: Margins) -> Report:
    key, found = result.key, [(each, each.search.margin()) for each in result.cases]
    columns = [Column("case", "Case"), Column("key", "Key")]
    columns += [Column(name, name.capitalize(), "g") for name in ("value", "low", "high")]
    columns += [Column("holds", "Holds"), Column("limit", "Limit"), Column("sure", "Sure")]
    columns += [Column("crossings", "Crossings", "d"), Column("runs", "Runs", "d")]
    records: list[dict[str, Any]] = [
        {"case": each.case.name, "key": key, "runs": len(each.rows)} | asdict(margin)
        for each, margin in found
    ]
    for (each, _), record in zip(found, records, strict=True):
        for name in ("value", "low", "high") if each.search.range.whole else ():
            record[name] = record[name] if record[name] is None else int(record[name])
    rows = [[record[column.key] for column in columns] for record in records]
    table = Table("margins", "Every margin", columns, rows, in_terminal=False, compares=True)
    panels = [_panel(key, *pair) for pair in found[:MOST_PANELS]]
    plotted = "The limit that sets each margin"
    plotted += f", in the first {MOST_PANELS} cases" * (len(found) > MOST_PANELS)
    curve, timed = _curve(found), any(each.timing for each in result.cases)
    blocks: list[Block] = [
        *[_brief(key, found)] * (len(found) > 1),
        Plot("margin", plotted, panels),
        METHOD.format(runs=TIMED if timed else AS_CHECK),
        *[OPEN] * any(not margin.sure for _, margin in found),
        *[f"{counted(result.reused, 'run')} came from an earlier command."] * bool(result.reused),
        table,
        curve,
        provenance.hardware_numbers(result.scenario),
    ]
    data = provenance.header(result.scenario) | {
        "margins": table.records(),
        "curve": curve.records(),
    }
    ends = result.cases[0].search.range
    own = {
        "Varied": f"{key}, from {_amount(ends.low, key)} to {_amount(ends.high, key)}",
        "Releases": SAME_MOMENTS * timed,
        "Runs": f"{sum(len(each.rows) for each in result.cases):,}",
    }
    described = [
        setup.describe(each.point(key, (value, 0))())
        for each in result.cases
        for value in (ends.low, ends.high)
    ]
    lines = {name: text for name, text in own.items() if text} | setup.in_common(described)
    warnings = [*result.warnings, *(text for pair in found for text in _doubts(key, *pair))]
    title = f"Margin of {result.scenario.name}"
    return Report(title, _answer(key, found), lines, blocks, data, warnings=warnings)


def _amount(value: float | None, key: str) -> str:
    return f"{value:,.6g} {unit_of(key)}".strip()


def _goal(each: CaseMargin, name: str) -> str:
    limits = each.budget.limits
    if name == FAULTS:
        return "a run with no fault"
    if not name:
        return listed(_goal(each, name) for name in limits) if len(limits) < 3 else "its budget"
    limit, name = limits.get(STAGE + name) or limits[name], name.removeprefix(STAGE)
    if name in NAMES:
        return f"{100 * limit.value:g}% {NAMES[name]}"
    if name in RATES and not limit.is_time:
        return f"{name} of {limit.value:g} or more"
    return f"{name} within {limit.value:,.10g} {limit.unit}".strip()


def _interval(margin: Margin) -> str:
    low, high = f"{margin.low:,.6g}", f"{margin.high:,.6g}"
    return {
        (False, False): f"{low} to {high}",
        (True, False): f"{high} or less",
        (False, True): f"{low} or more",
        (True, True): f"{low} to {high}, or past either end",
    }[margin.open_ends]


def _sentence(key: str, each: CaseMargin, margin: Margin) -> str:
    name = each.case.name or each.case.scenario.name
    who, goal, ends = (
        f"The {name} case" if each.case.name else name,
        _goal(each, margin.limit),
        each.search.range,
    )
    what = "lag" if key == LAG else key
    if margin.value is None:
        span = f"{what} from {ends.low:,g} to {_amount(ends.high, key)}"
        if margin.holds == "everywhere":
            return f"{who} {'meets' if margin.sure else 'seems to meet'} {goal} at every {span}."
        return f"{who} {'does not' if margin.sure else 'seems not to'} meet {goal} at any {span}."
    amount, interval = _amount(margin.value, key), f"({_interval(margin)})"
    if key == LAG and margin.holds == "below":
        text = f"{who} allows {amount} of lag {interval} for {goal}."
    elif margin.holds == "below":
        text = f"{who} allows {key} up to {amount} {interval} for {goal}."
    else:
        text = f"{who} needs {key} of at least {amount} {interval} for {goal}."
    return text + " The curve crosses more than once, and this is its lowest crossing." * (
        margin.crossings > 1
    )


def _answer(key: str, found: list[tuple[CaseMargin, Margin]]) -> str:
    def room(margin: Margin) -> float:
        if margin.value is None:
            return math.inf if margin.holds == "everywhere" else -math.inf
        return margin.value if margin.holds == "below" else -margin.value

    if len(found) == 1:
        return _sentence(key, *found[0])
    edged = [pair for pair in found if pair[1].value is not None]
    edged = [pair for pair in edged if pair[1].sure] or edged
    answer, others = "", defaultdict[str, list[str]](list)
    if edged:
        answer = _sentence(key, *min(edged, key=lambda pair: room(pair[1])))
        answer += f" That is the tightest of the {len(edged)} margins found." * (len(edged) > 1)
    for each, margin in found:
        if not margin.sure:
            others["The runs leave the margin open"].append(each.case.name)
        elif margin.value is None:
            others[f"The budget holds {margin.holds} in the range"].append(each.case.name)
    for text, names in others.items():
        names[MOST_NAMED:] = [f"{len(names) - MOST_NAMED} more"] * (len(names) > MOST_NAMED)
        answer += f" {text} for {listed(names)}."
    return answer.strip()


def _doubts(key: str, each: CaseMargin, margin: Margin) -> list[str]:
    where, found = f"In case {each.case.name}: " * bool(each.case.name), []
    if margin.crossings > 1:
        found.append(
            f"{where}the curve crosses its limit more than once. Look at the plot, or sweep {key}."
        )
    for row in [row for row in each.rows.values() if "error" in row][:1]:
        found.append(f"{where}a run that did not finish counts as a failure. {row['error']}")
    return [text[0].upper() + text[1:] for text in found]


def _brief(key: str, found: list[tuple[CaseMargin, Margin]]) -> Table:
    rows = []
    for each, margin in found:
        holds, interval = margin.holds, "" if margin.sure else "not sure"
        if margin.value is not None:
            holds = f"{'up to' if holds == 'below' else 'from'} {_amount(margin.value, key)}"
            interval = _interval(margin)
        rows.append((each.case.name, holds, interval, _goal(each, margin.limit), len(each.rows)))
    columns = [Column("case", "Case"), Column("holds", "Holds"), Column("interval", "Interval")]
    return Table(
        "cases",
        "",
        [*columns, Column("goal", "For"), Column("runs", "Runs", "d")],
        rows,
        compares=True,
    )


def _points(each: CaseMargin, name: str) -> list[list[Cell]]:
    """For each value of the key: the figure, its interval, its count, and its tries."""
    if name in RATES and not each.budget.limits.keys() & {STAGE + name}:
        return [
            [value, *asdict(rate(runs)).values(), sum(k for k, _ in runs), sum(n for _, n in runs)]
            for value, runs in each.search.counts(name).items()
        ]
    worst: dict[float, float] = {}
    for (value, seed), row in sorted(each.rows.items()):
        if name == FAULTS:
            worst[value] = worst.get(value, 0) + ("error" in row)
        elif seed < each.search.seeds and name in row.get("verdicts", ()):
            worst[value] = max(worst.get(value, -math.inf), row["verdicts"][name][1])
    return [[value, figure, None, None, None, None] for value, figure in worst.items()]


def _curve(found: list[tuple[CaseMargin, Margin]]) -> Table:
    columns = [Column("case", "Case"), Column("limit", "Limit"), Column("value", "Value", "g")]
    columns += [
        Column(n, n.capitalize(), ".6g") for n in ("measured", "low", "high", "count", "of")
    ]
    rows = [
        [each.case.name, name, *point]
        for each, _ in found
        for name in (key.removeprefix(STAGE) for key in each.budget.limits)
        for point in _points(each, name)
    ]
    return Table(
        "curve", "Each limit at each value that was run", columns, rows, False, 3, compares=True
    )


def _panel(key: str, each: CaseMargin, margin: Margin) -> Panel:
    name = margin.limit or next(iter(each.budget.limits)).removeprefix(STAGE)
    limit = each.budget.limits.get(STAGE + name) or each.budget.limits.get(name)
    is_rate = name in RATES and not (limit and limit.is_time)
    if is_rate:
        series, label = _band(each, name), f"{NAMES.get(name, name).capitalize()}, %"
    else:
        points = _points(each, name)
        figures = [float(point[1] or 0) for point in points]
        series = Series("", [point[0] for point in points], figures, style="both")
        label = f"{name}, {limit.unit}".strip(", ") if limit else name
    return Panel(
        key,
        label,
        [series],
        each.case.name,
        log_x=each.search.range.is_log,
        x_limit=None if margin.value is None else ("margin", margin.value),
        x_span=None
        if margin.low is None or margin.high is None
        else ("the margin's interval", margin.low, margin.high),
        y_limit=("limit", limit.value * (100 if is_rate else 1)) if limit else None,
        y_range=(-2, 102) if is_rate else None,
    )


def _band(each: CaseMargin, name: str) -> Series:
    """A rate's curve, with its interval.

    Values that lie close together are pooled, as each has few runs.
    """
    ends, bins = each.search.range, dict[int, list[tuple[float, tuple[float, float]]]]()
    scale = math.log if ends.is_log else float
    for value, runs in each.search.counts(name).items():
        place = (scale(value) - scale(ends.low)) / (scale(ends.high) - scale(ends.low))
        bins.setdefault(round(place * BINS), []).extend((value, run) for run in runs)
    x = [sum(value for value, _ in runs) / len(runs) for runs in bins.values()]
    rates = [
        rate([run for _, run in runs]).mapped(lambda share: 100 * share) for runs in bins.values()
    ]
    low, high = [r.low for r in rates], [r.high for r in rates]
    return Series("pooled, with its 95% interval", x, [r.mean for r in rates], low, high, "both")
