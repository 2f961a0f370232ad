"""The smallest particle filter: one pixel a particle, weighted by its distance to a colour."""

from firmware.interface import Frame, Point, Target
from firmware.runtime.fixed import from_q8, to_q8
from firmware.runtime.maths import sqrt
from firmware.runtime.motion import Mover, coast, put, scatter
from firmware.runtime.random import seed_random, uniform
from firmware.runtime.resampling import resampler
from firmware.trackers.point_particle.colour import (
    WITHIN,
    choose_colour,
    likelihood,
    squared_distance,
)
from simd_emu.lang import array, f32, i32, kernel, setting, stage, u32, view

NEEDS_BOX = False

PARTICLES = setting("particles", 1000, "How many particles.", low=1, high=20_000)
POSITION_NOISE = setting("position_noise", 12.5, "σ on x and y, in pixels.", low=0, high=1000)
SPEED_NOISE = setting("speed_noise", 2.5, "σ on Vx and Vy, in pixels a frame.", low=0, high=1000)
resample = resampler("multinomial")

SMALLEST = 4.0  # pixels

particles = array(Mover, PARTICLES)
previous = array(Mover, PARTICLES)
weights = array(f32, PARTICLES)
distances = array(i32, PARTICLES)  # squared, from each particle's pixel to the colour
particle_centers = array(Point, PARTICLES)
lost = False


@kernel
def start(frame: Frame, target: Target, seed: u32) -> None:
    """Fill the box with particles. Without one, the subject is lost from the start."""
    global lost
    seed_random(seed)
    choose_colour(frame, target)
    lost = target.w <= 0
    x, y, w, h = from_q8(target.x), from_q8(target.y), from_q8(target.w), from_q8(target.h)
    for k, particle in enumerate(particles):
        put(particle, frame, x + uniform() * w, y + uniform() * h)
        particle.vx, particle.vy, weights[k] = 0, 0, 1


@kernel
def track(frame: Frame, target: Target) -> bool:
    global lost
    stage("reselect")
    if lost:
        for k, particle in enumerate(particles):
            scatter(particle, frame)
            weights[k] = 1
    else:
        resample(weights, view(particles, f32), view(previous, f32))
        for k, particle in enumerate(particles):
            if not coast(previous[k], particle, frame, POSITION_NOISE, SPEED_NOISE):
                weights[k] = 0  # or particles would pile up where the subject touches the edge

    stage("observe")
    lost = not observe(frame)
    if lost:
        return False

    stage("estimate")
    return outline(target)


@kernel
def observe(frame: Frame) -> bool:
    """Weigh each particle by its pixel, and say whether any is a match."""
    pixels, width, nearest = frame.pixels, frame.width, 3 * 255**2
    for k, particle in enumerate(particles):
        x, y = i32(particle.x), i32(particle.y)
        particle_centers[k].x, particle_centers[k].y = x, y
        distances[k] = squared_distance(pixels, y * width + x)
        nearest = min(nearest, distances[k])
    for k, distance in enumerate(distances):
        weights[k] *= likelihood(distance - nearest)  # over the best's, so that not all underflow
    return nearest <= WITHIN**2


@kernel
def outline(target: Target) -> bool:
    """The evenly filled box that has the mean and the variance of the matching particles."""
    total = x = y = xx = yy = 0.0
    for k, particle in enumerate(particles):
        if distances[k] <= WITHIN**2:
            wx, wy = weights[k] * particle.x, weights[k] * particle.y
            total, x, y = total + weights[k], x + wx, y + wy
            xx, yy = xx + wx * particle.x, yy + wy * particle.y
    if not total > 0:
        return False
    x, y = x / total, y / total
    w = max(sqrt(12 * (xx / total - x * x)), SMALLEST)
    h = max(sqrt(12 * (yy / total - y * y)), SMALLEST)
    target.x, target.y, target.w, target.h = to_q8(x - w / 2), to_q8(y - h / 2), to_q8(w), to_q8(h)
    return True
