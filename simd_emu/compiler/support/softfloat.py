"""IEEE 754 single precision on integers: round to nearest even, with subnormals.

Every float here is its 32 bits. A working significand has its leading one at bit 30, which leaves
seven bits for rounding. An FPU leaves the 64-bit conversions to us too, so those take and give an
f32, which then travels in one of its registers.
"""

from simd_emu.compiler.support.integers import bit_length, leading_zeros
from simd_emu.lang import bits_of, f32, f32_from_bits, i32, i64, kernel, u32, u64

SIGN = 0x8000_0000
MAGNITUDE = 0x7FFF_FFFF
INFINITY = 0x7F80_0000
NAN = 0x7FC0_0000
FRACTION = 0x007F_FFFF
HIDDEN = 0x0080_0000
BIAS = 127


@kernel(inline=True)
def shift_sticky(significand: u32, count: i32) -> u32:
    """Shift right, and keep in the lowest bit whether any ones fell off."""
    if count >= 32:
        return u32(significand != 0)
    kept = significand >> count
    return kept | (kept << count != significand)


@kernel(inline=True)
def pack(sign: u32, exponent: i32, significand: u32) -> u32:
    if u32(exponent - 1) >= 254:
        if exponent > 0:
            return sign | INFINITY
        significand, exponent = shift_sticky(significand, 1 - exponent), 1
    rounded = (significand + 0x3F + ((significand >> 7) & 1)) >> 7
    return sign | (u32((exponent - 1) << 23) + rounded)  # the leading one adds to the exponent


@kernel(inline=True)
def unpack(magnitude: u32) -> tuple[i32, u32]:
    """The exponent and the 24-bit significand of a finite number that is not zero."""
    if magnitude < HIDDEN:
        shift = leading_zeros(magnitude) - 8
        return 1 - shift, magnitude << shift
    return magnitude >> 23, magnitude & FRACTION | HIDDEN


@kernel
def add(a: u32, b: u32) -> u32:
    if a & MAGNITUDE < b & MAGNITUDE:
        a, b = b, a
    large, small = a & MAGNITUDE, b & MAGNITUDE
    if large >= INFINITY:
        return NAN if large > INFINITY or a ^ b == SIGN else a
    if small == 0:
        return a if large else a & b
    exponent, x = unpack(large)
    lower, y = unpack(small)
    x, y = x << 7, shift_sticky(y << 7, exponent - lower)
    if (a ^ b) & SIGN:
        x = u32(x - y)
        if x == 0:
            return 0
        if x < 1 << 30:
            shift = leading_zeros(x) - 1
            x, exponent = x << shift, exponent - shift
    else:
        x += y
        if x >= 1 << 31:
            x, exponent = x >> 1 | x & 1, exponent + 1
    return pack(a & SIGN, exponent, x)


@kernel
def subtract(a: u32, b: u32) -> u32:
    return add(a, b ^ SIGN)


@kernel
def multiply(a: u32, b: u32) -> u32:
    sign, p, q = (a ^ b) & SIGN, a & MAGNITUDE, b & MAGNITUDE
    if u32(p - 1) >= INFINITY - 1 or u32(q - 1) >= INFINITY - 1:
        if max(p, q) < INFINITY:
            return sign
        return NAN if max(p, q) > INFINITY or min(p, q) == 0 else sign | INFINITY
    first, x = unpack(p)
    second, y = unpack(q)
    product = u64(x << 7) * (y << 8)
    exponent, top = first + second - BIAS + 1, u32(product >> 32)
    if top < 1 << 30:
        top, exponent = top << 1, exponent - 1
    return pack(sign, exponent, top | (u32(product) != 0))


@kernel
def divide(a: u32, b: u32) -> u32:
    sign, p, q = (a ^ b) & SIGN, a & MAGNITUDE, b & MAGNITUDE
    if u32(p - 1) >= INFINITY - 1 or u32(q - 1) >= INFINITY - 1:
        if max(p, q) > INFINITY or p == q:
            return NAN
        return sign | INFINITY if p == INFINITY or q == 0 else sign
    first, x = unpack(p)
    second, y = unpack(q)
    exponent = first - second + BIAS
    if x < y:
        x, exponent = x << 1, exponent - 1
    quotient: u32 = 1
    x = u32(x - y)
    for _ in range(3):  # eight bits at a time is all that a 32-bit divider has room for
        x <<= 8
        quotient, x = quotient << 8 | x // y, x % y
    return pack(sign, exponent, quotient << 6 | (x != 0))


@kernel(inline=True)
def unordered(a: u32, b: u32) -> bool:
    return a & MAGNITUDE > INFINITY or b & MAGNITUDE > INFINITY


@kernel(inline=True)
def order(a: u32, b: u32) -> i32:
    if a == b or (a | b) & MAGNITUDE == 0:
        return 0
    return -1 if (i32(a) < i32(b)) != (i32(a & b) < 0) else 1


@kernel
def compare_low(a: u32, b: u32) -> i32:
    """Compare two floats for <, <= and ==, which a NaN must fail."""
    return 1 if unordered(a, b) else order(a, b)


@kernel
def compare_high(a: u32, b: u32) -> i32:
    """Compare two floats for > and >=, which a NaN must fail."""
    return -1 if unordered(a, b) else order(a, b)


@kernel(inline=True)
def from_u32(value: u32) -> u32:
    if value == 0:
        return 0
    shift = leading_zeros(value)
    top = value << shift
    return pack(0, BIAS + 31 - shift, top >> 1 | top & 1)


@kernel
def from_i32(value: i32) -> u32:
    return u32(value) & SIGN | from_u32(abs(value))


@kernel
def from_u64(value: u64) -> f32:
    if value >> 32 == 0:
        return f32_from_bits(from_u32(u32(value)))
    extra = bit_length(value) - 31
    top = value >> extra
    return f32_from_bits(pack(0, BIAS + 30 + extra, u32(top) | (top << extra != value)))


@kernel
def from_i64(value: i64) -> f32:
    return f32_from_bits(u32(value >> 32) & SIGN | bits_of(from_u64(abs(value))))


@kernel
def to_i32(a: u32) -> i32:
    """A float as an integer, rounded towards zero. It serves u32 too."""
    exponent = i32((a & MAGNITUDE) >> 23) - BIAS
    if exponent < 0:
        return 0
    size = u32(a << 8 | SIGN) >> (31 - exponent) if exponent < 32 else MAGNITUDE
    return i32(-size if a & SIGN else size)


@kernel
def to_i64(value: f32) -> i64:
    a = bits_of(value)
    exponent = i32((a & MAGNITUDE) >> 23) - BIAS
    if exponent < 0:
        return 0
    size = u64(u32(a << 8 | SIGN)) << 32 >> (63 - min(exponent, 63))
    return i64(-size if a & SIGN else size)
