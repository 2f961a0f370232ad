"""Where the subject is: x to the right, y down and z away from the lens, in millimetres."""

import math
from collections.abc import Callable

from camera_sim.config.scenario import Scene

Position = tuple[float, float, float]
Path = Callable[[float], Position]  # from seconds

SPIN_UP_S = 0.25  # the stage is switched on after the box is set


def path_of(scene: Scene) -> Path:
    def stage(t: float) -> Position:
        running = math.sin(min(t / SPIN_UP_S, 1) * math.pi / 2) ** 2
        swing = scene.amplitude_mm * running * math.sin(2 * math.pi * scene.hz * t)
        return swing, 0.0, scene.distance_m * 1e3

    return stage
