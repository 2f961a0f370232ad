"""Gaussian resampling, reconstructed: Fan et al. name it, and do not define it."""

from firmware.runtime import random
from firmware.runtime.maths import exp, log, sqrt
from firmware.runtime.resampling.steps import accumulate, advance, copy_row, equalise, normalise
from simd_emu.lang import Array, array, f32, i32, kernel

MOVED = 2  # x and y. The rest of a row may have limits that only its tracker knows.


@kernel
def deviation(weights: Array[f32], column: Array[f32], size: i32) -> f32:
    """The standard deviation of every `size`th number, under weights with a mean of one."""
    mean = variance = 0.0
    for k, weight in enumerate(weights):
        mean += weight * column[k * size]
    mean /= len(weights)
    for k, weight in enumerate(weights):
        variance += weight * (column[k * size] - mean) ** 2
    return sqrt(variance / len(weights))


@kernel
def gaussian(weights: Array[f32], states: Array[f32], into: Array[f32]) -> None:
    """Resample systematically, and draw each extra copy from a Gaussian around its particle."""
    count = len(weights)
    size = len(states) // count
    moved, widths = min(size, MOVED), array(f32, MOVED)
    normalise(weights)
    bandwidth = exp(-log(count) / (moved + 4))  # Scott's rule
    for n in range(moved):
        widths[n] = bandwidth * deviation(weights, states[n:], size)

    step, offset, before = accumulate(weights) / count, random.uniform(), -1
    for k in range(count):
        source = advance(weights, max(before, 0), (k + offset) * step)
        copy_row(states, source, into, k, size)
        if source == before:
            for n in range(moved):
                into[k * size + n] += widths[n] * random.gaussian()
        before = source
    equalise(weights)
