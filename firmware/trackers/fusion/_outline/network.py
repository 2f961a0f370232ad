"""A small neural network, which tells from the cues how far each side of the box is off.

Two layers work on each cell of the maps, and the second also sees the mean of the cells around.
For each side, their result is then read in the lines that run along that side: a profile from
across the box to beyond the side. A third layer and a fourth turn the profile into a distance.
All four sides share their weights, which training/outline.py fits to drawn figures.
"""

import numpy as np

from firmware.trackers.fusion._outline import cues, weights
from firmware.trackers.fusion._outline.cues import MAP, MAPS
from firmware.trackers.fusion.planes import (
    FINE,
    LANE,
    LANES,
    SPARE,
    ZERO,
    A,
    B,
    C,
    D,
    E,
    F,
    columns,
)
from simd_emu.lang import Array, f32, i32, kernel, table, v32

SIDES = 4
LEFT, RIGHT, TOP, BOTTOM = range(SIDES)
BITS = weights.BITS  # of fraction, in a weight and in what a layer gives

# Each row is one unit's weights, and then its bias.
FIRST, SECOND, FOURTH = (
    table(i32, rows) for rows in (weights.FIRST, weights.SECOND, weights.FOURTH)
)
THIRD = table(i32, np.array(weights.THIRD)[:, :-1])
THIRD_BIAS = table(i32, np.array(weights.THIRD)[:, -1])
UNITS_1, UNITS_2, UNITS_3 = len(weights.FIRST), len(weights.SECOND), len(weights.THIRD)
PROFILE = 2 * UNITS_2  # registers: the mean and the greatest along the side, of each map

LAYER_1, LAYER_2, PROFILES = cues.INSIDE + MAP, FINE, SPARE
# For each side: the cell at the start of its profile, and the steps outwards and along the side.
WALKS = ((MAP - 1, -1, MAP), (0, 1, MAP), ((MAP - 1) * MAP, -MAP, 1), (0, MAP, 1))


@kernel
def judge(moves: Array[f32]) -> None:
    """Give how far each side should move outwards, as a share of the box's width or height."""
    for unit in range(UNITS_1):
        mix(MAPS, FIRST[unit], cues.BITS, LAYER_1 + unit * MAP)
        blur(LAYER_1 + unit * MAP, LAYER_1 + (UNITS_1 + unit) * MAP)
    for unit in range(UNITS_2):
        mix(LAYER_1, SECOND[unit], BITS, LAYER_2 + unit * MAP)
    for side in range(SIDES):
        read_profile(side)
        total = FOURTH[0, UNITS_3] << BITS
        for unit in range(UNITS_3):
            v32.move(B, ZERO)
            for r in range(PROFILE):
                v32.load(A, THIRD, (unit * PROFILE + r) * LANES)
                v32.mul_add(B, A, PROFILES + r)
            total += FOURTH[0, unit] * max((v32.sum(B) >> BITS) + THIRD_BIAS[unit], 0)
        moves[side] = total * (weights.MOVE / (1 << 2 * BITS))


@kernel
def mix(maps: i32, row: Array[i32], map_bits: i32, to: i32) -> None:
    """One unit of a layer: a weighted sum of maps and a bias, or zero where that is less."""
    v32.splat(A, row[len(row) - 1] << map_bits)
    for r in range(MAP):
        v32.move(to + r, A)
    for n in range(len(row) - 1):
        v32.splat(A, row[n])
        for r in range(MAP):
            v32.mul_add(to + r, A, maps + n * MAP + r)
    for r in range(to, to + MAP):
        v32.max(r, r, ZERO)
        v32.shr_i(r, r, map_bits)


@kernel
def blur(source: i32, to: i32) -> None:
    """An eighth of the sum of the 3 × 3 cells around each. Beyond the map, its edge repeats."""
    columns(C, -1, MAP)
    columns(D, 1, MAP)
    for row in range(MAP):
        v32.add(A, source + max(row - 1, 0), source + min(row + 1, MAP - 1))
        v32.add(A, A, source + row)
        v32.lookup(B, A, C)
        v32.lookup(E, A, D)
        v32.add(A, A, B)
        v32.add(A, A, E)
        v32.shr_i(to + row, A, 3)


@kernel
def read_profile(side: i32) -> None:
    """Into PROFILES: for each line along a side, its mean and greatest cell in the box's span."""
    start, outwards, along = WALKS[side]
    v32.splat(E, start + MAP // 4 * along)
    v32.splat(F, outwards)
    v32.mul_add(E, F, LANE)
    for unit in range(UNITS_2):
        mean, greatest = PROFILES + unit, PROFILES + UNITS_2 + unit
        v32.move(mean, ZERO)
        v32.move(greatest, ZERO)
        for n in range(MAP // 2):
            v32.add_i(A, E, n * along)
            v32.lookup(A, LAYER_2 + unit * MAP, A)
            v32.add(mean, mean, A)
            v32.max(greatest, greatest, A)
        v32.shr_i(mean, mean, 3)
