"""Our own predictor: Kalman filters on distance, fed by the autofocus and by the box's size.

Four models of the subject run side by side, and count by how well each has foretold the
measurements. Each measurement is taken at its own time, in any order.

Each cue stands in for the other. If the box's size disagrees with the readings, the forecast passes
to a fallback that knows only them. If the readings stop, it passes to the box's size.
"""

from firmware.interface import Distance, Forecast, Microseconds, Sighting
from firmware.predictors._sizes import Sample, place_box, seconds, take
from firmware.predictors.kalman import _fallback, mixture, models, strangers
from firmware.predictors.kalman.models import (
    ACCELERATING,
    ACCELERATION,
    AGILITY,
    DRIFT,
    FARTHEST,
    FIRST_RATE,
    KAPPA,
    LOG_Z,
    MODELS,
    NEAREST,
    RATE,
    SWAY,
    SWAYING,
    covariance,
    ratio_after,
    states,
    update,
    x,
)
from firmware.predictors.kalman.strangers import SCAN_SIGMA, STUBBORN, former, watch
from firmware.runtime.fixed import clamp_f32, from_q16, to_q16
from firmware.runtime.maths import exp, log, sqrt
from simd_emu.lang import Array, Record, array, f32, i32, kernel, setting, stage

__all__ = [
    "AGILITY", "DRIFT", "FIRST_RATE", "SCAN_SIGMA", "STUBBORN", "add_box",
    "add_distance", "covariance", "predict", "x",
]  # fmt: skip

LENS_MS = setting(
    "lens_ms", 20.0, "It looks at least this far ahead, for the lens to arrive.", low=0, high=1000
)

# The σ of ln(size) is learnt: the least, the most and how fast, for a box that sways or is rigid.
SIZE_NOISE, MOST_SIZE_NOISE, SIZE_LEARNING = 0.003, 0.15, 0.55
RIGID_SIZE_NOISE, _MOST_RIGID_NOISE, _RIGID_LEARNING = 0.00045, 0.01, 0.13
BLACKOUT_S = 0.15
LEAST_SIGMA = 0.0001  # dioptres
# Surprises, in squared σ.
OUTLIER, DOUBTFUL, MOST_TELLING = 2.0, 9.0, 14.0  # of a distance
JUMP = 80.0  # of a size
APART = 0.15  # the share of the distance within which a reading is never of something else
LOST = 0.5  # the σ or the error of ln z at which the state is worth less than a fresh start
DOUBT = 12.0  # a forecast's travel is halved where its square is this many times its variance
_SILENCE_S = 0.7  # after this long without a reading, the box's size is half taken at its word
_REACH, _FRESH_S = 2.0, 0.1  # a forecast is within this factor of a reading, if no box is newer


class Track(Record):
    time_us: Microseconds  # of the state
    started: bool
    tied: bool  # whether κ has a value
    dioptres: f32  # of the latest reading of the subject
    sigma: f32  # the readings' usual
    size_variance: f32  # of a box that sways
    interval: f32  # between the last two boxes, in seconds
    vx: f32  # of the box, in pixels a second
    vy: f32
    rigid_variance: f32  # of a rigid box's size
    anchored: bool  # whether `anchor` has a value
    anchor: f32  # κ at the latest reading, or at the first size after it


track, latest = Track(), Sample()


@kernel
def add_distance(distance: Distance) -> None:
    stage("predict")
    time_us, dioptres = distance.time_us, max(from_q16(distance.dioptres), 1 / FARTHEST)
    sigma = max(from_q16(distance.sigma), LEAST_SIGMA)
    offset = advance(time_us) if track.started else 0.0
    if not (track.started and mixture.variance(LOG_Z) < LOST**2):
        begin(time_us, 1 / dioptres, sigma)
        return
    rate = mixture.mean(RATE)
    z = exp(mixture.mean(LOG_Z)) * clamp_f32(1 + rate * offset, 0.25, 4)
    miss = 1 - dioptres * z
    # A reading that follows on from the last is the subject's, however far the models stray.
    gap = min(abs(miss), abs(1 - dioptres / track.dioptres))
    noise = OUTLIER * (mixture.variance(LOG_Z) + (sigma * z) ** 2)
    # Background in the window drags the readings away. One that comes back is no passer-by.
    watch._nearest = strangers._nearest_at(time_us)
    back = miss < 0 and dioptres < watch._nearest * (1 + APART)
    if back or gap * gap <= noise + APART**2:
        watch._nearest = max(watch._nearest, dioptres)
        if miss * miss > noise + LOST**2:
            begin(time_us, 1 / dioptres, sigma)
            return
        strangers.agree(time_us)
        _fallback.advance(time_us)
        use_distance(offset, dioptres, sigma)
        return
    given_up = strangers.outlast(time_us, sigma, miss > 0, latest.time_us)
    track.tied = False  # the box may be on the stranger too
    if strangers.returned(time_us, dioptres):
        begin(time_us, 1 / dioptres, sigma, former.speed * dioptres)
        watch.since_us, former.metres = time_us - strangers.HOLD_US, 0
        watch._nearest = dioptres
    elif given_up:
        former.time_us, former.metres, former.speed = time_us, z, rate * z
        begin(time_us, 1 / dioptres, sigma)


