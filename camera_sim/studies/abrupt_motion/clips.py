"""Short footage in memory, at the sensor's size, with its truth: to be thinned or reordered."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

import numpy as np

from camera_sim.config.scenario import Scenario
from camera_sim.footage.pictures import Footage, Picture, frame_time_ns
from camera_sim.footage.sequence import open_sequence
from camera_sim.sources.footage import FootageSource
from camera_sim.world.box import Box
from camera_sim.world.colour import Bytes, stream_to_bgr
from camera_sim.world.imaging import Imager
from camera_sim.world.scene import DrawnWorld

MOST_FRAMES = 1200


@dataclass(frozen=True)
class Clip:
    name: str
    fps: float
    frames: Bytes  # BGR, one after another
    truth: list[Box | None]
    warnings: Sequence[str] = ()

    def picked(self, indices: Sequence[int]) -> "Clip":
        truth = [self.truth[index] for index in indices]
        return replace(self, frames=self.frames[list(indices)], truth=truth)

    def thinned(self, keep: int) -> "Clip":
        """The clip with only one frame in every `keep`."""
        return replace(self.picked(range(0, len(self.truth), keep)), fps=self.fps / keep)

    def cut(self, cuts: int) -> "Clip":
        """The clip, cut into shots of equal length that come in turn from its two halves."""
        shots = np.array_split(np.arange(len(self.truth)), cuts + 1)
        half = (len(shots) + 1) // 2
        order = sorted(range(len(shots)), key=lambda shot: shot % half)
        return self.picked([int(index) for shot in order for index in shots[shot]])

    @property
    def jumps(self) -> list[float]:
        """How far the target moves between frames, over its size."""
        pairs = itertools.pairwise(self.truth)
        return [math.dist(a.center, b.center) / fmean((a.w, a.h)) for a, b in pairs if a and b]

    @property
    def footage(self) -> Footage:
        def pictures() -> Iterator[Picture]:
            for index, frame in enumerate(self.frames):
                yield Picture.of(frame_time_ns(index, self.fps), frame)

        count, height, width, _ = self.frames.shape
        return Footage(Path(self.name), width, height, self.fps, count, pictures)


def clip_of(scenario: Scenario) -> Clip:
    """The scenario's footage, as far as it has truth, or else its scene. At most MOST_FRAMES."""
    return _read(scenario) if scenario.scene.footage else _rendered(scenario)


def _read(scenario: Scenario) -> Clip:
    path = Path(scenario.scene.footage)
    sequence = open_sequence(scenario.scene)
    footage, truth = sequence.footage, sequence.truth
    source = FootageSource(scenario, sequence)
    frames = [
        picture.scaled(source.size)
        for picture in itertools.islice(footage.pictures(), min(len(truth), MOST_FRAMES))
    ]
    boxes = [box and box.scaled(*source.scale) for box in truth[: len(frames)]]
    warnings = sequence.warnings(footage.count or sum(1 for _ in footage.pictures()))
    return Clip(path.name, footage.fps, np.array(frames, np.uint8), boxes, warnings)


def _rendered(scenario: Scenario) -> Clip:
    world, fps = DrawnWorld(scenario), scenario.hardware.sensor.fps
    imager, view, focus = Imager(scenario, world), world.stream, 1000 / world.position(0)[2]
    times = [n / fps for n in range(min(math.ceil(scenario.duration_s * fps), MOST_FRAMES))]
    frames = [stream_to_bgr(imager.frame(t, focus, n)) for n, t in enumerate(times)]
    truth = [world.subject_box(t, focus, view).intersection(view.whole) for t in times]
    return Clip("the rendered scene", fps, np.array(frames, np.uint8), truth)
