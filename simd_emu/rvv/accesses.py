"""Vector loads and stores, an element at a time, compiled by Numba."""

from simd_emu.host import state
from simd_emu.host.numba_support import Pointer, inlined, int64s
from simd_emu.host.state import Stop
from simd_emu.memory import bus
from simd_emu.rvv.families import FIRST_ONLY, INDEXED, OF_MASK, STRIDED, WHOLE
from simd_emu.rvv.registers import get, is_active, ones_of, register

WORD = 0xFFFF_FFFF


@inlined
def region(s: Pointer, address: int, size: int, writing: bool) -> int:
    """The kind of memory of an element's last byte, or minus the fault."""
    start, end = bus.nearest_object(s, address)
    if start >= 0 and not start <= address <= end - size:
        s[state.VALUE], s[state.ADDRESS] = (address - start) // size, (end - start) // size
        return -Stop.OUT_OF_RANGE.value
    if address & (size - 1) and s[state.SPLIT]:
        first = bus.region(s, address, 1, writing)
        return first if first < 0 else bus.region(s, (address + size - 1) & WORD, 1, writing)
    return bus.region(s, address, size, writing)


@inlined
def access(
    base: int, word: int, kind: int, stores: int, width: int, group: int, index_width: int,
    start: int, stride: int,
) -> int:  # fmt: skip
    """Run a load or a store, and give its cycles, or minus the fault.

    All is checked first, so that a fault changes nothing.

    Elements that lie side by side take a cycle and a wait for each word of memory.
    """
    s, writing, fields = int64s(base), stores != 0, 1 + (word >> 29)
    length, vector_bytes = s[state.RVV_LENGTH], s[state.RVV_VLEN] >> 3
    if kind == WHOLE:
        length, fields = fields * vector_bytes >> width, 1
    elif kind == OF_MASK:
        length, width = (length + 7) >> 3, 0
    size, data, indices = 1 << width, register(s, word, 7), register(s, word, 20)
    stride = stride if kind == STRIDED else fields * size
    cycles, waits, last_word = 0, 0, -1
    for moving in range(2):
        n = 0
        while n < length:
            first = start + n * stride
            if kind == INDEXED:
                first = start + (get(indices, index_width, n) & ones_of(index_width))
            for field in range(fields if is_active(s, word, n) else 0):
                address = (first + field * size) & WORD
                where = region(s, address, size, writing)
                if where < 0:
                    if kind != FIRST_ONLY or not n or where == -Stop.WATCHED.value:
                        return where
                    length = n
                    break
                if not moving:
                    continue
                waited = 0
                for each in range(address >> 2, ((address + size - 1) >> 2) + 1):
                    if kind >= STRIDED or each != last_word:
                        cycles += s[state.RVV_ELEMENT] if kind >= STRIDED else 1
                        waited += bus.wait_for(s, base, where, each << 2)
                    last_word = each
                waits += waited
                if s[state.SPANS]:
                    bus.count(s, address, int(not writing), int(writing), waited)
                inside = data + (field << max(group, 0)) * vector_bytes + n * size
                outside = s[state.MEMORY] + address
                source, target = (inside, outside) if writing else (outside, inside)
                bus.write(target, size, bus.read(source, size))
            n += 1
    if kind == FIRST_ONLY:
        s[state.RVV_LENGTH] = length
    s[state.VECTOR_WAITED] = waits
    return cycles + waits
