"""A correlation filter on edges and colour. It gives the exact place.

The filter is held to the target's box, as in CSR-DCF and BACF, so the surroundings can only teach
it what the target is not. It learns by normalised LMS: each frame corrects a share of its error.
"""

import numpy as np

from firmware.runtime.fixed import clamp_f32
from firmware.trackers.fusion import edges, fourier
from firmware.trackers.fusion.planes import (
    BLUE,
    CHANNELS,
    EDGES,
    FINE,
    LANE,
    LANES,
    LUMA,
    PLANE,
    RED,
    SIDE,
    SPARE,
    STRENGTH,
    ZERO,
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
from simd_emu.lang import Array, array, f32, i32, kernel, table, u16, v32

RESPONSE_BITS = 12
ONE = 1 << RESPONSE_BITS  # a perfect response
RESPONSE = FINE + 2 * PLANE
PEAK_CELLS = 1.0  # σ of the response that it learns to give
RIDGE = 10 << 8  # λ
COLOUR_GAIN, LUMA_GAIN = 5.0, 0.5  # for a difference of 128 levels
SIGNED_GAIN = 154  # of 256, as an outline's sign depends on what is behind it
FIRST_STEP = 0.7  # the share of its error that a step corrects, while the filter is new
MARGIN = 1  # cells by which the filter's sides lie wider and taller than the box
SOFTNESS = 0.75  # the share of its strength that it has lost there. The corners have none
PAIRS = 6  # of channels: two real ones make one complex picture

# Bits of fraction. Those of a product lose 32, and an inverse transform adds 10.
CHANNEL_BITS, FILTER_BITS, MASK_BITS = edges.BITS + 8, 26, 30
ERROR_BITS, GAIN_BITS, STEP_BITS = 22, 20, 34
TO_FILTER = FILTER_BITS - (ERROR_BITS + STEP_BITS + CHANNEL_BITS + MASK_BITS - 3 * 32 + 10)
TO_ONE = ONE << 32 - (CHANNEL_BITS + FILTER_BITS - 32 + 10)

_hann = np.outer(*[np.hanning(SIDE + 2)[1:-1]] * 2)
WINDOW = table(u16, np.round(_hann * 256))
WINDOW_SUM = int(np.round(_hann * 256).sum())

# The wanted response along one axis, by the distance from its peak in sixteenths of a cell.
_bell = np.exp(-0.5 * (np.arange(16 * SIDE) / 16 / PEAK_CELLS) ** 2)
WANTED = table(u16, np.round(_bell * 2 ** (ERROR_BITS // 2)))
_k = fourier.FREQUENCIES
_opposite = np.argsort(_k)[-_k % SIDE]
MIRROR = table(u16, _opposite[:, None] * SIDE + _opposite)  # where each frequency's negative is

spectra = array(i32, 2 * PAIRS * SIDE * SIDE)  # of the latest view
template = array(i32, 2 * PAIRS * SIDE * SIDE)  # the filter's spectra
energy = array(i32, SIDE * SIDE)  # the views' mean power
gains = array(i32, SIDE * SIDE)  # λ / (power + λ), which evens out the frequencies' learning
mask = array(i32, SIDE * SIDE)  # where the filter may be. Its middle is at the plane's corners
lessons = 0


@kernel
def confine(columns: f32, rows: f32) -> None:
    """Hold the filter to a box of this many cells, and most to its middle.

    A box's corners and rim are mostly background, which would hold the filter back when the target
    moves off.
    """
    across, down = array(i32, SIDE), array(i32, SIDE)
    for n in range(SIDE):
        across[n], down[n] = fade(n, columns), fade(n, rows)
    for y in range(SIDE):
        v32.splat(B, (1 << MASK_BITS) - down[y])
        for part in range(fourier.ACROSS):
            v32.load(A, across, part * LANES)
            v32.sub_sat_u(A, A, B)
            v32.store(A, mask, y * SIDE + part * LANES)


@kernel
def fade(n: i32, cells: f32) -> i32:
    """The mask's strength in cell `n` along one axis, for a box that is this many cells long."""
    out = (2 * min(n, SIDE - 1 - n) + 1) / (cells + MARGIN)
    return i32(clamp_f32(1 - SOFTNESS * out * out, 0, 1) * (1 << MASK_BITS))


@kernel
def prepare() -> None:
    """From the planes of edges, their signs, luma and colour to their spectra."""
    centre(BLUE, round(COLOUR_GAIN * (1 << edges.BITS + 8 - VALUE_BITS) / 128))
    centre(RED, round(COLOUR_GAIN * (1 << edges.BITS + 8 - VALUE_BITS) / 128))
    centre(LUMA, round(LUMA_GAIN * (1 << edges.BITS + 6 - VALUE_BITS) / 128))
    clear(STRENGTH, PLANE)
    for r in range(PLANE):
        v32.load_u16(A, WINDOW, r * LANES)
        for plane in range(EDGES + r, STRENGTH, PLANE):
            v32.mul(plane, plane, A)
        v32.mul_i(A, A, SIGNED_GAIN)
        v32.shr_i(A, A, 8)
        for plane in range(edges.SIGNED + r, edges.SIGNED + 4 * PLANE, PLANE):
            v32.mul(plane, plane, A)
    for pair in range(PAIRS):
        first = CHANNELS if pair < 4 else edges.SIGNED - 8 * PLANE
        fourier.transform_to_spare(first + 2 * pair * PLANE)
        for r in range(2 * PLANE):
            v32.store(SPARE + r, spectra, (2 * pair * PLANE + r) * LANES)


@kernel
def centre(plane: i32, gain: i32) -> None:
    """Take away its mean under the window, and scale it by gain / 256 to match the edges."""
    v32.splat(B, 0)
    for r in range(PLANE):
        v32.load_u16(A, WINDOW, r * LANES)
        v32.mul_add(B, A, plane + r)
    v32.splat(B, v32.sum(B) // WINDOW_SUM)
    v32.splat(A, gain)
    for r in range(plane, plane + PLANE):
        v32.sub(r, r, B)
        v32.mul(r, r, A)
        v32.shr_i(r, r, 8)


@kernel
def respond() -> None:
    """Into RESPONSE. Its middle cell is for a target that has not moved."""
    for r in range(PLANE):
        real, imaginary = FINE + r, FINE + PLANE + r
        v32.move(real, ZERO)
        v32.move(imaginary, ZERO)
        for at in range(r, 2 * PAIRS * PLANE, 2 * PLANE):
            load_pair(A, B, template, at)
            load_pair(D, E, spectra, at)
            add_conjugate_product(real, imaginary, A, B, D, E)
    fourier.invert(FINE)
    v32.splat(A, TO_ONE)
    for r in range(PLANE):
        v32.mul_high(RESPONSE + r, SPARE + r, A)


@kernel(inline=True)
def add_product(to: i32, a: i32, b: i32) -> None:
    v32.mul_high(C, a, b)
    v32.add(to, to, C)


@kernel(inline=True)
def add_conjugate_product(real: i32, imaginary: i32, a: i32, b: i32, c: i32, d: i32) -> None:
    """(a − ib)(c + id)"""
    add_product(real, a, c)
    add_product(real, b, d)
    add_product(imaginary, a, d)
    v32.mul_high(C, b, c)
    v32.sub(imaginary, imaginary, C)


@kernel(inline=True)
def load_pair(real: i32, imaginary: i32, pairs: Array[i32], r: i32) -> None:
    v32.load(real, pairs, r * LANES)
    v32.load(imaginary, pairs, (r + PLANE) * LANES)


@kernel
def learn(rate: i32, step: f32 = FIRST_STEP, dx: f32 = 0.0, dy: f32 = 0.0, turns: i32 = 1) -> None:
    """After `respond`, to a target that is (dx, dy) cells off the middle.

    `rate` is the mean power's, of 256. To save time, pairs can learn in `turns`, by longer steps.
    """
    global lessons
    lessons += 1
    find_gains(rate)
    error, change = FINE, CHANNELS
    find_error(error, dx, dy)
    fourier.transform_to_spare(error)
    v32.splat(B, i32(turns * step * (2 ** (STEP_BITS - GAIN_BITS + 8) / RIDGE)))
    for r in range(PLANE):
        v32.load(A, gains, r * LANES)
        v32.mul(A, A, B)
        for part in range(r, 2 * PLANE, PLANE):
            v32.mul_high(C, SPARE + part, A)
            v32.shl_i(error + part, C, TO_FILTER)
    for pair in range(lessons % turns * 2 * PLANE, 2 * PAIRS * PLANE, turns * 2 * PLANE):
        for r in range(PLANE):
            real, imaginary = change + r, change + PLANE + r
            v32.move(real, ZERO)
            v32.move(imaginary, ZERO)
            load_pair(D, E, spectra, pair + r)
            add_conjugate_product(real, imaginary, error + r, error + PLANE + r, D, E)
        fourier.invert(change)
        for r in range(PLANE):
            v32.load(A, mask, r * LANES)
            v32.mul_high(change + r, SPARE + r, A)
            v32.mul_high(change + PLANE + r, SPARE + PLANE + r, A)
        fourier.transform_to_spare(change)
        for r in range(2 * PLANE):
            v32.load(A, template, (pair + r) * LANES)
            v32.add(A, A, SPARE + r)
            v32.store(A, template, (pair + r) * LANES)


@kernel
def find_error(to: i32, dx: f32, dy: f32) -> None:
    """The wanted response less RESPONSE, as a complex picture."""
    x, y = i32(16 * (SIDE // 2 + dx) + 0.5), i32(16 * (SIDE // 2 + dy) + 0.5)
    v32.splat(F, x)
    for part in range(fourier.ACROSS):
        v32.add_i(A, LANE, part * LANES)
        v32.shl_i(A, A, 4)
        v32.abs_diff_u(A, A, F)
        v32.splat(B, 1)
        v32.gather_u16(D, WANTED, A, B)
        for row in range(SIDE):
            r = row * fourier.ACROSS + part
            v32.splat(A, WANTED[abs(16 * row - y)])
            v32.mul(A, A, D)
            v32.shl_i(B, RESPONSE + r, ERROR_BITS - RESPONSE_BITS)
            v32.sub(to + r, A, B)
    clear(to + PLANE, PLANE)


@kernel
def find_gains(rate: i32) -> None:
    """By the mean of this view's power and the usual one."""
    for r in range(PLANE):
        v32.splat(E, 0)
        for plane in range(r, 2 * PAIRS * PLANE, PLANE):
            v32.load(A, spectra, plane * LANES)
            add_product(E, A, A)
        v32.shr_u_i(E, E, 2)
        blend(energy, r, E, rate)
        v32.add(FINE + r, A, E)
    # Two real channels share a spectrum: their power is the mean at a frequency and its negative.
    v32.splat(F, RIDGE)
    for r in range(PLANE):
        v32.load_u16(A, MIRROR, r * LANES)
        v32.lookup(A, FINE, A)
        v32.add(A, A, FINE + r)
        v32.add(A, A, F)
        v32.add_i(A, A, 1)
        divide(B, F, A, GAIN_BITS)
        v32.store(B, gains, r * LANES)
