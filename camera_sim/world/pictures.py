"""The built-in pictures, drawn from a seed: the paper's dog plate, and two backgrounds."""

import cv2
import numpy as np

from camera_sim.world.colour import Bytes, Floats

# BGR
_PLATE, _FUR, _EAR, _MUZZLE = (190, 120, 50), (70, 140, 205), (35, 65, 110), (170, 185, 195)
_DARK, _COLLAR = (25, 25, 30), (45, 45, 200)


def plate() -> Bytes:
    """A square plate with a dog's face, and detail down to the photo's pixels. BGRA."""
    size = 1024
    picture = np.full((size, size, 3), _PLATE, np.uint8)

    def ellipse(
        x: float, y: float, w: float, h: float, tilt: float, colour: tuple[int, ...]
    ) -> None:
        centre, axes = (round(x * size), round(y * size)), (round(w * size), round(h * size))
        cv2.ellipse(picture, centre, axes, tilt, 0, 360, colour, -1, cv2.LINE_AA)

    ellipse(0.5, 0.82, 0.27, 0.10, 0, _COLLAR)
    ellipse(0.5, 0.48, 0.31, 0.34, 0, _FUR)
    ellipse(0.5, 0.64, 0.17, 0.15, 0, _MUZZLE)
    ellipse(0.5, 0.57, 0.06, 0.04, 0, _DARK)
    ellipse(0.5, 0.72, 0.035, 0.045, 0, _COLLAR)
    for side in (-1, 1):
        ellipse(0.5 + 0.31 * side, 0.38, 0.10, 0.24, -18 * side, _EAR)
        ellipse(0.5 + 0.12 * side, 0.42, 0.055, 0.06, 0, _MUZZLE)
        ellipse(0.5 + 0.115 * side, 0.425, 0.034, 0.04, 0, _DARK)
        ellipse(0.5 + 0.115 * side - 0.01, 0.41, 0.008, 0.008, 0, _MUZZLE)
    random = np.random.default_rng(0)
    for x, y, length in random.uniform((0.25, 0.2, 0.01), (0.75, 0.78, 0.04), (900, 3)):
        root = np.array([x, y]) * size
        if tuple(picture[int(root[1]), int(root[0])]) == _FUR:
            outward = (root - size * np.array([0.5, 0.55])) / size
            tip = root + outward / np.hypot(*outward) * length * size
            shade = _EAR if random.random() < 0.6 else _MUZZLE
            cv2.line(
                picture, root.astype(int).tolist(), tip.astype(int).tolist(), shade, 1, cv2.LINE_AA
            )
    grained = _grained(picture, random, (12, 40, 150), 0.05)
    return np.dstack([grained, np.full((size, size), 255, np.uint8)])


def background(kind: str, seed: int) -> Bytes:
    """A plain wall, or a wall of things in many colours, the plate's among them. BGR."""
    width, height = 640, 480
    random = np.random.default_rng([seed, 1])
    picture = np.full((height, width, 3), (170, 185, 190), np.uint8)
    if kind == "cluttered":
        shared = (_PLATE, _FUR, _EAR, _MUZZLE, _DARK, _COLLAR)
        for _ in range(500):
            colour = random.integers(20, 236, 3).tolist()
            if random.random() < 0.5:
                colour = shared[random.integers(len(shared))]
            x, y = random.integers((0, 0), (width, height)).tolist()
            w, h = random.integers(6, 44, 2).tolist()
            if random.random() < 0.5:
                cv2.rectangle(picture, (x - w, y - h), (x + w, y + h), colour, -1)
            else:
                cv2.ellipse(picture, (x, y), (w, h), random.uniform(0, 180), 0, 360, colour, -1)
    return _grained(picture, random, (4, 30, 120), 0.025)


def _grained(
    picture: Bytes, random: np.random.Generator, cells: tuple[int, ...], strength: float
) -> Bytes:
    """Vary the brightness, at several scales."""
    height, width, _ = picture.shape
    shade: Floats = np.ones((height, width), np.float32)
    for count in cells:
        coarse = random.standard_normal((count, count), np.float32)
        shade += strength * cv2.resize(coarse, (width, height), interpolation=cv2.INTER_CUBIC)
    return np.asarray(cv2.multiply(picture, cv2.merge([shade] * 3), dtype=cv2.CV_8U), np.uint8)
