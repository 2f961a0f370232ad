"""Fan et al.'s particle filter for abrupt motion, with sparse weights. Equation numbers are theirs.

`motion_model`, `weighting` and `resampler` each swap one of its ideas for a plain filter's part.
"""

from firmware.interface import Q16, Frame, Point, Target
from firmware.runtime.fixed import ONE_Q16, from_q8, from_q16, nearest, to_q8
from firmware.runtime.lasso import Entry, Residual, add_column, dot, solve
from firmware.runtime.maths import exp
from firmware.runtime.motion import Mover, coast, leap, put
from firmware.runtime.random import seed_random
from firmware.runtime.resampling import resampler
from firmware.trackers.sparse_particle.feature import BINS, MOST_ENTRIES, describe
from simd_emu.lang import Array, array, f32, i32, kernel, setting, stage, u32, view

PARTICLES = setting("particles", 500, "How many particles.", low=1, high=20_000)
MOTION = setting("motion_model", "random", "Eq. 5, or linear.", choices=("random", "smooth"))
WEIGHTING = setting("weighting", "sparse", "Eq. 9, or by ρ.", choices=("sparse", "likelihood"))
POSITION_NOISE = setting("position_noise", 10.0, "σ on x and y, in pixels.", low=0, high=1000)
SPEED_NOISE = setting("speed_noise", 6.0, "σ on Vx and Vy, in pixels a frame.", low=0, high=1000)
SPREAD_SCALE = setting("spread_scale", 2.0, "C of Eq. 6.", low=0, high=100)
SPREAD_FRAMES = setting("spread_frames", 3, "t of Eq. 6.", low=1, high=100)
PENALTY = setting("l1_penalty", 0.5, "The price of weight in Eq. 9.", low=0, high=1)
SIGMA = setting("sigma", 0.1, "σ of the `likelihood` weighting.", low=0.01, high=10)
LOST_BELOW = setting("lost_below", 0.3, "The target is lost below this ρ.", low=0, high=1)
resample = resampler("nonlinear")

# Eq. 9 leaves most weights at zero, and ranked resampling needs an order among those too. This
# much of ρ gives one, and is too little to pass the least weight above zero or to move the mean.
TIE_BREAK = 2.0**-30

particles = array(Mover, PARTICLES)  # Eq. 7
previous = array(Mover, PARTICLES)
weights = array(f32, PARTICLES)
similarities = array(Q16, PARTICLES)  # ρ
coefficients = array(Q16, PARTICLES)
particle_centers = array(Point, PARTICLES)
features = array(Entry, PARTICLES * MOST_ENTRIES)
starts = array(i32, PARTICLES + 1)
template = array(Entry, MOST_ENTRIES)  # M, from the first frame alone
template_entries: i32 = 0
first = Target()  # the state has no size, so every box has this one's
estimate = Mover()
moves_x = array(f32, SPREAD_FRAMES)  # how far the estimate went in each of the latest frames
moves_y = array(f32, SPREAD_FRAMES)
moves: i32 = 0


@kernel
def start(frame: Frame, target: Target, seed: u32) -> None:
    global template_entries, moves
    seed_random(seed)
    first.w, first.h, moves = target.w, target.h, 0
    put(estimate, frame, from_q8(target.x + target.w // 2), from_q8(target.y + target.h // 2))
    template_entries = describe_at(frame, estimate, template)
    for k in range(PARTICLES):
        particles[k], weights[k] = estimate, 1


@kernel
def track(frame: Frame, target: Target) -> bool:
    stage("reselect")
    resample(weights, view(particles, f32), view(previous, f32))
    propagate(frame)

    stage("observe")
    for k, particle in enumerate(particles):
        particle_centers[k].x, particle_centers[k].y = i32(particle.x), i32(particle.y)
        starts[k + 1] = starts[k] + describe_at(frame, particle, features[starts[k] :])

    stage("weigh")
    if not weigh() or not update_estimate():
        return False
    target.x, target.y = to_q8(estimate.x) - first.w // 2, to_q8(estimate.y) - first.h // 2
    target.w, target.h = first.w, first.h
    return True


@kernel
def reach(history: Array[f32]) -> f32:
    """How far a particle may leap: C times the mean change over the last t frames.

    This is Eq. 6, reconstructed.
    """
    known, total = min(moves, SPREAD_FRAMES), 0.0
    for n in range(known):
        total += history[n]
    return SPREAD_SCALE * total / max(known, 1)


@kernel
def propagate(frame: Frame) -> None:
    if MOTION == "random":
        reach_x, reach_y = reach(moves_x), reach(moves_y)
        for k, particle in enumerate(particles):
            leap(previous[k], particle, frame, POSITION_NOISE, reach_x, reach_y)
    else:
        for k, particle in enumerate(particles):
            coast(previous[k], particle, frame, POSITION_NOISE, SPEED_NOISE)


@kernel
def describe_at(frame: Frame, center: Mover, into: Array[Entry]) -> i32:
    w, h = max(first.w + 128 >> 8, 1), max(first.h + 128 >> 8, 1)
    return describe(frame, nearest(center.x - 0.5 * w), nearest(center.y - 0.5 * h), w, h, into)


@kernel(inline=False)
def weigh() -> bool:
    """Weigh the particles, and say whether any is like the template.

    If no particle is like the template, the weights stay as they are and the cloud spreads.
    """
    goal, best = array(Residual, BINS), 0  # on the stack, where memory does not wait
    add_column(template[:template_entries], ONE_Q16, goal)
    for k in range(PARTICLES):
        similarities[k] = dot(features[starts[k] : starts[k + 1]], goal)
        best = max(best, similarities[k])
    if best < round(LOST_BELOW * ONE_Q16):
        return False
    if WEIGHTING == "sparse":
        # A penalty that reached the best ρ would leave no weight at all.
        penalty = min(round(PENALTY * ONE_Q16), best - (best >> 5))
        solve(features, starts, goal, penalty, coefficients)
        for k, coefficient in enumerate(coefficients):
            weights[k] *= from_q16(coefficient) + TIE_BREAK * from_q16(similarities[k])
    else:
        for k, rho in enumerate(similarities):
            weights[k] *= exp(from_q16(rho - best) * (1 / (2 * SIGMA**2)))
    return True


@kernel
def update_estimate() -> bool:
    """Move the estimate to the weighted mean of the particles (Eq. 13 and 14)."""
    global moves
    total = x = y = 0.0
    for k, weight in enumerate(weights):
        if weight > 0:
            total += weight
            x, y = x + weight * particles[k].x, y + weight * particles[k].y
    if total < 1e-30:
        return False
    x, y, slot = x / total, y / total, moves % SPREAD_FRAMES
    moves_x[slot], moves_y[slot] = abs(x - estimate.x), abs(y - estimate.y)
    estimate.x, estimate.y = x, y
    moves += 1
    return True
