"""Several starts in one sequence, and the one score that they make."""

import bisect
from dataclasses import replace

import numpy as np

from camera_sim.config.hardware import Sensor
from camera_sim.footage.sequence import Sequence
from camera_sim.sources.footage import fitted
from camera_sim.world.box import Box
from camera_sim.world.scoring import Score

MOST_STARTS = 100


def start_frames(sequence: Sequence, sensor: Sensor, count: int) -> list[int]:
    """The frames to start from: up to `count`, evenly spaced.

    They are counted from the sequence's first frame, which is one of them.

    Each moves on to the next frame where the sensor sees a pixel of the target, and after which
    there is still a frame to score. Starts that meet count once.
    """
    footage, truth = sequence.footage, sequence.truth
    width, height = fitted(footage, sensor)

    def seen(box: Box) -> bool:
        part = box.intersection(Box(0, 0, footage.width, footage.height))
        scale = width / footage.width, height / footage.height
        return part is not None and min(part.w * scale[0], part.h * scale[1]) >= 1

    *boxes, (last, _) = [(n, box) for n, box in enumerate(truth) if box]
    able = [n for n, box in boxes if seen(box)]
    places = (bisect.bisect_left(able, k * (last + 1) // count) for k in range(1, count))
    return sorted({0, *(able[place] for place in places if place < len(able))})


def from_frame(sequence: Sequence, start: int) -> Sequence:
    """The sequence from frame `start` on. A later start begins on the true box."""
    if not start:
        return sequence
    footage = sequence.footage.starting_at(sequence.footage.first + start)
    return replace(sequence, footage=footage, truth=sequence.truth[start:], box=None, path=None)


def pooled(scores: list[Score]) -> Score:
    """The mean of the scores, weighted by the frames that each scored."""
    frames = [each.frames for each in scores]
    return Score(
        sum(frames),
        float(np.average([each.center_in_box for each in scores], weights=frames)),
        tuple(np.average([each.success_curve for each in scores], 0, frames).tolist()),
        tuple(np.average([each.precision_curve for each in scores], 0, frames).tolist()),
    )
