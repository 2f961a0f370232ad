"""An upright rectangle in a picture."""

import math
import re
from typing import NamedTuple

from camera_sim.errors import InputError


class Box(NamedTuple):
    """A rectangle in pixels, counted from 0 at the top-left corner of the picture."""

    x: float
    y: float
    w: float
    h: float

    @property
    def center(self) -> tuple[float, float]:
        return self.x + self.w / 2, self.y + self.h / 2

    def scaled(self, sx: float, sy: float) -> "Box":
        return Box(self.x * sx, self.y * sy, self.w * sx, self.h * sy)

    def intersection(self, other: "Box") -> "Box | None":
        x, y = max(self.x, other.x), max(self.y, other.y)
        w = min(self.x + self.w, other.x + other.w) - x
        h = min(self.y + self.h, other.y + other.h) - y
        return Box(x, y, w, h) if w > 0 and h > 0 else None

    def overlap(self, other: "Box") -> float:
        """The area that the boxes share, over the area that they cover: intersection over union."""
        shared = self.intersection(other)
        if shared is None:
            return 0.0
        area = shared.w * shared.h
        return min(1.0, area / (self.w * self.h + other.w * other.h - area))

    def contains(self, x: float, y: float) -> bool:
        return self.x <= x <= self.x + self.w and self.y <= y <= self.y + self.h


def parse_box(text: str) -> Box:
    try:
        box = Box(*map(float, re.split(r"[,;\s]+", text.strip(" ()[]"))))
        if all(map(math.isfinite, box)):
            return box
    except (TypeError, ValueError):
        pass
    raise InputError(f"The box {text!r} is not four numbers. Write X,Y,W,H, as in 130,90,60,60.")
