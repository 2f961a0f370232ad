"""Where the cycles go: tables, annotated source with its disassembly, and a flame graph."""

import difflib
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from camera_sim.errors import InputError
from camera_sim.report.document import Block, Cell, Column, Flames, Report, Table
from camera_sim.report.flames import flames
from camera_sim.report.words import counted
from camera_sim.runs.profile import K, Profile
from camera_sim.runs.reports import provenance, setup, trace
from camera_sim.runs.reports.profile_listing import line_name, listing
from camera_sim.runs.reports.profile_memory import memory_part
from camera_sim.runs.reports.run import CHECKED
from simd_emu.elf.names import short_names
from simd_emu.profiler.profiler import Cost

PARTS = ("compute", "memory", "stalls", "vector", "overlap")
ANNOTATED = 8  # functions on the page; the terminal shows the first
IN_START = 3  # functions


def profile_report(profile: Profile, top: int, function: str | None) -> Report:
    """The report of a profile.

    The whole tables have every cycle. Those that come first keep `start` apart.
    """
    run, steady, start = profile.run, profile.steady, profile.start
    apart = bool(steady.total and start.total)
    main = steady if apart else profile
    function = function and _function_named(profile, function)
    tables = _tables(profile)
    stages = _brief(tables[0], top)
    functions, lines, paths = (
        _brief(table, top, ", without start" * apart) for table in _tables(main)[1:]
    )
    brief = [stages, functions, lines, paths]
    if apart:
        in_start = _brief(_tables(start)[1], min(top, IN_START), " in start")
        brief.append(replace(in_start, name="top_start_functions"))
    own = dict.fromkeys(place.function for place in main.lines)
    shown = [function] if function else list(own)[:ANNOTATED]
    listed = main if function is None or function in main.inclusive else profile
    memory = memory_part(profile, top)
    blocks: list[Block] = [
        _flames(profile),
        *brief,
        *memory.blocks,
        *(listing(listed, name, not n, whole=bool(function)) for n, name in enumerate(shown)),
        *tables,
        *memory.tables,
        provenance.hardware_numbers(run.scenario),
    ]
    data = provenance.header(run.scenario) | {"cycles": profile.total, "frames": _frames(profile)}
    data |= {"start_cycles": start.total, "steady_cycles": steady.total}
    data |= {table.name: table.records() for table in (*tables, *memory.tables)} | memory.data
    files = {trace.NAME: lambda: trace.trace_json(run)}
    answer = _answer(main, start.total * apart) + memory.answer
    answer += f" {CHECKED}" * run.scenario.firmware.checked
    only = [f"the stage {name}" for name in sorted(profile.only or ())]
    only += [f"frame {profile.frame}"] * (profile.frame is not None)
    about = setup.of_run(run) | ({"Only": ", in ".join(only)} if only else {})
    return Report(f"Profile of {run.scenario.name}", answer, about, blocks, data, files)


def _function_named(profile: Profile, function: str) -> str:
    if function in profile.inclusive:
        return function
    longer = [name for name in profile.inclusive if function in short_names(name)]
    if longer[1:]:
        raise InputError(f"{function} could be {' or '.join(longer)}. Give one of those.")
    if not longer:
        close = difflib.get_close_matches(function, profile.inclusive, n=1)
        hint = f"Did you mean {close[0]}?" if close else "Run without --function to see them."
        raise InputError(f"No function {function} ran. {hint}")
    return longer[0]


def _frames(profile: Profile) -> int:
    return sum(profile.frame in (None, frame.index) for frame in profile.run.tracked)


def _answer(profile: Profile, start_cycles: int) -> str:
    stage, in_stage = next(iter(profile.stages.items()))
    place, at_line = next(iter(profile.lines.items()))
    frames = f" in {counted(_frames(profile), 'frame')}" * bool(profile.run.tracked)
    frames = frames if profile.frame is None else f" in frame {profile.frame}"
    text = (
        f"Of {profile.total:,} cycles{frames}, {in_stage.cycles / profile.total:.0%} are in the "
        f"stage {stage}. The dearest line is {line_name(place)}, with "
        f"{at_line.cycles / profile.total:.0%}."
    )
    if len(profile.frames) > 1:
        ((frame, cycles),) = profile.frames.most_common(1)
        text += f" The dearest frame is {frame}, with {cycles:,} cycles."
    return text + f" Starting took {start_cycles:,} more." * bool(start_cycles)


def _tables(profile: Profile) -> list[Table]:
    """The tables of stages, functions, lines and paths."""
    start = profile.start

    def function_cells(name: str) -> tuple[Cell, ...]:
        calls, cycles = profile.calls.get(name, (None, 0))
        return name, profile.inclusive[name], calls, cycles / calls if calls else None

    functions = [Column("function", "Function"), Column("inclusive_cycles", "With callees", ",")]
    functions += [Column("calls", "Calls", ","), Column("cycles_per_call", "Per call", ",.0f")]
    lines = [Column("line", "Line"), Column("function", "In"), Column("text", "Source")]
    paths = [Column("path", "Call path")]
    return [
        _table("stages", [Column("stage", "Stage")], lambda s: (s,), profile.stages, start.stages),
        _table("functions", functions, function_cells, profile.functions, start.functions),
        _table(
            "lines",
            lines,
            lambda p: (line_name(p), p.function, p.source),
            profile.lines,
            start.lines,
        ),
        _table("paths", paths, lambda path: (" > ".join(path),), profile.paths, start.paths),
    ]


def _table(
    name: str,
    first: list[Column],
    first_cells: Callable[[K], tuple[Cell, ...]],
    costs: dict[K, Cost],
    in_start: dict[K, Cost],
) -> Table:
    columns = [*first, Column("cycles", "Cycles", ","), Column("share", "Share", ".1%")]
    columns += [Column(part, part.capitalize(), ",") for part in PARTS]
    columns += [Column("lane_use", "Lanes", ".0%"), Column("instructions", "Instructions", ",")]
    columns += [Column("start_cycles", "In start", ",")]
    total = sum(cost.cycles for cost in costs.values())
    cells = [
        (
            *first_cells(key),
            c.cycles,
            c.cycles / total,
            *(getattr(c, part) for part in PARTS),
            c.lane_use,
            c.runs,
            in_start.get(key, Cost()).cycles,
        )
        for key, c in costs.items()
    ]
    return Table(name, f"All {name}", columns, cells, in_terminal=False)


def _brief(table: Table, top: int, which: str = "") -> Table:
    """The first rows, with the parts as shares of each row, and without columns that are empty."""
    records: list[dict[str, Any]] = table.records()[:top]
    for record in records:
        record |= {
            part: record[part] / record["cycles"] if record["cycles"] > 0 else 0 for part in PARTS
        }
    columns = [
        Column(c.key, c.title, ".0%") if c.key in PARTS else c
        for c in sorted(table.columns, key=lambda column: column.key == "text")
        if any(record[c.key] for record in records)
        and c.key not in ("instructions", "start_cycles")
        and (table.name, c.key) != ("lines", "function")
    ]
    rows = [[record[column.key] for column in columns] for record in records]
    return Table(f"top_{table.name}", table.name.capitalize() + which, columns, rows)


def _flames(profile: Profile) -> Flames:
    """The flame graph.

    With several cores the widths are the work done, which is more than the time that passed.
    """
    work = {path: cost.cycles - cost.overlap for path, cost in profile.paths.items()}
    return flames("Call paths, under their stages", work)
