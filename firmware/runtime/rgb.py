"""Convert the sensor's YUV to RGB, by the inverse of Guan and Niinami's Eq. 3."""

import numpy as np

from firmware.runtime.fixed import clamp
from simd_emu.lang import Array, i32, kernel, u8, u32, view

BITS = 14
YUV_FROM_RGB = [[0.299, 0.587, 0.114], [-0.147, -0.289, 0.436], [0.615, -0.515, -0.100]]
_INVERSE = np.round(np.linalg.inv(YUV_FROM_RGB) * (1 << BITS)).astype(int).tolist()
# Y counts once in each. U in red and V in blue come to under a tenth of a level, and are left out.
(_, _, RED_V), (_, GREEN_U, GREEN_V), (_, BLUE_U, _) = _INVERSE


@kernel(inline=True)
def to_rgb(y: i32, u: i32, v: i32) -> tuple[i32, i32, i32]:
    """A YUV colour as RGB.

    All are from 0 to 255, with U and V centred on 128 as a frame holds them.
    """
    grey, u, v = (y << BITS) + (1 << BITS - 1), u - 128, v - 128
    return (
        clamp(grey + RED_V * v >> BITS, 0, 255),
        clamp(grey + GREEN_U * u + GREEN_V * v >> BITS, 0, 255),
        clamp(grey + BLUE_U * u >> BITS, 0, 255),
    )


@kernel(inline=True)
def rgb_at(pixels: Array[u8], at: i32) -> tuple[i32, i32, i32]:
    """The RGB of a frame's pixel number `at`, which is y × width + x. It reads one word."""
    word = view(pixels, u32)[at >> 1]  # Y0 U Y1 V
    return to_rgb(i32(word >> 16 * (at & 1) & 255), i32(word >> 8 & 255), i32(word >> 24))
