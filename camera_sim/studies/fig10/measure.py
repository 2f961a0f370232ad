"""Guan and Niinami's Fig. 10: distance from the tracked size, and as predicted."""

import itertools
import math
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from camera_sim.config import catalogue
from camera_sim.config.loading import changed, without_own
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.hardware.clock import SECOND, timer_us
from camera_sim.hardware.firmware_task import FirmwareTask
from camera_sim.hardware.mailboxes import PredictorMailboxes, q16, read_box
from camera_sim.hardware.prototype_task import PrototypeTask
from camera_sim.hardware.task import Task
from camera_sim.runs.batch.grid import axis
from camera_sim.runs.results import Run
from camera_sim.runs.simulation import simulate
from camera_sim.toolchain.building import OWN, build_firmware, own_roles
from camera_sim.toolchain.prototypes import prototypes_of, seeded
from camera_sim.world.distances import read_distances

Series = list[float | None]  # one value for each frame

SIZE_SIGMA = 0.01  # of a distance from the tracked size, as a share of it


@dataclass(frozen=True)
class Prediction:
    """The distance and the height that were predicted in each frame, for a later one."""

    distance_cm: Series
    height_px: Series


@dataclass(frozen=True)
class PredictorScore:
    predictor: str
    mean_offset_cm: float  # from the tracked distance; below 0 is nearer
    nearer_share: float
    rms_error_cm: float | None  # against the truth in the frame that it was for
    size_error: float | None  # mean, as a share of the true height
    growth_error: float | None  # RMS, of the predicted change in height alone


@dataclass(frozen=True)
class Fig10:
    scenario: Scenario
    run: Run
    tracked_cm: Series
    true_cm: Series  # as measured, or else by Eq. 18 from the true box
    start_m: float
    predictions: dict[str, Prediction]
    scores: list[PredictorScore]
    warnings: list[str]


def fig10(scenario: Scenario) -> Fig10:
    """Track the target, and predict its distance with each predictor.

    The paper ran this on a PC, so every frame is tracked.
    """
    scene, ahead = scenario.scene, scenario.grid.frames_ahead
    if scene.distances and not scene.footage:
        raise InputError(
            "--distances is for real footage, as a scene knows its own. Give --footage."
        )
    names = axis(scenario, "firmware.predictor", list(catalogue.shipped("predictor")))
    shipped, own = without_own(scenario), own_roles(scenario)
    variants = {name: changed(shipped, {"firmware.predictor": name}) for name in names}
    build_firmware(scenario, ["tracker", "predictor"])  # so that a mistake shows before the work
    if "predictor" in own:
        variants[OWN] = scenario
    tracking = _only("tracker", scenario)
    run = simulate(tracking, every_frame=True)
    if len(run.tracked) <= ahead:
        raise InputError(
            f"Predicting {ahead} frames ahead needs more than {len(run.tracked)} frames."
        )

    measured, start_m = _measured(scenario, run)
    warnings = [*run.warnings, *(_doubts(scenario, measured, start_m) if measured else [])]
    start_cm = 100 * start_m

    def by_size(heights: Series) -> Series:
        first = heights[0]
        return [start_cm * first / h if h and first else None for h in heights]

    heights: Series = [box.h if box else None for box in run.boxes]
    true_heights: Series = [frame.truth.h if frame.truth else None for frame in run.tracked]
    tracked = by_size(heights)
    true = [m and 100 * m for m in measured] if measured else by_size(true_heights)
    with seeded(scenario.seed):
        predictions = {
            name: _replay(_only("predictor", variant), run, tracked, start_cm)
            for name, variant in variants.items()
        }
    scores = []
    for name, made in predictions.items():
        offsets = [a - b for a, b in _pairs(made.distance_cm, tracked)] or [0.0]
        errors = [a - b for a, b in _pairs(made.distance_cm, true[ahead:])]
        sizes = [abs(a / b - 1) for a, b in _pairs(made.height_px, true_heights[ahead:])]
        growths = _ratios(made.height_px, heights), _ratios(true_heights[ahead:], true_heights)
        growth = [a - b for a, b in _pairs(*growths)]
        nearer = fmean(offset < 0 for offset in offsets)
        figures = _rms(errors), fmean(sizes) if sizes else None, _rms(growth)
        scores.append(PredictorScore(name, fmean(offsets), nearer, *figures))
    return Fig10(scenario, run, tracked, true, start_m, predictions, scores, warnings)


