"""Real footage, scaled to fit the sensor, which goes straight to the tracker.

A tracker whose module says `NEEDS_BOX = False` may start without a box. Its `start` then gets a
target of no size, and the first box in the results is None.
"""

import functools
import os
from collections.abc import Callable, Iterator
from pathlib import Path

from camera_sim.config.hardware import Sensor
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.footage import Footage, Picture
from camera_sim.footage.dataset import videos
from camera_sim.footage.sequence import Sequence
from camera_sim.sources.source import SECOND, Exposure, Slot, Source
from camera_sim.world import colour
from camera_sim.world.box import Box
from camera_sim.world.colour import Bytes


class FootageSource(Source):
    """Footage as a source of frames. Results are in the footage's own pixels."""

    sequence: Sequence

    def __init__(self, scenario: Scenario, sequence: Sequence) -> None:
        self.scenario, self.sequence = _naming(scenario, sequence), sequence
        footage = sequence.footage
        if footage.count is not None:
            sequence.check_length(footage.count)
        self.size = fitted(footage, scenario.hardware.sensor)
        self.scale = self.size[0] / footage.width, self.size[1] / footage.height

    def slots(self) -> Iterator[Slot]:
        for number, picture in enumerate(self.sequence.footage.pictures()):
            yield Slot(
                picture.time_ns,
                picture.time_ns,
                picture.time_ns,
                functools.partial(self._exposure, number, picture),
            )

    def first_box(self, focus: float, needed: bool) -> Box | None:
        sequence, (sx, sy) = self.sequence, self.scale
        first = _first_box(sequence.footage, sequence.box, sequence.truth, needed)
        if first and min(first.w * sx, first.h * sy) < 1:
            raise InputError(
                f"The box {_text(first)} is under one pixel once the footage is scaled to the "
                f"sensor's {self.size[0]} × {self.size[1]}. Give a larger box."
            )
        return first and first.scaled(sx, sy)

    def seconds(self, frames: int, ended_ns: int) -> float:
        return max(ended_ns / SECOND, frames / self.sequence.footage.fps)

    def as_reported(
        self, index: int, focus: float, box: Box | None, truth: Box | None
    ) -> tuple[Box | None, Box | None]:
        true = truth and self.sequence.truth[index - self.sequence.footage.first]
        return box and box.scaled(1 / self.scale[0], 1 / self.scale[1]), true

    def warnings(self, frames: int, realtime: bool) -> list[str]:
        found = self.sequence.warnings(frames, realtime=realtime)
        if self.scenario.uses_lens and not self.imager:
            fix = missing_for_lens(self.scenario) if realtime else "Run it in real time"
            if not has_layers(self.sequence):
                fix = (
                    "They need the subject's true boxes and its distance: give --truth FILE, with "
                    "--distances FILE or --distance-m"
                )
            found.append(f"No autofocus ran and no photo was taken on this footage. {fix}.")
        return found

    def _exposure(self, number: int, picture: Picture, focus: float) -> Exposure:
        def pixels() -> Bytes:
            return colour.to_stream(picture.scaled(self.size))

        true = self.sequence.truth[number : number + 1]
        truth = true[0].scaled(*self.scale) if true and true[0] else None
        index, window = self.sequence.footage.first + number, functools.partial(_crop, pixels)
        return Exposure(index, picture.time_ns, pixels, truth, window)


def has_layers(sequence: Sequence) -> bool:
    """Whether its truth says which pixels are the subject's, beyond a first box."""
    return sum(map(bool, sequence.truth)) > 1


def distances_beside(footage: Path) -> Path | None:
    """The file of measured distances that has the usual name for this footage's."""
    names = [footage / "distances.csv"]
    names += [footage.with_name(f"{footage.stem}{joint}distances.csv") for joint in "-_."]
    if footage.is_file() and len(videos(footage.parent)) == 1:
        names.append(footage.with_name("distances.csv"))
    return next((name for name in names if name.is_file()), None)


def missing_for_lens(scenario: Scenario) -> str:
    if scenario.has_distance:
        return "Run it in real time, with `run`"
    found = distances_beside(Path(scenario.scene.footage))
    return (
        f"They need the subject's distance: add --distances {found or 'FILE'} for measured ones, "
        "or --distance-m for the first"
    )


def fitted(footage: Footage, sensor: Sensor) -> tuple[int, int]:
    """The largest size of the footage's shape that the sensor's stream holds."""
    scale = min(sensor.width / footage.width, sensor.height / footage.height)
    return max(2, 2 * round(footage.width * scale / 2)), max(1, round(footage.height * scale))


def _crop(pixels: Callable[[], Bytes], window: Box) -> Bytes:
    x, y, w, h = map(int, window)
    return pixels()[y : y + h, x : x + w]


def _naming(scenario: Scenario, sequence: Sequence) -> Scenario:
    """The scenario, with the footage's path in it.

    `track` and `compare` take that as an argument, so it may not be there yet.
    """
    if sequence.path is None:
        return scenario
    path = os.path.abspath(sequence.path)
    named = {
        "scene": scenario.scene.model_copy(update={"footage": path}),
        "given": scenario.given | {"scene.footage": path},
    }
    return scenario.model_copy(update=named)


def clipped(box: Box, width: int, height: int) -> Box:
    if box.w <= 0 or box.h <= 0:
        raise InputError(f"The box {_text(box)} is empty. Give X,Y,W,H with W and H above 0.")
    if (inside := box.intersection(Box(0, 0, width, height))) is None:
        raise InputError(
            f"The box {_text(box)} is outside the {width} × {height} frame. "
            "Give it in the footage's own pixels, from the top-left corner."
        )
    return inside


def _first_box(
    footage: Footage, box: Box | None, truth: list[Box | None], needed: bool
) -> Box | None:
    if box is None and truth:
        box = truth[0]
    if box is None and not needed:
        return None
    if box is None and truth:
        raise InputError("The truth hides the target in the first frame. Give --box X,Y,W,H.")
    if box is None:
        raise InputError(
            f"There is no truth file for {footage.path}, so nothing says what to track. "
            "Give --box X,Y,W,H or --truth FILE."
        )
    return clipped(box, footage.width, footage.height)


def _text(box: Box) -> str:
    return ",".join(f"{value:g}" for value in box)
