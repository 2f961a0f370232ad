"""Footage with true boxes and distances, which the camera sees through its own lens."""

import functools
import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.footage.reel import Reel
from camera_sim.footage.sequence import Sequence
from camera_sim.sources.footage import FootageSource, has_layers
from camera_sim.sources.source import SECOND, Exposure, Slot, through_the_lens
from camera_sim.world.apparent_size import relative_distances, whole_sides
from camera_sim.world.box import Box
from camera_sim.world.distances import read_distances
from camera_sim.world.filmed import Film, FilmedWorld
from camera_sim.world.imaging import Imager
from camera_sim.world.motion import nearest_mm

ASSUMED = (
    "The footage is sharp, spans the sensor, and gets the blur and noise of this lens and light.",
    "The subject is flat and fills its true box. All else is at the background's distance.",
    "Between frames, the nearest one is moved to where straight lines put the box and distance.",
    "While the subject is hidden or unlabelled, all is background, and a photo is a miss.",
    "Photos stop with the last true box, and none is scored where the distance is not known.",
)
FROM_SIZE = (
    "The distances come from the first one and the smoothed size of the true boxes. That flatters "
    "predictors that use the box's size, and takes a change of pose or zoom for one of distance. "
    "Give --distances if you can measure them."
)


class LayeredSource(FootageSource):
    """Footage that is seen through the lens.

    The tracker and the contrast measure get the footage's frames, at its own rate.
    """

    imager: Imager

    def __init__(self, scenario: Scenario, sequence: Sequence) -> None:
        super().__init__(scenario, sequence)
        footage, reel = sequence.footage, Reel(sequence.footage)
        if not has_layers(sequence):
            raise InputError(
                f"{footage.path} needs the subject's true box in its frames, to say which pixels "
                "are at its distance. Give --truth FILE."
            )
        clock_ns = reel.times_ns()[footage.first :]
        sequence.check_length(len(clock_ns))
        self._times_ns = [time - clock_ns[0] for time in clock_ns]
        boxes = [*sequence.truth, *[None] * (len(clock_ns) - len(sequence.truth))]
        times = np.array(self._times_ns) / SECOND
        self._measured_beyond = False
        metres, known = self._metres(times, boxes, clock_ns[0] / SECOND)
        film = Film((footage.width, footage.height), times, boxes, metres, known, reel.picture)
        self._world = FilmedWorld(scenario, self.size, film, self._background_m(metres))
        frame_s = min(scenario.scene.exposure_ms / 1e3, 1 / footage.fps)
        self.imager = Imager(scenario, self._world, frame_s)

        asked_s = scenario.duration_s if "duration_s" in scenario.chosen else math.inf
        self._seconds = min(float(times[-1]) + 1 / footage.fps, asked_s)
        self.end_ns = round(min(times[-1], asked_s) * SECOND)
        last = max(n for n, box in enumerate(boxes) if box)
        known_s = min(times[last], times[known][-1])
        to_come_s = (scenario.hardware.shutter_lag_ms + scenario.scene.exposure_ms) / 1e3
        self.last_release_ns = round(min(known_s - to_come_s, asked_s) * SECOND)

    def slots(self) -> Iterator[Slot]:
        half = round(self.imager.frame_s * SECOND / 2)
        for number, time_ns in enumerate(self._times_ns):
            if time_ns <= self.end_ns:
                expose = functools.partial(self._through_the_lens, number, time_ns)
                yield Slot(time_ns - half, time_ns, time_ns + half, expose)

    def first_box(self, focus: float, needed: bool) -> Box | None:
        first, stream = super().first_box(focus, needed=True), self._world.stream
        assert first
        in_footage = first.scaled(1 / self.scale[0], 1 / self.scale[1])
        return self._world.projected(in_footage, focus, stream).intersection(stream.whole) or first

    def seconds(self, frames: int, ended_ns: int) -> float:
        return self._seconds

    def as_reported(
        self, index: int, focus: float, box: Box | None, truth: Box | None
    ) -> tuple[Box | None, Box | None]:
        true = self._world.film.boxes[index - self.sequence.footage.first]
        return box and self._world.in_footage(box, focus), true

    def warnings(self, frames: int, realtime: bool) -> list[str]:
        found = super().warnings(len(self._times_ns), realtime)
        return [*found, *self._of_distances(), *self._of_boxes(), *self._of_length()]

    def _of_distances(self) -> Iterator[str]:
        film, name = self._world.film, Path(self.scenario.scene.distances).name
        seen = np.array(list(map(bool, film.boxes)))
        if not name:
            yield FROM_SIZE
            if cut := int((~whole_sides(film.boxes, film.size).any(axis=1)).sum()):
                yield (
                    f"In {cut} of the {seen.sum()} labelled frames the picture's edges cut both "
                    "the width and the height of the box, so the distance is taken not to change."
                )
        if unknown := int((seen & ~film.known).sum()):
            yield (
                f"{name} has no distance for {unknown} of the {seen.sum()} labelled frames. No "
                "photo is scored there, and the sensors get an estimate from the box's size."
            )
        if self._measured_beyond:
            yield f"{name} goes on after the footage ends. Check that it belongs to this footage."

    def _of_boxes(self) -> Iterator[str]:
        boxes, given = self._world.film.boxes, self.sequence.box
        labelled = [n for n, box in enumerate(boxes) if box]
        if 2 * len(labelled) <= labelled[-1] - labelled[0] + 1:
            yield (
                "Half of the frames or more have no true box, so the subject counts as hidden "
                "there. Label every frame in which it is in view."
            )
        if given and not (boxes[0] and boxes[0].intersection(given)):
            yield (
                "--box is not on the first frame's true box, so the tracker starts on the "
                "background. The distances and the photos' scores are still the true subject's."
            )

    def _of_length(self) -> Iterator[str]:
        scenario, last_s = self.scenario, self.last_release_ns / SECOND
        if "duration_s" in scenario.chosen and scenario.duration_s > self._seconds + 1e-3:
            yield (
                f"The run lasted {self._seconds:.4g} s, not the {scenario.duration_s:g} of "
                "duration_s, as the footage ends there."
            )
        if (first_s := scenario.shutter.first_s) is not None and first_s >= last_s:
            yield (
                f"No photo was taken. shutter.first_s is {first_s:g}, and a release must come "
                f"before {max(last_s, 0):.3g} s, for its photo to have a true box and a distance."
            )

    def _through_the_lens(self, number: int, time_ns: int, focus: float) -> Exposure:
        exposure = through_the_lens(
            self.imager, self.sequence.footage.first + number, time_ns, focus
        )
        return exposure if self._world.film.boxes[number] else replace(exposure, truth=None)

    def _metres(
        self, times: NDArray[np.float64], boxes: list[Box | None], start_s: float
    ) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
        """Each frame's distance, and whether it is known.

        The box's size carries it on where it is not. Were it held there, a predictor would see
        the subject start with a jerk, and be blamed for the photos that follow.
        """
        scene, footage = self.scenario.scene, self.sequence.footage
        relative = relative_distances(times, boxes, (footage.width, footage.height))
        if scene.distances:
            frames, clock = range(footage.first, footage.first + len(times)), times + start_s
            measured = read_distances(Path(scene.distances), scene.distance_columns)
            metres = np.array(measured.of(frames, clock.tolist()), float)
            self._measured_beyond = not measured.by_time and measured.at[-1] > frames.stop
            known = np.isfinite(metres)
            scale = np.interp(times, times[known], (metres / relative)[known])
            metres = np.where(known, metres, scale * relative)
        else:
            labelled = np.array(list(map(bool, boxes)))
            known = (labelled.cumsum() > 0) & (labelled[::-1].cumsum()[::-1] > 0)
            metres = (scene.distance_m or 0) * relative
        if (nearest := metres.min()) <= nearest_mm(scene) / 1e3:
            raise InputError(
                f"The subject comes to {nearest:.3g} m, and this lens needs over "
                f"{nearest_mm(scene) / 1e3:g} m. Check the distances, or shorten scene.focal_mm."
            )
        return metres, known

    def _background_m(self, metres: NDArray[np.float64]) -> float:
        """The background's distance.

        Unless the user has placed it, it is well behind the subject.
        """
        farthest, given = float(metres.max()), self.scenario.scene.background_m
        if "scene.background_m" not in self.scenario.chosen:
            return max(given, math.ceil(2 * farthest))
        if farthest > given:
            raise InputError(
                f"The subject goes to {farthest:.3g} m, behind the background at {given:g} m. "
                "Raise scene.background_m."
            )
        return given
