"""A check's verdicts, for people."""

from dataclasses import asdict, replace

from camera_sim.gate.budget import Verdict
from camera_sim.gate.checking import Check
from camera_sim.gate.comparison import AGAINST
from camera_sim.gate.growth import Growth, change_of
from camera_sim.gate.review import Comparison, Size, magnitude
from camera_sim.gate.trial import Outcome
from camera_sim.report.document import Block, Cell, Column, Report, Table
from camera_sim.report.words import counted
from camera_sim.runs.measures import dotted
from camera_sim.runs.reports import provenance, setup

MOST_FAULTS = 5
MOST_CHANGES = 20  # of several runs
CHANGE = Column("change", "Change", "+.1%")
FIGURES = (
    Column("cycles", "Cycles", ",d"),
    Column("frame.mean_ms", "Mean ms", ".1f"),
    Column("frame.max_ms", "Worst ms", ".1f"),
    Column("frames.dropped", "Dropped", "d"),
    Column("tracking.auc", "AUC", ".3f"),
    Column("focus.keeper_rate", "Keepers", ".0%"),
)


def _amount(value: float, unit: str) -> str:
    digits = 1 if unit == "mm" else 3 if unit == "ms" or (not unit and value % 1) else 0
    return f"{value:,.{digits}f} {unit}".strip()


def run_of(verdict: Verdict | Outcome, many: bool) -> str:
    return f"{verdict.case}, " * bool(verdict.case) + f"seed {verdict.seed}" if many else ""


def has_cases(result: Check) -> bool:
    return len(result.outcomes) > 1 or bool(result.outcomes[0].case)


def _where(verdict: Verdict) -> str:
    if verdict.frame is None:
        return ""
    if verdict.percentile is None:
        return f"frame {verdict.frame}"
    which = "worst" if verdict.percentile == 100 else f"p{verdict.percentile:g}"
    over = f"; {verdict.frames_over} over" if verdict.frames_over else ""
    return f"frame {verdict.frame} ({which}{over})"


def _cells(verdict: Verdict) -> tuple[str, str, str, str, str]:
    bound = f"{'≥' if verdict.at_least else '≤'} {_amount(verdict.limit, verdict.unit)}"
    outcome = "ok" if verdict.passed else "FAILED"
    return outcome, verdict.name, _amount(verdict.measured, verdict.unit), bound, _where(verdict)


def sentence(verdict: Verdict, many: bool) -> str:
    _, name, measured, bound, where = _cells(verdict)
    what = (
        verdict.fault
        or f"{name} is {measured}{' in ' if where else ''}{where}, and must be {bound}"
    )
    return f"{'Case ' * bool(verdict.case)}{run_of(verdict, many)}: {what}" if many else what


def growth_table(name: str, title: str, heading: str, changes: list[Growth]) -> Table:
    columns = [
        Column("name", heading),
        Column("before", "Before", ",.0f"),
        Column("after", "After", ",.0f"),
        Column("growth", "Growth", "+,.0f"),
        CHANGE,
        Column("text", ""),
    ]
    rows = [(g.name, g.before, g.after, g.cycles, g.change, g.text) for g in changes]
    return Table(name, title, columns, rows)


def cycles_of(has_frames: bool) -> str:
    return "cycles a frame" if has_frames else "cycles"


def _unit(result: Check) -> str:
    return cycles_of(any(o.snapshot and o.snapshot.frame_ms is not None for o in result.outcomes))


def _growth_tables(result: Check, changes: Comparison) -> list[Table]:
    """The tables of the functions and lines that grew and that shrank.

    Gains come first only if the check passed, and they outweigh the losses.
    """
    where = f"{f' in {changes.case}' * bool(changes.case)}, in {_unit(result)}"
    sides = [
        ("", "grew", changes.functions, changes.lines),
        ("shrunk_", "shrank", changes.shrunk_functions, changes.shrunk_lines),
    ]
    if result.passed and changes.total and changes.total.cycles < 0:
        sides.reverse()
    return [
        growth_table(f"{prefix}{kind.lower()}s", f"{kind}s that {verb}{where}", kind, rows)
        for prefix, verb, *both in sides
        for kind, rows in zip(("Function", "Line"), both, strict=True)
        if rows
    ]


