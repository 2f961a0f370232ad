"""How a photo's subject is blurred, over the whole exposure and the whole subject."""

import math
from dataclasses import dataclass

import numpy as np

from camera_sim.world.box import Box
from camera_sim.world.world import View, World

MOMENTS = 17  # of an exposure, from its start to its end
OUTLINE_POINTS = 32
MILLIMETRES = View(0, 0, 1)  # on the sensor, from the optical axis

Point = tuple[float, float]


@dataclass(frozen=True)
class Take:
    """One photo's exposure, and where the lens was focused at evenly spaced moments of it."""

    middle_s: float
    length_s: float
    focus: tuple[float, ...]

    def at(self, share: float) -> tuple[float, float]:
        """The time and the focus, this far through it."""
        focus = np.interp(share, np.linspace(0, 1, len(self.focus)), self.focus)
        return self.middle_s + (share - 0.5) * self.length_s, float(focus)


@dataclass(frozen=True)
class Blur:
    """A photo's blur, as widths on the sensor and places from the optical axis."""

    defocus_mm: float  # the blur circle's RMS diameter, which spreads light as they all do together
    change_mm: float  # between the widest circle and the narrowest
    motion_mm: float  # the widest trace of a point of the subject
    worst: Point  # that point
    center_motion_mm: float
    center: Point


def photo_box(world: World) -> Box:
    return MILLIMETRES.box(0, 0, *world.photo_mm)


def blur_of(world: World, take: Take) -> Blur:
    """The blur of one photo's subject.

    The subject is the oval in its box, or in as much of that box as the photo shows.
    """
    moments = [take.at(share) for share in np.linspace(0, 1, MOMENTS).tolist()]
    circles = np.array([world.lens.blur_mm(world.distance_mm(t), focus) for t, focus in moments])
    boxes = [world.subject_during(take.middle_s, *moment, MILLIMETRES) for moment in moments]

    box = boxes[MOMENTS // 2]
    seen = box.intersection(photo_box(world)) or box
    turns = np.linspace(0, 2 * math.pi, OUTLINE_POINTS, endpoint=False)
    oval = np.column_stack([seen.w * np.cos(turns), seen.h * np.sin(turns)]) / 2
    points = np.vstack([box.center, oval + seen.center])
    shares, places = (points - (box.x, box.y)) / (box.w, box.h), np.array(boxes)
    traces = places[:, None, :2] + shares * places[:, None, 2:]
    # With shake, a trace can turn back on itself, so its ends do not give its width.
    widths = np.linalg.norm(traces[:, None] - traces, axis=-1).max(axis=(0, 1))
    worst = 1 + int(widths[1:].argmax())
    return Blur(
        math.sqrt(np.mean(circles[:-1] ** 2 + circles[1:] ** 2) / 2),
        float(np.ptp(circles)),
        float(widths[worst]),
        (float(points[worst, 0]), float(points[worst, 1])),
        float(widths[0]),
        box.center,
    )
