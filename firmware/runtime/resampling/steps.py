"""The steps that resamplers share. None can index past the last particle, whatever the weights."""

from firmware.runtime.random import uniform
from simd_emu.lang import Array, f32, i32, kernel

NEGLIGIBLE = 1e-30  # a smaller sum of weights has no safe reciprocal


@kernel(inline=True)
def copy_row(states: Array[f32], source: i32, into: Array[f32], slot: i32, size: i32) -> None:
    for n in range(size):
        into[slot * size + n] = states[source * size + n]


@kernel
def equalise(weights: Array[f32]) -> None:
    for k in range(len(weights)):
        weights[k] = 1


@kernel
def normalise(weights: Array[f32]) -> None:
    """Scale the weights to a mean of one, so that each is the copies that its particle is due."""
    total = 0.0
    for weight in weights:
        total += weight
    if not total > NEGLIGIBLE:
        equalise(weights)
        return
    scale = len(weights) / total
    for k in range(len(weights)):
        weights[k] *= scale


@kernel
def accumulate(weights: Array[f32]) -> f32:
    """Turn weights into their running sum, and give its end."""
    total = 0.0
    for k in range(len(weights)):
        total += weights[k]
        weights[k] = total
    if total > 0:
        return total
    for k in range(len(weights)):
        weights[k] = k + 1
    return len(weights)


@kernel(inline=True)
def draw(sums: Array[f32], total: f32) -> i32:
    """Draw one particle at random, by a binary search of the running sum."""
    point = uniform() * total
    low, high = 0, len(sums) - 1  # the last takes whatever rounding leaves over
    while low < high:
        middle = (low + high) >> 1
        if sums[middle] > point:
            high = middle
        else:
            low = middle + 1
    return low


@kernel(inline=True)
def advance(sums: Array[f32], source: i32, point: f32) -> i32:
    """The first particle from `source` on whose running sum passes `point`, or else the last."""
    while source < len(sums) - 1 and sums[source] <= point:
        source += 1
    return source


@kernel
def comb(weights: Array[f32], states: Array[f32], into: Array[f32], offset: f32) -> None:
    """Pick at even steps along the running sum, from `offset` of a step."""
    count = len(weights)
    size, step, source = len(states) // count, accumulate(weights) / count, 0
    for k in range(count):
        source = advance(weights, source, (k + offset) * step)
        copy_row(states, source, into, k, size)
    equalise(weights)
