"""Roots, exponentials, logarithms, angles and rounding, for every f32.

They work in fixed point with about 29 good bits, and round once. That is several times quicker than
soft float, and gives the same answer with an FPU. Qn is an integer in which 2**n stands for one.
"""

import math
from collections.abc import Callable

from simd_emu.compiler.support.integers import leading_zeros
from simd_emu.compiler.support.softfloat import BIAS, INFINITY, MAGNITUDE, NAN, SIGN, pack, unpack
from simd_emu.lang import bits_of, f32, f32_from_bits, i32, i64, kernel, table, u32, u64

ONE, HALF = bits_of(1.0), bits_of(0.5)
LOG2_E_Q39 = round(2**39 / math.log(2))
LN_2_Q54 = round(2**54 * math.log(2))
PI_Q30 = round(2**30 * math.pi)
TWO_OVER_PI_Q192 = 0xA2F9836E_4E441529_FC2757D1_F534DDC0_DB629599_3C439041
TWO_OVER_PI_Q32 = TWO_OVER_PI_Q192 >> 160
# For each eight exponents from -1 up, the 96 bits of 2/π that matter to an angle, high word first.
_WINDOWS = [
    [TWO_OVER_PI_Q192 << 8 * n >> 122 + low & 0xFFFF_FFFF for low in (64, 32, 0)] for n in range(17)
]
# Two underscores tell a profile that it is not the user's to move.
__windows, FIRST_WINDOW = table(u32, _WINDOWS), _WINDOWS[0]


@kernel(inline=True)
def high_word(a: u32, b: u32) -> u32:
    return u32(u64(a) * b >> 32)


def polynomial(first: int, *others: int) -> Callable[[int], int]:
    """A kernel that evaluates a polynomial, from Q32 to Q30.

    Its coefficients, lowest first, are in its instructions.
    """
    rest = polynomial(*others) if others else None

    @kernel(inline=True)
    def horner(x: i32) -> i32:
        return first if rest is None else first + i32(i64(x) * rest(x) >> 32)

    return horner


# Each is interpolated at the Chebyshev points of its range, and is good to 2**-28.
# fmt: off
power_of_two = polynomial(  # 2**u, from -1/2 to 1/2
    1073741824, 744261146, 257941250, 59596185, 10327310, 1438860, 166016)
log_ratio = polynomial(  # log(1 + u) / u, from √½ - 1 to √2 - 1
    1073741825, -536870906, 357913612, -268436126, 214775591, -178955778, 152603315, -133367554,
    128267892, -124775757, 70569817)
sine_ratio = polynomial(  # sin(r π/2) / r, of r² from 0 to 1/4
    1686629708, -693598003, 85555982, -4941520)
cosine = polynomial(  # cos(r π/2), likewise
    1073741824, -1324675869, 272375233, -22398329, 970263)
atan_ratio = polynomial(  # atan(t) / t, of t² - 1/2 from -1/2 to 1/2
    934606094, -218778210, 89557597, -43214532, 22614963, -12411426, 6881921, -3985513, 3041249,
    -1826617)
# fmt: on


@kernel(inline=True)
def as_float(sign: u32, value: u32, power: i32) -> f32:
    """The float value × 2**power, for a value of 2**28 or more."""
    if value < 1 << 30:
        value, power = u32(value << 2), power - 2
    if value >= 1 << 31:
        value, power = value >> 1, power + 1
    return f32_from_bits(pack(sign, power + 30 + BIAS, value))


@kernel(inline=True)
def top_of(value: u64) -> tuple[u32, i32]:
    """The 32 bits from a value's leading one down, and how many lie below. It must not be zero."""
    upper, lower, below = u32(value >> 32), u32(value), 32
    if upper == 0:
        upper, lower, below = lower, 0, 0
    shift = leading_zeros(upper)
    return u32(upper << shift | lower >> 1 >> 31 - shift), below - shift


