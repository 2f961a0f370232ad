"""64-bit division, and filling and copying memory."""

from simd_emu.compiler.primitives import memory_at
from simd_emu.lang import i32, i64, kernel, u8, u32, u64


@kernel(inline=True)
def leading_zeros(x: u32) -> i32:
    """The leading zero bits of a number that is not zero."""
    count = 0
    if x < 1 << 16:
        count, x = count + 16, u32(x << 16)
    if x < 1 << 24:
        count, x = count + 8, u32(x << 8)
    if x < 1 << 28:
        count, x = count + 4, u32(x << 4)
    if x < 1 << 30:
        count, x = count + 2, u32(x << 2)
    return count + (x < 1 << 31)


@kernel
def bit_length(x: u64) -> i32:
    """The length in bits of a number that is not zero."""
    high = u32(x >> 32)
    return 64 - leading_zeros(high) if high else 32 - leading_zeros(u32(x))


@kernel
def long_division(a: u64, b: u64) -> tuple[u64, u64]:
    """The quotient and the remainder. By zero, they are what the chip's own divider gives."""
    if b == 0:
        return u64(-1), a
    if a < b:
        return 0, a
    if a >> 32 == 0:
        return u32(a) // u32(b), u32(a) % u32(b)
    steps = bit_length(a) - bit_length(b)
    b <<= steps
    quotient: u64 = 0
    for _ in range(steps + 1):
        quotient <<= 1
        if a >= b:
            a -= b
            quotient |= 1
        b >>= 1
    return quotient, a


@kernel
def divide_u64(a: u64, b: u64) -> u64:
    return long_division(a, b)[0]


@kernel
def remainder_u64(a: u64, b: u64) -> u64:
    return long_division(a, b)[1]


@kernel
def divide_i64(a: i64, b: i64) -> i64:
    size = i64(long_division(abs(a), abs(b))[0])
    return -size if a ^ b < 0 else size


@kernel
def remainder_i64(a: i64, b: i64) -> i64:
    size = i64(long_division(abs(a), abs(b))[1])
    return -size if a < 0 else size


@kernel
def fill(to: u32, byte: u32, size: u32) -> u32:
    whole = size & ~3 if to & 3 == 0 else 0
    words, tail = memory_at(to, u32), memory_at(to, u8)
    for index in range(whole >> 2):
        words[index] = (byte & 0xFF) * 0x01010101
    for index in range(whole, size):
        tail[index] = byte
    return to


@kernel
def copy(to: u32, source: u32, size: u32) -> u32:
    whole = size & ~3 if (to | source) & 3 == 0 else 0
    for index in range(whole >> 2):
        memory_at(to, u32)[index] = memory_at(source, u32)[index]
    for index in range(whole, size):
        memory_at(to, u8)[index] = memory_at(source, u8)[index]
    return to


@kernel
def move(to: u32, source: u32, size: u32) -> u32:
    """Copy memory that may overlap, as `memmove` does."""
    if u32(to - source) >= size:
        return copy(to, source, size)
    whole = size & ~3 if (to | source) & 3 == 0 else 0
    for index in reversed(range(whole, size)):
        memory_at(to, u8)[index] = memory_at(source, u8)[index]
    for index in reversed(range(whole >> 2)):
        memory_at(to, u32)[index] = memory_at(source, u32)[index]
    return to
