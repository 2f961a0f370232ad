"""Three frames of the footage with their true boxes, to show how the truth was read."""

import functools
import itertools
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np

from camera_sim.config.scene import Scene
from camera_sim.errors import InputError
from camera_sim.footage.sequence import footage_of
from camera_sim.report.document import Gallery, Picture
from camera_sim.runs.results import Run
from camera_sim.world.box import Box
from camera_sim.world.colour import Bytes

LONGER_SIDE = 384
STROKES = ((0, 0, 0), 5), ((255, 255, 255), 2)  # white on black shows on any picture


def galleries(run: Run) -> list[Gallery]:
    """A gallery of the first, middle and last labelled frames, if there is footage with truth."""
    if not run.sequence or not run.sequence.path:
        return []
    truth, first = run.sequence.truth, run.sequence.footage.first
    labelled = [(number, box) for number, box in enumerate(truth, first) if box]
    if not labelled:
        return []
    frames = _Frames(run.scenario.scene, dict(labelled[n] for n in (0, len(labelled) // 2, -1)))
    pictures = [
        Picture(
            f"Frame {number}",
            f"{box.w:.0f} × {box.h:.0f} at {box.x:.0f}, {box.y:.0f}",
            functools.partial(frames.picture, number),
            picklable=True,
        )
        for number, box in frames.boxes.items()
    ]
    return [Gallery("true_boxes", "The true boxes, as they were read", {"": pictures})]


@dataclass
class _Frames:
    """Some frames of the footage, with their true boxes drawn.

    A run keeps no pixels, so the footage is read again, once, when a picture is asked for.
    """

    scene: Scene  # which names the footage by its absolute path
    boxes: dict[int, Box]  # by frame

    def picture(self, number: int) -> Bytes:
        return self._drawn[number]

    @functools.cached_property
    def _drawn(self) -> dict[int, Bytes]:
        footage = footage_of(self.scene, Path(self.scene.footage)).starting_at(0)
        zoom = LONGER_SIDE / max(footage.width, footage.height)
        size = max(1, round(zoom * footage.width)), max(1, round(zoom * footage.height))
        drawn = {
            number: _outlined(picture.scaled(size), self.boxes[number].scaled(zoom, zoom))
            for number, picture in enumerate(
                itertools.islice(footage.pictures(), max(self.boxes) + 1)
            )
            if number in self.boxes
        }
        if len(drawn) < len(self.boxes):
            raise InputError(f"{footage.path} has changed since the run. Run it again.")
        return drawn


def _outlined(bgr: Bytes, box: Box) -> Bytes:
    picture = np.array(bgr)
    x, y, w, h = (round(min(max(value, -1e5), 1e5)) for value in box)
    for colour, thickness in STROKES:
        cv2.rectangle(picture, (x, y), (x + w, y + h), colour, thickness)
    return picture
