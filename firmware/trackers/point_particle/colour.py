"""The colour to follow, and how likely a pixel is to be of it."""

import math

from firmware.interface import Frame, Target
from firmware.runtime.fixed import clamp
from firmware.runtime.rgb import rgb_at
from simd_emu.lang import Array, Record, array, f32, i32, kernel, setting, table, u8, u16

FROM_BOX = setting("colour_from_box", False, "Follow the first box's main colour, if it has one.")
RED = setting("colour_red", 255, "The colour to follow otherwise.", low=0, high=255)
GREEN = setting("colour_green", 0, "Likewise.", low=0, high=255)
BLUE = setting("colour_blue", 0, "Likewise.", low=0, high=255)
# Real things lie far from a pure colour, and near to one that was measured on them.
SIGMA = setting(
    "colour_sigma", 25.0 if FROM_BOX else 50.0, "σ of the distance in RGB.", low=1, high=1000
)
WITHIN = setting(
    "colour_within", 60 if FROM_BOX else 170, "A pixel further off is no match.", low=0, high=442
)

STEP = math.ceil(SIGMA**2 / 32)  # of the squared distance, between two entries of the table
LIKELIHOOD = table(f32, [math.exp(-n * STEP / (2 * SIGMA**2)) for n in range(1024)] + [0.0])
GRID = 24  # samples along each side of the box
COARSE = 6  # the bits of a channel that the search for the main colour ignores
CELLS = 1 << 3 * (8 - COARSE)


class Colour(Record):
    red: i32
    green: i32
    blue: i32


wanted = Colour()


@kernel
def choose_colour(frame: Frame, box: Target) -> None:
    if FROM_BOX and box.w > 0:
        measure_colour(frame, box)
    else:
        wanted.red, wanted.green, wanted.blue = RED, GREEN, BLUE


@kernel
def measure_colour(frame: Frame, box: Target) -> None:
    """The mean of the commonest coarse colour in the box, without its rim, which may be background.

    The mean of the whole box could be a colour that is nowhere in it.
    """
    counts, sums, best = array(u16, CELLS), array(Colour, CELLS), 0
    for down in range(GRID // 6, GRID - GRID // 6):
        y = clamp(box.y + (2 * down + 1) * box.h // (2 * GRID) >> 8, 0, frame.height - 1)
        for across in range(GRID // 6, GRID - GRID // 6):
            x = clamp(box.x + (2 * across + 1) * box.w // (2 * GRID) >> 8, 0, frame.width - 1)
            red, green, blue = rgb_at(frame.pixels, y * frame.width + x)
            cell = (red >> COARSE << 8 - COARSE | green >> COARSE) << 8 - COARSE | blue >> COARSE
            sums[cell].red += red
            sums[cell].green += green
            sums[cell].blue += blue
            counts[cell] += 1
            if counts[cell] > counts[best]:
                best = cell
    count, total = counts[best], sums[best]
    wanted.red, wanted.green = total.red // count, total.green // count
    wanted.blue = total.blue // count


@kernel(inline=True)
def squared_distance(pixels: Array[u8], at: i32) -> i32:
    red, green, blue = rgb_at(pixels, at)
    return (red - wanted.red) ** 2 + (green - wanted.green) ** 2 + (blue - wanted.blue) ** 2


@kernel(inline=True)
def likelihood(squared: i32) -> f32:
    """The likelihood of a colour at this squared distance: exp(−d² / 2σ²).

    The constant factor cancels in the resampling.
    """
    return LIKELIHOOD[min(squared // STEP, len(LIKELIHOOD) - 1)]
