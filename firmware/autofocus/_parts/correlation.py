"""Distance from the shift between the phase sensor's two lines."""

from firmware.autofocus._parts import control, readings
from firmware.autofocus._parts.control import LARGEST
from firmware.interface import Focus, Lines
from firmware.runtime.fixed import clamp_f32, from_q16, to_q16
from firmware.runtime.maths import sqrt
from simd_emu.lang import Array, array, f32, i32, kernel, setting, u16

LEAST_CONFIDENCE = setting("least_confidence", 0.06, "To believe a phase reading.", low=0, high=1)
MARGIN_OF_VICTORY = 4  # noise alone seldom makes one match this much better than the next
PATIENCE = control.PATIENCE
LONGEST_MARGIN = 128
LOWEST_SHIFT = -2  # so that a subject at infinity still has a neighbour on each side
BLURRED = 4  # through the lens the lines are smoother, so a false match is this much closer
LEAST_ERROR, SHIFT_ERROR = 0.015, 0.005  # through the lens: in cells, and as a share of the shift

doubts = 0


@kernel
def correlate(lines: Lines, focus: Focus) -> f32:
    """Fill in the distance, and give the confidence in it, up to 1.

    Each dip in the squared difference is a candidate, rated against what two unrelated lines of
    that contrast would give. Confidence is how far the best beats all others. A flat subject
    matches nowhere, and a repeating one in several places, so both score 0 or less.
    """
    margin = min(lines.margin, LONGEST_MARGIN)
    skip, width = lines.margin - margin, min(len(lines.left) - 2 * lines.margin, LARGEST)
    left, right = array(u16, LARGEST + 2 * LONGEST_MARGIN), array(u16, LARGEST + 2 * LONGEST_MARGIN)
    for n in range(width + 2 * margin):  # each is read many times, and the stack does not wait
        left[n], right[n] = lines.left[skip + n], lines.right[skip + n]

    best = rival = 1.0
    found = variance = 0.0
    before = at = 0
    for shift in range(-2 * margin if focus.through_lens else LOWEST_SHIFT, 2 * margin + 1):
        a, b = left[margin + ((shift + 1) >> 1) :], right[margin - (shift >> 1) :]
        after = 0
        for n in range(width):
            after += (a[n] - b[n]) ** 2
        if before > at and at <= after:
            offset, least, curve = vertex(before, at, after)
            mismatch = least / max(spread(a, width) + spread(b, width), 1.0)
            rival = min(rival, max(best, mismatch))
            if mismatch < best:
                best, found, variance = mismatch, shift - 1 + offset, 2 * least / (width * curve)
        before, at = at, after

    origin, confidence = 0, rival - MARGIN_OF_VICTORY * best
    if focus.through_lens:
        origin, confidence = focus.lens, min(BLURRED * confidence, 1.0)
        variance += LEAST_ERROR**2 + (SHIFT_ERROR * found) ** 2
    scale = from_q16(max(focus.phase_scale, 1))
    focus.distance.time_us = lines.time_us
    focus.distance.dioptres = max(focus.far, origin + to_q16(clamp_f32(found / scale, -100, 100)))
    focus.distance.sigma = to_q16(min(sqrt(variance) / scale, 100.0))
    return confidence


@kernel
def spread(line: Array[u16], width: i32) -> f32:
    """The sum of squares about the mean."""
    total = squares = 0
    for value in line[:width]:
        total += value - line[0]
        squares += (value - line[0]) ** 2
    return squares - f32(total) * total / width


@kernel
def vertex(before: i32, at: i32, after: i32) -> tuple[f32, f32, f32]:
    """The vertex of the parabola through a dip: its place, its height and its second difference."""
    curve = f32(before - at) + f32(after - at)
    offset = (before - after) / (2 * curve)
    return offset, max(at - 0.5 * curve * offset * offset, 0.0), curve


@kernel
def believable(lines: Lines, focus: Focus) -> bool:
    global doubts
    good = correlate(lines, focus) >= LEAST_CONFIDENCE
    doubts = 0 if good else min(doubts + 1, PATIENCE + 1)
    if good:
        readings.hear(focus.distance)
    return good