def _sizes(sizes: list[Size], many: bool) -> list[Table]:
    """The table of sizes, if there are any. With several runs it has only the largest changes."""
    columns = [Column("case", "Case"), Column("seed", "Seed", "d")] * many
    columns += [Column("name", "Size"), Column("before", "Before", ",.0f")]
    columns += [Column("after", "After", ",.0f"), CHANGE]
    sizes = [size for size in sizes if size.before != size.after][:MOST_CHANGES] if many else sizes
    rows = [[getattr(size, column.key) for column in columns] for size in sizes]
    title = "Sizes that changed, in bytes" if many else "Sizes, in bytes"
    return [Table("sizes", title, columns, rows, keys=3 if many else 1)] * bool(rows)


def _verdicts(result: Check, name: str, title: str, verdicts: list[Verdict]) -> Table:
    """The table of verdicts.

    Against a baseline the failures come first, and then the largest changes.
    """
    many, against = has_cases(result), bool(result.comparison)
    columns = [
        *[Column("case", "Case"), Column("seed", "Seed", "d")] * many,
        Column("outcome", ""),
        Column("budget", "Budget"),
        *[Column("before", "Before", "s")] * against,
        Column("measured", "After" if against else "Measured", "s"),
        *[CHANGE] * against,
        Column("limit", "Limit", "s"),
        *[Column("where", "Where")] * (not result.scenario.is_program),
    ]
    rows = []
    for v in _ranked(verdicts) if against else verdicts:
        cells: dict[str, Cell] = {
            **dict(
                zip(("outcome", "budget", "measured", "limit", "where"), _cells(v), strict=True)
            ),
            "case": v.case,
            "seed": v.seed,
            "before": None if v.before is None else _amount(v.before, v.unit),
            "change": change_of(v.before, v.measured),
        }
        rows.append([cells[column.key] for column in columns])
    return Table(name, title, columns, rows, keys=4 if many else 2)


def _ranked(verdicts: list[Verdict]) -> list[Verdict]:
    return sorted(verdicts, key=lambda v: (v.passed, -magnitude(v.before, v.measured)))


def _runs(result: Check) -> Table:
    columns = [Column("case", "Case"), Column("seed", "Seed", "d"), Column("outcome", "")]
    figures = [
        figure
        for figure in FIGURES
        if any(figure.key in dotted(o.measures) for o in result.outcomes)
    ]
    rows = [
        (
            o.case,
            o.seed,
            "ok" if o.passed else "FAILED",
            *(dotted(o.measures).get(f.key) for f in figures),
        )
        for o in result.outcomes
    ]
    return Table("cases", "Each run", [*columns, *figures], rows, keys=2)


def blocks_of(result: Check) -> list[Block]:
    many, failed = has_cases(result), [verdict for verdict in result.verdicts if not verdict.passed]
    blocks: list[Block] = []
    if many:
        blocks += [_verdicts(result, "failures", "What failed", failed)] * bool(failed)
        blocks += [sentence(verdict, many) for verdict in failed if verdict.fault][:MOST_FAULTS]
        changed = [v for v in result.verdicts if v.passed and v.before not in (None, v.measured)]
        if largest := _ranked(changed)[:MOST_CHANGES]:
            title = f"What changed within its limit: {len(largest)} of {len(changed)}"
            blocks.append(_verdicts(result, "changes", title, largest))
        blocks.append(_runs(result))
    elif result.verdicts:
        blocks.append(_verdicts(result, "verdicts", "", result.verdicts))
    if comparison := result.comparison:
        blocks += [*_sizes(comparison.sizes, many), *_growth_tables(result, comparison)]
        blocks += comparison.warnings
    elif failed:
        blocks.append(
            "`camera-sim profile` shows where the cycles go, and --baseline what has grown."
        )
    return [*blocks, *debug_of(result)]