def _only(role: str, scenario: Scenario) -> Scenario:
    """The scenario, without what the user gave for other roles alone."""
    by_prototype = role in prototypes_of(scenario)
    by_firmware = role in own_roles(scenario) and not by_prototype
    return without_own(scenario, firmware=not by_firmware, prototype=not by_prototype)


def _doubts(scenario: Scenario, measured: Series, start_m: float) -> list[str]:
    """Warnings about the user's distances."""
    name, later = Path(scenario.scene.distances).name, measured[scenario.grid.frames_ahead :]
    known, warnings = sum(metres is not None for metres in later), []
    if not known:
        raise InputError(f"{name} has no distance for any frame that is predicted. Add rows to it.")
    if known < len(later):
        warnings.append(
            f"{name} gives a distance for only {known} of the {len(later)} frames that are "
            "predicted. The errors in cm are over those."
        )
    if (first := measured[0]) and not math.isclose(first, start_m, rel_tol=0.01):
        warnings.append(
            f"--distance-m is {start_m:g}, but {name} has {first:g} m for the first frame. "
            "Every prediction is off by that ratio."
        )
    return warnings


def _measured(scenario: Scenario, run: Run) -> tuple[Series, float]:
    """The distances in the user's file, if there is one, and the one to start from."""
    scene, measured = scenario.scene, list[float | None]()
    if scene.distances and run.sequence:
        footage = run.sequence.footage
        skipped = next(itertools.islice(footage.starting_at(0).pictures(), footage.first, None))
        times = [(skipped.time_ns + frame.time_ns) / SECOND for frame in run.tracked]
        distances = read_distances(Path(scene.distances), scene.distance_columns)
        measured = distances.of([frame.index for frame in run.tracked], times)
    chosen = "scene.distance_m" in scenario.chosen or not measured
    if (start_m := scene.distance_m if chosen else measured[0]) is None:
        raise InputError("Fig. 10 needs the distance in the first frame. Give --distance-m.")
    return measured, start_m


def _replay(scenario: Scenario, run: Run, readings_cm: Series, start_cm: float) -> Prediction:
    """Give a predictor the boxes, and the distances from their sizes as its readings."""
    task: Task
    if prototype := prototypes_of(scenario).get("predictor"):
        task = PrototypeTask("predictor", prototype)
    else:
        image = build_firmware(scenario, ["predictor"])["predictor"]
        task = FirmwareTask("predictor", image, scenario)
    mail, frames = PredictorMailboxes(task, scenario.scene.focal_mm), run.tracked
    made = Prediction([None] * len(frames), [None] * len(frames))
    for n, (frame, later) in enumerate(
        zip(frames, frames[scenario.grid.frames_ahead :], strict=False)
    ):
        if frame.box is None or not (reading := readings_cm[n]):
            continue
        mail.fill_sighting(frame.time_ns, frame.box, frame.magnification, 100 / start_cm)
        task.call("add_box", mail.sighting_address, frame=frame.index)
        mail.distance.time_us, dioptres = timer_us(frame.time_ns), 100 / reading
        told = max(q16(dioptres), 1)
        mail.distance.dioptres, mail.distance.sigma = told, q16(SIZE_SIGMA * dioptres)
        task.call("add_distance", mail.distance_address, frame=frame.index)
        task.call("predict", timer_us(later.time_ns), mail.forecast_address, frame=frame.index)
        # As a ratio, so that rounding a reading to fixed point does not pass for a prediction.
        made.distance_cm[n] = reading * (told / max(mail.forecast.dioptres, 1))
        made.height_px[n] = read_box(mail.forecast.target).h
    return made


def _pairs(first: Series, second: Series) -> list[tuple[float, float]]:
    return [(a, b) for a, b in zip(first, second, strict=False) if a and b]


def _ratios(first: Series, second: Series) -> Series:
    return [a / b if a and b else None for a, b in zip(first, second, strict=False)]


def _rms(values: list[float]) -> float | None:
    return math.sqrt(fmean(value**2 for value in values)) if values else None
