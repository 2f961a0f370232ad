"""A least-squares polynomial through the last few boxes (Guan and Niinami, Eq. 20 to 25).

It is fitted in polynomials that are orthogonal over the samples' times (Forsythe's method). That
gives the answer of Eq. 25, whose normal equations would lose most of an f32's digits.
"""

from firmware.interface import Forecast, Microseconds, Sighting
from firmware.predictors._sizes import Sample, add_distance, reference, report, seconds, take
from simd_emu.lang import array, f32, kernel, setting, stage

__all__ = ["add_box", "add_distance", "predict"]

ORDER = setting("order", 3, "The polynomial's order.", low=0, high=10)
WINDOW = setting(
    "window", 5, "How many boxes it is fitted to; above the order.", low=ORDER + 1, high=100
)

samples = array(Sample, WINDOW)  # the latest first
count = 0


@kernel
def add_box(sighting: Sighting) -> None:
    global count
    stage("predict")
    count = min(count + 1, WINDOW)
    for n in range(count - 1, 0, -1):
        samples[n] = samples[n - 1]
    take(sighting, samples[0])
    if reference.time_us - samples[min(1, count - 1)].time_us >= 0:
        reference.h = 0  # this box says more about the size at that time
        size_reference()


@kernel
def predict(time_us: Microseconds, forecast: Forecast) -> None:
    stage("predict")
    size_reference()
    predicted = Sample()
    evaluate(time_us, predicted)
    report(predicted, samples[0], forecast)


@kernel
def size_reference() -> None:
    if reference.h == 0 and reference.metres > 0:
        then = Sample()
        evaluate(reference.time_us, then)
        reference.h = max(then.h, samples[0].h * 0.25)


@kernel
def evaluate(time_us: Microseconds, result: Sample) -> None:
    """Until there are enough boxes, the order is the highest that they allow."""
    if count == 0:
        return
    now = samples[0].time_us
    span = max(seconds(samples[count - 1].time_us, now), 1e-6)
    # The last place in each array is the time asked for.
    t, p, older = array(f32, WINDOW + 1), array(f32, WINDOW + 1), array(f32, WINDOW + 1)
    weights = array(f32, WINDOW)
    for n in range(count + 1):
        t[n] = 4 * seconds(now, samples[n].time_us if n < count else time_us) / span
        p[n] = 1
    older_norm = 1.0
    for _ in range(min(ORDER + 1, count)):
        norm = moment = 0.0
        for n in range(count):
            square = p[n] * p[n]
            norm, moment = norm + square, moment + square * t[n]
        if not norm > 0:
            break
        share, alpha, beta = p[count] / norm, moment / norm, norm / older_norm
        for n in range(count):
            weights[n] += share * p[n]
        for n in range(count + 1):
            p[n], older[n] = (t[n] - alpha) * p[n] - beta * older[n], p[n]
        older_norm = norm
    for n, sample in enumerate(samples[:count]):
        result.x, result.y = result.x + weights[n] * sample.x, result.y + weights[n] * sample.y
        result.w, result.h = result.w + weights[n] * sample.w, result.h + weights[n] * sample.h
