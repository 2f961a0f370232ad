"""The interpreter's side of the sheets on which translated code counts: see tally_layout.py."""

from simd_emu.cpu import rows as row
from simd_emu.cpu import tallies
from simd_emu.cpu import tally_layout as at
from simd_emu.host import state
from simd_emu.host.numba_support import Pointer, inlined, int32s, int64s
from simd_emu.memory import bus

# Numba takes constants from a module, and not from a class.
BEGUN, ENDED, WORDS = at.Record.BEGUN, at.Record.ENDED, at.Record.WORDS
COMPUTE, STALLS, VECTOR = at.Record.COMPUTE, at.Record.STALLS, at.Record.VECTOR
LANES_ON, LANES_MASKED = at.Record.LANES_ON, at.Record.LANES_MASKED
INVERTED_LOW, HIGH = at.Record.INVERTED_LOW, at.Record.HIGH
SPAN, SPAN_START, SPAN_BYTES = at.Record.SPAN, at.Record.SPAN_START, at.Record.SPAN_BYTES
READS, WRITES, WAITS = at.Record.READS, at.Record.WRITES, at.Record.WAITS


@inlined
def enter(s: Pointer, pc: int) -> bool:
    """Get a sheet ready for translated code that starts at this row. False if there is no room."""
    p = int64s(s[state.PROFILE])
    tally = tallies.find(s, int32s(s[state.CODE] + 4 * row.COLUMNS * pc), pc)
    t, about = tallies.fields(s, tally), tallies.about(s, pc)
    if not tally or p[at.USED] > at.MOST_TALLIES // 2:  # adding the sheets up needs tallies too
        return False
    if not t[at.SHEET]:
        number = tallies.look_up(s, t[at.CONTEXT], t[at.STAGE], about[at.FIRST])
        owner, size = tallies.fields(s, number), WORDS * (1 + about[at.STOP] - about[at.FIRST])
        if not owner[at.SHEET]:
            if p[at.SHEETS_USED] + size > at.SHEET_WORDS:
                return False
            owner[at.SHEET] = s[state.PROFILE] + 8 * (at.SHEETS + p[at.SHEETS_USED] + WORDS)
            p[at.SHEETS_USED] += size
            int64s(owner[at.SHEET])[at.OWNER] = number
        t[at.SHEET] = owner[at.SHEET]
    sheet, p[at.LATEST_SHEET] = int64s(t[at.SHEET]), t[at.SHEET]
    if not sheet[at.IN_USE]:
        sheet[at.IN_USE], sheet[at.NEXT_IN_USE] = 1, p[at.FIRST_IN_USE]
        p[at.FIRST_IN_USE] = t[at.SHEET]
    return True


@inlined
def settle(s: Pointer, record: Pointer, t: Pointer) -> None:
    """Hand in a record's accesses, for its span and for the tally `t`."""
    bus.add_to_span(s, t[at.STAGE], record[SPAN], record[READS], record[WRITES], record[WAITS])
    t[at.MEMORY] += record[WAITS]
    record[READS] = record[WRITES] = record[WAITS] = 0


@inlined
def follow_access(s: Pointer, tally: int) -> None:
    """After an access by the interpreter, have translated code expect the same span at that row."""
    sheet, t = int64s(s[state.PROFILE])[at.LATEST_SHEET], tallies.fields(s, tally)
    if not sheet:
        return
    owner, first = tallies.fields(s, int64s(sheet)[at.OWNER]), tallies.about(s, t[at.ROW])[at.FIRST]
    if owner[at.ROW] == first and owner[at.CONTEXT] == t[at.CONTEXT]:
        if owner[at.STAGE] != t[at.STAGE]:
            return
        record, span = int64s(sheet + 8 * WORDS * (t[at.ROW] - first)), s[state.LATEST_SPAN]
        settle(s, record, t)
        starts = int64s(s[state.SPANS])
        end = starts[span + 1] if span + 1 < s[state.SPAN_COUNT] else 1 << 32
        record[SPAN], record[SPAN_START], record[SPAN_BYTES] = (
            span,
            starts[span],
            end - starts[span],
        )


@inlined
def add_up(s: Pointer) -> bool:
    """Empty the sheets into the tallies. False if there is no room."""
    p = int64s(s[state.PROFILE])
    p[at.LATEST_SHEET] = 0
    while p[at.FIRST_IN_USE]:
        sheet = p[at.FIRST_IN_USE]
        head = int64s(sheet)
        p[at.FIRST_IN_USE], head[at.IN_USE] = head[at.NEXT_IN_USE], 0
        owner = tallies.fields(s, head[at.OWNER])
        first = owner[at.ROW]
        for pc in range(first, tallies.about(s, first)[at.STOP]):
            record = int64s(sheet + 8 * WORDS * (pc - first))
            runs, i = record[BEGUN], int32s(s[state.CODE] + 4 * row.COLUMNS * pc)
            record[SPAN_BYTES] = 0  # the spans may change before the next call
            if not runs:
                continue
            tally = tallies.look_up(s, owner[at.CONTEXT], owner[at.STAGE], pc)
            if not tally:
                return False
            if runs != record[ENDED]:
                record[WORDS * (i[row.NEXT] - pc) + BEGUN] += runs - record[ENDED]
            t = tallies.fields(s, tally)
            t[at.RUNS] += runs
            t[at.COMPUTE] += runs * (i[row.COST] - i[row.STALL]) + record[COMPUTE]
            t[at.STALLS] += runs * i[row.STALL] + record[STALLS]
            t[at.VECTOR] += record[VECTOR]
            t[at.LANES_ON] += record[LANES_ON]
            t[at.LANES_MASKED] += record[LANES_MASKED]
            if record[HIGH]:
                tallies.reach(t, ~record[INVERTED_LOW], record[HIGH])
            settle(s, record, t)
            for field in range(HIGH + 1):
                record[field] = 0
    return True
