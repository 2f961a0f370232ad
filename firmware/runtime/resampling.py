"""Ways to draw a new set of particles from a weighted one.

Each takes the weights, the particles as rows of f32 with x and y first, and room for as many more.
It leaves in `weights` what each new particle should carry into the next observation.
"""

from collections.abc import Callable

from firmware.runtime.random import uniform
from simd_emu.lang import Array, f32, kernel, setting

Resampler = Callable[[Array[f32], Array[f32], Array[f32]], None]


@kernel
def multinomial(weights: Array[f32], states: Array[f32], into: Array[f32]) -> None:
    """A draw and a binary search for each, as in Condensation."""
    count, total = len(weights), 0.0
    size = len(states) // count
    for k in range(count):
        total += weights[k]
        weights[k] = total
    for k in range(count):
        draw = uniform() * total
        low, high = 0, count - 1  # the last takes whatever rounding leaves over
        while low < high:
            middle = (low + high) >> 1
            if weights[middle] > draw:
                high = middle
            else:
                low = middle + 1
        for n in range(size):
            into[k * size + n] = states[low * size + n]
    for k in range(count):
        weights[k] = 1


RESAMPLERS: dict[str, Resampler] = {"multinomial": multinomial}


def resampler(default: str) -> Resampler:
    """The one that the scenario chooses. Call this while building."""
    return RESAMPLERS[setting("resampler", default, "How to resample.", choices=list(RESAMPLERS))]
