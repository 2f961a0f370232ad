"""Truong and Kim's particle filter on RGB histograms, with its steps shared among the cores.

The box keeps its size, as in the paper. Places and weights are integers, so that a sum is the same
however it is split, and each particle draws its random numbers from a hash of its own.
"""

import math

from firmware.interface import Q8, Q16, Frame, Point, Target
from firmware.runtime import histogram
from firmware.runtime.fixed import clamp, from_q8, nearest, to_q8, to_q16
from firmware.runtime.histogram import PERFECT, Model
from firmware.runtime.maths import sqrt
from firmware.runtime.random import hashed, seed_random
from firmware.runtime.resampling import RESAMPLERS, resampler
from firmware.runtime.rgb import rgb_at
from firmware.runtime.sensor import SENSOR_PIXELS
from simd_emu.lang import (
    Array,
    Record,
    array,
    cores,
    f32,
    i32,
    i64,
    kernel,
    parallel,
    setting,
    stage,
    table,
    u16,
    u32,
    u64,
)

PARTICLES = setting("particles", 300, "How many particles.", low=1, high=20_000)
SIGMA = setting("sigma", 0.1, "σ of the weight, against the Hellinger distance.", low=0.01, high=10)
POSITION_NOISE = setting("position_noise", 10.0, "σ on x and y, in pixels.", low=0, high=1000)
LOST_BELOW = setting("lost_below", 0.5, "The target is lost below this ρ.", low=0, high=1)
PARALLEL_MEAN = setting("parallel_mean", False, "Share the weighted mean among the cores too.")
resample_floats = resampler("multinomial")
OWN_RESAMPLER = resample_floats is RESAMPLERS["multinomial"]

BINS = 512
PARTS = cores() if PARALLEL_MEAN else 1
STEPS = 1024  # of the weight's table, over squared distances from 0 to 1
WEIGHT = table(
    u16, [round(65535 * math.exp(-n / STEPS / (2 * SIGMA**2))) for n in range(STEPS + 1)]
)


class Particle(Record):
    x: Q8  # of the centre
    y: Q8


class Sums(Record):
    x: i64
    y: i64
    weight: i32


particles, drawn = array(Particle, PARTICLES), array(Particle, PARTICLES)
distances = array(Q16, PARTICLES)
weights = array(i32, PARTICLES)
particle_centers = array(Point, PARTICLES)
bins = array(u16, SENSOR_PIXELS)  # of each pixel of this frame
model, model_roots = array(Model, BINS), array(i32, BINS)
parts = array(Sums, PARTS)
float_weights, float_states, float_drawn = (
    array(f32, PARTICLES),
    array(f32, 2 * PARTICLES),
    array(f32, 2 * PARTICLES),
)
key: u32 = 0  # for this frame's random numbers
lost = False


@kernel
def start(frame: Frame, target: Target, seed: u32) -> None:
    global key
    seed_random(seed)
    key = hashed(seed)
    convert(frame)
    first = Particle(x=target.x + (target.w >> 1), y=target.y + (target.h >> 1))
    for k in range(PARTICLES):
        particles[k], float_weights[k] = first, 1
    counts = array(i32, BINS)
    histogram.blend(counts, count(frame, target, first, counts), model, model_roots, 256)


@kernel
def track(frame: Frame, target: Target) -> bool:
    global key, lost
    stage("convert")
    convert(frame)

    stage("shuffle")
    key = hashed(key)
    for k in parallel(PARTICLES):
        shuffle(frame, particles[k], u32(key + 3 * k))

    stage("likelihood")
    for k in parallel(PARTICLES):
        distances[k] = hellinger(frame, target, particles[k])
    nearest_match = min_of(distances)
    for k in range(PARTICLES):  # against the best, so that the weights never all round to zero
        weights[k] = weigh(distances[k], nearest_match)
    lost = nearest_match > round(65536 * math.sqrt(1 - LOST_BELOW))

    stage("mean")
    if not lost:
        weighted_mean(target)

    stage("resample")
    if OWN_RESAMPLER:
        resample()
    else:
        resample_otherwise()
    return not lost


@kernel
def convert(frame: Frame) -> None:
    """Turn each pixel into its RGB bin (Eq. 10).

    The paper's frames came as RGB, so it has no such step.
    """
    pixels, width = frame.pixels, frame.width
    for y in parallel(frame.height):
        for at in range(y * width, (y + 1) * width):
            r, g, b = rgb_at(pixels, at)
            bins[at] = r >> 5 << 6 | g >> 5 << 3 | b >> 5


