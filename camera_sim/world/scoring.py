"""OTB's scores for a tracker (Wu, Lim and Yang)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from camera_sim.world.box import Box

OVERLAPS = np.linspace(0, 1, 21)
DISTANCES = np.arange(51)  # pixels
PRECISION_PIXELS = 20


@dataclass(frozen=True)
class Score:
    frames: int  # those in which the target is in view
    center_in_box: float
    success_curve: tuple[float, ...]  # the share of frames above each of OVERLAPS
    precision_curve: tuple[float, ...]  # and with their centre within each of DISTANCES

    @property
    def auc(self) -> float:
        return float(np.mean(self.success_curve))

    @property
    def precision(self) -> float:
        return self.precision_curve[PRECISION_PIXELS]


def score(pairs: Iterable[tuple[Box | None, Box | None]]) -> Score | None:
    """The score of (tracked, true) boxes. A hidden target is left out, and a lost one is a miss."""
    rows = [
        (box.overlap(true), math.dist(box.center, true.center), box.contains(*true.center))
        if box
        else (0.0, math.inf, False)
        for box, true in pairs
        if true
    ]
    if not rows:
        return None
    overlap, distance, inside = np.array(rows).T
    return Score(
        len(rows),
        float(inside.mean()),
        tuple(float((overlap > least).mean()) for least in OVERLAPS),
        tuple(float((distance <= most).mean()) for most in DISTANCES),
    )
