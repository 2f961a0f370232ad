"""The target's size and shape, by matching a template of its edges at a few sizes."""

import numpy as np

from firmware.interface import Frame
from firmware.runtime.fixed import clamp_f32
from firmware.runtime.maths import exp, sqrt
from firmware.trackers.fusion import edges, sampler
from firmware.trackers.fusion.planes import EDGES, FINE, LANES, PLANE, A, B, C, D, E, blend
from firmware.trackers.fusion.sampler import Region
from simd_emu.lang import array, f32, i32, kernel, table, u16, v32

SIDE = LANES
CONTEXT = 1.4  # the template covers this much of the box, so that it holds the target's outline
STEP = 0.06  # between the sizes tried, as a logarithm
SIZE_GAIN, SHAPE_GAIN = 0.7, 0.2  # the shares of the best changes that are made
POOR_MATCH, GOOD_MATCH = 0.2, 0.6  # between them, a better match moves the size more
ROUNDS = 2

WINDOW = table(u16, np.round(256 * np.sqrt(np.outer(*[np.hanning(SIDE + 2)[1:-1]] * 2))))
template = array(i32, 4 * SIDE * SIDE)


@kernel
def describe(frame: Frame, box: Region, wider: f32, taller: f32) -> None:
    """Find the edges in a box that is this much wider and taller, as the template holds them.

    They go into the first rows of EDGES, less their means and under the window.
    """
    w, h = i32(box.w * (CONTEXT * wider)), i32(box.h * (CONTEXT * taller))
    sampler.sample(frame, Region(x=box.x, y=box.y, w=w, h=h), sampler.Y, FINE, 2 * SIDE)
    edges.find_edges(SIDE, 3)
    for plane in range(EDGES, EDGES + 4 * PLANE, PLANE):
        v32.splat(B, 0)
        for r in range(plane, plane + SIDE):
            v32.add(B, B, r)
        v32.splat(B, v32.sum(B) // (SIDE * SIDE))
        for row in range(SIDE):
            v32.load_u16(A, WINDOW, row * LANES)
            v32.sub(plane + row, plane + row, B)
            v32.mul(plane + row, plane + row, A)


@kernel
def match(frame: Frame, box: Region, wider: f32, taller: f32) -> f32:
    """The correlation with the template, from −1 to 1."""
    describe(frame, box, wider, taller)
    for total in range(C, E + 1):
        v32.splat(total, 0)
    for n in range(4 * SIDE):
        v32.load(A, template, n * LANES)
        v32.shr_i(A, A, edges.BITS)
        v32.shr_i(B, EDGES + n // SIDE * PLANE + n % SIDE, edges.BITS)
        v32.mul_add(C, A, B)
        v32.mul_add(D, A, A)
        v32.mul_add(E, B, B)
    return v32.sum(C) / (sqrt(f32(v32.sum(D)) * v32.sum(E)) + 1)


@kernel
def peak(before: f32, at: f32, after: f32) -> f32:
    """Where three evenly spaced values peak, from −1 to 1."""
    curve = before - 2 * at + after
    if curve < 0:
        return clamp_f32((before - after) / (2 * curve), -1, 1)
    return 0.0 if before == after else 1.0 if after > before else -1.0


@kernel
def fit(frame: Frame, box: Region, may_repeat: bool, _may_reshape: bool = True) -> f32:
    """Resize the box to suit the template, and give how well that matched, from −1 to 1.

    A size that is well off, as after a gap in the frames, gets a second round if it `may_repeat`.
    """
    up, down = exp(STEP), exp(-STEP)
    rounds = ROUNDS if may_repeat else 1
    while True:
        smaller, larger = match(frame, box, down, down), match(frame, box, up, up)
        same = match(frame, box, 1, 1)
        trust = clamp_f32((same - POOR_MATCH) / (GOOD_MATCH - POOR_MATCH), 0, 1)
        size, rounds = trust * peak(smaller, same, larger), rounds - 1
        if abs(size) <= 0.6 or not rounds:
            break
        resize(box, size * STEP, 0)
    shape = 0.0
    if _may_reshape:
        shape = trust * peak(match(frame, box, down, up), same, match(frame, box, up, down))
    resize(box, SIZE_GAIN * size * STEP, SHAPE_GAIN * shape * STEP)
    return same


@kernel
def resize(box: Region, size: f32, shape: f32) -> None:
    """Grow the box by `size`, and widen it against its height by `shape`. Both are logarithms."""
    box.w, box.h = i32(box.w * exp(size + shape) + 0.5), i32(box.h * exp(size - shape) + 0.5)


@kernel
def learn(frame: Frame, box: Region, rate: i32) -> None:
    """Move the template towards what is in the box. `rate` is of 256."""
    describe(frame, box, 1, 1)
    for n in range(4 * SIDE):
        blend(template, n, EDGES + n // SIDE * PLANE + n % SIDE, rate)
