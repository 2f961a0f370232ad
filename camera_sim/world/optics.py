"""A thin lens. Focus is in dioptres: one over the distance in metres that is sharp."""

import functools
import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

Kernel = NDArray[np.float32]
LARGEST_KERNEL = 8  # pixels


@dataclass(frozen=True)
class ThinLens:
    focal_mm: float
    f_number: float

    def image_distance_mm(self, dioptres: float) -> float:
        """The distance from the lens to the image at this focus (Guan and Niinami, Eq. 14)."""
        return 1 / (1 / self.focal_mm - dioptres / 1000)

    def magnification(self, distance_mm: float, focus: float) -> float:
        """The image's size over the subject's (Eq. 11).

        It changes a little as the lens moves, even for a still subject.
        """
        return self.image_distance_mm(focus) / distance_mm

    def depth_of_focus(self, confusion_mm: float) -> float:
        """How far the focus can be off and still be sharp, in dioptres to either side."""
        return 1000 * confusion_mm * self.f_number / self.focal_mm**2

    def in_focus(self, distance_mm: float, confusion_mm: float) -> tuple[float, float]:
        """The least and the greatest focus at which `blur_mm` is within `confusion_mm`."""
        sharp = self.image_distance_mm(1000 / distance_mm)
        share = min(confusion_mm * self.f_number / self.focal_mm, 0.99)
        far, near = (1000 / self.focal_mm - 1000 / (sharp * (1 + s)) for s in (-share, share))
        return far, near

    def blur_mm(self, distance_mm: float, focus: float) -> float:
        """The diameter of a point's image on the sensor."""
        sharp = self.image_distance_mm(1000 / distance_mm)
        return self.focal_mm / self.f_number * abs(self.image_distance_mm(focus) - sharp) / sharp


def disc(diameter: float) -> Kernel:
    """A blur circle on the pixel grid. Its variance is the disc's, however small that is."""
    return _disc(round(diameter, 2))


@functools.lru_cache(maxsize=1024)  # every one that `defocus` asks for
def _disc(diameter: float) -> Kernel:
    variance = diameter**2 / 16
    if diameter < 2.5:
        line = np.array([variance / 2, 1 - variance, variance / 2], np.float32)
        return np.outer(line, line)
    offsets = np.arange(-math.ceil(diameter / 2), math.ceil(diameter / 2) + 1)
    distance = np.hypot(*np.meshgrid(offsets, offsets))
    radius = diameter / 2
    for _ in range(6):  # soft edges add variance, which a smaller radius takes back
        weights = np.clip(radius + 0.5 - distance, 0, 1)
        weights /= weights.sum()
        radius *= (variance / (weights.sum(axis=0) @ offsets**2)) ** 0.4
    return np.asarray(weights, np.float32)


def streak(dx: float, dy: float) -> Kernel:
    """The trace of a point that moves this many pixels during the exposure."""
    return _streak(round(dx, 1), round(dy, 1))


@functools.lru_cache(maxsize=512)
def _streak(dx: float, dy: float) -> Kernel:
    reach_x, reach_y = math.ceil(abs(dx) / 2), math.ceil(abs(dy) / 2)
    steps = 4 * (reach_x + reach_y + 1)
    along = (np.arange(steps)[:, None] + 0.5) / steps - 0.5
    columns = np.clip(1 - abs(np.arange(-reach_x, reach_x + 1) - along * dx), 0, 1)
    rows = np.clip(1 - abs(np.arange(-reach_y, reach_y + 1) - along * dy), 0, 1)
    return np.asarray(rows.T @ columns / steps, np.float32)


def smear(layer: Kernel, dx: float, dy: float) -> Kernel:
    if math.hypot(dx, dy) <= 0.25:
        return layer
    return np.asarray(cv2.filter2D(layer, -1, streak(dx, dy)), np.float32)


def defocus(layer: Kernel, diameter: float) -> Kernel:
    """Blur a picture by a disc. A wide one is applied to a smaller copy."""
    if diameter < 0.05:
        return layer
    if diameter <= LARGEST_KERNEL:
        return np.asarray(cv2.filter2D(layer, -1, disc(diameter)), np.float32)
    height, width, _ = layer.shape
    factor = math.ceil(diameter / LARGEST_KERNEL)
    padded = cv2.copyMakeBorder(layer, 0, -height % factor, 0, -width % factor, cv2.BORDER_REFLECT)
    size = padded.shape[1] // factor, padded.shape[0] // factor
    small = cv2.resize(padded, size, interpolation=cv2.INTER_AREA)
    # Shrinking and enlarging add a variance of their own: a quarter, in small pixels.
    blurred = cv2.filter2D(small, -1, disc(math.sqrt((diameter / factor) ** 2 - 4)))
    return np.asarray(cv2.resize(blurred, padded.shape[1::-1])[:height, :width], np.float32)
