"""Score each photo against the truth, and split its focus error into causes."""

import bisect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean, median

import numpy as np

from camera_sim.errors import InputError
from camera_sim.hardware.clock import SECOND
from camera_sim.hardware.focusing import FOCUSED, Decision, Measurement
from camera_sim.hardware.lens import FocusMotor, Move
from camera_sim.hardware.shutter import Shot
from camera_sim.runs.intervals import Estimate, rate
from camera_sim.world.blur import MILLIMETRES, MOMENTS, Take, blur_of, photo_box
from camera_sim.world.box import Box
from camera_sim.world.imaging import Imager
from camera_sim.world.motion import nearest_mm

FRAMED = 0.9  # of the subject's area
MISSES = {
    "framing": "over a tenth of the subject is outside the picture",
    "hidden": "the passer-by covers its centre, or the footage's truth has no box for it",
    "light": "there is too little light to show it through the noise",
    "focus": "its blur is too wide, and defocus is the larger part or too wide by itself",
    "motion": "its blur is too wide, and motion is the larger part or too wide by itself",
    "lock": "the autofocus never locked in time, so the release did not fire",
}

# The causes add up to the error exactly. The middle three are the subject's own travel.
CAUSES = {
    "measurement": "the measured distance, less the true one at that moment",
    "processing": "travel while the reading was exposed, transferred and processed",
    "age": "travel while the finished reading waited for the release",
    "lag": "travel from the release to the middle of the exposure",
    "prediction": "the distance that the lens was sent to, less the measured one",
    "lens": "where the lens was, less where it was sent",
}


@dataclass(frozen=True)
class Focusing:
    """What the autofocus did in one run."""

    measurements: Sequence[Measurement]
    decisions: Sequence[Decision]
    motor: FocusMotor

    @property
    def moves(self) -> Sequence[Move]:
        return self.motor.moves

    @property
    def first_focused_s(self) -> float | None:
        return next((d.time_ns / SECOND for d in self.decisions if d.state in FOCUSED), None)


@dataclass(frozen=True)
class Photo:
    shot: Shot
    state: str
    distance_mm: float  # the subject's, at the middle of the exposure
    focus_mm: float
    blur_um: float  # defocus, over the whole exposure
    motion_um: float  # the farthest that a point of the subject's image moved in it
    in_focus: bool
    misses: tuple[str, ...]  # of MISSES
    causes_mm: dict[str, float]
    position_error_px: float | None  # of the forecast's centre, in the stream's pixels
    take: Take

    @property
    def keeper(self) -> bool:
        return not self.misses

    @property
    def error_mm(self) -> float:
        return self.focus_mm - self.distance_mm


@dataclass(frozen=True)
class FocusScore:
    """The scores of a run's photos.

    A release that did not fire counts in the rates. It has no error and no blur.
    """

    photos: int
    mean_error_mm: float | None
    rms_error_mm: float | None
    median_abs_error_mm: float | None
    mean_blur_um: float | None
    keeper_rate: float
    causes_mm: dict[str, float | None]  # means
    in_focus_rate: float
    rms_error_dioptres: float | None
    mean_motion_um: float | None
    misses: dict[str, int]  # how many photos had each of MISSES
    keepers: int
    keeper_rate_low: float
    keeper_rate_high: float
    in_focus: int
    in_focus_rate_low: float
    in_focus_rate_high: float