@kernel
def begin(time_us: Microseconds, z: f32, sigma: f32, rate: f32 = 0.0) -> None:
    for model in range(MODELS):
        models.reset(model, z, sigma, rate)
    mixture.reset()
    _fallback.begin(time_us, z, sigma, rate)
    strangers.agree(time_us)
    track.time_us, track.started, track.tied, watch.since_us = time_us, True, False, time_us
    track.dioptres, track.sigma, track.size_variance = 1 / z, sigma, SIZE_NOISE**2
    track.rigid_variance, track.anchored = RIGID_SIZE_NOISE**2, False


@kernel
def use_distance(offset: f32, dioptres: f32, sigma: f32) -> None:
    # A σ below the usual is luck. One above it often means that two things were in the window.
    variance = (sigma * sigma / track.sigma) ** 2 if sigma > track.sigma else track.sigma**2
    track.dioptres = dioptres
    track.sigma += 0.1 * (min(sigma, 2 * track.sigma) - track.sigma)
    _update_fallback(offset, dioptres, variance)
    surprises, variances = array(f32, MODELS), array(f32, MODELS)
    for model in range(MODELS):
        ratio = ratio_after(offset, model)
        # Noise is even in dioptres, so the difference is taken there.
        expected = exp(-states[model, LOG_Z]) / ratio
        by_rate = -expected * offset / ratio
        surprise = update(dioptres - expected, -expected, by_rate, 0, variance, DOUBTFUL, model)
        surprises[model], variances[model] = min(surprise, MOST_TELLING), models.innovation.variance
    mixture.weigh(surprises, variances)
    track.anchored, track.anchor = track.tied, mixture.mean(KAPPA)


@kernel
def _update_fallback(offset: f32, dioptres: f32, variance: f32) -> None:
    """Give it a reading that the models have not yet seen, and weigh it against them."""
    surprise, total = _fallback.update(dioptres, variance, DOUBTFUL)
    expected = exp(-mixture.mean(LOG_Z)) / clamp_f32(1 + mixture.mean(RATE) * offset, 0.25, 4)
    models_total = expected * expected * mixture.variance(LOG_Z) + variance
    _fallback.weigh(surprise, total, (dioptres - expected) ** 2 / models_total, models_total)


@kernel
def add_box(sighting: Sighting) -> None:
    stage("predict")
    before = Sample(time_us=latest.time_us, x=latest.x, y=latest.y, w=latest.w, h=latest.h)
    take(sighting, latest)
    interval = seconds(before.time_us, latest.time_us)
    if before.h > 0 and interval > 0:
        track.vx += 0.5 * ((latest.x - before.x) / interval - track.vx)
        track.vy += 0.5 * ((latest.y - before.y) / interval - track.vy)
    if min(before.w, before.h, latest.w, latest.h) > 0:
        wider, taller = latest.w / before.w, latest.h / before.h
        _fallback.reshape(log(wider / taller))
        if watch.outliers == 0:
            watch._nearest *= sqrt(wider * taller)
    # After a blackout a tracker needs a frame to catch up with the subject's size.
    catching_up = before.h > 0 and interval > max(BLACKOUT_S, 2 * track.interval)
    track.interval = interval
    if track.started and not catching_up and not strangers.in_the_way(latest.time_us):
        use_size()


@kernel
def use_size() -> None:
    offset, smallness = advance(latest.time_us), -0.5 * log(latest.w * latest.h)
    surprises, variances = array(f32, MODELS), array(f32, MODELS)
    for model in range(MODELS):
        s, ratio = states[model], ratio_after(offset, model)
        miss, by_rate = smallness - s[LOG_Z] - log(ratio) - s[KAPPA] - s[SWAY], offset / ratio
        variance = track.size_variance if model & SWAYING else track.rigid_variance
        surprise = JUMP
        if track.tied:
            surprise = min(update(miss, 1, by_rate, 1, variance, JUMP, model), JUMP)
        if surprise == JUMP:
            models.tie(model, miss, by_rate, variance)
        surprises[model], variances[model] = surprise, models.innovation.variance
    if track.tied:
        _learn_noise(surprises)
        mixture.weigh(surprises, variances)
    track.tied = True
    if not track.anchored:
        track.anchored, track.anchor = True, mixture.mean(KAPPA)


