"""The pixels of a box that lie in the frame, and the kernel that weights them.

The kernel is Epanechnikov's (Guan and Niinami, Eq. 5), as a table of one quadrant.
"""

from firmware.interface import Q16, Frame
from simd_emu.lang import Record, i32, kernel, setting, table, u8

STRIDE = setting("stride", 1, "Sample every nth pixel of every nth row.", low=1, high=64)

KERNEL_SIDE = 16
KERNEL_PEAK = 64  # low enough that a whole 1920 × 1080 frame sums to under 2**26
KERNEL = table(
    u8,
    [
        round(KERNEL_PEAK * max(0.0, 1 - ((row + 0.5) ** 2 + (column + 0.5) ** 2) / KERNEL_SIDE**2))
        for row in range(KERNEL_SIDE)
        for column in range(KERNEL_SIDE)
    ],
)


class Window(Record):
    first: i32  # the index of the top-left pixel
    width: i32  # in pixels, 0 if the box is outside the frame
    height: i32
    kernel_x: Q16  # of the top-left pixel, in cells of the table from its centre
    kernel_y: Q16
    step_x: Q16  # from one sample to the next
    step_y: Q16


@kernel
def clip(start: i32, size: i32, limit: i32) -> tuple[i32, i32, Q16, Q16]:
    """Clip a box along one axis.

    It gives the first pixel, how many there are, its kernel position, and the step.
    """
    cell = (2 * KERNEL_SIDE << 16) // size
    first = max(start, 0)
    position = (first - start) * cell + (cell >> 1) - (KERNEL_SIDE << 16)
    return first, max(0, min(start + size, limit) - first), position, cell * STRIDE


@kernel
def place(window: Window, frame: Frame, left: i32, top: i32, width: i32, height: i32) -> None:
    x, window.width, window.kernel_x, window.step_x = clip(left, width, frame.width)
    y, window.height, window.kernel_y, window.step_y = clip(top, height, frame.height)
    window.first = y * frame.width + x
