"""Shot and read noise. Gain keeps white at 255, so less light shows as more noise."""

import cv2
import numpy as np

from camera_sim.config.hardware import Sensor
from camera_sim.world import colour
from camera_sim.world.colour import Bytes, Floats


class Noise:
    def __init__(self, sensor: Sensor, lux_s: float, f_number: float, seed: int) -> None:
        electrons_per_level = sensor.electrons_per_lux_s * lux_s / f_number**2 / 255
        self._shot = 1 / electrons_per_level  # variance for each level of signal
        self._read = (sensor.read_noise_e / electrons_per_level) ** 2
        self._seed = seed
        self._bank: Floats = np.zeros(0, np.float32)

    def sigma(self, luma: Floats) -> Floats:
        return np.asarray(np.sqrt(np.maximum(luma, 0) * self._shot + self._read), np.float32)

    def draw(self, shape: tuple[int, ...], number: int) -> Floats:
        """Unit noise for exposure `number`: a window, at random, on one long sample."""
        size = int(np.prod(shape))
        if len(self._bank) < 4 * size:
            self._bank = np.random.default_rng([self._seed, 2]).standard_normal(
                4 * size, np.float32
            )
        start = np.random.default_rng([self._seed, 3, number]).integers(3 * size)
        return self._bank[start : start + size].reshape(shape)

    def expose(self, yuv: Floats, number: int) -> Bytes:
        """One frame of the 4:2:2 stream."""
        packed = colour.subsample(yuv)
        sigma = self.sigma(yuv[..., 0])
        return colour.to_bytes(packed + cv2.merge([sigma, sigma]) * self.draw(packed.shape, number))
