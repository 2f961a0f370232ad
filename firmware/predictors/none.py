"""No prediction: the subject is taken to be where it was last seen."""

from firmware.interface import Distance, Forecast, Microseconds, Sighting
from simd_emu.lang import kernel, stage

latest = Forecast()


@kernel
def add_box(sighting: Sighting) -> None:
    stage("predict")
    latest.target = sighting.target


@kernel
def add_distance(distance: Distance) -> None:
    stage("predict")
    latest.dioptres = distance.dioptres


@kernel
def predict(time_us: Microseconds, forecast: Forecast) -> None:
    stage("predict")
    forecast.target, forecast.dioptres = latest.target, latest.dioptres
