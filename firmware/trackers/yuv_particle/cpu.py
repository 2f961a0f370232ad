"""The inner kernels, on the CPU alone."""

from firmware.interface import Frame
from firmware.runtime import histogram
from firmware.runtime.histogram import Similarity
from firmware.runtime.window import KERNEL, KERNEL_SIDE, STRIDE, Window
from firmware.trackers.yuv_particle.model import (
    BINS,
    CHANNELS,
    DROP,
    SCRATCH,
    U_AT,
    V_AT,
    Y_AT,
    counts,
    model,
    model_roots,
)
from simd_emu.lang import Array, i32, kernel, table, u8

WEIGHTS = table(u8, KERNEL, scratch=SCRATCH)


@kernel
def set_up() -> None:
    """Do nothing, as the CPU has nothing to prepare."""


@kernel
def measure(frame: Frame, window: Window) -> i32:
    """Fill `counts` by Eq. 4, and give their sum."""
    for u in range(BINS):
        counts[u] = 0
    pixels, pitch, first, width = frame.pixels, frame.width, window.first, window.width
    start_x, step_x, kernel_y, step_y = (
        window.kernel_x,
        window.step_x,
        window.kernel_y,
        window.step_y,
    )
    total = 0
    for row in range(first, first + window.height * pitch, STRIDE * pitch):
        weights = WEIGHTS[(abs(kernel_y) >> 16) * KERNEL_SIDE :]
        kernel_x = start_x
        for at in range(row, row + width, STRIDE):
            u = 0
            if "y" in CHANNELS:
                u |= pixels[2 * at] >> DROP << Y_AT
            if "u" in CHANNELS:
                u |= pixels[2 * at & ~3 | 1] >> DROP << U_AT
            if "v" in CHANNELS:
                u |= pixels[2 * at | 3] >> DROP << V_AT
            weight = weights[abs(kernel_x) >> 16]
            counts[u] += weight
            total += weight
            kernel_x += step_x
        kernel_y += step_y
    return total


@kernel
def similarity(total: i32) -> Similarity:
    return histogram.similarity(counts, total, model_roots)


@kernel
def blend(total: i32, rate: i32) -> None:
    histogram.blend(counts, total, model, model_roots, rate)


@kernel
def compare_all(frame: Frame, windows: Array[Window], similarities: Array[Similarity]) -> None:
    for k, window in enumerate(windows):
        similarities[k] = similarity(measure(frame, window))
