"""Where the camera points: hand shake, and a photographer who pans."""

import functools
import math
from collections.abc import Callable

import numpy as np

from camera_sim.config.scenario import Scenario
from camera_sim.world.motion import Path

Aim = Callable[[float], tuple[float, float]]  # right and down, as tangents, from seconds

TREMORS_HZ = np.array([1.0, 1.6, 2.5, 4.0, 6.3, 10.0])


def aim_of(scenario: Scenario, position: Path) -> Aim:
    """Where the camera points, as a function of time.

    Each tremor is as fast as the others, so the slow ones are the widest.
    """
    scene, random = scenario.scene, np.random.default_rng([scenario.seed, 6])
    rates = 2 * math.pi * TREMORS_HZ * random.uniform(0.9, 1.1, (2, len(TREMORS_HZ)))
    phases = random.uniform(0, 2 * math.pi, rates.shape)
    sizes = math.radians(scene.shake_deg) / rates / np.sqrt((0.5 / rates**2).sum(1, keepdims=True))

    @functools.lru_cache(maxsize=8)  # every layer asks about the same few moments
    def aim(t: float) -> tuple[float, float]:
        right = down = 0.0
        if scene.shake_deg:
            right, down = (sizes * np.sin(rates * t + phases)).sum(axis=1).tolist()
        if scene.pan_delay_s is not None:
            x, y, z = position(max(t - scene.pan_delay_s, 0))
            right, down = right + x / z, down + y / z
        return right, down

    return aim
