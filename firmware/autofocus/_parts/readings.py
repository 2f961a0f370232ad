"""What the phase readings say together: how noisy they are, and where a still subject is.

In dim light one reading can be out by more than the depth of focus, where the mean of many is not.
"""

from firmware.interface import Dioptres, Distance, Focus
from firmware.runtime.fixed import clamp
from simd_emu.lang import Record, i32, kernel

MOST_AVERAGED = 32
NOISE_READINGS, LEAD_READINGS = 8, 6  # how many each running mean remembers
DISPUTES = 3
JUMP = 4  # σ from the mean, at which it is another subject


class Readings(Record):
    heard: i32
    noise: Dioptres  # their usual σ
    latest: Dioptres
    disputes: i32  # in a row
    count: i32  # in the mean
    mean: Dioptres
    fresh: bool  # the forecast has not yet been seen since the latest
    forecast: Dioptres
    drift: Dioptres  # how far a reading usually moves the forecast
    jitter: Dioptres  # and how much that varies
    lead: Dioptres  # how far the forecast usually is from the mean


readings = Readings()


@kernel
def hear(distance: Distance) -> None:
    sigma, readings.latest = distance.sigma, distance.dioptres
    readings.heard = min(readings.heard + 1, NOISE_READINGS)
    if readings.heard > 1:  # one reading of two things at once must not pass for dim light
        sigma = min(sigma, 3 * readings.noise + 1)
    readings.noise += (sigma - readings.noise) // readings.heard


@kernel
def average(distance: Distance) -> None:
    if abs(distance.dioptres - readings.mean) > JUMP * max(readings.noise, distance.sigma):
        readings.count = 0
    readings.count, readings.fresh = min(readings.count + 1, MOST_AVERAGED), True
    readings.mean += (distance.dioptres - readings.mean + readings.count // 2) // readings.count


@kernel
def forget() -> None:
    readings.count, readings.lead, readings.disputes = 0, 0, 0


@kernel
def too_noisy(focus: Focus) -> bool:
    """Whether the readings are too noisy even for their mean to be trusted."""
    return 2 * readings.noise > 3 * focus.depth


@kernel
def clear(focus: Focus) -> bool:
    """Whether the readings are well short of too noisy.

    The gap keeps light on the border from swapping methods to and fro.
    """
    return readings.heard > 1 and readings.noise <= focus.depth


@kernel
def elsewhere(focus: Focus) -> bool:
    """Whether the latest is farther from the lens's command than noise could put it."""
    return abs(readings.latest - focus.command) > 2 * JUMP * readings.noise


@kernel
def dispute(focus: Focus) -> bool:
    """Whether they keep putting the subject elsewhere."""
    readings.disputes = readings.disputes + 1 if elsewhere(focus) else 0
    return readings.disputes >= DISPUTES


@kernel
def enough(focus: Focus) -> bool:
    """Whether the mean's σ is within half the depth of focus."""
    tenths = min(20 * readings.noise // max(focus.depth, 1), 1000)
    return tenths * tenths <= 100 * readings.count


@kernel
def resting(focus: Focus) -> bool:
    """Whether the forecast only scatters about the mean. One that sees motion leads it."""
    if readings.fresh:
        most = JUMP * readings.noise
        step = clamp(focus.forecast - readings.forecast, -most, most) - readings.drift
        lead = clamp(focus.forecast - readings.mean, -most, most)
        readings.drift += step // NOISE_READINGS
        readings.jitter += (abs(step) - readings.jitter) // NOISE_READINGS
        readings.lead += (lead - readings.lead) // LEAD_READINGS
        readings.forecast, readings.fresh = focus.forecast, False
    noisy = readings.count >= LEAD_READINGS and 5 * readings.noise > 2 * focus.depth
    return noisy and abs(readings.lead) < min(5 * readings.noise // 4, 2 * readings.jitter)
