"""The vector unit as Numba compiles it.

Each part gives its memory cycles, or minus a fault. An operation that faults changes nothing.
"""

import numpy as np

from simd_emu.host import state
from simd_emu.host.numba_support import Pointer, generated, inlined, int64s
from simd_emu.host.state import Stop
from simd_emu.memory import bus
from simd_emu.vector.operations import FIELDS, OPERATIONS, REGISTER_BITS

FIELD = (1 << REGISTER_BITS) - 1
A_FIELD, B_FIELD = FIELDS["a"], FIELDS["b"]
WORD = 0xFFFF_FFFF

_KINDS = list(dict.fromkeys(operation.kind for operation in OPERATIONS))
LANEWISE, REDUCE, LOAD, STORE, GATHER, EXTRACT, RUNNING_SUM, LOOKUP, INDEX_READ, INDEX_ADD = map(
    _KINDS.index,
    "lanewise reduce load store gather extract running_sum lookup index_read index_add".split(),  # noqa: SIM905
)
KIND = np.array([_KINDS.index(operation.kind) for operation in OPERATIONS])
SIZE = np.array([operation.size for operation in OPERATIONS])
B_IS_REGISTER = np.array([int("b" in operation.operands) for operation in OPERATIONS])
COUNT = len(OPERATIONS)


def _meanings() -> str:
    lines = ["def meaning(operation, d, a, b, i, s, r, lane, bits):"]
    lines.append(" ua, ub = a & (1 << bits) - 1, b & (1 << bits) - 1")
    for operation in OPERATIONS:
        if operation.kind in ("lanewise", "reduce"):
            lines.append(f" if operation == {operation.number}: return int({operation.meaning})")
    return "\n".join([*lines, " return 0"])


meaning = inlined(generated(_meanings(), "meaning"))


@inlined
def get(v: int, width: int, lane: int) -> int:
    """The signed value of a lane.

    Lanes are counted through all the registers, which start at the host's address `v`.
    """
    return bus.read(v + lane * width, width)


@inlined
def put(v: int, width: int, lane: int, value: int) -> None:
    bus.write(v + lane * width, width, value)


@inlined
def apply(
    operation: int, v: int, width: int, n: int, rd: int, ra: int, rb: int, i: int, s: int
) -> int:
    """Apply an operation to each lane, and give the scalar, which only a reduction changes."""
    reduces, r = KIND[operation] == REDUCE, get(v, width, ra)
    for lane in range(int(reduces), n):
        d, a, b = get(v, width, rd + lane), get(v, width, ra + lane), get(v, width, rb + lane)
        r = meaning(operation, d, a, b, i, s, r, lane, 8 * width)
        if not reduces:
            put(v, width, rd + lane, r)
    return r if reduces else s


@inlined
def burst(s: Pointer, register: int, n: int, width: int, size: int, writing: bool) -> int:
    """Run a load or a store, which costs one wait and then a cycle a word."""
    start = s[state.SCALAR] & WORD
    region = bus.region(s, start, size, writing)
    for lane in range(1, n):
        if region > 0:
            region = bus.region(s, (start + lane * size) & WORD, size, writing)
    if region < 0:
        return region
    for lane in range(n):
        memory, element = s[state.MEMORY] + start + lane * size, register + lane * width
        if writing:
            bus.write(memory, size, bus.read(element, width))
        else:
            bus.write(element, width, bus.read(memory, size) & ((1 << 8 * size) - 1))
    cycles: int = ((start & 3) + n * size + 3) >> 2
    s[state.VECTOR_WAITED] = s[state.SDRAM_WAIT] if region == state.SDRAM else 0
    if s[state.SPANS]:
        bus.count(s, start, int(not writing), int(writing), s[state.VECTOR_WAITED])
    return cycles + int(s[state.VECTOR_WAITED])