@kernel
def shuffle(frame: Frame, particle: Particle, number: u32) -> None:
    if lost and hashed(number) & 1:  # half of them look elsewhere
        particle.x = i32(hashed(number + 1) % u32(frame.width << 8))
        particle.y = i32(hashed(number + 2) % u32(frame.height << 8))
    else:
        particle.x = clamp(particle.x + step(number + 1), 0, frame.width << 8)
        particle.y = clamp(particle.y + step(number + 2), 0, frame.height << 8)


@kernel
def step(number: u32) -> Q8:
    """A random step for a particle.

    The sum of four random bytes is near enough to Gaussian, with a σ of 147.8.
    """
    bits = hashed(number)
    total = i32((bits & 255) + (bits >> 8 & 255) + (bits >> 16 & 255) + (bits >> 24)) - 510
    return total * round(POSITION_NOISE * 256 * 256 / 147.8) >> 8


@kernel
def count(frame: Frame, target: Target, particle: Particle, counts: Array[i32]) -> i32:
    """Add the box's pixels to `counts`, and give their number."""
    x, y = particle.x - (target.w >> 1) + 128 >> 8, particle.y - (target.h >> 1) + 128 >> 8
    left, right = max(x, 0), min(x + (target.w + 128 >> 8), frame.width)
    top, bottom = max(y, 0), min(y + (target.h + 128 >> 8), frame.height)
    width = frame.width
    for row in range(top * width, bottom * width, width):
        for at in range(row + left, row + right):
            counts[bins[at]] += 1
    return max(right - left, 0) * max(bottom - top, 0)


@kernel(inline=False)
def hellinger(frame: Frame, target: Target, particle: Particle) -> Q16:
    """The Hellinger distance between a particle's histogram and the model (Eq. 12)."""
    counts = array(i32, BINS)
    rho = histogram.similarity(counts, count(frame, target, particle, counts), model_roots)
    return to_q16(sqrt((PERFECT - rho) * (1 / PERFECT)))


@kernel
def min_of(values: Array[i32]) -> i32:
    least = values[0]
    for value in values:
        least = min(least, value)
    return least


@kernel
def weigh(distance: Q16, best: Q16) -> i32:
    excess = (distance >> 1) ** 2 - (best >> 1) ** 2
    return WEIGHT[min(excess >> 20, STEPS)]


@kernel
def weighted_mean(target: Target) -> None:
    """Move the target to the weighted mean of the particles (Eq. 16)."""
    if PARALLEL_MEAN:
        for part in parallel(PARTS):
            add_up(part * PARTICLES // PARTS, (part + 1) * PARTICLES // PARTS, parts[part])
    else:
        add_up(0, PARTICLES, parts[0])
    x, y, total = i64(0), i64(0), 0
    for sums in parts:
        x, y, total = x + sums.x, y + sums.y, total + sums.weight
    target.x, target.y = i32(x // total) - (target.w >> 1), i32(y // total) - (target.h >> 1)


@kernel
def add_up(first: i32, last: i32, sums: Sums) -> None:
    x, y, total = i64(0), i64(0), 0
    for k in range(first, last):
        x, y = x + i64(weights[k]) * particles[k].x, y + i64(weights[k]) * particles[k].y
        total += weights[k]
    sums.x, sums.y, sums.weight = x, y, total


@kernel
def resample() -> None:
    """Resample multinomially. Only the running sum is serial."""
    total = 0
    for k in range(PARTICLES):
        total += weights[k]
        weights[k], drawn[k] = total, particles[k]
    for k in parallel(PARTICLES):
        draw = i32(u64(hashed(u32(~key + k))) * u32(total) >> 32)
        low, high = 0, PARTICLES - 1
        while low < high:
            middle = (low + high) >> 1
            if weights[middle] > draw:
                high = middle
            else:
                low = middle + 1
        particles[k] = drawn[low]
        particle_centers[k].x, particle_centers[k].y = drawn[low].x >> 8, drawn[low].y >> 8


@kernel
def resample_otherwise() -> None:
    """Resample with one of the shared resamplers, which work on floats, and on one core."""
    for k, particle in enumerate(particles):
        float_weights[k] *= weights[k]
        float_states[2 * k], float_states[2 * k + 1] = from_q8(particle.x), from_q8(particle.y)
    resample_floats(float_weights, float_states, float_drawn)
    for k, particle in enumerate(particles):
        x, y = float_drawn[2 * k], float_drawn[2 * k + 1]
        particle.x, particle.y = to_q8(x), to_q8(y)
        particle_centers[k].x, particle_centers[k].y = nearest(x), nearest(y)
