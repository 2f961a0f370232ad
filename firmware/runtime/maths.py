"""Logarithm, exponential and square root for f32, good to about seven digits."""

import math

from firmware.runtime.fixed import clamp_f32, nearest
from simd_emu.lang import bits_of, f32, f32_from_bits, i32, kernel, u32

LN2 = math.log(2)
ROOT_HALF = 0x3F35_04F3  # the bits of √½


@kernel
def log(x: f32) -> f32:
    """The natural logarithm of a positive number."""
    exponent = i32(bits_of(x) - ROOT_HALF) >> 23
    m = f32_from_bits(u32(bits_of(x) - (exponent << 23)))  # from √½ to √2
    z = (m - 1) / (m + 1)
    square = z * z
    return exponent * LN2 + z * (2 + square * (2 / 3 + square * (2 / 5 + square * (2 / 7))))


@kernel
def exp(x: f32) -> f32:
    x = clamp_f32(x, -87, 87)
    exponent = nearest(x * (1 / LN2))
    r = x - exponent * LN2
    series = 1 + r * (1 + r * (1 / 2 + r * (1 / 6 + r * (1 / 24 + r * (1 / 120 + r * (1 / 720))))))
    return series * f32_from_bits(u32((exponent + 127) << 23))


@kernel
def sqrt(x: f32) -> f32:
    """The square root, or 0 for anything that is not positive.

    Halving the exponent starts Newton's method.
    """
    if not x > 0:
        return 0
    root = f32_from_bits((bits_of(x) >> 1) + 0x1FBD_1DF5)
    for _ in range(2):
        root = 0.5 * (root + x / root)
    return root
