"""The reference engine: one instruction at a time, compiled by Numba."""

from types import FunctionType

from simd_emu.cpu import hazards, isa, meanings, sheets, tallies, vector_checks
from simd_emu.cpu import rows as row
from simd_emu.host import ports, state
from simd_emu.host.numba_support import Pointer, call_address, inlined, int32s, int64s
from simd_emu.host.state import COUNT_BITS, LONGEST_RUN, Stop
from simd_emu.memory import bus

WORD = 0xFFFF_FFFF
PROFILING = False
ROW_BYTES = 4 * row.COLUMNS

computed, divided, loaded, taken = map(
    meanings.of_kind, (isa.COMPUTE, isa.DIVIDE, isa.LOAD, isa.BRANCH)
)
divider_steps = meanings.of_kind(isa.DIVIDE, "steps")
jump_extra = meanings.of_rule(hazards.JUMP_EXTRA, "ahead, refill, again")
target_waits = meanings.of_rule(hazards.TARGET_WAITS, "ahead, refill, link, loaded, jumps_by")


@inlined
def start_stage(s: Pointer, stage: int, cycles: int) -> None:
    """Count the cycles from now on under `stage`.

    What comes before a call's first mark belongs to the first stage.
    """
    if s[state.FORKS]:
        return  # a parallel loop is timed as a whole, so it stays in one stage
    if s[state.STAGE] >= 0:
        s[state.STAGE_CYCLES + s[state.STAGE]] += cycles - s[state.STAGE_SINCE]
        s[state.STAGE_SINCE] = cycles
    s[state.STAGE] = stage
    count = s[state.MARK_COUNT]
    if count < state.MARKS_KEPT:
        s[state.MARKS + 2 * count], s[state.MARKS + 2 * count + 1] = stage, cycles
    s[state.MARK_COUNT] = count + 1


@inlined
def overlap(s: Pointer, port: int, cycles: int) -> int:
    """The cycles that a parallel loop's port adds. At the join they are mostly below zero.

    Each share goes to the core that is free first.
    """
    if port == ports.FORK:
        s[state.FORKS] += 1
        if s[state.FORKS] == 1:
            s[state.CORE_SINCE], s[state.CORES_SUM] = cycles, 0
            for core in range(s[state.CORES]):
                s[state.CORE_WORK + core] = 0
        return 0
    outermost = s[state.FORKS] == 1  # a loop inside another has only its own core
    longest = 0
    if outermost:
        spent, free = cycles - s[state.CORE_SINCE], state.CORE_WORK
        for core in range(state.CORE_WORK, state.CORE_WORK + s[state.CORES]):
            longest = max(longest, s[core])
            free = core if s[core] < s[free] else free
        s[free] += spent
        longest = max(longest, s[free])
        s[state.CORE_SINCE] = cycles
        s[state.CORES_SUM] += spent
    if port == ports.NEXT_CORE:
        return 0
    s[state.FORKS] = max(s[state.FORKS] - 1, 0)
    change: int = longest - s[state.CORES_SUM] + s[state.FORK_JOIN]
    return change if outermost else 0


@inlined
def store_to_port(s: Pointer, base: int, address: int, size: int, value: int) -> int:
    """The cycles that the port adds, or minus the reason to stop."""
    s[state.ADDRESS] = address
    if size != 4 or address & 3:
        return -Stop.BAD_STORE.value
    if address >= ports.VECTOR:
        if s[state.OBJECT_COUNT]:
            fault = vector_checks.check(s, address - ports.VECTOR, value & WORD)
            if fault:
                return fault
        return call_address(s[state.VECTOR_UNIT], base, address - ports.VECTOR, value & WORD)
    if address == ports.SCALAR:
        s[state.SCALAR] = value
        return 0
    if not ports.FAIL <= address <= ports.PRINT_BYTE:
        return -Stop.BAD_STORE.value
    s[state.VALUE] = value
    prints = address != ports.FAIL and address != ports.DETAIL
    return 0 if s[state.MUTED] and prints else -Stop.PORT.value


