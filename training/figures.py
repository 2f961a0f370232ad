"""Figures that move and turn, built from textured blobs: walkers, animals, things and heads.

They need only be as varied as real targets, and not look like them, because the outline's network
sees maps of colour and edges and never the pixels.
"""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike, NDArray

FRAMES = 48  # of a clip
SPRITE = 32  # pixels along a part's picture
TIME = np.arange(FRAMES)
Floats = NDArray[np.float64]
Bytes = NDArray[np.uint8]
_Y, _X = np.meshgrid(*[np.linspace(-1, 1, SPRITE)] * 2, indexing="ij")


def wander(random: np.random.Generator, scale: float) -> Floats:
    """A smooth random value for each frame, with about this standard deviation."""
    phases = TIME[:, None] * random.uniform(0.02, 0.2, 3) + random.uniform(0, 2 * np.pi, 3)
    return np.sin(phases) @ random.normal(0, 0.8 * scale, 3)


@dataclass(frozen=True)
class Part:
    """A blob. Its lengths are in units of the figure's size, with x forwards and y down."""

    sprite: Bytes  # Y, U, V and opacity
    middle: Floats  # x, y and z in each frame
    axis: Floats  # likewise, from its middle to one end
    width: float  # from its axis, seen from the side
    depth: float  # and seen from the front
    boxed: bool  # whether the true box holds it, as it does not hold a head's shoulders


class Figure:
    """A random figure, whose parts are cut from `materials`: YUV pictures of a sprite's size."""

    def __init__(self, random: np.random.Generator, materials: list[Floats]) -> None:
        self.random, self.materials, self.parts = random, materials, list[Part]()
        self.stride = TIME * random.uniform(0.15, 0.7) + random.uniform(0, 2 * np.pi)
        kinds = [self._walker, self._animal, self._thing, self._head]
        kinds[random.choice(4, p=[0.27, 0.15, 0.45, 0.13])]()
        spin = random.choice([0, 0, 0.03]) * random.normal()
        self.yaw = random.uniform(0, 2 * np.pi) + spin * TIME
        self.yaw += wander(random, random.choice([0, 0.15, 0.6]))
        self.roll = wander(random, random.choice([0.02, 0.08, 0.15, 0.8], p=[0.35, 0.3, 0.25, 0.1]))
        self.roll += random.uniform(0, 2 * np.pi) * (random.random() < 0.1)

    def draw(self, image: Bytes, frame: int, at: Floats, size: float, light: float = 1) -> Floats:
        """Paint it into a YUV image, and give its true left, top, right and bottom."""
        yaw, roll = self.yaw[frame], self.roll[frame]
        turn = cv2.Rodrigues(np.array([0, 0, roll]))[0] @ cv2.Rodrigues(np.array([0, yaw, 0]))[0]
        low, high = np.full(2, np.inf), np.full(2, -np.inf)
        for part in sorted(self.parts, key=lambda part: turn[2] @ part.middle[frame]):
            along = size * turn[:2] @ part.axis[frame]
            seen = np.hypot(*along) + 1e-6
            width = size * np.hypot(part.width * np.cos(yaw), part.depth * np.sin(yaw))
            across = np.array([along[1], -along[0]]) * width / seen
            along *= max(1, 0.6 * min(width, size * np.linalg.norm(part.axis[frame])) / seen)
            sprite = part.sprite.copy()
            sprite[..., :3] = np.roll(sprite[..., :3], int(8 * yaw), axis=1)  # its skin turns too
            sprite = cv2.multiply(sprite, (light, 1, 1, 1))
            x, y, w, h = _paint(
                image, sprite, at + size * turn[:2] @ part.middle[frame], across, along
            )
            if part.boxed and w:
                low, high = np.minimum(low, (x, y)), np.maximum(high, (x + w, y + h))
        return np.concatenate([low, high])

    def _walker(self) -> None:
        random = self.random
        self._add([0, -0.3, 0], [0, 0.42, 0], *random.uniform((0.13, 0.2), (0.25, 0.3)), material=0)
        self._add([0, -0.82, 0], [0, 0.16, 0], 0.13)
        swing = random.uniform(0.1, 0.8) * np.sin(self.stride)
        wild, arms_boxed = random.choice([0.1, 0.2, 0.9]), random.random() < 0.7
        rides = random.random() < 0.3
        for side in (-1, 1):
            leg = side * swing + wander(random, wild / 2), 0.08 * side + wander(random, wild / 3)
            self._limb([0, 0, 0.1 * side], *leg, 1, 0.11, material=1)
            arm = -side * swing + wander(random, wild), 0.2 * side + wander(random, wild)
            self._limb([0, -0.58, 0.24 * side], *arm, 0.68, 0.07, boxed=arms_boxed)
            if rides:
                self._add([0.5 * side, 0.8, 0], [0, 0.33, 0], 0.33, 0.08)

    def _animal(self) -> None:
        random = self.random
        self._add([0, 0, 0], [0, 0.36, 0], 0.8, 0.3, material=0)
        self._limb([0.6, -0.1, 0], 2 + wander(random, 0.6), wander(random, 0.3), 0.7, 0.17)
        length, material = random.uniform(0.4, 1), int(random.integers(2))
        for x in (-0.55, 0.55):
            for side in (-1, 1):
                swing = 0.5 * side * np.sin(self.stride + x)
                self._limb([x, 0.15, 0.15 * side], swing, 0 * swing, length, 0.09, material)

    def _thing(self) -> None:
        """A body with lumps on it, which are fixed or wobble."""
        random = self.random
        height, width = np.exp(random.normal(-0.3, 0.35, 2))
        depth = width * np.exp(random.normal(-0.2, 0.4))
        self._add([0, 0, 0], [0, height, 0], width, depth, material=0)
        wobble = random.uniform(0, 0.3) * (random.random() < 0.45)
        for _ in range(random.integers(6)):
            place = random.normal(0, 0.45, 3) * (width, height, width)
            place = place + np.stack([wander(random, wobble) for _ in range(3)], axis=1)
            self._add(place, random.normal((0, 0.15, 0), 0.22), random.uniform(0.1, 0.45))

    def _head(self) -> None:
        """A target that is part of something larger."""
        random = self.random
        self._add([0, 0, 0], [0, 1, 0], random.uniform(0.7, 1), material=0)
        self._add([-0.1, -0.65, 0], [0, 0.55, 0], 0.9, boxed=random.random() < 0.4)
        self._add([0.5, 0, 0], [0, 0.3, 0], 0.3)
        body = random.normal((0, 1.9, 0), 0.6)
        self._add(0.5 * body, 0.4 * body, 0.45, material=0, boxed=False)
        self._add(1.3 * body, [0, 1.4, 0], random.uniform(0.6, 2), boxed=False)

    def _limb(
        self,
        joint: ArrayLike,
        forwards: Floats,
        sideways: Floats,
        length: float,
        width: float,
        material: int = 0,
        boxed: bool = True,
    ) -> None:
        """Two parts that hang from a joint at these angles, with a bend between them."""
        for bend in (0, self.random.normal(0, 0.6) + wander(self.random, 0.3)):
            down = np.cos(forwards + bend)
            way = np.sin(forwards + bend), down * np.cos(sideways), down * np.sin(sideways)
            step = np.stack(way, axis=1) * length / 2
            self._add(joint + step / 2, 0.68 * step, width, material=material, boxed=boxed)
            joint, material = joint + step, material + (self.random.random() < 0.3)

    def _add(
        self,
        middle: ArrayLike,
        axis: ArrayLike,
        width: float,
        depth: float | None = None,
        material: int | None = None,
        boxed: bool = True,
    ) -> None:
        count = len(self.materials)
        skin = self.materials[self.random.integers(count) if material is None else material % count]
        sprite = np.dstack([skin, 255 * _blob(self.random)]).clip(0, 255).astype(np.uint8)
        middles, axes = (np.broadcast_to(value, (FRAMES, 3)) for value in (middle, axis))
        self.parts.append(Part(sprite, middles, axes, width, depth or width, boxed))


