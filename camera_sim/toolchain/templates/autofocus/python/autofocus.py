"""An autofocus to edit: the shift between the phase sensor's lines gives the distance.

camera-sim check budget.toml      does it still fit?
camera-sim profile budget.toml    where do the cycles go?
"""

from firmware.interface import PASSIVE_FOCUSED, PASSIVE_SCAN, Focus, Frame, Lines
from simd_emu.lang import i32, kernel, stage

SIDE = 24  # of the window, in pixels


@kernel
def aim(focus: Focus) -> None:
    stage("autofocus")
    box = focus.subject  # in 1/256 pixel
    focus.window_x = min(max((box.x + box.w // 2 >> 8) - SIDE // 2, 0), focus.width - SIDE)
    focus.window_y = min(max((box.y + box.h // 2 >> 8) - SIDE // 2, 0), focus.height - SIDE)
    focus.window_w, focus.window_h, focus.wants_phase = SIDE, SIDE, True


@kernel
def on_frame(window: Frame, focus: Focus) -> bool:
    """Do nothing, as this autofocus never asks for frames."""
    return False


@kernel
def mismatch(lines: Lines, shift: i32) -> i32:
    left, right = lines.margin + (shift + 1 >> 1), lines.margin - (shift >> 1)
    total = 0
    for n in range(SIDE):
        total += (lines.left[left + n] - lines.right[right + n]) ** 2
    return total


@kernel
def on_phase(lines: Lines, focus: Focus) -> bool:
    stage("autofocus")
    best, least = 0, mismatch(lines, 0)
    for shift in range(1 - 2 * lines.margin if focus.through_lens else 1, 2 * lines.margin):
        cost = mismatch(lines, shift)
        if cost < least:
            best, least = shift, cost
    before, after = mismatch(lines, best - 1) - least, mismatch(lines, best + 1) - least
    if before + after <= 0:  # the subject has no detail
        return False
    cells = best + 0.5 * (before - after) / (before + after)  # the lowest point of a parabola
    origin = focus.lens if focus.through_lens else 0
    focus.distance.time_us, focus.distance.sigma = lines.time_us, focus.depth // 4  # a guess
    focus.distance.dioptres = max(
        origin + i32(cells * 65536 / focus.phase_scale * 65536), focus.far
    )
    arrived = abs(focus.lens - focus.command) <= focus.depth and focus.forecast > 0
    focus.state = PASSIVE_FOCUSED if arrived else PASSIVE_SCAN
    return True


@kernel
def steer(focus: Focus) -> None:
    stage("autofocus")
    if focus.forecast > 0:
        focus.command = min(max(focus.forecast, focus.far), focus.near)
