"""A picture that can be painted at any size and place."""

import functools
import itertools
import math
from pathlib import Path
from typing import Protocol

import cv2
import numpy as np

from camera_sim.world import colour, passes, pictures
from camera_sim.world.box import Box
from camera_sim.world.colour import Bytes, Floats
from camera_sim.world.imagefile import read_image
from camera_sim.world.passes import SUPERSAMPLING

LARGEST_SIDE = 2048
_numbers = itertools.count()


class Paintable(Protocol):
    number: int | None  # names it in a key, if other runs may paint it too

    def paint(self, box: Box, width: int, height: int) -> Floats:
        """The picture, stretched over `box` of a new canvas."""


class Texture:
    """A picture as YUV and alpha, premultiplied, at every halving of the picture's size."""

    def __init__(self, picture: Bytes, shared: bool = True) -> None:
        self.number = next(_numbers) if shared else None
        self.aspect = picture.shape[1] / picture.shape[0]
        self._opaque = picture.shape[2] == 3
        if not self._opaque:
            picture = np.asarray(cv2.cvtColor(picture, cv2.COLOR_RGBA2mRGBA), np.uint8)
        self._pictures = [picture]
        self._levels: dict[int, Floats] = {}

    def paint(self, box: Box, width: int, height: int) -> Floats:
        """The picture, stretched over `box` of a new canvas.

        Outside it, a picture without alpha is mirrored.

        It is sampled finely and then averaged, so that its sharpness does not depend on where it
        falls between pixels.
        """
        shrink = self._pictures[0].shape[1] / (box.w * SUPERSAMPLING)
        source = self._level(max(0, round(math.log2(shrink))))
        sx = box.w * SUPERSAMPLING / source.shape[1]
        sy = box.h * SUPERSAMPLING / source.shape[0]
        x, y = box.x * SUPERSAMPLING + (sx - 1) / 2, box.y * SUPERSAMPLING + (sy - 1) / 2
        if self._opaque:
            return passes.paint(source, (sx, sy, x, y), width, height)
        size = width * SUPERSAMPLING, height * SUPERSAMPLING
        fine = cv2.warpAffine(source, np.array([[sx, 0, x], [0, sy, y]]), size)
        return np.asarray(
            cv2.resize(fine, (width, height), interpolation=cv2.INTER_AREA), np.float32
        )

    def _level(self, number: int) -> Floats:
        while len(self._pictures) <= number:
            self._pictures.append(_scaled(self._pictures[-1], 0.5))
        if number not in self._levels:
            picture = self._pictures[number]
            # A fourth channel comes with all ones, which is right for an opaque picture.
            level = cv2.cvtColor(colour.to_yuv(picture[..., :3]), cv2.COLOR_BGR2BGRA)
            if not self._opaque:
                level[..., 3] = picture[..., 3] / 255
            self._levels[number] = np.asarray(level, np.float32)
        return self._levels[number]


class Plate(Texture):
    """The built-in subject. Where it is larger than its picture, it is drawn anew."""

    def paint(self, box: Box, width: int, height: int) -> Floats:
        if min(box.w, box.h) <= pictures.PLATE_SIDE:
            return super().paint(box, width, height)
        fine = pictures.plate_close_up(
            box.scaled(SUPERSAMPLING, SUPERSAMPLING), width * SUPERSAMPLING, height * SUPERSAMPLING
        )
        return Texture(fine, shared=False).paint(Box(0, 0, width, height), width, height)


class Bitmap:
    """An opaque picture that is painted at about its own size, and only a few times."""

    number: int | None = None

    def __init__(self, bgr: Bytes) -> None:
        self._bgr = bgr

    def paint(self, box: Box, width: int, height: int) -> Floats:
        sx, sy = box.w / self._bgr.shape[1], box.h / self._bgr.shape[0]
        matrix = np.array([[sx, 0, box.x + (sx - 1) / 2], [0, sy, box.y + (sy - 1) / 2]])
        bgr = cv2.warpAffine(self._bgr, matrix, (width, height), borderMode=cv2.BORDER_REFLECT)
        opaque = cv2.cvtColor(colour.to_yuv(np.asarray(bgr, np.uint8)), cv2.COLOR_BGR2BGRA)
        return np.asarray(opaque, np.float32)


def _scaled(picture: Bytes, factor: float) -> Bytes:
    size = [max(1, int(side * factor)) for side in picture.shape[1::-1]]
    return np.asarray(cv2.resize(picture, size, interpolation=cv2.INTER_AREA), np.uint8)


@functools.cache
def plate() -> Texture:
    return Plate(pictures.plate())


@functools.cache
def stranger() -> Texture:
    """The plate upside down, in other colours."""
    return Texture(np.ascontiguousarray(pictures.plate()[::-1, :, [1, 2, 0, 3]]))


@functools.lru_cache(maxsize=2)
def wall(kind: str, seed: int) -> Texture:
    return Texture(pictures.background(kind, seed))


def from_file(path: str, with_alpha: bool) -> Texture:
    picture = read_image(Path(path), keep_alpha=with_alpha)
    return Texture(_scaled(picture, min(1, LARGEST_SIDE / max(picture.shape))))