@inlined
def gather(s: Pointer, v: int, width: int, n: int, size: int, rd: int, ra: int, rb: int) -> int:
    """Run a gather, which costs one whole access for each lane that is switched on."""
    mask = (1 << 8 * width) - 1
    on, waited, spare, profiled = 0, 0, s[state.VECTOR_REGISTERS] * n, s[state.SPANS]
    for lane in range(n):
        value = 0
        if get(v, width, rb + lane):
            address = (s[state.SCALAR] + (get(v, width, ra + lane) & mask) * size) & WORD
            region = bus.region(s, address, size, False)
            if region < 0:
                return region
            value = bus.read(s[state.MEMORY] + address, size) & ((1 << 8 * size) - 1)
            wait = s[state.SDRAM_WAIT] if region == state.SDRAM else 0
            on, waited = on + 1, waited + wait
            if profiled:
                bus.count(s, address, 1, 0, wait)
        put(v, width, spare + lane, value)
    for lane in range(n):
        put(v, width, rd + lane, get(v, width, spare + lane))
    s[state.VECTOR_WAITED], s[state.LANES_ON], s[state.LANES_MASKED] = waited, on, n
    if profiled and on:
        s[state.ACCESSED] = (s[state.SCALAR] & WORD) + 1  # its array stands for all its lanes
    return on + waited


@inlined
def indexed(s: Pointer, v: int, width: int, n: int, kind: int, rd: int, ra: int, rb: int) -> int:
    """Run an operation in which each lane picks its own register.

    All lanes read before any writes.
    """
    last, spare, mask = 0, s[state.VECTOR_REGISTERS] * n, (1 << 8 * width) - 1
    reading = kind == LOOKUP or kind == INDEX_READ
    for lane in range(n):
        index = get(v, width, rb + lane) & mask
        at = (ra if reading else rd) + (index if kind == LOOKUP else index * n + lane)
        if at >= spare:
            s[state.VALUE] = at // n
            return -Stop.BAD_VECTOR_REGISTER.value
        put(v, width, spare + lane, get(v, width, at))
        last = max(last, at)
    s[state.VECTOR_HIGHEST] = max(s[state.VECTOR_HIGHEST], last // n)
    for lane in range(n):
        if reading:
            put(v, width, rd + lane, get(v, width, spare + lane))
        else:
            old = get(v, width, spare + lane) if kind == INDEX_ADD else 0
            put(
                v,
                width,
                rd + (get(v, width, rb + lane) & mask) * n + lane,
                get(v, width, ra + lane) + old,
            )
    return 0


@inlined
def execute(s: Pointer, width: int, operation: int, d: int, a: int, b: int) -> int:
    v, n, kind = s[state.VECTORS], s[state.VECTOR_BYTES] // width, KIND[operation]
    rd, ra, rb = d * n, a * n, b * n * B_IS_REGISTER[operation]
    size = min(SIZE[operation] or width, width)
    if kind == LANEWISE or kind == REDUCE:
        s[state.SCALAR] = apply(operation, v, width, n, rd, ra, rb, b, s[state.SCALAR])
    elif kind == GATHER:
        return gather(s, v, width, n, size, rd, ra, rb)
    elif kind == LOAD or kind == STORE:
        register = v + (ra if kind == STORE else rd) * width
        return burst(s, register, n, width, size, kind == STORE)
    elif kind == EXTRACT:
        s[state.SCALAR] = get(v, width, ra + (b & (n - 1)))
    elif kind == RUNNING_SUM:
        total = 0
        for lane in range(n):
            total += get(v, width, ra + lane)
            put(v, width, rd + lane, total)
    else:
        return indexed(s, v, width, n, kind, rd, ra, rb)
    return 0


def vector_unit(base: int, port: int, word: int) -> int:
    """Run the operation that a store of `word` to VECTOR + `port` asks for, and give its cycles."""
    s = int64s(base)
    operation, width = port >> 4, 1 << ((port >> 2) & 3)
    if operation >= COUNT or width > 4:
        return -Stop.BAD_STORE.value
    d, a, b = word & FIELD, (word >> A_FIELD) & FIELD, (word >> B_FIELD) & FIELD
    highest = max(d, a, b * B_IS_REGISTER[operation])
    if highest >= s[state.VECTOR_REGISTERS]:
        s[state.VALUE] = highest
        return -Stop.BAD_VECTOR_REGISTER.value
    s[state.VECTOR_HIGHEST] = max(s[state.VECTOR_HIGHEST], highest)
    if width == 4:  # each width gets code of its own
        cycles = execute(s, 4, operation, d, a, b)
    elif width == 2:
        cycles = execute(s, 2, operation, d, a, b)
    else:
        cycles = execute(s, 1, operation, d, a, b)
    return cycles if cycles < 0 else cycles + int(s[state.VECTOR_OP])
