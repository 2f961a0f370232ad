"""IEEE 754 single precision on bits, with RISC-V's rounding modes and flags, compiled by Numba.

Each result is first worked out in the host's double precision, which holds enough bits to round it
once, in any mode. `s` is the shared block: it gives the mode, and takes the flags.
"""

import numpy as np

from simd_emu.cpu.control import FCSR
from simd_emu.host import state
from simd_emu.host.numba_support import Pointer, inlined, square_root

SIGN, ONE, INFINITY, NAN = 1 << 31, 0x3F80_0000, 0x7F80_0000, 0x7FC0_0000
SIZE = SIGN - 1
TO_EVEN, TO_ZERO, DOWN, UP, AWAY = range(5)
INEXACT, UNDERFLOW, OVERFLOW, BY_ZERO, INVALID = (1 << bit for bit in range(5))


@inlined
def value(a: int) -> float:
    return float(np.float64(np.int32(a).view(np.float32)))


@inlined
def is_nan(s: Pointer, a: int) -> bool:
    """Whether a float is a NaN. A signalling one also raises its flag."""
    if INFINITY < a & SIZE < NAN:
        s[FCSR] |= INVALID
    return a & SIZE > INFINITY


@inlined
def rounded(s: Pointer, size: int, dropped: int, negative: bool) -> int:
    """`size` without its lowest `dropped` bits, rounded in the current mode."""
    kept, rest, half = size >> dropped, size & ((1 << dropped) - 1), 1 << (dropped - 1)
    mode = s[state.ROUNDING]
    if mode == TO_EVEN:
        return kept + (rest + (kept & 1) > half)
    if mode == AWAY:
        return kept + (rest >= half)
    return kept + int(rest != 0 and mode == (DOWN if negative else UP))


@inlined
def single(s: Pointer, x: float) -> int:
    """The bits of `x`, rounded to single precision.

    Where `x` stands for a longer number, its last bit must be set. A NaN here is a new one.
    """
    bits = int(np.float64(x).view(np.int64))
    negative, exponent = bits < 0, (bits >> 52 & 0x7FF) - 1023
    sign, size = SIGN if negative else 0, bits & ((1 << 52) - 1) | 1 << 52
    if x != x:
        s[FCSR] |= INVALID
        return NAN
    if x == 0 or exponent == 1024:
        return sign | (INFINITY if x else 0)
    dropped = min(29 + max(-126 - exponent, 0), 60)
    result = (max(exponent + 126, 0) << 23) + rounded(s, size, dropped, negative)
    if result >= INFINITY:
        s[FCSR] |= OVERFLOW | INEXACT
        return sign | INFINITY - 1 + rounded(s, 3, 2, negative)
    if size & ((1 << dropped) - 1):
        tiny = exponent < -126 and exponent + (rounded(s, size, 29, negative) >> 24) < -126
        s[FCSR] |= INEXACT | (UNDERFLOW if tiny else 0)
    return sign | result


@inlined
def fused(s: Pointer, a: int, b: int, c: int) -> int:
    """The fused multiply-add a × b + c, which is rounded once."""
    x, y, no_product = value(a) * value(b), value(c), is_nan(s, a) | is_nan(s, b)
    if is_nan(s, c) | no_product:
        return NAN if no_product or x == x else single(s, x)
    total = x + y
    if total == 0 and s[state.ROUNDING] == DOWN:
        total = -(-x - y)
    part = total - x
    error = (x - (total - part)) + (y - part)  # Knuth's two-sum
    bits = int(np.float64(total).view(np.int64))
    if abs(error) > 0 and not bits & 1:
        bits += 1 if (error > 0) == (total > 0) else -1
    return single(s, float(np.int64(bits).view(np.float64)))


@inlined
def product(s: Pointer, a: int, b: int) -> int:
    return NAN if is_nan(s, a) | is_nan(s, b) else single(s, value(a) * value(b))


@inlined
def ratio(s: Pointer, a: int, b: int) -> int:
    if b & SIZE == 0 and 0 < a & SIZE < INFINITY:
        s[FCSR] |= BY_ZERO
    return NAN if is_nan(s, a) | is_nan(s, b) else single(s, value(a) / value(b))


@inlined
def root(s: Pointer, a: int) -> int:
    return NAN if is_nan(s, a) else single(s, square_root(value(a)))


@inlined
def extreme(s: Pointer, a: int, b: int, side: int) -> int:
    """The larger of two floats for a `side` of 1, and the smaller for −1.

    Here −0 is less than 0.
    """
    no_a, no_b = is_nan(s, a), is_nan(s, b)
    if no_a or no_b:
        return NAN if no_a and no_b else b if no_a else a
    return a if side * (a ^ a >> 31 & SIZE) > side * (b ^ b >> 31 & SIZE) else b


@inlined
def order(s: Pointer, a: int, b: int, any_nan_is_invalid: bool) -> int:
    """Compare two floats: −1 if a is less, 0 if they are equal, or else 1."""
    if is_nan(s, a) | is_nan(s, b) and any_nan_is_invalid:
        s[FCSR] |= INVALID
    return -1 if value(a) < value(b) else int(value(a) != value(b))


@inlined
def category(a: int) -> int:
    size = a & SIZE
    if size > INFINITY:
        return 8 + (size >= NAN)
    step = int(size > 0) + int(size >= 1 << 23) + int(size == INFINITY)
    return 3 - step if a < 0 else 4 + step


@inlined
def whole(s: Pointer, a: int, least: int) -> int:
    """A float as an integer: the nearest of the 2³² whole numbers from `least`."""
    most, negative = least + 0xFFFF_FFFF, a < 0 and a & SIZE <= INFINITY
    scaled = value(min(a & SIZE, 0x5000_0000)) * (1 << 26)
    size = int(scaled) | int(scaled != int(scaled))
    result = rounded(s, size, 26, negative) * (-1 if negative else 1)
    if not least <= result <= most:
        s[FCSR] |= INVALID
        return least if negative else most
    if size & ((1 << 26) - 1):
        s[FCSR] |= INEXACT
    return result
