"""Ways to draw a new set of particles from a weighted one.

Each takes the weights, the particles as rows of f32 with x and y first, and room for as many more.
It leaves in `weights` what each new particle should carry into the next observation.
Weights need not sum to one. If they are all zero, they count as equal.
"""

from collections.abc import Callable

from firmware.runtime.resampling.jittered import gaussian
from firmware.runtime.resampling.ranked import nonlinear
from firmware.runtime.resampling.unbiased import (
    multinomial,
    partial_systematic,
    residual,
    systematic,
)
from simd_emu.lang import Array, f32, setting

Resampler = Callable[[Array[f32], Array[f32], Array[f32]], None]

RESAMPLERS: dict[str, Resampler] = {
    "nonlinear": nonlinear,
    "residual": residual,
    "multinomial": multinomial,
    "systematic": systematic,
    "gaussian": gaussian,
    "partial-systematic": partial_systematic,
}


def resampler(default: str) -> Resampler:
    """The resampler that the scenario chooses. Call this while building."""
    return RESAMPLERS[setting("resampler", default, "How to resample.", choices=list(RESAMPLERS))]
