"""Find the instructions that a compiler has moved over a stage mark.

A mark holds memory accesses in place, but arithmetic may cross it. The line tables then give an
instruction a line that lies between other marks than the instruction itself does.
"""

import functools
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from simd_emu.chip import Chip
from simd_emu.cpu import isa, rows
from simd_emu.cpu.decode import decode, number_marks
from simd_emu.elf import Program
from simd_emu.host.state import PAGE_BYTES
from simd_emu.memory.space import Memory

Position = tuple[int, ...]  # in a function's source: its line, and then those of inlined calls
Graph = dict[int, list[int]]
ENTRY, EXIT = (-1,), (1 << 60,)  # they stand for marks before and after all of a function
CALLERS = -1  # the stage in which a function was called
FEW = 10  # instructions, such as constants and saved registers, which compilers always move


@functools.lru_cache(maxsize=8)
def moved_instructions(program: Program) -> dict[int, int]:
    """Each moved instruction's address, with the stage that it was written in, or else CALLERS.

    It is empty if they can amount to only a few cycles.
    """
    if not program.stages:
        return {}
    memory = Memory(program.segments, program.regions, PAGE_BYTES)
    code = decode(memory.bytes, program.code, Chip(fpu=True), program.compressed)
    number_marks(code, program.marks)
    starts = {code.row_at(span.start): len(span) for span, _ in program.functions if span}
    bodies = [(row, row + (size >> code.shift)) for row, size in starts.items() if row is not None]
    marks = _marks(program, code, bodies)
    moved: dict[int, int] = {}
    for first, stop in bodies:
        if own := {row: stage for row, stage in marks.items() if first <= row < stop}:
            moved.update(_moved_in(program, code, _flow(code, first, stop), own))
    slow = any(_may_be_slow(code, code.row_at(address) or 0) for address in moved)
    return moved if slow or len(moved) > FEW else {}


def _may_be_slow(code: rows.Code, number: int) -> bool:
    row = code.rows[number]
    return bool(row[rows.KIND] not in (isa.COMPUTE, isa.LOAD, isa.STORE))


def _position(program: Program, code: rows.Code, number: int) -> Position:
    return tuple(place.line for place in reversed(program.debug.places(code.address_of(number))))


def _marks(program: Program, code: rows.Code, bodies: list[tuple[int, int]]) -> dict[int, int]:
    """The stage that follows each row that is a mark, or is a call of a function that has one."""
    table = code.rows
    found = np.flatnonzero(table[:, rows.KIND] == isa.MARK)
    marks = dict(zip(found.tolist(), table[found, rows.OFFSET].tolist(), strict=True))
    callers: Graph = defaultdict(list)
    for number in np.flatnonzero(table[:, rows.DEPTH] > 0).tolist():
        target = int(table[number, rows.TARGET])
        if table[number, rows.KIND] == isa.JUMP_REGISTER:  # it may follow an auipc
            high, low = (
                table[number - (4 >> code.shift), rows.IMMEDIATE],
                table[number, rows.OFFSET],
            )
            target = code.row_at((int(high) + int(low)) & 0xFFFF_FFFF) or -1
        callers[target].append(number)
    while True:
        new: dict[int, int] = {}
        for first, stop in (body for body in bodies if body[0] in callers):
            if own := [row for row in marks if first <= row < stop]:
                last = max(own, key=lambda row: _position(program, code, row))
                new |= dict.fromkeys(callers.pop(first), marks[last])
        if not new:
            return marks
        marks |= new


def _moved_in(
    program: Program, code: rows.Code, onward: Graph, numbers: dict[int, int]
) -> Iterator[tuple[int, int]]:
    """The moved instructions of one function. `numbers` has the stage of each of its marks."""
    position, first = functools.partial(_position, program, code), min(onward)
    back: Graph = defaultdict(list)
    for number, targets in onward.items():
        for target in targets:
            back[target].append(number)
    marks = {number: position(number) for number in numbers if number in onward}
    if not all(program.debug.has_own_line(code.address_of(number)) for number in marks):
        return
    stages = {marks[n]: numbers[n] for n in marks}
    leaving = [number for number, targets in onward.items() if not targets]
    behind = _reached(onward, marks, ENTRY, [first])
    ahead = _reached(back, marks, EXIT, leaving)
    for number in onward.keys() - marks.keys():
        if not program.debug.has_own_line(address := code.address_of(number)):
            continue
        at = position(number)
        # On a mark's own line, the code may be on either side of it.
        level = {m for m in stages if m[: len(at)] == at[: len(m)]}
        earlier = max((m for m in stages if m < at and m not in level), default=ENTRY)
        later = min((m for m in stages if m > at and m not in level), default=EXIT)
        if ({earlier} | level) & behind[number] or ({later} | level) & ahead[number]:
            continue
        if any(m > at for m in behind[number]) or any(m < at for m in ahead[number]):
            yield address, stages.get(max(level, default=earlier), CALLERS)


def _flow(code: rows.Code, first: int, stop: int) -> Graph:
    """Where each of a function's instructions can go on to, inside that function."""
    onward: Graph = {}
    tables, number = [], first
    while number < stop and number not in onward:
        row = code.rows[number].tolist()
        jumps = row[rows.KIND] in (isa.JUMP, isa.JUMP_REGISTER) and row[rows.RD] == rows.DISCARD
        targets = [] if jumps else [row[rows.NEXT]]
        if row[rows.KIND] == isa.BRANCH or (jumps and row[rows.KIND] == isa.JUMP):
            targets.append(row[rows.TARGET])
        elif jumps and not row[rows.DEPTH]:
            tables.append(number)
        onward[number], number = [n for n in targets if first <= n < stop], row[rows.NEXT]
    unreached = onward.keys() - {first} - {n for targets in onward.values() for n in targets}
    return onward | {number: list(unreached) for number in tables}


def _reached(
    graph: Graph, marks: dict[int, Position], end: Position, ends: list[int]
) -> dict[int, set[Position]]:
    """For each instruction, the marks that lead to it with no other mark between."""
    found: dict[int, set[Position]] = defaultdict(set)
    for mark, starts in [(end, ends), *((marks[n], graph.get(n, [])) for n in marks)]:
        waiting = list(starts)
        while waiting:
            if (number := waiting.pop()) not in marks and mark not in found[number]:
                found[number].add(mark)
                waiting += graph.get(number, [])
    return found