@inlined
def follow_long_jump(s: Pointer, part: int, sp: int) -> None:
    """Keep the depth of calls right over `setjmp` and `longjmp`.

    `longjmp` leaves every call that was made since the `setjmp` that had the same sp.
    """
    slot = state.SETJMPS + 2 * (sp % state.SETJMPS_KEPT)
    if part == row.SETJMP:
        s[slot], s[slot + 1] = sp, s[state.DEPTH]
    elif s[slot] == sp:
        s[state.DEPTH] = s[slot + 1]


def interpreter(base: int) -> int:
    """Run until there is a reason to stop. The instruction that stops has not been counted."""
    s = int64s(base)
    x = int32s(base + 8 * state.REGISTERS)
    code, memory, limit = s[state.CODE], s[state.MEMORY], s[state.LIMIT]
    pc, cycles, instructions = s[state.PC], s[state.CYCLES], s[state.INSTRUCTIONS]
    stop, allowance = Stop.LIMIT.value, s[state.ALLOWANCE]
    while cycles < limit:
        i = int32s(code + pc * ROW_BYTES)
        kind, cost = i[row.KIND], i[row.COST] + 0
        a, b = x[i[row.RS1]] + 0, x[i[row.RS2]] + i[row.IMMEDIATE]
        following, pace = i[row.NEXT] + 0, i[row.PACE] + 0
        waited, stalled, vector, overlapped = 0, 0, 0, 0
        tally = tallies.find(s, i, pc) if PROFILING else 1
        if not tally:
            stop = Stop.PROFILE_FULL.value
            break
        if kind == isa.COMPUTE:
            x[i[row.RD]] = computed(i[row.OPERATION], a, b)
            if i[row.RD] == row.SP and i[row.RS1]:
                left = (x[row.SP] - s[state.STACK_FLOOR]) & WORD
                s[state.STACK_LEFT] = min(s[state.STACK_LEFT], left)
        elif kind == isa.BRANCH:
            if taken(i[row.OPERATION], a, b):
                following = i[row.TARGET]
                if following < 0:
                    s[state.ADDRESS], stop = i[row.OFFSET] & WORD, Stop.BAD_JUMP.value
                    break
                stalled = s[state.TAKEN_EXTRA] + int32s(code + following * ROW_BYTES)[row.REFILL]
                s[state.LEAD] = pace = 0
        elif kind == isa.LOAD or kind == isa.STORE:
            address, size, writing = (a + i[row.OFFSET]) & WORD, i[row.SIZE] + 0, kind == isa.STORE
            if writing and address >= ports.BASE:
                if ports.FORK <= address <= ports.JOIN and address & 3 == 0:
                    overlapped = overlap(s, address, cycles)
                else:
                    vector = store_to_port(s, base, address, size, b)
            elif address == ports.SCALAR and size == 4:
                x[i[row.RD]] = s[state.SCALAR]
            else:
                if address & (size - 1) and s[state.SPLIT]:
                    waited = bus.split(s, base, address, size, writing)
                    cost += cost - i[row.STALL] if (address & 3) + size > 4 else 0
                else:
                    region = bus.region(s, address, size, writing)
                    waited = region if region < 0 else bus.wait_for(s, base, region, address)
                if waited >= 0 and writing:
                    bus.write(memory + address, size, b)
                elif waited >= 0:
                    x[i[row.RD]] = loaded(i[row.OPERATION], bus.read(memory + address, size), 0)
                if PROFILING and waited >= 0:
                    bus.count(s, address, int(not writing), int(writing), waited)
            if waited < 0 or vector < 0:
                stop = -waited - vector
                break
            if max(i[row.RD], i[row.RS2]) >= row.F0:
                stalled = call_address(s[state.FLOAT_UNIT], base, pc, cycles)
        elif kind == isa.JUMP or kind == isa.JUMP_REGISTER:
            address = (a + i[row.OFFSET]) & (WORD - 1)
            following = i[row.TARGET] if kind == isa.JUMP else bus.row_at(s, address)
            ahead = min(s[state.LEAD], s[state.JUMP_OVERLAP])
            again = s[state.JUMP_USE] if i[row.RD] == i[row.RS1] else 0
            if following < 0:
                s[state.ADDRESS], s[state.VALUE] = address, jump_extra(ahead, 0, again)
                stop = Stop.RETURNED.value if address == ports.RETURN else Stop.BAD_JUMP.value
                break
            there = int32s(code + following * ROW_BYTES)
            refill = there[row.REFILL]
            stalled = jump_extra(ahead, refill, again)
            late = target_waits(ahead, refill, i[row.RD], s[state.LOADED], there[row.JUMPS_BY])
            s[state.LEAD] = -s[state.JUMP_USE] * late
            x[i[row.RD]] = b
            if kind == isa.JUMP_REGISTER:
                there[row.LANDED] = 1
            if i[row.DEPTH] > 0:
                s[state.CALLS + (s[state.DEPTH] & (state.CALLS_KEPT - 1))] = pc
            s[state.DEPTH] += i[row.DEPTH]
            if i[row.SIZE]:
                follow_long_jump(s, i[row.SIZE], x[row.SP] & WORD)
        elif kind == isa.DIVIDE:
            x[i[row.RD]] = divided(i[row.OPERATION], a, b)
            cost += s[state.DIVIDE_SPREAD] * divider_steps(i[row.OPERATION], a, b) >> 5
        elif kind == isa.VECTOR:
            vector = call_address(s[state.RVV_UNIT], base, pc, 0)
            if vector < 0:
                stop = -vector
                break
        elif kind == isa.MARK:
            start_stage(s, i[row.OFFSET], cycles)
        elif kind <= isa.MRET:
            s[state.PC], s[state.CYCLES], s[state.INSTRUCTIONS] = following, cycles, instructions
            unit = s[state.FLOAT_UNIT if kind == isa.FLOAT else state.SYSTEM_UNIT]
            stalled = call_address(unit, base, pc, cycles)
            if stalled < 0:
                stop = -stalled
                break
            following = s[state.PC]
            if kind == isa.ATOMIC:
                waited, stalled = stalled, 0
        else:
            s[state.ADDRESS] = i[row.ADDRESS] & WORD
            stop = Stop.BAD_JUMP.value if kind == isa.END else Stop.ECALL.value + kind - isa.ECALL
            break
        if pace == hazards.RUN:
            s[state.LEAD] += cost - 1 + waited + vector
            s[state.LOADED] = i[row.RD] if kind == isa.LOAD else -1
        elif pace:
            s[state.LEAD] = -s[state.JUMP_USE]
        pc = following
        cycles += cost + waited + stalled + vector + overlapped
        instructions += 1
        if PROFILING:
            if s[state.ACCESSED]:
                sheets.follow_access(s, tally)
            tallies.count(s, i, tally, cost, waited, stalled, vector, overlapped, x[row.SP] & WORD)
            if i[row.LEAVES]:
                tallies.follow(s, i, tally, pc)
        i[row.HEAT] += 1
        allowance -= 1
        if not allowance:
            break
        while cycles < s[state.TRANSLATED_LIMIT] and int64s(s[state.FULL])[pc]:
            if PROFILING and not sheets.enter(s, pc):
                break
            budget = min(s[state.TRANSLATED_LIMIT] - cycles, LONGEST_RUN)
            s[state.CYCLES] = cycles + budget
            count = call_address(s[state.ENTER], base, pc, -budget << COUNT_BITS)
            ran = count & ((1 << COUNT_BITS) - 1)
            if PROFILING and ran:
                tallies.arrive(s, pc)
            int64s(s[state.SPENT])[s[state.PC] if count >= 0 else pc] += ran
            pc, cycles = s[state.PC], cycles + budget + (count >> COUNT_BITS)
            instructions += ran
            if count < 0:  # it met something that is for the interpreter
                break
    if PROFILING and not sheets.add_up(s):
        stop = Stop.PROFILE_FULL.value
    s[state.ALLOWANCE] = allowance
    s[state.PC], s[state.CYCLES], s[state.INSTRUCTIONS] = pc, cycles, instructions
    return stop


# The same code with one constant changed, so that Numba compiles only the branches that each takes.
profiling_interpreter = FunctionType(interpreter.__code__, globals() | {"PROFILING": True})
