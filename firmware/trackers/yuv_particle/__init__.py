"""Guan and Niinami's particle filter on YUV histograms. Equation numbers are theirs."""

import math

from firmware.interface import Frame, Point, Target
from firmware.runtime.fixed import clamp_f32, from_q8, to_q8, to_q16
from firmware.runtime.histogram import PERFECT, Similarity
from firmware.runtime.random import gaussian, seed_random
from firmware.runtime.resampling import resampler
from firmware.runtime.window import Window, place
from firmware.trackers.yuv_particle import edges, search
from firmware.trackers.yuv_particle.model import CHANNELS, SCRATCH
from firmware.trackers.yuv_particle.state import State
from simd_emu.lang import array, f32, i32, kernel, setting, stage, table, u32, view

MODE = setting("mode", "simd", "Where the inner kernels run.", choices=("simd", "cpu"))
if MODE == "simd":
    from firmware.trackers.yuv_particle import simd as inner
else:
    from firmware.trackers.yuv_particle import cpu as inner  # type: ignore[no-redef]

PARTICLES = setting("particles", 60, "How many particles.", low=1, high=20_000)
FIXED_SIZE = setting("fixed_size", False, "Hold the box at its first size.")
SIGMA = setting("sigma", 0.1, "σ of Eq. 8.", low=0.01, high=10)
ALPHA = setting("alpha", 0.008, "α of Eq. 10, in steps of 1/256.", low=0, high=1)
UPDATE_ABOVE = setting("update_above", 0.8, "The model learns above this ρ.", low=0, high=1)
POSITION_NOISE = setting("position_noise", 10.0, "σ on x and y, in pixels.", low=0, high=1000)
SPEED_NOISE = setting("speed_noise", 6.0, "σ on Vx and Vy, in pixels a frame.", low=0, high=1000)
SIZE_NOISE = setting("size_noise", 0.004, "σ on W and H, as a share of them.", low=0, high=1)
ZOOM_NOISE = setting("zoom_noise", 0.005, "σ on M.", low=0, high=1)
SPEED_KEPT = setting(
    "speed_kept", 0.6, "The share of its speed that a particle keeps.", low=0, high=1
)
ZOOM_KEPT = setting("zoom_kept", 0.6, "The share of M − 1 that a particle keeps.", low=0, high=1)
resample = resampler("multinomial")

if FIXED_SIZE:  # the same code runs, so that Table 1 times the whole tracker on 60 × 60 pixels
    SIZE_NOISE = ZOOM_NOISE = 0.0

SMALLEST = 1.0 if FIXED_SIZE else 4.0  # pixels
# Eq. 8, for each value of ρ. Its constant factor cancels when the weights are normalised.
EXP = table(f32, [math.exp((rho / PERFECT - 1) / (2 * SIGMA**2)) for rho in range(PERFECT + 1)])


particles = array(State, PARTICLES, scratch=SCRATCH)
previous = array(State, PARTICLES, scratch=SCRATCH)
weights = array(f32, PARTICLES, scratch=SCRATCH)
windows = array(Window, PARTICLES, scratch=SCRATCH)
similarities = array(Similarity, PARTICLES, scratch=SCRATCH)
particle_centers = array(Point, PARTICLES, scratch=SCRATCH)
estimate = State()


@kernel
def start(frame: Frame, target: Target, seed: u32) -> None:
    seed_random(seed)
    inner.set_up()
    find_edges(frame)
    w, h = from_q8(target.w), from_q8(target.h)
    estimate.x, estimate.y = from_q8(target.x) + w / 2, from_q8(target.y) + h / 2
    estimate.w, estimate.h, estimate.m = w, h, 1
    for k in range(PARTICLES):
        particles[k], weights[k] = estimate, 1
    inner.blend(measure_estimate(frame), 256)


