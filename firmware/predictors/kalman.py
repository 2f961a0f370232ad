"""Our own predictor: one Kalman filter on distance, fed by the autofocus and by the box's size.

The subject is taken to keep its speed, so its distance z is linear in time, and so is 1 / size.
The state holds that line as ln z and the rate (dz/dt) / z, beside κ, which ties size to distance:
ln(1 / size) = ln z + κ. In these terms size tells the rate and nothing of the distance, as it
should, and the autofocus tells κ. Each measurement is taken at its own time, in any order.
"""

import math

from firmware.interface import Distance, Forecast, Microseconds, Sighting
from firmware.predictors._sizes import Sample, place_box, seconds, take
from firmware.runtime.fixed import clamp_f32, from_q16, to_q16
from firmware.runtime.maths import exp, log
from simd_emu.lang import Record, array, f32, i32, kernel, setting, stage

AGILITY = setting(
    "agility", 0.07, "How fast speed wanders: a share of the distance, per s^1.5.", low=0, high=100
)
LENS_MS = setting(
    "lens_ms", 20.0, "It looks at least this far ahead, for the lens to arrive.", low=0, high=1000
)

LOG_Z, RATE, KAPPA = range(3)
FIRST_RATE = 0.6  # σ, in distances a second
DRIFT = 0.01  # of κ in a second, as a tracker's box slips from the subject's true size
SIZE_NOISE, MOST_SIZE_NOISE = 0.004, 0.015  # σ of ln(size); it finds where a tracker lies between
LEAST_SIGMA = 0.002  # dioptres
SCAN_SIGMA = 0.01  # a reading this coarse is a rare scan's, and is never waited out
OUTLIER = 16.0  # squared σ
STUBBORN = 3  # outliers in a row that it takes for a new subject
NEAREST, FARTHEST = 0.05, 1e4


class Track(Record):
    time_us: Microseconds  # of the state
    started: bool
    tied: bool  # whether κ has a value yet
    outliers: i32
    size_variance: f32
    vx: f32  # of the box, in pixels a second
    vy: f32


x, covariance = array(f32, 3), array(f32, 9)
track, latest = Track(), Sample()


@kernel
def add_distance(distance: Distance) -> None:
    stage("predict")
    dioptres = from_q16(max(distance.dioptres, 1))
    sigma = max(from_q16(distance.sigma), LEAST_SIGMA)
    if track.started:
        offset = advance(distance.time_us)
        ratio = ratio_after(offset)
        # Noise is even in dioptres, so the difference is taken there.
        expected = exp(-x[LOG_Z]) / ratio
        by_rate = -expected * offset / ratio
        if update(dioptres - expected, -expected, by_rate, 0, sigma * sigma, OUTLIER) <= OUTLIER:
            track.outliers = 0
            return
        track.outliers += 1
        if track.outliers < STUBBORN and sigma < SCAN_SIGMA:
            return
    begin(distance.time_us, 1 / dioptres, sigma)


@kernel
def begin(time_us: Microseconds, z: f32, sigma: f32) -> None:
    for n in range(9):
        covariance[n] = 0
    x[LOG_Z], x[RATE] = log(z), 0
    covariance[4 * LOG_Z], covariance[4 * RATE] = min(sigma * z, 0.3) ** 2, FIRST_RATE**2
    track.time_us, track.started, track.tied, track.outliers = time_us, True, False, 0
    track.size_variance = SIZE_NOISE**2
    if latest.h > 0:
        use_size()


@kernel
def add_box(sighting: Sighting) -> None:
    stage("predict")
    before = Sample(time_us=latest.time_us, x=latest.x, y=latest.y, h=latest.h)
    take(sighting, latest)
    interval = seconds(before.time_us, latest.time_us)
    if before.h > 0 and interval > 0:
        track.vx += 0.5 * ((latest.x - before.x) / interval - track.vx)
        track.vy += 0.5 * ((latest.y - before.y) / interval - track.vy)
    if track.started:
        use_size()


@kernel
def use_size() -> None:
    offset = advance(latest.time_us)
    ratio = ratio_after(offset)
    kappa = -0.5 * log(latest.w * latest.h) - x[LOG_Z] - log(ratio)
    if not track.tied:
        x[KAPPA], covariance[4 * KAPPA], track.tied = kappa, 0.1, True
    surprise = update(kappa - x[KAPPA], 1, offset / ratio, 1, track.size_variance, 1e30)
    track.size_variance = clamp_f32(
        track.size_variance * (0.8 + 0.2 * min(surprise, 25.0)), SIZE_NOISE**2, MOST_SIZE_NOISE**2
    )


@kernel
def predict(time_us: Microseconds, forecast: Forecast) -> None:
    stage("predict")
    growth = 1.0
    if track.started:
        ratio = ratio_after(max(seconds(track.time_us, time_us), LENS_MS / 1000))
        forecast.dioptres = to_q16(exp(-x[LOG_Z]) / ratio)
        if track.tied:  # the filtered size, which is steadier than the latest
            growth = exp(-x[KAPPA] - x[LOG_Z] - 0.5 * log(latest.w * latest.h)) / ratio
    ahead = seconds(latest.time_us, time_us)
    cx, cy = latest.x + track.vx * ahead, latest.y + track.vy * ahead
    place_box(Sample(x=cx, y=cy, w=latest.w * growth, h=latest.h * growth), latest, forecast)


@kernel
def ratio_after(dt: f32) -> f32:
    """The distance then, over the state's. It is bounded, or a line would pass the camera."""
    return clamp_f32(1 + x[RATE] * dt, 0.25, 4)


@kernel
def advance(time_us: Microseconds) -> f32:
    """Bring the state up to a time. Gives how far that is before the state, in seconds below 0."""
    dt = seconds(track.time_us, time_us)
    if dt <= 0:
        return dt
    ratio = ratio_after(dt)
    x[LOG_Z], x[RATE], track.time_us = x[LOG_Z] + log(ratio), x[RATE] / ratio, time_us
    p, q, a, b = covariance, AGILITY**2 * dt, dt / ratio, 1 / (ratio * ratio)
    p[0] += a * (2 * p[1] + a * p[4]) + q * dt * dt / 3
    p[1] = b * (p[1] + a * p[4]) + q * dt / 2
    p[2] += a * p[5]
    p[4] = b * b * p[4] + q
    p[5] *= b
    p[8] += DRIFT**2 * dt
    p[3], p[6], p[7] = p[1], p[2], p[5]
    return 0


@kernel
def update(miss: f32, by_log_z: f32, by_rate: f32, by_kappa: f32, variance: f32, gate: f32) -> f32:
    """One measurement, with its slope against each of the three. Gives its surprise in σ²."""
    spread = array(f32, 3)
    for i in range(3):
        row = covariance[3 * i :]
        spread[i] = row[LOG_Z] * by_log_z + row[RATE] * by_rate + row[KAPPA] * by_kappa
    total = (
        max(spread[LOG_Z] * by_log_z + spread[RATE] * by_rate + spread[KAPPA] * by_kappa, 0.0)
        + variance
    )
    surprise = miss * miss / total
    if surprise <= gate:
        for i in range(3):
            gain = spread[i] / total
            x[i] += gain * miss
            for j in range(i + 1):
                covariance[3 * i + j] -= gain * spread[j]
                covariance[3 * j + i] = covariance[3 * i + j]
        x[LOG_Z] = clamp_f32(x[LOG_Z], math.log(NEAREST), math.log(FARTHEST))
    return surprise