@kernel
def _learn_noise(surprises: Array[f32]) -> None:
    """Move each kind of box's variance towards that at which its models' surprise would be 1."""
    learnt = track.rigid_variance * (1 + _RIGID_LEARNING * (_of_pair(surprises, 0) - 1))
    track.rigid_variance = clamp_f32(learnt, RIGID_SIZE_NOISE**2, _MOST_RIGID_NOISE**2)
    learnt = track.size_variance * (1 + SIZE_LEARNING * (_of_pair(surprises, SWAYING) - 1))
    track.size_variance = clamp_f32(learnt, SIZE_NOISE**2, MOST_SIZE_NOISE**2)


@kernel
def _of_pair(values: Array[f32], steady: i32) -> f32:
    """The weighted mean over a steady model and its accelerating twin."""
    first, second = mixture.weights[steady], mixture.weights[steady + ACCELERATING]
    return (first * values[steady] + second * values[steady + ACCELERATING]) / (first + second)


@kernel
def predict(time_us: Microseconds, forecast: Forecast) -> None:
    stage("predict")
    growth = 1.0
    if track.started:
        log_z = mixture.mean(LOG_Z)
        ratio = likely_ratio(max(seconds(track.time_us, time_us), LENS_MS / 1000))
        dioptres = _within_reach(_dioptres_at(time_us, log_z, ratio))
        forecast.dioptres = max(to_q16(min(dioptres, 4 / NEAREST)), 1)
        if track.tied:  # the filtered size, which is steadier than the latest
            growth = exp(-mixture.mean(KAPPA) - log_z - 0.5 * log(latest.w * latest.h)) / ratio
    ahead = seconds(latest.time_us, time_us)
    cx, cy = latest.x + track.vx * ahead, latest.y + track.vy * ahead
    place_box(Sample(x=cx, y=cy, w=latest.w * growth, h=latest.h * growth), latest, forecast)


@kernel
def _dioptres_at(time_us: Microseconds, log_z: f32, ratio: f32) -> f32:
    """The models' forecast and the fallback's, each by its share.

    The models put some of each change of size down to κ. Only readings can check that, so without
    them it would add up without bound. The longer the silence, the more of it counts as distance.
    """
    silence = max(seconds(watch.agreed_us, track.time_us), 0.0) ** 2
    unchecked = silence / (silence + _SILENCE_S**2)
    if track.tied and track.anchored:
        log_z += unchecked * (mixture.mean(KAPPA) - track.anchor)
    line, by_models = _fallback.line, exp(-log_z) / ratio
    latest_dioptres = 1 / line.metres
    per_speed = max(seconds(line.time_us, time_us), LENS_MS / 1000) * latest_dioptres
    by_line = latest_dioptres / _doubted(line.speed * per_speed, line.speed_variance * per_speed**2)
    return by_models + line.share * (1 - unchecked) * (by_line - by_models)


@kernel
def _within_reach(dioptres: f32) -> f32:
    """Keep a forecast near the subject's last reading, unless its box has told more since."""
    if watch.outliers == 0 and seconds(watch.agreed_us, latest.time_us) > _FRESH_S:
        return dioptres
    return clamp_f32(dioptres, track.dioptres / _REACH, track.dioptres * _REACH)


@kernel
def likely_ratio(dt: f32) -> f32:
    """As `ratio_after`, over all the models."""
    travel = dt * (mixture.mean(RATE) + 0.5 * dt * mixture.mean(ACCELERATION))
    return _doubted(travel, mixture.variance(RATE) * dt * dt)


@kernel
def _doubted(travel: f32, variance: f32) -> f32:
    """The ratio of distances after some travel, which counts for less if it may be only noise."""
    return clamp_f32(1 + travel**3 / (travel * travel + max(DOUBT * variance, 1e-12)), 0.25, 4)


@kernel
def advance(time_us: Microseconds) -> f32:
    """Bring the state up to a time. Gives how far that is before the state, in seconds below 0."""
    dt = seconds(track.time_us, time_us)
    if dt <= 0:
        return dt
    step, track.time_us = models.Step(), time_us
    models.plan(step, dt, track.dioptres, track.size_variance)
    mixture.interact(dt)
    for model in range(MODELS):
        models.move(model, step)
    return 0
