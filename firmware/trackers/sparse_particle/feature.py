"""The blocked colour histogram: an HSV histogram for each quarter of the box, end to end."""

import math

from firmware.interface import Frame
from firmware.runtime.hsv import HSV_BINS, hsv_bin
from firmware.runtime.lasso import VALUE_BITS, Entry
from firmware.runtime.rgb import rgb_at
from simd_emu.lang import Array, array, i32, kernel, setting, table, u16

SIDE = setting("block_samples", 8, "Pixels sampled along each side of a block.", low=1, high=64)
BINS = 4 * HSV_BINS
SAMPLES = 4 * SIDE**2
MOST_ENTRIES = min(BINS, SAMPLES)

# A feature holds the square roots of the bins' shares. So its length is one, as the l1 solver
# needs, and the dot product of two is their Bhattacharyya coefficient.
ROOTS = table(u16, [round(math.sqrt(n / SAMPLES) * 2**VALUE_BITS) for n in range(SIDE**2 + 1)])


@kernel(inline=False)
def describe(frame: Frame, left: i32, top: i32, w: i32, h: i32, into: Array[Entry]) -> i32:
    """Write a box's feature, and give how many entries it has. Outside the frame is in no bin."""
    counts, used, columns = array(u16, BINS), array(u16, MOST_ENTRIES), array(i32, 2 * SIDE)
    pixels, width, height, count = frame.pixels, frame.width, frame.height, 0
    for across in range(2 * SIDE):
        columns[across] = left + (2 * across + 1) * w // (4 * SIDE)
    for down in range(2 * SIDE):
        y = top + (2 * down + 1) * h // (4 * SIDE)
        if y < 0 or y >= height:
            continue
        for across, x in enumerate(columns):
            if x >= 0 and x < width:
                red, green, blue = rgb_at(pixels, y * width + x)
                block = 2 * i32(down >= SIDE) + i32(across >= SIDE)
                u = block * HSV_BINS + hsv_bin(red, green, blue)
                if counts[u] == 0:
                    used[count] = u
                    count += 1
                counts[u] += 1
    for n in range(count):
        into[n] = used[n] << 16 | ROOTS[counts[used[n]]]
    return count
