"""Normalised histograms in fixed point, and the Bhattacharyya coefficient between two."""

import numpy as np

from simd_emu.lang import Array, i32, kernel, table, u16

SHARE_BITS = 14
Share = i32  # of a histogram's total: 2**14 is all of it
Model = i32  # a share with eight more bits, so that slow learning does not round to nothing
MODEL_EXTRA = 8
Similarity = i32  # 1024 is a perfect match
PERFECT = 1 << 10

SHARE_SHIFT = 31 - SHARE_BITS
SHARE_HALF = 1 << (SHARE_SHIFT - 1)
ROOT_BITS = 15
SIMILARITY_SHIFT = 2 * ROOT_BITS - 10
SQRT = table(u16, np.round(np.sqrt(np.linspace(0, 1, (1 << SHARE_BITS) + 1)) * (1 << ROOT_BITS)))


@kernel
def scale_of(total: i32) -> i32:
    """The factor that turns a histogram's counts into shares, so that no bin needs a division."""
    return (0x7FFF_FFFF - SHARE_HALF) // max(total, 1)


@kernel
def share_of(count: i32, scale: i32) -> Share:
    return (count * scale + SHARE_HALF) >> SHARE_SHIFT


@kernel
def similarity(counts: Array[i32], total: i32, model_roots: Array[i32]) -> Similarity:
    """The Bhattacharyya coefficient of a histogram and the model (Guan and Niinami, Eq. 6).

    A bin that the model lacks adds nothing, and is skipped.
    """
    scale, rho = scale_of(total), 0
    for u in range(len(counts)):
        root = model_roots[u]
        if root:
            rho += SQRT[share_of(counts[u], scale)] * root
    return min(rho >> SIMILARITY_SHIFT, PERFECT)


@kernel
def blend(
    counts: Array[i32], total: i32, model: Array[Model], roots: Array[i32], rate: i32
) -> None:
    """Blend a histogram into the model (Guan and Niinami, Eq. 10), with α as `rate` / 256."""
    scale = scale_of(total)
    for u in range(len(counts)):
        old = model[u]
        new = old + (((share_of(counts[u], scale) << MODEL_EXTRA) - old) * rate >> 8)
        model[u], roots[u] = new, SQRT[new >> MODEL_EXTRA]
