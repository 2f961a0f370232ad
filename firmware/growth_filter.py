"""A bootstrap filter on the one-dimensional growth model, on which Fan et al. compare resamplers.

Their Eq. 15 and 16 are reconstructed as the standard form of that model:

    x = x / 2 + 25 x / (1 + x²) + 8 cos(1.2 (k − 1)) + n,    z = x² / 20 + v
"""

import math

from firmware.runtime.maths import exp
from firmware.runtime.random import gaussian, seed_random
from firmware.runtime.resampling import resampler
from simd_emu.lang import (
    array,
    bits_of,
    f32,
    f32_from_bits,
    i32,
    kernel,
    setting,
    stage,
    table,
    u32,
)

PARTICLES = setting("particles", 500, "How many particles.", low=1, high=20_000)
resample = resampler("systematic")

STEPS = 100
START_SIGMA, PROCESS_SIGMA, SENSOR_SIGMA = math.sqrt(5), math.sqrt(10), 1.0
DRIVE = table(f32, [8 * math.cos(1.2 * step) for step in range(STEPS)])

states = array(f32, PARTICLES)
previous = array(f32, PARTICLES)
weights = array(f32, PARTICLES)
misses = array(f32, PARTICLES)  # squared, between each particle's z and the reading


@kernel
def start(seed: u32) -> None:
    seed_random(seed)
    for k in range(PARTICLES):
        previous[k], weights[k] = START_SIGMA * gaussian(), 1


@kernel
def update(step: i32, reading_bits: u32) -> u32:
    """From a reading of z to an estimate of x, both as the bits of an f32. Steps count from 0."""
    stage("propagate")
    for k, x in enumerate(previous):
        states[k] = 0.5 * x + 25 * x / (1 + x * x) + DRIVE[step] + PROCESS_SIGMA * gaussian()

    stage("observe")
    reading, least = f32_from_bits(reading_bits), 1e30
    for k, x in enumerate(states):
        misses[k] = (reading - 0.05 * x * x) ** 2
        least = min(least, misses[k])
    total = moment = 0.0
    for k, x in enumerate(states):
        weights[k] *= exp((least - misses[k]) * (0.5 / SENSOR_SIGMA**2))
        total, moment = total + weights[k], moment + weights[k] * x
    estimate = moment / total

    stage("resample")
    resample(weights, states, previous)
    return bits_of(estimate)
