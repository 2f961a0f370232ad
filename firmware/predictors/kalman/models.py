"""Four Kalman filters on the subject's distance z, one for each model of the subject.

It keeps its speed or it accelerates, and its box is rigid or it sways. Each state holds ln z, the
rate (dz/dt) / z and the acceleration over z, beside κ, which ties size to distance:
ln(1 / size) = ln z + κ + sway. In these terms size tells the rate and nothing of the distance, as
it should, and the autofocus tells κ. Sway is a damped oscillator at about a walker's pace.
"""

import math

from firmware.runtime.fixed import clamp_f32
from firmware.runtime.maths import log, sqrt
from simd_emu.lang import Array, Record, array, f32, i32, kernel, setting, view

AGILITY = setting(
    "agility",
    0.002,
    "How fast a steady speed wanders: a share of the distance, per s^1.5.",
    low=0,
    high=100,
)

MODELS, ACCELERATING, SWAYING = 4, 1, 2  # a model's number has a bit for each
STATES = 6
CELLS = STATES * STATES  # in a covariance, which is kept by rows
LOG_Z, RATE, KAPPA, ACCELERATION, SWAY, SWAY_AHEAD = range(STATES)

FIRST_RATE, FIRST_SPEED = 0.45, 3.3  # σ, in distances a second and in m/s; the two add
FIRST_ACCELERATION = 0.15  # σ, in m/s²
_ONSET = 1.5  # σ of an acceleration that starts later, in m/s²
JERK, ACCELERATION_S = 1.4, 8.0  # how fast acceleration wanders, in m/s^2.5, and how long it lasts
DRIFT, SLIP = 0.0005, 0.022  # of κ: in a second, and as a share of the box's growth
LOOSE_DRIFT, LOOSE_SLIP = 0.045, 0.22  # the same for a box that sways
SWAY_HZ, SWAY_FADES_HZ = 2.3, 2.8
FIRST_SWAY, SWAY_DRIVE = 0.03, 0.009  # σ of ln(size): at first, and what a second adds
NEAREST, FARTHEST = 0.05, 1e4


class Step(Record):
    """What all the models share in one step of time."""

    dt: f32
    cos: f32  # of the sway's turn, times what is left of its size
    sin: f32
    kept: f32  # of the acceleration
    jerk: f32  # the variance that the acceleration gains, over z²
    onset: f32  # the variance of one that has just started, over z²
    size_variance: f32


class Innovation(Record):
    variance: f32  # that the latest measurement was expected to have


innovation = Innovation()
x, covariance = array(f32, MODELS * STATES), array(f32, MODELS * CELLS)
states, covariances = view(x, f32, (MODELS, STATES)), view(covariance, f32, (MODELS, CELLS))


@kernel
def states_in(model: i32) -> i32:
    return STATES if model & SWAYING else SWAY


@kernel
def reset(model: i32, z: f32, sigma: f32, rate: f32) -> None:
    s, p = states[model], covariances[model]
    for n in range(CELLS):
        s[n % STATES] = p[n] = 0
    s[LOG_Z], s[RATE], diagonal = log(z), rate, STATES + 1
    p[diagonal * LOG_Z] = min(sigma * z, 0.3) ** 2
    p[diagonal * RATE] = FIRST_RATE**2 + (FIRST_SPEED / z) ** 2
    p[diagonal * ACCELERATION] = (FIRST_ACCELERATION / z) ** 2
    p[diagonal * SWAY] = p[diagonal * SWAY_AHEAD] = FIRST_SWAY**2


@kernel
def ratio_after(dt: f32, model: i32 = 0) -> f32:
    """The distance then, over the state's. It is bounded, or a line would pass the camera."""
    s = states[model]
    return clamp_f32(1 + dt * (s[RATE] + 0.5 * dt * s[ACCELERATION]), 0.25, 4)


@kernel
def plan(step: Step, dt: f32, dioptres: f32, size_variance: f32) -> None:
    angle = min(dt, 1.0) * (2 * math.pi * SWAY_HZ / 16)  # small enough for a short series
    square = angle * angle
    cos, sin = 1 - square * (1 / 2 - square * (1 / 24)), angle * (1 - square * (1 / 6))
    for _ in range(4):
        cos, sin = (cos + sin) * (cos - sin), 2 * cos * sin
    fade = 1 / (1 + SWAY_FADES_HZ * dt)
    step.dt, step.cos, step.sin = dt, fade * cos, fade * sin
    step.kept, step.jerk = 1 / (1 + dt * (1 / ACCELERATION_S)), (JERK * dioptres) ** 2 * dt
    step.onset, step.size_variance = (_ONSET * dioptres) ** 2, size_variance


