"""Flat layers at their distances, as a lens projects them.

A picture here has four channels: Y, U and V, signed and premultiplied, and alpha.
"""

from __future__ import annotations  # or each inner function would work its own out anew

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from camera_sim.config.scenario import Scenario
from camera_sim.world import memo, optics, passes
from camera_sim.world.box import Box
from camera_sim.world.colour import Floats
from camera_sim.world.texture import Paintable

LINE_ROWS = 6  # sampled down the window, for a line image

# From a distance and the focus: how far apart the phase sensor's views show it, and how blurred.
Views = Callable[[float, float], tuple[float, float]]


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
        """The box of something with its centre at (x, y) on the sensor."""
        scale = self.pixels_per_mm
        left = (x_mm - self.center_mm[0] - w_mm / 2) * scale + self.width / 2
        top = (y_mm - self.center_mm[1] - h_mm / 2) * scale + self.height / 2
        return Box(left, top, w_mm * scale, h_mm * scale)


@dataclass(frozen=True)
class Layer:
    """One flat thing, about one moment."""

    picture: Paintable
    box_at: Callable[[float], Box]  # where it is in a view, from seconds
    distance_mm: float


class World(ABC):
    """A subject before a background. Its truth is for the sensors and for scoring alone."""

    background_mm: float
    photo_pixels_per_mm: float  # of the pictures that reports show
    is_still = False  # only the subject moves, so that the background can be reused

    def __init__(self, scenario: Scenario, size: tuple[int, int]) -> None:
        self.scene, sensor = scenario.scene, scenario.hardware.sensor
        self.lens = optics.ThinLens(self.scene.focal_mm, self.scene.f_number)
        self.stream = View(*size, sensor.width / sensor.width_mm)
        self.photo_mm = sensor.width_mm, sensor.height_mm

    @abstractmethod
    def distance_mm(self, t: float) -> float:
        """The subject's distance."""

    def is_known(self, t: float) -> bool:
        """Whether that distance is the truth, and not only the nearest to it that there is."""
        return True

    @abstractmethod
    def subject_box(self, t: float, focus: float, view: View) -> Box: ...

    @abstractmethod
    def hidden(self, t: float, focus: float) -> bool:
        """Whether something stands before the subject."""

    @abstractmethod
    def layers(self, t: float, focus: float, view: View) -> list[Layer]:
        """The layers, from far to near. The first is the background, and fills the view."""

    def subject_during(self, middle: float, t: float, focus: float, view: View) -> Box:
        """The subject's box at a moment of the photo whose exposure is centred on `middle`."""
        return self.subject_box(t, focus, view)

    def layers_during(self, middle: float, t: float, focus: float, view: View) -> list[Layer]:
        """The layers at a moment of the photo whose exposure is centred on `middle`."""
        return self.layers(t, focus, view)

    def render(self, t: float, exposure_s: float, focus: float, view: View) -> Floats:
        """The view's picture, without noise, for an exposure centred on `t`.

        Each layer has its own defocus.
        """
        return self.compose(self.layers(t, focus, view), t, exposure_s, focus, view)

    def compose(
        self, layers: list[Layer], t: float, exposure_s: float, focus: float, view: View
    ) -> Floats:
        background, *figures = layers
        picture = self.backdrop(background, focus, view, t, exposure_s)
        for figure in figures:
            if overlay := self.overlay(figure, t, exposure_s, focus, view):
                passes.cover(picture[overlay[0]], overlay[1])
        return picture

    def backdrop(
        self, layer: Layer, focus: float, view: View, t: float = 0, exposure_s: float = 0
    ) -> Floats:
        sharp = layer.picture.paint(layer.box_at(t), view.width, view.height)
        blur = self.blur_pixels(layer.distance_mm, focus, view)
        return optics.smear(
            optics.defocus(sharp, blur), *_travel(layer.box_at, t, exposure_s, view)
        )

    def backdrop_key(self, layer: Layer, focus: float) -> Hashable:
        """All that the stream's backdrop is made from, in a world that is still."""
        blur = self.blur_pixels(layer.distance_mm, focus, self.stream)
        return layer.picture.number, layer.box_at(0), blur, self.stream

    def overlay(
        self, figure: Layer, t: float, exposure_s: float, focus: float, view: View
    ) -> tuple[tuple[slice, slice], Floats] | None:
        """The part of the view that a figure touches, in pairs of pixels, and the figure there."""
        box, (dx, dy) = figure.box_at(t), _travel(figure.box_at, t, exposure_s, view)
        blur = self.blur_pixels(figure.distance_mm, focus, view)
        mx, my = (math.ceil((blur + abs(d)) / 2) + 2 for d in (dx, dy))
        reach = Box(box.x - mx, box.y - my, box.w + 2 * mx, box.h + 2 * my)
        if (seen := reach.intersection(view.whole)) is None:
            return None
        left, top = int(seen.x) & ~1, int(seen.y)
        right = min((math.ceil(seen.x + seen.w) + 1) & ~1, view.width)
        bottom = min(math.ceil(seen.y + seen.h), view.height)
        width, height = right - left, bottom - top
        moved = Box(box.x - left, box.y - top, box.w, box.h)

        def blurred() -> tuple[Floats]:
            sharp = figure.picture.paint(moved, width, height)
            return (np.ascontiguousarray(optics.smear(optics.defocus(sharp, blur), dx, dy)),)

        key = "figure", figure.picture.number, moved, width, height, blur, dx, dy
        (picture,) = memo.recall(key, blurred, figure.picture.number is not None)
        return (slice(top, bottom), slice(left, right)), picture

    def lines(self, t: float, exposure_s: float, focus: float, window: Box, views: Views) -> Floats:
        """The brightness along a window of the stream, in the phase sensor's two views."""
        squeeze, view, width = LINE_ROWS / window.h, self.stream, round(window.w)
        luma = np.zeros((2 * LINE_ROWS, width), np.float32)
        for layer in self.layers(t, focus, view):
            source, box_at, distance_mm = layer.picture, layer.box_at, layer.distance_mm
            box, (shift_mm, blur_mm) = box_at(t), views(distance_mm, focus)
            parallax = shift_mm / 2 * view.pixels_per_mm
            x, rest = box.x - window.x, ((box.y - window.y) * squeeze, box.w, box.h * squeeze)
            recipe = (
                (Box(x + parallax, *rest), Box(x - parallax, *rest)),
                width,
                _travel(box_at, t, exposure_s, view)[0],
                min(blur_mm * view.pixels_per_mm, 2 * width),
            )
            make = functools.partial(_strips, source, *recipe)
            own, clear = memo.recall(
                ("strips", source.number, recipe), make, source.number is not None
            )
            luma = own + luma * clear
        return np.asarray(luma.reshape(2, LINE_ROWS, width).sum(axis=1) / LINE_ROWS, np.float32)

    def blur_pixels(self, distance_mm: float, focus: float, view: View) -> float:
        return min(self.lens.blur_mm(distance_mm, focus) * view.pixels_per_mm, 2 * view.width)


def _travel(
    box_at: Callable[[float], Box], t: float, exposure_s: float, view: View
) -> tuple[float, float]:
    """How far a box's centre moves during an exposure, in pixels."""
    (x0, y0), (x1, y1) = (box_at(t + side * exposure_s / 2).center for side in (-1, 1))
    dx, dy = (min(max(d, -view.width), view.width) for d in (x1 - x0, y1 - y0))
    return dx, dy


def _strips(
    source: Paintable, boxes: tuple[Box, Box], width: int, travel: float, blur: float
) -> tuple[Floats, Floats]:
    """One layer in the phase sensor's two views: its brightness, and how much shows through it."""
    both = np.concatenate([source.paint(box, width, LINE_ROWS) for box in boxes])
    both = optics.smear(optics.smear(both, travel, 0), blur, 0)
    return both[..., 0].copy(), 1 - both[..., 3]