def score_photo(shot: Shot, imager: Imager, focusing: Focusing) -> Photo:
    world, motor = imager.world, focusing.motor

    def distance(time_ns: int) -> float:
        return world.distance_mm(time_ns / SECOND)

    def millimetres(dioptres: float) -> float:
        return 1e3 / min(max(dioptres, motor.far), motor.near)

    exposed, focus = shot.middle_ns, motor.focus(shot.middle_ns)
    if min(distance(exposed), distance(shot.closes_ns)) <= nearest_mm(world.scene):
        raise InputError(
            f"By the photo at {exposed / SECOND:.2f} s the subject has reached the camera. "
            "Start it farther away, slow it, or shorten the shutter lag."
        )
    decisions, measurements = focusing.decisions, focusing.measurements
    decision = decisions[bisect.bisect(decisions, exposed, key=lambda d: d.time_ns) - 1]
    known = bisect.bisect(measurements, decision.time_ns, key=lambda m: m.ready_ns)
    # With no measurement at all, the lens's command is as good as one taken at the release.
    released = shot.blind_ns
    measured = (
        measurements[known - 1] if known else Measurement(released, released, decision.command, 0)
    )
    chain = [
        1e3 / focus,
        millimetres(decision.command),
        millimetres(measured.dioptres),
        *map(distance, (measured.time_ns, min(measured.ready_ns, released), released, exposed)),
    ]
    names = "lens", "prediction", "measurement", "processing", "age", "lag"
    steps = {name: chain[n] - chain[n + 1] for n, name in enumerate(names)}

    moments = np.linspace(shot.opens_ns, shot.closes_ns, MOMENTS).round().astype(int).tolist()
    take = Take(exposed / SECOND, imager.photo_s, tuple(map(motor.focus, moments)))
    blur = blur_of(world, take)
    blur_um, motion_um, limit = 1e3 * blur.defocus_mm, 1e3 * blur.motion_mm, motor.lens.confusion_um
    true, box = world.subject_box(exposed / SECOND, focus, world.stream), decision.forecast_box
    on_sensor = world.subject_box(exposed / SECOND, focus, MILLIMETRES)
    together = math.hypot(blur_um, motion_um) > limit
    failed = {
        "framing": not _framed(on_sensor, photo_box(world)),
        "hidden": world.hidden(exposed / SECOND, focus),
        "light": imager.photo_snr < imager.hardware.sensor.least_snr,
        "focus": together and blur_um >= min(limit, motion_um),
        "motion": together and motion_um > min(limit, blur_um),
    }
    return Photo(
        shot,
        decision.state,
        distance(exposed),
        1e3 / focus,
        blur_um,
        motion_um,
        blur_um <= limit,
        tuple(name for name in failed if failed[name]),
        {name: steps[name] for name in CAUSES},
        math.dist(box.center, true.center) if box else None,
        take,
    )


def _framed(subject: Box, frame: Box) -> bool:
    """Whether enough of the subject is in the frame. One that is larger need only fill it."""
    seen, most = subject.intersection(frame), min(subject.w, frame.w) * min(subject.h, frame.h)
    return seen is not None and seen.w * seen.h >= FRAMED * most


def score_focus(photos: Sequence[Photo]) -> FocusScore:
    taken = [photo for photo in photos if photo.shot.fired]

    def mean(of: Callable[[Photo], float]) -> float | None:
        return fmean(map(of, taken)) if taken else None

    def rms(of: Callable[[Photo], float]) -> float | None:
        return math.sqrt(fmean(of(photo) ** 2 for photo in taken)) if taken else None

    keepers, in_focus = sum(p.keeper for p in photos), sum(p.in_focus for p in photos)
    kept, sharp = (rate([(count, len(photos))]) for count in (keepers, in_focus))
    return FocusScore(
        len(photos),
        mean(lambda photo: photo.error_mm),
        rms(lambda photo: photo.error_mm),
        median(abs(photo.error_mm) for photo in taken) if taken else None,
        mean(lambda photo: photo.blur_um),
        kept.mean,
        {name: fmean(p.causes_mm[name] for p in taken) if taken else None for name in CAUSES},
        sharp.mean,
        rms(lambda photo: 1e3 / photo.focus_mm - 1e3 / photo.distance_mm),
        mean(lambda photo: photo.motion_um),
        {name: sum(name in photo.misses for photo in photos) for name in MISSES},
        *(keepers, kept.low, kept.high),
        *(in_focus, sharp.low, sharp.high),
    )


def keepers_in(seeds: Sequence[Sequence[Photo]]) -> Estimate:
    """The share of keepers, pooled over the photos of several runs."""
    return rate([(sum(photo.keeper for photo in photos), len(photos)) for photos in seeds])
