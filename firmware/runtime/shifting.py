"""Kernel mean shift on a YUV histogram. Equation numbers are those of Li et al.

The kernel is Epanechnikov's, so g = −k′ is constant inside the box's ellipse and 0 outside it.
"""

from firmware.interface import Frame, Target
from firmware.runtime.fixed import clamp_f32, from_q8, to_q8
from firmware.runtime.histogram import (
    PERFECT,
    SQRT,
    Model,
    blend,
    scale_of,
    share_of,
    similarity,
)
from firmware.runtime.window import KERNEL, KERNEL_SIDE, STRIDE, Window, place
from simd_emu.lang import Array, Record, array, f32, i32, i64, kernel, setting, u32, view

ITERATIONS = setting("iterations", 20, "The most mean shift steps in a frame.", low=1, high=1000)
LOST_BELOW = setting("lost_below", 0.5, "The target is lost below this ρ.", low=0, high=1)

BINS = 8 * 8 * 8
WEIGHT_BITS = 8


class Spot(Record):
    """A box by its centre, in pixels."""

    x: f32
    y: f32
    w: f32
    h: f32


counts = array(i32, BINS)  # p, at the place that was measured last
model = array(Model, BINS)  # q
model_roots = array(i32, BINS)
bin_weights = array(i32, BINS)


@kernel
def learn(frame: Frame, target: Target, spot: Spot) -> None:
    """Put `spot` on the target, and take the model from there (Eq. 4)."""
    spot.w, spot.h = from_q8(target.w), from_q8(target.h)
    spot.x, spot.y = from_q8(target.x) + spot.w / 2, from_q8(target.y) + spot.h / 2
    window = Window()
    outline(spot, frame, window)
    blend(counts, measure(frame, window), model, model_roots, 256)


@kernel
def seek(frame: Frame, spot: Spot) -> bool:
    """Move `spot` to the nearest peak of ρ, and say whether that is the target (Section 2.3.2)."""
    window, total = Window(), 0
    left, top = outline(spot, frame, window)
    for _ in range(ITERATIONS):
        total = measure(frame, window)
        weigh_bins(total)
        if not shift(frame, window, spot):
            return False
        # Step 4 sets y0 to y1. The paper prints it the other way round, which would never move.
        was_left, was_top = left, top
        left, top = outline(spot, frame, window)
        if left == was_left and top == was_top:
            break
    return similarity(counts, total, model_roots) >= round(LOST_BELOW * PERFECT)


@kernel
def give(spot: Spot, target: Target) -> None:
    target.x, target.y = to_q8(spot.x - spot.w / 2), to_q8(spot.y - spot.h / 2)
    target.w, target.h = to_q8(spot.w), to_q8(spot.h)


@kernel
def move(spot: Spot, frame: Frame, x: f32, y: f32) -> None:
    """The centre stays in the frame."""
    spot.x, spot.y = clamp_f32(x, 0, f32(frame.width)), clamp_f32(y, 0, f32(frame.height))


@kernel
def outline(spot: Spot, frame: Frame, window: Window) -> tuple[i32, i32]:
    """Round a spot to whole pixels, and give its top-left corner."""
    width, height = max(i32(spot.w + 0.5), 1), max(i32(spot.h + 0.5), 1)
    left, top = (i32(2 * spot.x) - width + 1) >> 1, (i32(2 * spot.y) - height + 1) >> 1
    place(window, frame, left, top, width, height)
    return left, top


@kernel(inline=True)
def bin_at(pairs: Array[u32], at: i32) -> i32:
    """One word holds Y0 U Y1 V, so a pixel costs one access."""
    pair = pairs[at >> 1]
    y = pair >> ((at & 1) << 4)
    return i32((y & 0xE0) << 1 | pair >> 10 & 0x38 | pair >> 29)


@kernel
def measure(frame: Frame, window: Window) -> i32:
    """Fill `counts` by Eq. 5, and give their sum."""
    for u in range(BINS):
        counts[u] = 0
    pairs, pitch, width = view(frame.pixels, u32), frame.width, window.width
    step_x, kernel_y, total = window.step_x, window.kernel_y, 0
    for row in range(window.first, window.first + window.height * pitch, STRIDE * pitch):
        weights, kernel_x = KERNEL[(abs(kernel_y) >> 16) * KERNEL_SIDE :], window.kernel_x
        for at in range(row, row + width, STRIDE):
            weight = weights[abs(kernel_x) >> 16]
            if weight:
                counts[bin_at(pairs, at)] += weight
                total += weight
            kernel_x += step_x
        kernel_y += window.step_y
    return total


@kernel
def weigh_bins(total: i32) -> None:
    """Eq. 8, once for each bin that the window holds."""
    scale = scale_of(total)
    for u in range(BINS):
        count = counts[u]
        if count:
            bin_weights[u] = (model_roots[u] << WEIGHT_BITS) // SQRT[max(share_of(count, scale), 1)]


@kernel
def shift(frame: Frame, window: Window, spot: Spot) -> bool:
    """Step 3: go to the weighted mean of the pixels. False if none has a colour of the model."""
    pairs, pitch, width = view(frame.pixels, u32), frame.width, window.width
    step_x, kernel_y = window.step_x, window.kernel_y
    total, sum_x, sum_y = i64(0), i64(0), i64(0)
    for y in range(0, window.height, STRIDE):
        inside, kernel_x = KERNEL[(abs(kernel_y) >> 16) * KERNEL_SIDE :], window.kernel_x
        row, in_row = window.first + y * pitch, 0
        for x in range(0, width, STRIDE):
            if inside[abs(kernel_x) >> 16]:
                weight = bin_weights[bin_at(pairs, row + x)]
                in_row += weight
                sum_x += weight * x
            kernel_x += step_x
        total += in_row
        sum_y += i64(in_row) * y
        kernel_y += window.step_y
    if total == 0:
        return False
    spot.x = window.first % pitch + 0.5 + f32(sum_x) / f32(total)
    spot.y = window.first // pitch + 0.5 + f32(sum_y) / f32(total)
    return True
