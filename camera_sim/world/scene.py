"""A subject before a background, as a lens projects them."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from camera_sim.config.scenario import Scenario
from camera_sim.world import colour, optics, textures
from camera_sim.world.box import Box
from camera_sim.world.colour import Bytes, Floats
from camera_sim.world.motion import path_of

OVERSCAN = 1.1  # the background is a little larger than the view
SUPERSAMPLING = 2
LARGEST_KERNEL = 12  # pixels; a wider blur is made on a smaller picture


@dataclass(frozen=True)
class View:
    """A grid of pixels on the sensor."""

    width: int
    height: int
    pixels_per_mm: float
    center_mm: tuple[float, float] = (0.0, 0.0)  # from the optical axis

    def box(self, x_mm: float, y_mm: float, w_mm: float, h_mm: float) -> Box:
        """Of something with its centre at (x, y) on the sensor."""
        scale = self.pixels_per_mm
        left = (x_mm - self.center_mm[0] - w_mm / 2) * scale + self.width / 2
        top = (y_mm - self.center_mm[1] - h_mm / 2) * scale + self.height / 2
        return Box(left, top, w_mm * scale, h_mm * scale)


class Texture:
    """A picture as YUV and alpha, premultiplied, at every halving of its size."""

    def __init__(self, picture: Bytes) -> None:
        self.aspect = picture.shape[1] / picture.shape[0]
        self._pictures = [picture]
        self._levels: dict[int, Floats] = {}
        if picture.shape[2] == 4:
            self._pictures = [np.asarray(cv2.cvtColor(picture, cv2.COLOR_RGBA2mRGBA), np.uint8)]

    def paint(self, box: Box, width: int, height: int) -> Floats:
        """Stretched over `box` of a new canvas. Outside it, a picture without alpha is mirrored."""
        shrink = self._pictures[0].shape[1] / (box.w * SUPERSAMPLING)
        source = self._level(max(0, round(math.log2(shrink))))
        sx = box.w * SUPERSAMPLING / source.shape[1]
        sy = box.h * SUPERSAMPLING / source.shape[0]
        x, y = box.x * SUPERSAMPLING + (sx - 1) / 2, box.y * SUPERSAMPLING + (sy - 1) / 2
        border = cv2.BORDER_CONSTANT if source.shape[2] == 4 else cv2.BORDER_REFLECT
        size = width * SUPERSAMPLING, height * SUPERSAMPLING
        fine = cv2.warpAffine(source, np.array([[sx, 0, x], [0, sy, y]]), size, borderMode=border)
        return np.asarray(
            cv2.resize(fine, (width, height), interpolation=cv2.INTER_AREA), np.float32
        )

    def _level(self, number: int) -> Floats:
        while len(self._pictures) <= number:
            last = self._pictures[-1]
            half = max(1, last.shape[1] // 2), max(1, last.shape[0] // 2)
            self._pictures.append(np.asarray(cv2.resize(last, half, interpolation=cv2.INTER_AREA)))
        if number not in self._levels:
            picture = self._pictures[number]
            alpha = picture[..., 3:].astype(np.float32) / 255
            self._levels[number] = np.dstack([colour.to_yuv(picture[..., :3]), alpha])
        return self._levels[number]


class World:
    """Its truth is for the sensors and for scoring. Firmware never sees it."""

    def __init__(self, scenario: Scenario) -> None:
        self.scene = scene = scenario.scene
        sensor = scenario.hardware.sensor
        self.lens = optics.ThinLens(scene.focal_mm, scene.f_number)
        self.stream = View(sensor.width, sensor.height, sensor.width / sensor.width_mm)
        self.position = path_of(scene)
        self._subject = Texture(textures.plate())
        self._background = Texture(textures.background(scene.background, scenario.seed))
        self._last_backdrop: tuple[tuple[View, float], Floats] | None = None

    def subject_box(self, t: float, focus: float, view: View) -> Box:
        x, y, z = self.position(t)
        m, height = self.lens.magnification(z, focus), self.scene.subject_mm
        return view.box(x * m, y * m, height * self._subject.aspect * m, height * m)

    def render(self, t: float, exposure_s: float, focus: float, view: View) -> Floats:
        """YUV, without noise, of an exposure whose middle is at `t`."""
        picture = self._backdrop(focus, view).copy()
        box = self.subject_box(t, focus, view)
        (x0, y0), (x1, y1) = (
            self.subject_box(t + side * exposure_s / 2, focus, view).center for side in (-1, 1)
        )
        dx, dy = (min(max(d, -view.width), view.width) for d in (x1 - x0, y1 - y0))
        blur = self._blur_pixels(self.position(t)[2], focus, view)
        margin = math.ceil((blur + max(abs(dx), abs(dy))) / 2) + 2
        reach = Box(box.x - margin, box.y - margin, box.w + 2 * margin, box.h + 2 * margin)
        if (seen := reach.intersection(Box(0, 0, view.width, view.height))) is None:
            return picture
        left, top = int(seen.x), int(seen.y)
        patch = picture[top : math.ceil(seen.y + seen.h), left : math.ceil(seen.x + seen.w)]
        moved = Box(box.x - left, box.y - top, box.w, box.h)
        layer = _defocus(self._subject.paint(moved, patch.shape[1], patch.shape[0]), blur)
        if math.hypot(dx, dy) > 0.25:
            layer = np.asarray(cv2.filter2D(layer, -1, optics.streak(dx, dy)), np.float32)
        patch *= 1 - layer[..., 3:]
        patch += layer[..., :3]
        return picture

    def _backdrop(self, focus: float, view: View) -> Floats:
        if self._last_backdrop is None or self._last_backdrop[0] != (view, focus):
            growth = OVERSCAN * self.lens.image_distance_mm(focus) / self.lens.focal_mm
            aspect, stream = self._background.aspect, self.stream
            width = max(stream.width, stream.height * aspect) / stream.pixels_per_mm * growth
            sharp = self._background.paint(
                view.box(0, 0, width, width / aspect), view.width, view.height
            )
            blur = self._blur_pixels(self.scene.background_m * 1e3, focus, view)
            self._last_backdrop = (view, focus), _defocus(sharp, blur)
        return self._last_backdrop[1]

    def _blur_pixels(self, distance_mm: float, focus: float, view: View) -> float:
        return min(self.lens.blur_mm(distance_mm, focus) * view.pixels_per_mm, 2 * view.width)


def _defocus(layer: Floats, diameter: float) -> Floats:
    if diameter < 0.05:
        return layer
    if diameter <= LARGEST_KERNEL:
        return np.asarray(cv2.filter2D(layer, -1, optics.disc(diameter)), np.float32)
    height, width, _ = layer.shape
    factor = math.ceil(diameter / LARGEST_KERNEL)
    padded = cv2.copyMakeBorder(layer, 0, -height % factor, 0, -width % factor, cv2.BORDER_REFLECT)
    small = cv2.resize(padded, None, fx=1 / factor, fy=1 / factor, interpolation=cv2.INTER_AREA)
    # Shrinking and enlarging blur a little themselves: a variance of a quarter, in small pixels.
    blurred = cv2.filter2D(small, -1, optics.disc(math.sqrt((diameter / factor) ** 2 - 4)))
    return np.asarray(cv2.resize(blurred, padded.shape[1::-1])[:height, :width], np.float32)
