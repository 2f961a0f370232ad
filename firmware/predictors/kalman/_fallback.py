"""The fallback: a Kalman filter on the readings alone, for when the box's size misleads.

A box can grow with a change of outline, or stop growing when the tracker is unsure. Its sizes then
agree well with one another, so only the readings can show that they are wrong. The fallback's share
of the forecast therefore rises when it foretells a reading better than the four models did. It also
rises when the box changes its shape, which a change of distance does not do.
"""

from firmware.interface import Microseconds
from firmware.predictors._sizes import seconds
from firmware.predictors.kalman.models import FIRST_RATE, FIRST_SPEED
from firmware.runtime.fixed import clamp_f32
from firmware.runtime.maths import sqrt
from simd_emu.lang import Record, f32, kernel

WANDER = 1.0  # how fast the speed wanders, in m/s^1.5
FIRST_SHARE, LEAST_SHARE = 0.01, 1e-5
MISLEADS_HZ, RECOVERS_HZ = 0.04, 0.5  # how often a box's size does each
RESHAPED = 0.1  # the change of a box's shape, in one frame, that halves the trust in its size


class Line(Record):
    time_us: Microseconds
    metres: f32
    speed: f32
    metres_variance: f32
    covariance: f32
    speed_variance: f32
    share: f32  # of the forecast: the probability that the box's size misleads


line = Line()


@kernel
def begin(time_us: Microseconds, z: f32, sigma: f32, rate: f32) -> None:
    line.time_us, line.metres, line.speed, line.share = time_us, z, rate * z, FIRST_SHARE
    line.metres_variance, line.covariance = (min(sigma * z, 0.3) * z) ** 2, 0
    line.speed_variance = (FIRST_RATE * z) ** 2 + FIRST_SPEED**2


@kernel
def advance(time_us: Microseconds) -> None:
    dt = max(seconds(line.time_us, time_us), 0.0)
    q, z, line.time_us = WANDER**2 * dt, line.metres, time_us
    line.metres = clamp_f32(z + line.speed * dt, 0.25 * z, 4 * z)
    line.metres_variance += dt * (2 * line.covariance + dt * (line.speed_variance + q * (1 / 3)))
    line.covariance += dt * (line.speed_variance + q * (1 / 2))
    line.speed_variance += q
    misleads, recovers = min(MISLEADS_HZ * dt, 0.5), min(RECOVERS_HZ * dt, 0.5)
    line.share += misleads * (1 - line.share) - recovers * line.share


@kernel
def update(dioptres: f32, variance: f32, gate: f32) -> tuple[f32, f32]:
    """Take in a reading. Gives its surprise in σ², and the variance that it was expected to have.

    Beyond the gate it pulls no harder than at the gate (Huber).
    """
    expected, miss = 1 / line.metres, 1 / dioptres - line.metres
    slope = (expected * dioptres) ** 2  # of dioptres against metres, squared
    total = slope * line.metres_variance + variance
    surprise = (dioptres - expected) ** 2 / total
    pull = slope / (total * sqrt(surprise / gate) if surprise > gate else total)
    gain, speed_gain = pull * line.metres_variance, pull * line.covariance
    line.metres, line.speed = line.metres + gain * miss, line.speed + speed_gain * miss
    line.speed_variance = max(line.speed_variance - speed_gain * line.covariance, 0.0)
    line.metres_variance *= 1 - gain
    line.covariance *= 1 - gain
    return surprise, total


@kernel
def reshape(change: f32) -> None:
    """Trust the box's size less, for this change in ln(width / height)."""
    line.share = min(1 - (1 - line.share) / (1 + (change / RESHAPED) ** 2), 1 - LEAST_SHARE)


@kernel
def weigh(surprise: f32, variance: f32, models_surprise: f32, models_variance: f32) -> None:
    """By Bayes's rule, from its account of one reading and that of the four models together.

    The errors are taken for Student's t with 7 degrees of freedom, so that one wild reading cannot
    settle it.
    """
    better = clamp_f32((7 + models_surprise) / (7 + surprise), 0.01, 100)
    odds = (better * better) ** 2 * sqrt(models_variance / variance)
    share = line.share * odds / (line.share * odds + 1 - line.share)
    line.share = clamp_f32(share, LEAST_SHARE, 1 - LEAST_SHARE)
