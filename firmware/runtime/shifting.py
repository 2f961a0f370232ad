"""Kernel mean shift on a colour histogram. Equation numbers are those of Li et al.

The kernel is Epanechnikov's, so g = −k′ is constant inside the box's ellipse and 0 outside it.
"""

from firmware.interface import Frame, Target
from firmware.runtime.fixed import clamp_f32, from_q8, to_q8
from firmware.runtime.histogram import (
    PERFECT,
    SIMILARITY_SHIFT,
    SQRT,
    Model,
    Similarity,
    blend,
    scale_of,
    share_of,
)
from firmware.runtime.rgb import to_rgb
from firmware.runtime.window import KERNEL, KERNEL_SIDE, STRIDE, Window, place
from simd_emu.lang import Array, Record, array, f32, i32, i64, kernel, setting, u32, view

ITERATIONS = setting("iterations", 20, "The most mean shift steps in a frame.", low=1, high=1000)
# A small target has few pixels to a bin, so even its true place may have a ρ under 0.5.
LOST_BELOW = setting("lost_below", 0.3, "The target is lost below this ρ.", low=0, high=1)
# Li et al. name no bins. docs/papers/mean-shift.md compares the choices.
SPACE = setting("colour_space", "rgb", "The histogram's channels.", choices=("rgb", "yuv"))
LEVEL_BITS = setting("bin_bits", 4, "A channel has 2 to this power of bins.", low=1, high=5)

BINS = 1 << 3 * LEVEL_BITS
WEIGHT_BITS = 8


class Spot(Record):
    """A box by its centre, in pixels."""

    x: f32
    y: f32
    w: f32
    h: f32


counts = array(i32, BINS)  # p, at the place that was measured last
filled = array(i32, BINS)  # the few bins of `counts` that are not zero: no step goes through all
filled_count: i32 = 0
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
    return match(total) >= round(LOST_BELOW * PERFECT)


@kernel
def give(spot: Spot, target: Target) -> None:
    target.x, target.y = to_q8(spot.x - spot.w / 2), to_q8(spot.y - spot.h / 2)
    target.w, target.h = to_q8(spot.w), to_q8(spot.h)


@kernel
def move(spot: Spot, frame: Frame, x: f32, y: f32) -> None:
    """Move a spot's centre, which stays in the frame."""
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
    """The bin of one pixel. One word holds Y0 U Y1 V, so a pixel costs one access."""
    pair = pairs[at >> 1]
    a, b, c = i32(pair >> ((at & 1) << 4) & 255), i32(pair >> 8 & 255), i32(pair >> 24)
    if SPACE == "rgb":
        a, b, c = to_rgb(a, b, c)
    spare = 8 - LEVEL_BITS
    return (a >> spare << LEVEL_BITS | b >> spare) << LEVEL_BITS | c >> spare


@kernel
def measure(frame: Frame, window: Window) -> i32:
    """Fill `counts` by Eq. 5, and give their sum."""
    global filled_count
    for u in filled[:filled_count]:
        counts[u] = 0
    pairs, pitch, width = view(frame.pixels, u32), frame.width, window.width
    step_x, kernel_y, total, found = window.step_x, window.kernel_y, 0, 0
    for row in range(window.first, window.first + window.height * pitch, STRIDE * pitch):
        weights, kernel_x = KERNEL[(abs(kernel_y) >> 16) * KERNEL_SIDE :], window.kernel_x
        for at in range(row, row + width, STRIDE):
            weight = weights[abs(kernel_x) >> 16]
            if weight:
                u = bin_at(pairs, at)
                count = counts[u]
                if count == 0:
                    filled[found] = u
                    found += 1
                counts[u] = count + weight
                total += weight
            kernel_x += step_x
        kernel_y += window.step_y
    filled_count = found
    return total


@kernel
def match(total: i32) -> Similarity:
    """The similarity ρ of `counts` and the model (Eq. 3)."""
    scale, rho = scale_of(total), 0
    for u in filled[:filled_count]:
        rho += SQRT[share_of(counts[u], scale)] * model_roots[u]
    return rho >> SIMILARITY_SHIFT


@kernel
def weigh_bins(total: i32) -> None:
    """Work out the weight of each bin that the window holds (Eq. 8)."""
    scale = scale_of(total)
    for u in filled[:filled_count]:
        bin_weights[u] = (model_roots[u] << WEIGHT_BITS) // SQRT[max(share_of(counts[u], scale), 1)]


@kernel
def shift(frame: Frame, window: Window, spot: Spot) -> bool:
    """Move the spot to the weighted mean of the pixels (step 3).

    False if none has a colour of the model.
    """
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
