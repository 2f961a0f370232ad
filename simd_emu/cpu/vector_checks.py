"""A checked C build's test of a vector operation on memory, compiled by Numba."""

import numpy as np

from simd_emu.host import state
from simd_emu.host.numba_support import Pointer, inlined, int32s
from simd_emu.host.state import Stop
from simd_emu.memory import bus
from simd_emu.vector.lanes import A_FIELD, B_FIELD, COUNT, FIELD, GATHER, KIND, SIZE, WORD
from simd_emu.vector.operations import OPERATIONS

IN_MEMORY = np.array([int("array" in operation.operands) for operation in OPERATIONS])


@inlined
def check(s: Pointer, port: int, word: int) -> int:
    """Check that an operation stays in its object.

    It gives 0, or minus the fault, with the first index that is out of range and the length.
    """
    operation, width = port >> 4, 1 << ((port >> 2) & 3)
    a, b = (word >> A_FIELD) & FIELD, (word >> B_FIELD) & FIELD
    if operation >= COUNT or not IN_MEMORY[operation] or width > 4:
        return 0
    if max(a, b) >= s[state.VECTOR_REGISTERS]:
        return 0  # the unit itself faults
    pointer, stop = s[state.SCALAR] & WORD, Stop.OUT_OF_RANGE.value
    start, end = bus.nearest_object(s, pointer)
    if start < 0:
        room = int32s(s[state.MEMORY] + s[state.ROOM])[0]
        if room < 0:
            return 0
        start, end, stop = pointer, pointer + room, Stop.OUT_OF_ROOM.value
    size, register_bytes = min(SIZE[operation] or width, width), s[state.VECTOR_BYTES]
    for lane in range(register_bytes // width):
        index, lanes = lane, s[state.VECTORS] + lane * width
        if KIND[operation] == GATHER:
            if not bus.read(lanes + b * register_bytes, width):
                continue
            index = bus.read(lanes + a * register_bytes, width)
            if width < 4:  # a whole word wraps round the address space, and so acts as signed
                index &= (1 << 8 * width) - 1
        address = pointer + index * size
        if address < start and stop == Stop.OUT_OF_ROOM.value:
            continue  # the object may begin before the pointer
        if address < start or address + size > end:
            s[state.VALUE], s[state.ADDRESS] = (address - start) // size, (end - start) // size
            return -stop
    return 0
