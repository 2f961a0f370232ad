"""Random numbers from Marsaglia's 32-bit xorshift."""

from simd_emu.lang import f32, i32, kernel, u32

state: u32 = 1


@kernel
def seed_random(seed: u32) -> None:
    """Start the generator.

    Neighbouring seeds are scrambled apart, and none leaves the state at zero.
    """
    global state
    mixed = u32((seed + 0x9E37_79B9) * 0x85EB_CA6B)
    mixed = u32((mixed ^ mixed >> 15) * 0xC2B2_AE35)
    state = (mixed ^ mixed >> 16) | 1


@kernel(inline=True)
def random_bits() -> u32:
    global state
    state = u32(state ^ state << 13)
    state ^= state >> 17
    state = u32(state ^ state << 5)
    return state


@kernel
def uniform() -> f32:
    """A random number from 0 up to, but not including, 1."""
    return i32(random_bits() >> 8) * 2.0**-24


@kernel
def gaussian() -> f32:
    """A random number of mean 0 and variance 1, as the sum of twelve uniform numbers."""
    total = -6 << 24
    for _ in range(12):
        total += i32(random_bits() >> 8)
    return total * 2.0**-24


@kernel
def hashed(number: u32) -> u32:
    """Random bits with no state, for work that several cores share."""
    mixed = u32((number + 0x9E37_79B9) * 0x85EB_CA6B)
    mixed = u32((mixed ^ mixed >> 13) * 0xC2B2_AE35)
    return mixed ^ mixed >> 16
