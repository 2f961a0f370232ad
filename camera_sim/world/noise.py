"""Shot and read noise. Gain keeps white at 255, so less light shows as more noise."""

import functools
import math
import random

import numpy as np

from camera_sim.world.colour import Floats, at_least_zero


class Noise:
    def __init__(self, white_electrons: float, read_noise_e: float) -> None:
        self.shot = 255 / white_electrons  # variance for each level of signal
        self.read = (read_noise_e * self.shot) ** 2

    def sigma(self, luma: Floats) -> Floats:
        variance = at_least_zero(luma)
        variance *= self.shot
        variance += self.read
        return np.sqrt(variance, out=variance)


def unit_noise(shape: tuple[int, ...], *seed: int) -> Floats:
    """Gaussian noise of variance 1: a window, placed by the seed, on one long sample.

    Drawing afresh is slow.
    """
    size = math.prod(shape)
    sample = _sample(max(20, (4 * size).bit_length()))
    start = random.Random(repr(seed)).randrange(len(sample) - size)
    return sample[start : start + size].reshape(shape)


@functools.lru_cache(maxsize=2)
def _sample(bits: int) -> Floats:
    return np.random.default_rng(0).standard_normal(1 << bits, np.float32)
