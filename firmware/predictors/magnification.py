"""The box goes on growing by the tracker's M, frame after frame (Guan and Niinami, 4-3)."""

from firmware.interface import Forecast, Microseconds, Sighting
from firmware.predictors._sizes import Sample, add_distance, reference, report, seconds, take
from firmware.runtime.fixed import from_q16
from firmware.runtime.maths import exp, log
from simd_emu.lang import Record, f32, kernel, stage

__all__ = ["add_box", "add_distance", "predict"]


class Rates(Record):
    """For each second."""

    x: f32
    y: f32
    log_size: f32


latest, before, rates = Sample(), Sample(), Rates()
latest_lens = 0


@kernel
def add_box(sighting: Sighting) -> None:
    global latest_lens
    stage("predict")
    before.time_us, before.x, before.y, before.h = latest.time_us, latest.x, latest.y, latest.h
    take(sighting, latest)
    interval = seconds(before.time_us, latest.time_us)
    if before.h > 0 and interval > 0:
        m = latest.h / before.h
        if sighting.target.magnification > 0:  # the tracker's own, less what the lens added
            focal_m = sighting.focal_um * 1e-6
            breathing = (1 - focal_m * from_q16(latest_lens)) / (
                1 - focal_m * from_q16(sighting.lens)
            )
            m = from_q16(sighting.target.magnification) / breathing
        rates.x, rates.y = (latest.x - before.x) / interval, (latest.y - before.y) / interval
        rates.log_size = log(m) / interval
    latest_lens = sighting.lens
    size_reference()


@kernel
def predict(time_us: Microseconds, forecast: Forecast) -> None:
    stage("predict")
    size_reference()
    ahead = seconds(latest.time_us, time_us)
    growth = exp(rates.log_size * ahead)
    x, y = latest.x + rates.x * ahead, latest.y + rates.y * ahead
    report(Sample(x=x, y=y, w=latest.w * growth, h=latest.h * growth), latest, forecast)


@kernel
def size_reference() -> None:
    """The size at the time of the distance follows the boxes, until they have passed that time."""
    if reference.h == 0 or reference.time_us - before.time_us > 0:
        reference.h = latest.h * exp(rates.log_size * seconds(latest.time_us, reference.time_us))