@kernel
def track(frame: Frame, target: Target) -> bool:
    stage("reselect")
    reselect(frame)

    stage("observe")
    find_edges(frame)
    if not observe(frame):
        return False
    target.x, target.y = to_q8(estimate.x - estimate.w / 2), to_q8(estimate.y - estimate.h / 2)
    target.w, target.h = to_q8(estimate.w), to_q8(estimate.h)
    target.magnification = to_q16(estimate.m)

    stage("model_update")
    total = measure_estimate(frame)
    if inner.similarity(total) > round(UPDATE_ABOVE * PERFECT):
        inner.blend(total, round(ALPHA * 256))
    return True


@kernel(inline=False)
def reselect(frame: Frame) -> None:
    width, height = f32(frame.width), f32(frame.height)
    if search.lost_for:
        search.look_around(particles, similarities, estimate, width, height)
        return
    resample(weights, view(particles, f32), view(previous, f32))
    for k, particle in enumerate(particles):
        propagate(previous[k], particle, width, height)


@kernel
def propagate(old: State, new: State, width: f32, height: f32) -> None:
    """Move a particle on by one frame (Eq. 9). The centre stays in the frame."""
    new.x = clamp_f32(old.x + old.vx + POSITION_NOISE * gaussian(), 0, width)
    new.y = clamp_f32(old.y + old.vy + POSITION_NOISE * gaussian(), 0, height)
    new.vx = SPEED_KEPT * old.vx + SPEED_NOISE * gaussian()
    new.vy = SPEED_KEPT * old.vy + SPEED_NOISE * gaussian()
    new.m = 1 + ZOOM_KEPT * (old.m - 1) + ZOOM_NOISE * gaussian()
    new.w = clamp_f32(old.w * (new.m + SIZE_NOISE * gaussian()), SMALLEST, width)
    new.h = clamp_f32(old.h * (new.m + SIZE_NOISE * gaussian()), SMALLEST, height)


@kernel
def find_edges(frame: Frame) -> None:
    if edges.EDGES and "y" in CHANNELS:
        if MODE == "simd":
            edges.mark_on_lanes(frame)
        else:
            edges.mark_on_cpu(frame)


@kernel
def observe(frame: Frame) -> bool:
    """Weigh each particle (Eq. 4 to 8), and take their mean (Eq. 1) if the target is in sight."""
    for k, particle in enumerate(particles):
        particle_centers[k].x, particle_centers[k].y = outline(particle, frame, windows[k])
    inner.compare_all(frame, windows, similarities)
    best, was_lost, total = search.best_of(similarities), search.lost_for > 0, 0.0
    for k, rho in enumerate(similarities):
        # After a search the particles lie on many things, and only the best is on the target.
        weights[k] = f32(k == best) * EXP[rho] if was_lost else weights[k] * EXP[rho]
        total += weights[k]
    if not search.in_sight(similarities[best] if total > 1e-30 else -1, estimate, frame):
        return False

    x = y = vx = vy = w = h = m = 0.0
    for k, particle in enumerate(particles):
        weight = weights[k]
        x, y = x + weight * particle.x, y + weight * particle.y
        vx, vy = vx + weight * particle.vx, vy + weight * particle.vy
        w, h, m = w + weight * particle.w, h + weight * particle.h, m + weight * particle.m
    estimate.x, estimate.y, estimate.vx, estimate.vy = x / total, y / total, vx / total, vy / total
    estimate.w, estimate.h, estimate.m = w / total, h / total, m / total
    return True


@kernel
def outline(state: State, frame: Frame, window: Window) -> tuple[i32, i32]:
    """Round a state to whole pixels, and give its centre."""
    width, height = max(i32(state.w + 0.5), 1), max(i32(state.h + 0.5), 1)
    x, y = i32(2 * state.x), i32(2 * state.y)  # in half pixels
    place(window, frame, (x - width + 1) >> 1, (y - height + 1) >> 1, width, height)
    return x >> 1, y >> 1


@kernel
def measure_estimate(frame: Frame) -> i32:
    window = Window()
    outline(estimate, frame, window)
    return inner.measure(frame, window)
