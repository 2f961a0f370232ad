"""What both tiers need to know of the rows that they translate."""

import itertools
import operator
from dataclasses import dataclass
from typing import NamedTuple

from simd_emu.chip import Chip
from simd_emu.cpu import isa
from simd_emu.cpu import rows as at
from simd_emu.host import ports, state
from simd_emu.vector import inline

Row = list[int]
WORD = 0xFFFF_FFFF
JUMPS = (isa.JUMP, isa.JUMP_REGISTER)
STEADY = (isa.COMPUTE, isa.BRANCH)  # these take their COST, and no more


@dataclass(frozen=True)
class Context:
    """All that a translation depends on, besides its rows."""

    chip: Chip
    needs: at.Needs
    shift: int  # as in `Code`
    stack: range | None  # where sp is expected to be, if that is known

    def is_on_stack(self, row: Row) -> bool:
        """Whether one check of sp covers this access."""
        offset = row[at.OFFSET]
        return bool(self.stack) and row[at.RS1] == at.SP and offset >= 0 == offset % row[at.SIZE]

    def may_deepen_stack(self, row: Row) -> bool:
        """Whether STACK_LEFT must be kept up after this row."""
        moves_sp = row[at.KIND] == isa.COMPUTE and row[at.RD] == at.SP and row[at.RS1] != 0
        return self.needs.stack_peak and moves_sp


def port_of(row: Row) -> int | None:
    is_access = row[at.KIND] in (isa.LOAD, isa.STORE)
    return row[at.OFFSET] & WORD if is_access and row[at.RS1] == 0 and row[at.OFFSET] < 0 else None


def can_translate(row: Row, needs: at.Needs) -> bool:
    if needs.profile and (row[at.LEAVES] or (row[at.RD] == at.SP and row[at.KIND] != isa.COMPUTE)):
        return False
    if (port := port_of(row)) is not None:
        is_vector = row[at.KIND] == isa.STORE and inline.is_operation(port)
        if is_vector and needs.vector_checks and "array" in inline.operation_at(port)[0].operands:
            return False
        return row[at.SIZE] == 4 and (port == ports.SCALAR or is_vector)
    if row[at.DEPTH] and row[at.SIZE]:  # the return of setjmp or longjmp
        return False
    return row[at.KIND] < isa.MARK and row[at.TARGET] >= 0


def reads_lead(row: Row) -> bool:
    """Whether a row uses the pipeline's lead (see hazards.py). At any other row it is zero."""
    return bool(row[at.PACE]) or row[at.KIND] in JUMPS


def starts(rows: dict[int, Row]) -> tuple[set[int], set[int]]:
    """The rows that must be ways in, and those with all others that start a block."""
    entries, leaders, reached = set[int](), set[int](), set[int]()
    for number, row in rows.items():
        kind = row[at.KIND]
        if kind not in JUMPS:
            reached.add(row[at.NEXT])
        elif row[at.RD] != at.DISCARD:
            entries.add(row[at.NEXT])
        if kind in (isa.BRANCH, isa.JUMP):
            is_way_in = row[at.TARGET] <= number or row[at.DEPTH] > 0
            (entries if is_way_in else leaders).add(row[at.TARGET])
        if row[at.LANDED]:
            entries.add(number)
    entries |= rows.keys() - reached - leaders
    for before, number in itertools.pairwise(rows):  # a jump may enter the middle of an instruction
        if rows[before][at.NEXT] != number:
            leaders |= {number, rows[before][at.NEXT]}
    return entries & rows.keys(), (entries | leaders) & rows.keys()


def most_cycles(chip: Chip) -> int:
    """The most cycles that one row can take beyond its COST."""
    slow = chip.divide_max + chip.float_divide + chip.cache_miss + inline.worst_cycles(chip)
    if "zve32x" in chip.extensions:
        from simd_emu.rvv.inline import worst_cycles

        slow += worst_cycles(chip)
    return slow + chip.branch_taken + 2 * chip.jump_use + chip.unaligned_target


class Group(NamedTuple):
    """Accesses by one value of a register, with no branch between them, that one check covers."""

    first: int  # the row that checks
    low: int  # the offsets of the first and last bytes, with that of the register itself
    high: int
    size: int  # the register must be a multiple of this
    writes: bool


def groups(rows: dict[int, Row], leaders: set[int], context: Context) -> dict[int, Group]:
    """The group of each access, by row.

    Where pages are mixed, or accesses go through a cache, each needs its own check.
    """
    if context.needs.byte_tables or context.chip.cache_bytes:
        return {}
    found, open_ = list[list[int]](), dict[int, list[int]]()
    for number, row in rows.items():
        kind = row[at.KIND]
        if number in leaders or kind == isa.BRANCH:
            open_ = {}
        is_access = kind in (isa.LOAD, isa.STORE) and row[at.RS1] and not context.is_on_stack(row)
        if is_access and row[at.OFFSET] % row[at.SIZE] == 0:
            if row[at.RS1] not in open_:
                found.append(open_.setdefault(row[at.RS1], []))
            open_[row[at.RS1]].append(number)
        open_.pop(row[at.RD], None)
    by_row: dict[int, Group] = {}
    for members in (members for members in found if len(members) > 1):
        offsets, sizes, kinds = (
            [rows[n][c] for n in members] for c in (at.OFFSET, at.SIZE, at.KIND)
        )
        high = max(map(operator.add, offsets, sizes)) - 1
        group = Group(members[0], min(0, *offsets), high, max(sizes), isa.STORE in kinds)
        if high - group.low < state.PAGE_BYTES:  # so that its ends show all its pages
            by_row |= dict.fromkeys(members, group)
    return by_row
