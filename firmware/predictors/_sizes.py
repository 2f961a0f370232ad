"""What the predictors share: boxes as floats, and Guan and Niinami's distance from size."""

from firmware.interface import Distance, Forecast, Microseconds, Sighting
from firmware.runtime.fixed import clamp_f32, from_q8, from_q16, to_q8, to_q16
from simd_emu.lang import Record, f32, kernel, setting, stage

EQUATION = setting(
    "equation", 16, "For distance from size: 16, or its far form 18.", choices=(16, 18)
)
LARGEST_CHANGE = 4.0  # in size, between the last box and a forecast


class Sample(Record):
    time_us: Microseconds
    x: f32  # of the centre
    y: f32
    w: f32  # as with the lens at infinity, so that focusing is not taken for motion
    h: f32


class Reference(Record):
    """The latest distance, and the subject's size at that time."""

    time_us: Microseconds
    metres: f32  # 0 until there is one
    h: f32


reference = Reference()
focal_m = 0.0
shrink = 1.0  # F / v for the latest frame


@kernel
def add_distance(distance: Distance) -> None:
    stage("predict")
    reference.time_us, reference.h = distance.time_us, 0
    reference.metres = 1 / from_q16(max(distance.dioptres, 1))


@kernel
def take(sighting: Sighting, sample: Sample) -> None:
    global focal_m, shrink
    focal_m = sighting.focal_um * 1e-6
    shrink = 1 - focal_m * from_q16(sighting.lens)  # Eq. 14
    box = sighting.target
    sample.time_us = sighting.time_us
    sample.x, sample.y = from_q8(box.x + (box.w >> 1)), from_q8(box.y + (box.h >> 1))
    sample.w, sample.h = from_q8(box.w) * shrink, from_q8(box.h) * shrink


@kernel
def seconds(since: Microseconds, until: Microseconds) -> f32:
    return (until - since) * 1e-6


@kernel
def distance_by_size(u: f32, height: f32, later_height: f32, focal: f32) -> f32:
    """Eq. 16 or 18. The heights are those of sharp images."""
    far = u * height / later_height
    return far + focal * (later_height - height) / later_height if EQUATION == 16 else far


@kernel
def place_box(predicted: Sample, latest: Sample, forecast: Forecast) -> None:
    w, h = plausible(predicted.w, latest.w), plausible(predicted.h, latest.h)
    box = forecast.target
    box.w, box.h = to_q8(w / shrink), to_q8(h / shrink)
    box.x = to_q8(clamp_f32(predicted.x, -1e4, 1e4)) - (box.w >> 1)
    box.y = to_q8(clamp_f32(predicted.y, -1e4, 1e4)) - (box.h >> 1)


@kernel
def report(predicted: Sample, latest: Sample, forecast: Forecast) -> None:
    place_box(predicted, latest, forecast)
    u, h = reference.metres, plausible(predicted.h, latest.h)
    if u > 0 and reference.h > 0:
        before = plausible(reference.h, latest.h)
        # A sharp image at distance u is u / (u − F) times the one with the lens at infinity.
        later = max(u * before / h, 2 * focal_m)
        sharp, later_sharp = before * u / (u - focal_m), h * later / (later - focal_m)
        u = distance_by_size(u, sharp, later_sharp, focal_m)
    forecast.dioptres = to_q16(1 / u) if u > 0 else 0


@kernel
def plausible(size: f32, latest: f32) -> f32:
    return clamp_f32(size, latest / LARGEST_CHANGE, latest * LARGEST_CHANGE)
