"""A subject before a background, as a lens projects them.

A picture here has four channels: Y, U and V, signed and premultiplied, and alpha.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from camera_sim.config.scenario import Scenario
from camera_sim.world import optics, texture
from camera_sim.world.box import Box
from camera_sim.world.colour import Floats
from camera_sim.world.motion import path_of

OVERSCAN = 1.1  # the background is a little larger than the view
LINE_ROWS = 6  # sampled down the window, for a line image


@dataclass(frozen=True)
class View:
    """A grid of pixels on the sensor."""

    width: int
    height: int
    pixels_per_mm: float
    center_mm: tuple[float, float] = (0.0, 0.0)  # from the optical axis

    @property
    def whole(self) -> Box:
        return Box(0, 0, self.width, self.height)

    def box(self, x_mm: float, y_mm: float, w_mm: float, h_mm: float) -> Box:
        """Of something with its centre at (x, y) on the sensor."""
        scale = self.pixels_per_mm
        left = (x_mm - self.center_mm[0] - w_mm / 2) * scale + self.width / 2
        top = (y_mm - self.center_mm[1] - h_mm / 2) * scale + self.height / 2
        return Box(left, top, w_mm * scale, h_mm * scale)


class World:
    """Its truth is for the sensors and for scoring. Firmware never sees it."""

    def __init__(self, scenario: Scenario) -> None:
        self.scene = scene = scenario.scene
        sensor = scenario.hardware.sensor
        self.lens = optics.ThinLens(scene.focal_mm, scene.f_number)
        self.stream = View(sensor.width, sensor.height, sensor.width / sensor.width_mm)
        self.position = path_of(scenario)
        self._subject = texture.plate()
        if scene.subject_image:
            self._subject = texture.from_file(scene.subject_image, with_alpha=True)
        if scene.background_image:
            self._background = texture.from_file(scene.background_image, with_alpha=False)
        else:
            self._background = texture.wall(scene.background, scenario.seed)

    def subject_box(self, t: float, focus: float, view: View) -> Box:
        x, y, z = self.position(t)
        m, height = self.lens.magnification(z, focus), self.scene.subject_mm
        return view.box(x * m, y * m, height * self._subject.aspect * m, height * m)

    def render(self, t: float, exposure_s: float, focus: float, view: View) -> Floats:
        """Without noise, for an exposure centred on `t`. Each layer has its own defocus."""
        picture = self.backdrop(focus, view)
        if overlay := self.overlay(t, exposure_s, focus, view, picture):
            picture[overlay[0]] = overlay[1]
        return picture

    def backdrop(self, focus: float, view: View) -> Floats:
        sharp = self._background.paint(self._background_box(focus, view), view.width, view.height)
        return optics.defocus(sharp, self.blur_pixels(self.scene.background_m * 1e3, focus, view))

    def overlay(
        self, t: float, exposure_s: float, focus: float, view: View, backdrop: Floats
    ) -> tuple[tuple[slice, slice], Floats] | None:
        """The part of the view that the subject touches, in pairs of pixels, and its picture."""
        box = self.subject_box(t, focus, view)
        (x0, y0), (x1, y1) = (
            self.subject_box(t + side * exposure_s / 2, focus, view).center for side in (-1, 1)
        )
        dx, dy = (min(max(d, -view.width), view.width) for d in (x1 - x0, y1 - y0))
        blur = self.blur_pixels(self.position(t)[2], focus, view)
        mx, my = (math.ceil((blur + abs(d)) / 2) + 2 for d in (dx, dy))
        reach = Box(box.x - mx, box.y - my, box.w + 2 * mx, box.h + 2 * my)
        if (seen := reach.intersection(view.whole)) is None:
            return None
        left, top = int(seen.x) & ~1, int(seen.y)
        region = (
            slice(top, math.ceil(seen.y + seen.h)),
            slice(left, (math.ceil(seen.x + seen.w) + 1) & ~1),
        )
        behind, moved = backdrop[region], Box(box.x - left, box.y - top, box.w, box.h)
        layer = optics.defocus(self._subject.paint(moved, behind.shape[1], behind.shape[0]), blur)
        if math.hypot(dx, dy) > 0.25:
            layer = np.asarray(cv2.filter2D(layer, -1, optics.streak(dx, dy)), np.float32)
        return region, _over(layer, behind)

    def lines(self, t: float, focus: float, window: Box, aside_mm: float) -> Floats:
        """The brightness along a window of the stream, through pinholes beside the axis."""
        squeeze, view, width = LINE_ROWS / window.h, self.stream, round(window.w)
        layers = []
        for source, box, distance_mm in (
            (self._subject, self.subject_box(t, focus, view), self.position(t)[2]),
            (self._background, self._background_box(focus, view), self.scene.background_m * 1e3),
        ):
            parallax = aside_mm * self.lens.focal_mm / distance_mm * view.pixels_per_mm
            x, rest = box.x - window.x, ((box.y - window.y) * squeeze, box.w, box.h * squeeze)
            views = [
                source.paint(Box(x + d, *rest), width, LINE_ROWS) for d in (parallax, -parallax)
            ]
            layers.append(np.concatenate(views))
        front, back = layers
        luma = front[..., 0] + back[..., 0] * (1 - front[..., 3])
        return np.asarray(luma.reshape(2, LINE_ROWS, width).sum(axis=1) / LINE_ROWS, np.float32)

    def _background_box(self, focus: float, view: View) -> Box:
        growth = OVERSCAN * self.lens.image_distance_mm(focus) / self.lens.focal_mm
        aspect, stream = self._background.aspect, self.stream
        width = max(stream.width, stream.height * aspect) / stream.pixels_per_mm * growth
        return view.box(0, 0, width, width / aspect)

    def blur_pixels(self, distance_mm: float, focus: float, view: View) -> float:
        return min(self.lens.blur_mm(distance_mm, focus) * view.pixels_per_mm, 2 * view.width)


def _over(front: Floats, back: Floats) -> Floats:
    clear = 1 - cv2.extractChannel(front, 3)
    return np.asarray(front + back * cv2.merge([clear] * 4), np.float32)
