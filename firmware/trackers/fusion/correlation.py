"""A correlation filter on edges and colour, as in MOSSE and Staple. It gives the exact place."""

import numpy as np

from firmware.trackers.fusion import edges, fourier
from firmware.trackers.fusion.planes import (
    BLUE,
    CHANNELS,
    EDGES,
    FINE,
    LANES,
    LUMA,
    PLANE,
    RED,
    SIDE,
    SPARE,
    STRENGTH,
    A,
    B,
    C,
    D,
    E,
    F,
    blend,
    clear,
    divide,
)
from firmware.trackers.fusion.sampler import VALUE_BITS
from simd_emu.lang import array, i32, kernel, table, u16, v32

ONE = 1 << 12  # a perfect response
RESPONSE = FINE + 2 * PLANE
PEAK_CELLS = 1.0  # σ of the response that it learns to give
RIDGE = 10 << 8  # λ
COLOUR_GAIN, LUMA_GAIN = 1.5, 0.5  # for a difference of 128 levels

_hann = np.outer(*[np.hanning(SIDE + 2)[1:-1]] * 2)
WINDOW = table(u16, np.round(_hann * 256))
WINDOW_SUM = int(np.round(_hann * 256).sum())

# The wanted response's spectrum. The signs move its peak to the middle of the plane.
_k = fourier.FREQUENCIES
_line = np.exp(-2 * (np.pi * PEAK_CELLS * np.minimum(_k, SIDE - _k) / SIDE) ** 2) * (-1.0) ** _k
WANTED = table(i32, np.round(np.outer(_line, _line) * (1 << 14)))
_opposite = np.argsort(_k)[-_k % SIDE]
MIRROR = table(u16, _opposite[:, None] * SIDE + _opposite)  # where each frequency's negative is
TO_ONE = round(2**32 * ONE * 2 * np.pi * PEAK_CELLS**2 / (SIDE * SIDE * RIDGE * 4))

template = array(i32, 8 * SIDE * SIDE)  # the mean spectrum of each pair of channels
energy = array(i32, SIDE * SIDE)  # their mean power
gains = array(i32, SIDE * SIDE)


@kernel
def prepare() -> None:
    """From the planes of edges, luma and colour to their spectra."""
    centre(BLUE, round(COLOUR_GAIN * (1 << edges.BITS + 8 - VALUE_BITS) / 128))
    centre(RED, round(COLOUR_GAIN * (1 << edges.BITS + 8 - VALUE_BITS) / 128))
    centre(LUMA, round(LUMA_GAIN * (1 << edges.BITS + 6 - VALUE_BITS) / 128))
    clear(STRENGTH, PLANE)
    for r in range(PLANE):
        v32.load_u16(A, WINDOW, r * LANES)
        for plane in range(EDGES + r, STRENGTH, PLANE):
            v32.mul(plane, plane, A)
    for pair in range(CHANNELS, CHANNELS + 8 * PLANE, 2 * PLANE):
        fourier.transform(pair)


@kernel
def centre(plane: i32, gain: i32) -> None:
    """Take away its mean under the window, and scale it by gain / 256 to match the edges."""
    v32.splat(B, 0)
    for r in range(PLANE):
        v32.load_u16(A, WINDOW, r * LANES)
        v32.mul_add(B, A, plane + r)
    v32.splat(B, v32.sum(B) // WINDOW_SUM)
    for r in range(plane, plane + PLANE):
        v32.sub(r, r, B)
        v32.mul_i(r, r, gain)
        v32.shr_i(r, r, 8)


@kernel
def respond() -> None:
    """Into RESPONSE. Its middle cell is for a target that has not moved."""
    for r in range(PLANE):
        v32.splat(E, 0)
        v32.splat(F, 0)
        for real in range(r, 8 * PLANE, 2 * PLANE):
            v32.load(A, template, real * LANES)
            v32.load(B, template, (real + PLANE) * LANES)
            add_product(E, A, CHANNELS + real)
            add_product(E, B, CHANNELS + real + PLANE)
            add_product(F, A, CHANNELS + real + PLANE)
            v32.mul_high(C, B, CHANNELS + real)
            v32.sub(F, F, C)
        v32.load(D, gains, r * LANES)
        v32.shl_i(E, E, 4)
        v32.shl_i(F, F, 4)
        v32.mul_high(FINE + r, E, D)
        v32.mul_high(FINE + PLANE + r, F, D)
    fourier.invert(FINE)
    v32.splat(A, TO_ONE)
    for r in range(PLANE):
        v32.mul_high(RESPONSE + r, SPARE + r, A)


@kernel(inline=True)
def add_product(to: i32, a: i32, b: i32) -> None:
    v32.mul_high(C, a, b)
    v32.add(to, to, C)


@kernel
def learn(rate: i32) -> None:
    """`rate` is of 256."""
    for r in range(PLANE):
        v32.splat(E, 0)
        for plane in range(r, 8 * PLANE, PLANE):
            add_product(E, CHANNELS + plane, CHANNELS + plane)
            blend(template, plane, CHANNELS + plane, rate)
        blend(energy, r, E, rate)
        v32.move(FINE + r, A)
    # Two real channels share a spectrum: their power is the mean at a frequency and its negative.
    v32.splat(F, RIDGE)
    for r in range(PLANE):
        v32.load_u16(A, MIRROR, r * LANES)
        v32.lookup(A, FINE, A)
        v32.add(A, A, FINE + r)
        v32.shr_i(A, A, 1)
        v32.add(A, A, F)
        v32.add_i(A, A, 1)
        divide(B, F, A, 16)
        v32.load(A, WANTED, r * LANES)
        v32.mul(A, A, B)
        v32.store(A, gains, r * LANES)
