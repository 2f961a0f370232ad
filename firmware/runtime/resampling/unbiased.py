"""Resamplers after which each particle has, on average, the share of the weight that it had."""

from firmware.runtime.random import uniform
from firmware.runtime.resampling.steps import accumulate, comb, copy_row, draw, equalise, normalise
from simd_emu.lang import Array, f32, i32, kernel

LIGHT, HEAVY = 0.5, 2.0  # times the mean weight; assumed


@kernel
def multinomial(weights: Array[f32], states: Array[f32], into: Array[f32]) -> None:
    """Resample with a draw and a binary search for each particle, as in Condensation."""
    size, total = len(states) // len(weights), accumulate(weights)
    for k in range(len(weights)):
        copy_row(states, draw(weights, total), into, k, size)
    equalise(weights)


@kernel
def systematic(weights: Array[f32], states: Array[f32], into: Array[f32]) -> None:
    """Resample with one draw for all.

    A particle gets the copies that it is due, rounded up or down.
    """
    comb(weights, states, into, uniform())


@kernel
def residual(weights: Array[f32], states: Array[f32], into: Array[f32]) -> None:
    """Resample: the whole copies that each is due, and then multinomial draws on the fractions."""
    count = len(weights)
    size, filled = len(states) // count, 0
    normalise(weights)
    for source in range(count):
        copies = min(i32(weights[source]), count - filled)
        weights[source] -= copies
        for _ in range(copies):
            copy_row(states, source, into, filled, size)
            filled += 1
    total = accumulate(weights)
    for k in range(filled, count):
        copy_row(states, draw(weights, total), into, k, size)
    equalise(weights)


@kernel(inline=True)
def is_moderate(weight: f32) -> bool:
    return weight >= LIGHT and weight <= HEAVY


@kernel
def partial_systematic(weights: Array[f32], states: Array[f32], into: Array[f32]) -> None:
    """Resample only the light and the heavy particles.

    The rest keep their weights. The method is reconstructed.
    """
    count = len(weights)
    size, total, slots, last = len(states) // count, 0.0, 0, -1
    normalise(weights)
    for k, weight in enumerate(weights):
        if not is_moderate(weight):
            total, slots, last = total + weight, slots + 1, k
    step, offset = total / max(slots, 1), uniform()
    source, reached, filled = -1, 0.0, 0
    for k in range(count):
        if is_moderate(weights[k]):
            copy_row(states, k, into, k, size)
            continue
        point = (filled + offset) * step
        while source < last and reached <= point:
            source += 1
            if not is_moderate(weights[source]):
                reached += weights[source]
        copy_row(states, source, into, k, size)
        filled += 1
    for k in range(count):
        if not is_moderate(weights[k]):
            weights[k] = step
