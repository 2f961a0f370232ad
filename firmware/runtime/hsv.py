"""A colour's bin in a histogram of 8 hues, 4 saturations and 4 values."""

from simd_emu.lang import i32, kernel

HUES, SATURATIONS, VALUES = 8, 4, 4
HSV_BINS = HUES * SATURATIONS * VALUES


@kernel(inline=True)
def part_of(amount: i32, whole: i32, parts: i32) -> i32:
    """Which of `parts` equal parts of `whole` holds `amount`. Comparing is faster than dividing."""
    part = 0
    for edge in range(1, parts):
        part += i32(amount * parts >= edge * whole)
    return part


@kernel(inline=True)
def hsv_bin(red: i32, green: i32, blue: i32) -> i32:
    """The bin of an RGB colour. Grey has the hue of red."""
    most = max(red, max(green, blue))
    chroma, value = most - min(red, min(green, blue)), most * VALUES >> 8
    if chroma == 0:
        return value
    if most == red:  # a whole turn of hue is six times the chroma
        angle = green - blue + (6 * chroma if green < blue else 0)
    elif most == green:
        angle = blue - red + 2 * chroma
    else:
        angle = red - green + 4 * chroma
    hue = part_of(angle, 6 * chroma, HUES)
    return (hue * SATURATIONS + part_of(chroma, most, SATURATIONS)) * VALUES + value
