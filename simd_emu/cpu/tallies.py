"""The profiling interpreter's bookkeeping, compiled by Numba."""

from simd_emu.cpu import rows as row
from simd_emu.cpu import tally_layout as at
from simd_emu.host import state
from simd_emu.host.numba_support import Pointer, inlined, int32s, int64s


@inlined
def fields(s: Pointer, tally: int) -> Pointer:
    return int64s(s[state.PROFILE] + 8 * (at.TALLIES + at.FIELDS * tally))


@inlined
def find(s: Pointer, i: Pointer, pc: int) -> int:
    """The tally for the instruction that is about to run, or 0 if there is no room."""
    context, stage = int64s(s[state.PROFILE])[at.CURRENT], s[state.STAGE]
    tally = int(i[row.TALLY])
    t = fields(s, tally)
    if not (tally and t[at.CONTEXT] == context and t[at.STAGE] == stage):
        i[row.TALLY] = tally = look_up(s, context, stage, pc)
    return tally


@inlined
def look_up(s: Pointer, context: int, stage: int, pc: int) -> int:
    p = int64s(s[state.PROFILE])
    place = (pc * 0x9E37 + context * 0x7F4A7 + stage * 0x3C6EF) & (at.INDEX_SIZE - 1)
    while True:
        tally = int(p[at.INDEX + place])
        if not tally:
            tally = int(p[at.USED])
            if tally == at.MOST_TALLIES:
                return 0
            p[at.USED], p[at.INDEX + place] = tally + 1, tally
            t = fields(s, tally)
            t[at.CONTEXT], t[at.STAGE], t[at.ROW] = context, stage, pc
        t = fields(s, tally)
        if t[at.ROW] == pc and t[at.CONTEXT] == context and t[at.STAGE] == stage:
            return tally
        place = (place + 1) & (at.INDEX_SIZE - 1)


@inlined
def count(
    s: Pointer, i: Pointer, tally: int, cost: int, waited: int, stalled: int, vector: int,
    overlapped: int, sp: int,
) -> None:  # fmt: skip
    p, t = int64s(s[state.PROFILE]), fields(s, tally)
    t[at.RUNS] += 1
    t[at.CALLS] += p[at.CALLED]
    p[at.CALLED] = 0
    t[at.COMPUTE] += cost - i[row.STALL]
    t[at.STALLS] += stalled + i[row.STALL]
    t[at.MEMORY] += waited
    t[at.OVERLAP] += overlapped
    if vector:
        t[at.VECTOR] += vector - s[state.VECTOR_WAITED]
        t[at.MEMORY] += s[state.VECTOR_WAITED]
        t[at.LANES_ON] += s[state.LANES_ON]
        t[at.LANES_MASKED] += s[state.LANES_MASKED]
        s[state.VECTOR_WAITED] = s[state.LANES_ON] = s[state.LANES_MASKED] = 0
    if p[at.STACK_START] <= sp < p[at.LOWEST_SP] and i[row.RS1]:  # `lui` gives half an address
        p[at.LOWEST_SP], p[at.DEEPEST] = sp, tally
    if s[state.ACCESSED]:
        reach(t, s[state.ACCESSED], s[state.ACCESSED])
        s[state.ACCESSED] = 0


@inlined
def reach(t: Pointer, low: int, high: int) -> None:
    if not t[at.LOW] or low < t[at.LOW]:
        t[at.LOW] = low
    t[at.HIGH] = max(t[at.HIGH], high)


@inlined
def arrive(s: Pointer, pc: int) -> None:
    """Count a call if one led to this row, from which translated code has run."""
    p = int64s(s[state.PROFILE])
    fields(s, int32s(s[state.CODE] + 4 * row.COLUMNS * pc)[row.TALLY])[at.CALLS] += p[at.CALLED]
    p[at.CALLED] = 0


@inlined
def about(s: Pointer, pc: int) -> Pointer:
    return int32s(int64s(s[state.PROFILE])[at.ABOUT_ROWS] + 4 * at.ABOUT_FIELDS * pc)


@inlined
def follow(s: Pointer, i: Pointer, tally: int, target: int) -> None:
    """Find the context after a jump or branch.

    One that leaves its function is a tail call. That opens a context at the same depth, which the
    callee's return then closes together with the caller's.
    """
    p = int64s(s[state.PROFILE])
    context, source = p[at.CURRENT], fields(s, tally)[at.ROW]
    if i[row.DEPTH] > 0:
        context = callee(s, tally)
    elif i[row.DEPTH] < 0:
        context = p[at.CONTEXTS + (s[state.DEPTH] & (at.MOST_DEPTH - 1))]
    elif about(s, source)[at.FUNCTION] == about(s, target)[at.FUNCTION]:
        return
    else:
        opener = fields(s, context)[at.ROW]
        call = int32s(s[state.CODE] + 4 * row.COLUMNS * opener)
        if not context or target != call[row.NEXT] or call[row.RD] == row.DISCARD:
            context = callee(s, tally)
        else:  # a return through another register than ra, as from -msave-restore's routines
            s[state.DEPTH] -= call[row.DEPTH]
            context = fields(s, context)[at.CONTEXT]
    p[at.CURRENT] = p[at.CONTEXTS + (s[state.DEPTH] & (at.MOST_DEPTH - 1))] = context


@inlined
def on_path(s: Pointer, context: int, scope: int) -> bool:
    while context and about(s, fields(s, context)[at.ROW])[at.SCOPE] != scope:
        context = fields(s, context)[at.CONTEXT]
    return context != 0


@inlined
def callee(s: Pointer, tally: int) -> int:
    """The context that a call leads into.

    Recursion folds back to an earlier use of the call, unless that would lose a function.
    """
    t = fields(s, tally)
    int64s(s[state.PROFILE])[at.CALLED] = 1
    if not t[at.CALLEE]:
        t[at.CALLEE] = tally
        ancestor = t[at.CONTEXT]
        while ancestor:
            call, above = fields(s, ancestor)[at.ROW], fields(s, ancestor)[at.CONTEXT]
            if call == t[at.ROW]:
                t[at.CALLEE] = ancestor
                break
            if not on_path(s, above, about(s, call)[at.SCOPE]):
                break
            ancestor = above
    return int(t[at.CALLEE])