def debug_of(result: Check) -> list[str]:
    return [f"To look into it: {result.debug}"] if result.debug else []


def title_of(result: Check) -> str:
    failed, count = sum(not verdict.passed for verdict in result.verdicts), len(result.verdicts)
    outcome = f"FAILED {failed} of {count}" if failed else f"passed all {count}"
    runs = f", in {counted(len(result.outcomes), 'run')}" * has_cases(result)
    return f"{result.scenario.name}: {outcome if count else 'no budget was checked'}{runs}"


def answer_of(result: Check) -> str:
    if failed := [verdict for verdict in result.verdicts if not verdict.passed]:
        more = f" {counted(len(failed) - 1, 'more limit')} failed too." * (len(failed) > 1)
        if result.other_version and any(verdict.name.endswith(AGAINST) for verdict in failed):
            more += f" {result.other_version}"
        return f"{sentence(failed[0], has_cases(result)).splitlines()[0].rstrip('.')}.{more}"
    if not result.verdicts:
        return "The run's figures were only saved."
    answer = f"The {_subject(result)} is within every limit."
    if (changes := result.comparison) and changes.total:
        where = f"In case {changes.case}, which changed most, it" if changes.case else "It"
        answer += f" {where} {took(changes.total, _unit(result))}."
    return answer


def _subject(result: Check) -> str:
    if not (cameras := [o.measures for o in result.outcomes if "start" in o.measures]):
        return "program"
    ran = any(run["start"]["cycles"] or "autofocus" in run for run in cameras)
    return "firmware" if ran else "prototype"


def took(total: Growth, unit: str) -> str:
    if abs(total.cycles) < 0.5:
        return f"takes {total.after:,.0f} {unit}, as in the baseline"
    change = CHANGE.text(total.change)
    return f"takes {total.after:,.0f} {unit}, and took {total.before:,.0f} ({change})"


def check_report(result: Check) -> Report:
    """The report of a check. The figures at the top of its data are the first run's."""
    scenario, outcomes = result.scenario, result.outcomes
    data = provenance.header(scenario) | outcomes[0].measures | {"passed": result.passed}
    data["toolchain"] = {k: v for outcome in outcomes for k, v in outcome.toolchain.items()}
    data["verdicts"] = [
        asdict(v) | {"change": change_of(v.before, v.measured)} for v in result.verdicts
    ]
    if result.debug:
        data["debug"] = result.debug
    if result.comparison:
        data["baseline"] = asdict(result.comparison)
    data["cases"] = [
        {"case": o.case, "seed": o.seed, "passed": o.passed} | o.measures for o in outcomes
    ]
    blocks = blocks_of(result)
    if has_cases(result):
        every = _verdicts(result, "verdicts", "Every verdict", result.verdicts)
        blocks.append(replace(every, in_terminal=False))
    shared = setup.in_common([outcome.setup for outcome in outcomes if outcome.setup])
    return Report(
        title_of(result),
        answer_of(result),
        shared,
        [*blocks, provenance.hardware_numbers(scenario)],
        data,
        status=int(not result.passed),
        warnings=result.warnings,
    )


def failure_text(result: Check) -> str:
    lines = [sentence(v, has_cases(result)) for v in result.verdicts if not v.passed]
    return "\n".join(lines + blame_of(result) + debug_of(result) + warnings_of(result))


def warnings_of(result: Check) -> list[str]:
    against = result.comparison.warnings if result.comparison else []
    return [*(f"Warning: {warning}" for warning in result.warnings), *against]


def blame_of(result: Check, case: str | None = None) -> list[str]:
    if not (comparison := result.comparison) or case not in (None, comparison.case):
        return []
    return [f"{g.name}: {g.cycles:+,.0f} {_unit(result)}: {g.text}" for g in comparison.lines]
