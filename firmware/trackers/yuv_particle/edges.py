"""Edge features, which the paper's abstract names and its body does not define.

Once a frame, each pixel's edge class goes above the bits of its Y: flat, a step to the right, a
step below, or both. The histograms then count edges and colour together.
"""

from firmware.interface import Frame
from simd_emu.lang import i32, kernel, lanes, registers, setting, u16, v16, view

EDGES = setting("edges", False, "Count edge classes in place of two bits of Y, if Y is used.")
STEP = 12  # in Y; well above the sensor's noise

LANES = lanes(16)
PIXEL, LUMA, OTHER, LIMIT = registers(4) if EDGES else range(4)


@kernel
def mark_on_cpu(frame: Frame, first: i32 = 0) -> None:
    """Put each pixel's edge class in the top bits of its Y, in place.

    A pixel needs only those after it, which are still untouched.
    """
    pixels, width, last = frame.pixels, frame.width, frame.width * frame.height - 1
    for at in range(first, last + 1):
        luma = pixels[2 * at]
        across = abs(pixels[2 * min(at + 1, last)] - luma) > STEP
        down = at + width <= last and abs(pixels[2 * (at + width)] - luma) > STEP
        pixels[2 * at] = across << 7 | down << 6 | luma >> 2


@kernel
def mark_on_lanes(frame: Frame) -> None:
    pixels, width = view(frame.pixels, u16), frame.width
    whole = (frame.height - 1) * width // LANES * LANES
    v16.splat(LIMIT, STEP)
    for at in range(0, whole, LANES):
        v16.load(PIXEL, pixels, at)
        v16.and_i(LUMA, PIXEL, 0xFF)
        v16.sub(PIXEL, PIXEL, LUMA)
        v16.shr_u_i(OTHER, LUMA, 2)
        v16.add(PIXEL, PIXEL, OTHER)
        for side in range(2):
            v16.load(OTHER, pixels, at + (width if side else 1))
            v16.and_i(OTHER, OTHER, 0xFF)
            v16.abs_diff_u(OTHER, OTHER, LUMA)
            v16.less(OTHER, LIMIT, OTHER)
            v16.and_i(OTHER, OTHER, 0x80 >> side)
            v16.add(PIXEL, PIXEL, OTHER)
        v16.store(PIXEL, pixels, at)
    mark_on_cpu(frame, whole)
