"""Memory as the compiled engines see it: what an access costs, or why it faults."""

from simd_emu.host import state
from simd_emu.host.numba_support import (
    Pointer,
    call_address,
    inlined,
    int8s,
    int16s,
    int32s,
    int64s,
)
from simd_emu.host.state import PAGE_SHIFT, Stop


@inlined
def region(s: Pointer, address: int, size: int, writing: bool) -> int:
    """The kind of memory that an access reaches: ON_CHIP or SDRAM, or minus the fault."""
    if address & (size - 1):
        s[state.ADDRESS] = address
        return -(Stop.MISALIGNED_STORE.value if writing else Stop.MISALIGNED_LOAD.value)
    table = int8s(s[state.MEMORY] + (state.WRITE_TABLE if writing else state.READ_TABLE))
    kind: int = table[address >> PAGE_SHIFT]
    if kind >= state.MIXED:
        kind = table[state.BYTE_TABLES + (kind << PAGE_SHIFT) + (address & (state.PAGE_BYTES - 1))]
    if kind == state.NO_ACCESS:
        s[state.ADDRESS] = address
        return -(Stop.BAD_STORE.value if writing else Stop.BAD_LOAD.value)
    for n in range(s[state.WATCH_COUNT]):
        watch = int64s(s[state.WATCHES] + 24 * n)
        touched = watch[0] < address + size and address < watch[1]
        if touched and watch[2] & (state.ON_WRITE if writing else state.ON_READ):
            s[state.VALUE] = n
            return -Stop.WATCHED.value
    return kind


@inlined
def wait_for(s: Pointer, base: int, region: int, address: int) -> int:
    if region != state.SDRAM:
        return 0
    if s[state.CACHE_SETS]:
        return call_address(s[state.CACHE_UNIT], base, address, 0)
    return int(s[state.SDRAM_WAIT])


@inlined
def split(s: Pointer, base: int, address: int, size: int, writing: bool) -> int:
    """The waits of a misaligned access, for each word that it touches, or minus the fault."""
    last = (address + size - 1) & 0xFFFF_FFFF
    first_region, last_region = region(s, address, 1, writing), region(s, last, 1, writing)
    if min(first_region, last_region) < 0:
        s[state.ADDRESS] = address if first_region < 0 else last
        return min(first_region, last_region)
    waited = wait_for(s, base, first_region, address)
    return waited + (wait_for(s, base, last_region, last) if (address ^ last) & 4 else 0)


@inlined
def count(s: Pointer, address: int, reads: int, writes: int, waited: int) -> None:
    """For the profiler, add an access to the span in which it begins."""
    starts, span, above = int64s(s[state.SPANS]), 0, s[state.SPAN_COUNT]
    while above - span > 1:
        middle = (span + above) >> 1
        if starts[middle] <= address:
            span = middle
        else:
            above = middle
    add_to_span(s, s[state.STAGE], span, reads, writes, waited)
    s[state.ACCESSED], s[state.LATEST_SPAN] = address + 1, span


@inlined
def add_to_span(s: Pointer, stage: int, span: int, reads: int, writes: int, waited: int) -> None:
    counts = int64s(s[state.ACCESSES] + 24 * ((stage + 1) * s[state.SPAN_COUNT] + span))
    counts[0] += reads
    counts[1] += writes
    counts[2] += waited


@inlined
def nearest_object(s: Pointer, pointer: int) -> tuple[int, int]:
    """The start and end of a checked build's object nearest to a pointer, or else −1 twice."""
    objects, start, end, least = int64s(s[state.OBJECTS]), -1, -1, 0xFFFF_FFFF
    for n in range(s[state.OBJECT_COUNT]):
        distance = max(objects[3 * n] - pointer, pointer + 1 - objects[3 * n + 1], 0)
        if distance < least and distance <= objects[3 * n + 2]:
            start, end, least = objects[3 * n], objects[3 * n + 1], distance
    return start, end


@inlined
def row_at(s: Pointer, address: int) -> int:
    """The row of the instruction at `address`, or −1."""
    shift = s[state.ROW_SHIFT]
    for n in range(s[state.CODE_RANGE_COUNT]):
        start = s[state.CODE_RANGES + 3 * n]
        if start <= address < s[state.CODE_RANGES + 3 * n + 1] and not address & ((1 << shift) - 1):
            row: int = s[state.CODE_RANGES + 3 * n + 2] + ((address - start) >> shift)
            return row
    return -1


@inlined
def read(host_address: int, size: int) -> int:
    """The signed number of `size` bytes at an address of the host's."""
    value: int
    if size == 4:
        value = int32s(host_address)[0]
    elif size == 1:
        value = int8s(host_address)[0]
    else:
        value = int16s(host_address)[0]
    return int(value)


@inlined
def write(host_address: int, size: int, value: int) -> None:
    if size == 4:
        int32s(host_address)[0] = value
    elif size == 1:
        int8s(host_address)[0] = value
    else:
        int16s(host_address)[0] = value