@kernel
def move(model: i32, step: Step) -> None:
    s, p, count, dt = states[model], covariances[model], states_in(model), step.dt
    if not model & ACCELERATING:
        s[ACCELERATION] = 0
        for i in range(count):
            p[STATES * ACCELERATION + i] = p[STATES * i + ACCELERATION] = 0
    ratio = ratio_after(dt, model)
    shrink = 1 / ratio
    a, kept = dt * shrink, step.kept * shrink
    b, c = 0.5 * a * dt, shrink * shrink
    s[LOG_Z] = clamp_f32(s[LOG_Z] + log(ratio), math.log(NEAREST), math.log(FARTHEST))
    s[RATE] = s[RATE] * shrink + s[ACCELERATION] * a
    s[ACCELERATION] *= kept
    if model & SWAYING:
        turn(s, 1, step)
    for stride in (1, STATES):  # F P Fᵀ: the rows, and then the columns
        for i in range(count):
            line = p[i * (STATES + 1 - stride) :]
            rate = line[stride * RATE]
            line[LOG_Z] += a * rate
            line[stride * RATE] = c * rate
            if model & ACCELERATING:
                acceleration = line[stride * ACCELERATION]
                line[LOG_Z] += b * acceleration
                line[stride * RATE] += a * acceleration
                line[stride * ACCELERATION] = kept * acceleration
            if model & SWAYING:
                turn(line, stride, step)
    wander(model, step)


@kernel
def turn(line: Array[f32], stride: i32, step: Step) -> None:
    now, ahead = line[stride * SWAY], line[stride * SWAY_AHEAD]
    line[stride * SWAY] = step.cos * now + step.sin * ahead
    line[stride * SWAY_AHEAD] = step.cos * ahead - step.sin * now


@kernel
def wander(model: i32, step: Step) -> None:
    """Add the process noise."""
    p, dt, rate = covariances[model], step.dt, states[model, RATE]
    q = AGILITY**2 * dt
    widen(p, RATE, RATE, q)
    widen(p, LOG_Z, RATE, q * dt * (1 / 2))
    widen(p, LOG_Z, LOG_Z, q * dt * dt * (1 / 3))
    if model & ACCELERATING:
        q, square = step.jerk, dt * dt
        widen(p, ACCELERATION, ACCELERATION, q)
        widen(p, RATE, ACCELERATION, q * dt * (1 / 2))
        q *= square
        widen(p, LOG_Z, ACCELERATION, q * (1 / 6))
        widen(p, RATE, RATE, q * (1 / 3))
        widen(p, LOG_Z, RATE, q * dt * (1 / 8))
        widen(p, LOG_Z, LOG_Z, q * square * (1 / 20))
    else:  # the accelerating model takes this over when the two next mix
        p[(STATES + 1) * ACCELERATION] = step.onset
    if model & SWAYING:
        widen(p, SWAY, SWAY, SWAY_DRIVE**2 * dt)
        widen(p, SWAY_AHEAD, SWAY_AHEAD, SWAY_DRIVE**2 * dt)
        drift = LOOSE_DRIFT**2 + (LOOSE_SLIP * rate) ** 2 + step.size_variance
    else:
        drift = DRIFT**2 + (SLIP * rate) ** 2
    widen(p, KAPPA, KAPPA, drift * dt)


@kernel
def widen(p: Array[f32], i: i32, j: i32, by: f32) -> None:
    p[STATES * i + j] = p[STATES * j + i] = p[STATES * i + j] + by


@kernel
def update(
    miss: f32, by_log_z: f32, by_rate: f32, by_kappa: f32, variance: f32, gate: f32, model: i32 = 0
) -> f32:
    """One measurement, with its slope against ln z, the rate and κ. Gives its surprise in σ².

    Beyond the gate a size is left out, and a distance pulls no harder than at the gate (Huber).
    """
    s, p, count = states[model], covariances[model], states_in(model)
    spread = array(f32, STATES)
    for i in range(count):
        spread[i] = along(p[STATES * i :], by_log_z, by_rate, by_kappa, model)
    total = max(along(spread, by_log_z, by_rate, by_kappa, model), 0.0) + variance
    surprise, innovation.variance = miss * miss / total, total
    if surprise > gate and by_kappa != 0:
        return surprise
    share = 1 / (total * sqrt(surprise / gate) if surprise > gate else total)
    for i in range(count):
        gain = spread[i] * share
        s[i] += gain * miss
        for j in range(i + 1):
            widen(p, i, j, -gain * spread[j])
    return surprise


@kernel
def along(line: Array[f32], by_log_z: f32, by_rate: f32, by_kappa: f32, model: i32) -> f32:
    total = line[LOG_Z] * by_log_z + line[RATE] * by_rate
    if by_kappa == 0:
        return total
    return total + by_kappa * (line[KAPPA] + line[SWAY] if model & SWAYING else line[KAPPA])


@kernel
def tie(model: i32, miss: f32, by_rate: f32, variance: f32) -> None:
    """Let κ alone explain a size, as if nothing had been known of it."""
    p = covariances[model]
    states[model, KAPPA] += miss
    for i in range(states_in(model)):
        p[STATES * i + KAPPA] = 0
        p[STATES * i + KAPPA] = -along(p[STATES * i :], 1, by_rate, 1, model)
    for i in range(states_in(model)):
        p[STATES * KAPPA + i] = p[STATES * i + KAPPA]
    p[(STATES + 1) * KAPPA] = 0
    p[(STATES + 1) * KAPPA] = variance - along(p[STATES * KAPPA :], 1, by_rate, 1, model)
