"""Choose each new particle's parent, in proportion to weight."""

from firmware.runtime.random import uniform
from simd_emu.lang import Array, f32, i32, kernel


@kernel
def multinomial(weights: Array[f32], parents: Array[i32]) -> None:
    """A draw and a binary search for each, as in Condensation. It overwrites `weights`."""
    total = 0.0
    for k in range(len(weights)):
        total += weights[k]
        weights[k] = total
    for k in range(len(parents)):
        draw = uniform() * total
        low, high = 0, len(weights) - 1  # the last takes whatever rounding leaves over
        while low < high:
            middle = (low + high) >> 1
            if weights[middle] > draw:
                high = middle
            else:
                low = middle + 1
        parents[k] = low
