"""What the outline's network sees: five maps of a view that is twice the box's width and height.

A map has 16 × 16 cells, with a row in each register. The box covers its middle 8 × 8, and a cell
holds a number from 0 to 256. No map shows the target's own pixels, so what the network learns from
one kind of target holds for others.
"""

from firmware.interface import Frame
from firmware.trackers.fusion import colour, sampler
from firmware.trackers.fusion.planes import (
    BLUE,
    EDGES,
    FINE,
    LANE,
    LANES,
    LUMA,
    PLANE,
    RED,
    SIDE,
    SPARE,
    A,
    B,
    C,
    D,
    E,
    F,
    clear,
    columns,
    divide,
)
from firmware.trackers.fusion.sampler import VALUE_BITS, Region
from simd_emu.lang import array, i32, kernel, v32

MAP = LANES  # registers
BITS, COUNT = 8, 5
MAPS = EDGES
# How surely the colours are the target's, and how strong the edges are, now and in the first
# frame; and which cells lie inside the frame.
COLOURS, SLOPES, FIRST_COLOURS, FIRST_SLOPES, INSIDE = (MAPS + n * MAP for n in range(COUNT))
SLOPE_FLOOR = 4 << VALUE_BITS  # so that noise is not blown up into edges

first_maps = array(i32, 2 * MAP * LANES)


@kernel
def find(frame: Frame, box: Region, first: bool = False) -> None:
    """Fill the maps from around `box`. Those of the `first` frame are kept."""
    view = Region(x=box.x, y=box.y, w=2 * box.w, h=2 * box.h)
    sampler.sample(frame, view, sampler.Y, LUMA, SIDE)
    sampler.sample(frame, view, sampler.U, BLUE, SIDE)
    sampler.sample(frame, view, sampler.V, RED, SIDE)
    colour.believe(LUMA, VALUE_BITS)
    halve(SPARE, COLOURS, 12 - BITS)
    find_slopes()
    find_inside(frame, view)
    for r in range(2 * MAP):
        v32.mul(A, COLOURS + r, INSIDE + r % MAP)
        v32.shr_i(COLOURS + r, A, BITS)
        if first:
            v32.store(COLOURS + r, first_maps, r * LANES)
        v32.load(FIRST_COLOURS + r, first_maps, r * LANES)


@kernel
def halve(plane: i32, to: i32, spare_bits: i32) -> None:
    """Make a map of the means of a plane's cells, four at a time, and drop some low bits."""
    v32.add(C, LANE, LANE)
    v32.add_i(D, C, 1)
    for row in range(MAP):
        v32.add(A, plane + 4 * row, plane + 4 * row + 2)
        v32.add(B, plane + 4 * row + 1, plane + 4 * row + 3)  # A and B are now one row
        v32.lookup(E, A, C)
        v32.lookup(F, A, D)
        v32.add(E, E, F)
        v32.shr_i(to + row, E, 2 + spare_bits)


@kernel
def find_slopes() -> None:
    """Into SLOPES: how steeply luma and colour change. The view's mean slope comes to a half."""
    clear(FINE, PLANE)
    add_slopes(BLUE)
    add_slopes(RED)
    for r in range(FINE, FINE + PLANE):
        v32.add(r, r, r)
    add_slopes(LUMA)
    halve(FINE, SLOPES, 0)
    total = 0
    for r in range(SLOPES, SLOPES + MAP):
        total += v32.sum(r)
    v32.splat(B, total // (MAP * LANES) + SLOPE_FLOOR)
    for r in range(SLOPES, SLOPES + MAP):
        v32.add(A, r, B)
        divide(r, r, A, BITS)


@kernel
def add_slopes(plane: i32) -> None:
    """Add to each cell of FINE how much its neighbours in a plane differ, across and down."""
    for part in range(2):
        columns(C, part * LANES - 1, SIDE)
        columns(D, part * LANES + 1, SIDE)
        for y in range(SIDE):
            above, below = plane + 2 * max(y - 1, 0), plane + 2 * min(y + 1, SIDE - 1)
            to = FINE + 2 * y + part
            v32.lookup(A, plane + 2 * y, C)
            v32.lookup(B, plane + 2 * y, D)
            v32.abs_diff_u(A, A, B)
            v32.add(to, to, A)
            v32.abs_diff_u(A, above + part, below + part)
            v32.add(to, to, A)


@kernel
def find_inside(frame: Frame, view: Region) -> None:
    """Into INSIDE: 256 where a cell's middle is in the frame, and 0 elsewhere."""
    v32.splat(A, view.x - (view.w >> 1) + view.w // (2 * MAP))
    v32.splat(B, view.w // MAP)
    v32.mul_add(A, B, LANE)
    v32.splat(B, frame.width << 8)
    v32.less_u(A, A, B)
    v32.and_i(A, A, 1 << BITS)
    for row in range(MAP):
        y = view.y + (2 * row + 1 - MAP) * view.h // (2 * MAP)
        if 0 <= y < frame.height << 8:
            v32.move(INSIDE + row, A)
        else:
            v32.splat(INSIDE + row, 0)
