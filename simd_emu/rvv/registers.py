"""Elements of vector registers, for the code that Numba compiles."""

from simd_emu.host import state
from simd_emu.host.numba_support import Pointer, inlined, int8s
from simd_emu.memory import bus
from simd_emu.rvv.rules import BIT


@inlined
def register(s: Pointer, word: int, low: int) -> int:
    """The host's address of the register that the word names from this bit."""
    return int(s[state.RVV_REGISTERS] + (word >> low & 31) * (s[state.RVV_VLEN] >> 3))


@inlined
def get(start: int, width: int, n: int) -> int:
    """Element `n` of a register. It is signed, unless it is one bit."""
    if width == BIT:
        return int(int8s(start)[n >> 3] >> (n & 7) & 1)
    return bus.read(start + (n << width), 1 << width)


@inlined
def put(start: int, width: int, n: int, value: int) -> None:
    if width == BIT:
        bits = int8s(start)
        bits[n >> 3] = bits[n >> 3] & ~(1 << (n & 7)) | (value & 1) << (n & 7)
    else:
        bus.write(start + (n << width), 1 << width, value)


@inlined
def is_active(s: Pointer, word: int, n: int) -> bool:
    return (word >> 25 & 1 | get(s[state.RVV_REGISTERS], BIT, n)) != 0


@inlined
def ones_of(width: int) -> int:
    return (1 << (1 << (width + 3))) - 1