def _blob(random: np.random.Generator) -> Floats:
    """The opacity of a shape between a disc and a square, with a wavy rim."""
    power, waviness = random.choice([2, 2, 3, 6]), random.choice([0, 0.04, 0.1])
    radius, angle = (abs(_X) ** power + abs(_Y) ** power) ** (1 / power), np.arctan2(_Y, _X)
    waves = (random.normal() * np.cos(n * angle + random.uniform(0, 7)) for n in range(2, 6))
    rim = 1 + waviness * sum(waves, np.zeros_like(angle))
    return np.clip((0.97 * rim / rim.max() - radius) * SPRITE / 2 + 0.5, 0, 1)


def _paint(
    image: Bytes, sprite: Bytes, middle: Floats, across: Floats, along: Floats
) -> tuple[int, int, int, int]:
    """Lay a sprite over the image with these half sides, and give the box of what it covers."""
    reach = abs(across) + abs(along)
    left, top = np.maximum(middle - reach, 0).astype(int)
    right, bottom = np.minimum(middle + reach + 2, image.shape[1::-1]).astype(int)
    if right <= left or bottom <= top:
        return 0, 0, 0, 0
    axes = np.stack([across, along], axis=1) / (SPRITE / 2)
    corner = middle - (left, top) - axes.sum(axis=1) * (SPRITE - 1) / 2
    size, clear = (right - left, bottom - top), (100, 128, 128, 0)
    layer = cv2.warpAffine(sprite, np.column_stack([axes, corner]), size, borderValue=clear)
    opacity, under = layer[..., 3] / np.float32(255), image[top:bottom, left:right]
    under[:] = cv2.blendLinear(layer[..., :3].copy(), under, opacity, 1 - opacity)
    x, y, w, h = cv2.boundingRect((opacity > 0.43).view(np.uint8))
    return left + x, top + y, w, h