@kernel(inline=True)
def root_of(a: u32) -> u32:
    """The square root, in Q29, of a Q30 number between 1 and 4.

    Newton's method for 1/√a needs no division.
    """
    if a < 1 << 31:  # a straight line is within 3% on each side of 2
        inverse = u32((round(1.2641 * 2**30) - high_word(a, round(0.2864 * 2**32))) << 1)
    else:
        inverse = u32((round(0.8939 * 2**30) - high_word(a, round(0.1013 * 2**32))) << 1)
    for _ in range(3):
        inverse = u32(
            high_word(inverse, u32((3 << 30) - (high_word(high_word(a, inverse) << 2, inverse))))
            << 1
        )
    return high_word(a, inverse)


@kernel
def sqrt(x: f32) -> f32:
    """The square root, rounded correctly, as an FPU's is."""
    bits = bits_of(x)
    if u32(bits - 1) >= INFINITY - 1:
        return x if bits == INFINITY or bits & MAGNITUDE == 0 else f32_from_bits(NAN)
    exponent, significand = unpack(bits)
    odd = (exponent - BIAS) & 1
    root = root_of(significand << 7 + odd) >> 6
    if i32(u32(significand << 23 + odd) - u32(root * root)) > i32(root):  # past root + 1/2
        root += 1
    return f32_from_bits(u32(((exponent + BIAS >> 1) - 1 << 23) + root))


@kernel
def hypot(x: f32, y: f32) -> f32:
    p, q = bits_of(x) & MAGNITUDE, bits_of(y) & MAGNITUDE
    large, small = max(p, q), min(p, q)
    if large >= INFINITY or small == 0:
        return f32_from_bits(INFINITY if small == INFINITY else large)
    exponent, a = unpack(large)
    lower, b = unpack(small)
    a, b = u32(a << 8), u32(b << 8) >> min(exponent - lower, 31)
    square = (high_word(a, a) >> 1) + (high_word(b, b) >> 1)  # Q29
    if square >= 1 << 31:
        return as_float(0, root_of(square >> 1), exponent - BIAS - 28)
    return as_float(0, root_of(u32(square << 1)), exponent - BIAS - 29)


@kernel
def exp(x: f32) -> f32:
    bits = bits_of(x)
    exponent = i32(bits >> 23 & 0xFF) - BIAS
    if exponent < -26:
        return 1.0
    if exponent > 6:
        if bits & MAGNITUDE > INFINITY:
            return x
        return f32_from_bits(0 if bits & SIGN else INFINITY)
    octaves = i64(u64(u32(bits << 8 | SIGN) >> 8) * LOG2_E_Q39 >> 30 - exponent)  # Q32
    if bits & SIGN:
        octaves = -octaves
    return as_float(0, power_of_two(i32(octaves)), i32(octaves + (1 << 31) >> 32) - 30)


@kernel
def log(x: f32) -> f32:
    bits = bits_of(x)
    if u32(bits - 1) >= INFINITY - 1:
        if bits & MAGNITUDE == 0:
            return -math.inf
        return x if bits == INFINITY else f32_from_bits(NAN)
    if bits == ONE:
        return 0.0
    exponent, significand = unpack(bits)
    u = i32(significand << 1) - (1 << 24)  # Q24
    if significand > round(math.sqrt(2) * 2**23):
        exponent, u = exponent + 1, i32(significand) - (1 << 24)
    total = i64(exponent - BIAS) * LN_2_Q54 + i64(u) * log_ratio(u << 8)
    top, below = top_of(u64(abs(total)))
    return as_float(u32(total >> 32) & SIGN, top, below - 54)


@kernel(inline=True)
def quarter_turns(magnitude: u32) -> u64:
    """The quarter turns of an angle of 1/2 or more, in Q62, less whole turns.

    This is Payne and Hanek's method.
    """
    place = i32(magnitude >> 23) - (BIAS - 1)
    significand = u32(magnitude << 8 | SIGN) >> 8 - (place & 7)
    if place < 8:  # the usual angles need not wait for SDRAM
        first, second, third = u32(FIRST_WINDOW[0]), u32(FIRST_WINDOW[1]), u32(FIRST_WINDOW[2])
    else:
        first, second, third = __windows[place >> 3]
    upper = u64(u32(significand * first)) << 32
    return u64(upper + u64(significand) * second + high_word(significand, third))


