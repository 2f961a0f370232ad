"""Readings of something else, such as the background or a passer-by, and when to follow them."""

from firmware.interface import Microseconds
from firmware.predictors._sizes import seconds
from simd_emu.lang import Record, f32, i32, kernel

STUBBORN = 3  # outliers in a row that it takes for a new subject, at the least
HOLD_S = 0.7  # the longest that it waits for a hidden subject
HOLD_US = round(HOLD_S * 1e6)
SCAN_SIGMA, SCAN_S = 0.01, 0.4  # a reading this coarse, after this long, is a scan's
FRAME_S = 0.05  # a box this much older than a reading is as new as can be
REMEMBERED_S, LIKENESS = 2.0, 0.2  # for a subject given up: how long, and within what share
_BEHIND_S = 0.4  # it waits this much longer on readings from behind, up to HOLD_S
_FORGETS_HZ = 0.1  # how fast the subject's nearest reading fades


class Watch(Record):
    since_us: Microseconds  # when this subject was first read
    agreed_us: Microseconds  # and last
    heard_us: Microseconds  # the latest reading of anything
    strange_us: Microseconds  # the first of the outliers
    outliers: i32  # in a row
    _nearest: f32  # of the subject's recent readings, in dioptres, at the box's present size


class Former(Record):
    """The path of the subject that was last given up."""

    time_us: Microseconds
    metres: f32  # 0 if there is none
    speed: f32


watch, former = Watch(), Former()


@kernel
def agree(time_us: Microseconds) -> None:
    watch.agreed_us, watch.heard_us, watch.outliers = time_us, time_us, 0


@kernel
def _nearest_at(time_us: Microseconds) -> f32:
    """The dioptres of the subject's nearest reading, less what is forgotten by this time."""
    return watch._nearest / (1 + _FORGETS_HZ * max(seconds(watch.heard_us, time_us), 0.0))


@kernel
def in_the_way(time_us: Microseconds) -> bool:
    return watch.outliers > 0 and seconds(watch.heard_us, time_us) < HOLD_S


@kernel
def outlast(time_us: Microseconds, sigma: f32, behind: bool, box_us: Microseconds) -> bool:
    """Count an outlier. True means that it is time to give up the subject."""
    silence = seconds(watch.heard_us, time_us)
    if watch.outliers == 0:
        watch.strange_us = time_us
    watch.outliers, watch.heard_us = watch.outliers + 1, time_us
    if silence > (SCAN_S if sigma >= SCAN_SIGMA else HOLD_S):
        return True
    # What is behind the subject cannot hide it, so with no box either the subject has gone.
    gone = behind and seconds(box_us, watch.strange_us) > FRAME_S
    known = seconds(watch.since_us, watch.agreed_us)
    patience = min(HOLD_S, known + _BEHIND_S if behind else known)
    return watch.outliers >= STUBBORN and (gone or seconds(watch.strange_us, time_us) > patience)


@kernel
def returned(time_us: Microseconds, dioptres: f32) -> bool:
    """Whether the outliers are of the subject that was given up."""
    away = seconds(former.time_us, time_us)
    like = abs((former.metres + former.speed * away) * dioptres - 1) < LIKENESS
    return former.metres > 0 and watch.outliers > 1 and away < REMEMBERED_S and like
