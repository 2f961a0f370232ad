"""Places worth a look when the target is not where it was expected: those that have its colours."""

from firmware.interface import Q8, Frame, Point
from firmware.runtime.fixed import clamp
from firmware.trackers.fusion import colour, sampler
from firmware.trackers.fusion.planes import (
    BLUE,
    FINE,
    LANES,
    LUMA,
    PLANE,
    RED,
    SIDE,
    A,
    B,
    clear,
    highest,
)
from firmware.trackers.fusion.sampler import VALUE_BITS, Region
from simd_emu.lang import Array, array, i32, kernel, v32

REMEMBERED = 30
tried = array(Point, REMEMBERED)  # places that a long search need not try again soon
tries = 0


@kernel
def forget() -> None:
    global tries
    tries = 0


@kernel
def suggest(frame: Frame, box: Region, reach: Q8, seen: Point, places: Array[Point]) -> None:
    """The best few within `reach` of the box, apart from the one that was `seen`."""
    global tries
    w, h = min(2 * reach + box.w, frame.width << 8), min(2 * reach + box.h, frame.height << 8)
    x = clamp(box.x, w >> 1, (frame.width << 8) - (w >> 1))
    y = clamp(box.y, h >> 1, (frame.height << 8) - (h >> 1))
    area = Region(x=x, y=y, w=w, h=h)
    sampler.sample(frame, area, sampler.Y, LUMA, SIDE)
    sampler.sample(frame, area, sampler.U, BLUE, SIDE)
    sampler.sample(frame, area, sampler.V, RED, SIDE)
    colour.believe(LUMA, VALUE_BITS)
    columns, rows = (
        clamp(box.w * SIDE // w | 1, 1, SIDE - 3),
        clamp(box.h * SIDE // h | 1, 1, SIDE - 3),
    )
    clear(FINE, PLANE)
    colour.add_contrast(FINE, columns, rows)

    rule_out(area, seen, columns, rows)
    for place in tried[: min(tries, REMEMBERED)]:
        rule_out(area, place, columns, rows)
    for place in places:
        i, j = highest(FINE, 0)
        place.x, place.y = (
            x + (2 * i + 1 - SIDE) * w // (2 * SIDE),
            y + (2 * j + 1 - SIDE) * h // (2 * SIDE),
        )
        rule_out(area, place, columns, rows)
        tried[tries % REMEMBERED] = place
        tries += 1


@kernel
def rule_out(area: Region, place: Point, columns: i32, rows: i32) -> None:
    """Lower its cells, so that they come last."""
    i = (place.x - area.x + (area.w >> 1)) * SIDE // area.w
    j = (place.y - area.y + (area.h >> 1)) * SIDE // area.h
    across, down = (columns >> 1) + 1, (rows >> 1) + 1
    for part in range(SIDE // LANES):
        v32.iota(A, part * LANES - i)
        v32.abs(A, A)
        v32.splat(B, across + 1)
        v32.less(A, A, B)
        v32.shl_i(A, A, 13)
        for y in range(max(j - down, 0), min(j + down + 1, SIDE)):
            v32.add(FINE + 2 * y + part, FINE + 2 * y + part, A)