@kernel(inline=False)
def sine(magnitude: u32, quarters: i32, sign: u32) -> f32:
    """The sine of a finite angle that is not tiny, plus some quarter turns."""
    if magnitude < HALF:
        rest = high_word(u32(magnitude << 8 | SIGN), TWO_OVER_PI_Q32)
        power, negative = i32(magnitude >> 23) - BIAS - 31, False
    else:
        turns = quarter_turns(magnitude)
        quarters += i32(u64(turns + (1 << 61)) >> 62)
        over = i64(turns << 2)
        rest, below = top_of(u64(abs(over)))
        power, negative = below - 64, over < 0
    aligned = rest >> min(-32 - power, 31) if power <= -32 else u32(rest << 1)  # Q32
    square = i32(high_word(aligned, aligned))
    sign ^= u32(quarters << 30) & SIGN
    if quarters & 1:
        return as_float(sign, cosine(square), -30)
    return as_float(sign ^ u32(negative) << 31, high_word(rest, sine_ratio(square)), power + 2)


@kernel
def sin(x: f32) -> f32:
    magnitude = bits_of(x) & MAGNITUDE
    if magnitude >= INFINITY:
        return f32_from_bits(NAN)
    return x if magnitude < BIAS - 13 << 23 else sine(magnitude, 0, bits_of(x) & SIGN)


@kernel
def cos(x: f32) -> f32:
    magnitude = bits_of(x) & MAGNITUDE
    if magnitude >= INFINITY:
        return f32_from_bits(NAN)
    return 1.0 if magnitude < BIAS - 13 << 23 else sine(magnitude, 1, 0)


@kernel(inline=True)
def ratio_of(small: u32, large: u32) -> tuple[u32, i32]:
    """The ratio of two finite magnitudes that are not zero.

    It is Q31 from 1 up to 2, and a power of two.
    """
    (first, a), (second, b) = unpack(small), unpack(large)
    power = first - second
    if a < b:
        a, power = a << 1, power - 1
    quotient: u32 = 1
    a = u32(a - b)
    for _ in range(3):  # eight bits at a time is all that a 32-bit divider has room for
        a <<= 8
        quotient, a = quotient << 8 | a // b, a % b
    return quotient << 7 | (a << 7) // b, power


@kernel
def atan2(y: f32, x: f32) -> f32:
    p, q, sign = bits_of(y) & MAGNITUDE, bits_of(x) & MAGNITUDE, bits_of(y) & SIGN
    small, large, behind = min(p, q), max(p, q), bits_of(x) & SIGN != 0
    if large > INFINITY:
        return f32_from_bits(NAN)
    angle: u32 = 0  # from the nearer axis, in Q30
    if small == INFINITY:
        angle = PI_Q30 // 4
    elif small != 0 and large != INFINITY:
        ratio, power = ratio_of(small, large)
        t = u32(ratio >> min(-1 - power, 31) if power else 0xFFFF_FFFF)  # Q32
        angle = high_word(ratio, atan_ratio(i32(high_word(t, t) ^ SIGN)) << 1)
        if p <= q and not behind:
            return as_float(sign, angle, power - 30)
        angle >>= min(-power, 31)
    if p > q:
        angle = u32(PI_Q30 // 2 - angle)
    if behind:
        angle = u32(PI_Q30 - angle)
    return as_float(sign, angle, -30) if angle else f32_from_bits(sign)


@kernel(inline=True)
def whole_and_fraction(x: f32) -> tuple[u32, u32]:
    """A magnitude's whole part, and its fraction in Q32, which is 0 only if there is none."""
    bits = bits_of(x)
    exponent, significand = i32(bits >> 23 & 0xFF) - BIAS, u32(bits << 8 | SIGN)
    if exponent < 0:
        return 0, significand if exponent == -1 else u32(bits & MAGNITUDE != 0)
    exponent = min(exponent, 31)
    return significand >> 31 - exponent, significand << exponent << 1


@kernel
def floor(x: f32) -> i32:
    whole, fraction = whole_and_fraction(x)
    return i32(-whole - (fraction != 0) if bits_of(x) & SIGN else whole)


@kernel
def ceil(x: f32) -> i32:
    return -floor(-x)


@kernel
def nearest(x: f32) -> i32:
    """The nearest integer. A half goes to the even side, as in Python."""
    whole, fraction = whole_and_fraction(x)
    whole += (fraction | whole & 1) > 1 << 31
    return i32(-whole if bits_of(x) & SIGN else whole)
