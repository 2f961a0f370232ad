"""Real pictures as a scene of two layers: what is in the true box, before all the rest."""

import bisect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from camera_sim.config.scenario import Scenario
from camera_sim.world.box import Box
from camera_sim.world.colour import Bytes
from camera_sim.world.texture import Bitmap, Texture
from camera_sim.world.world import Layer, View, World

Size = tuple[int, int]
LAYERS_KEPT = 4  # frames. The sensors read a few of them in turn


@dataclass(frozen=True)
class Film:
    """Footage, and the truth of each of its frames."""

    size: Size
    times_s: NDArray[np.float64]
    boxes: Sequence[Box | None]  # None while the subject is hidden
    metres: NDArray[np.float64]
    known: NDArray[np.bool_]  # elsewhere its distance is an estimate, for the sensors alone
    picture: Callable[[int, Size], Bytes]  # of a frame, at a size


class FilmedWorld(World):
    """Footage as a world of two layers.

    Between frames, the nearest one is shown, moved so that its box is where the subject is.

    The footage is taken to be sharp, and to have been shot with the lens at infinity.
    """

    def __init__(self, scenario: Scenario, size: Size, film: Film, background_m: float) -> None:
        super().__init__(scenario, size)
        self.film, self.background_mm = film, background_m * 1e3
        scale = max(size[0] / self.photo_mm[0], size[1] / self.photo_mm[1])  # it spans the sensor
        self.stream, self.photo_mm = View(*size, scale), (size[0] / scale, size[1] / scale)
        self.photo_pixels_per_mm = self.stream.pixels_per_mm * film.size[0] / size[0]
        labelled = [n for n, box in enumerate(film.boxes) if box]
        self._box_times: list[float] = film.times_s[labelled].tolist()
        self._boxes = [box for box in film.boxes if box]
        self._unknown = 1.0 - film.known
        self._layers: dict[tuple[int, bool], tuple[Bitmap, Texture | None, Box]] = {}

    def distance_mm(self, t: float) -> float:
        return 1e3 * float(np.interp(t, self.film.times_s, self.film.metres))

    def is_known(self, t: float) -> bool:
        return not np.interp(t, self.film.times_s, self._unknown, 1, 1)

    def subject_box(self, t: float, focus: float, view: View) -> Box:
        return self.projected(self._true_box(t), focus, view)

    def hidden(self, t: float, focus: float) -> bool:
        return self.film.boxes[self._nearest(t)] is None

    def projected(self, box: Box, focus: float, view: View) -> Box:
        """A box in the footage's pixels, as the lens projects it on a view.

        The image grows a little as the lens focuses nearer.
        """
        (width, height), (x, y), (sx, sy) = self.film.size, box.center, self._mm_per_pixel(focus)
        return view.box((x - width / 2) * sx, (y - height / 2) * sy, box.w * sx, box.h * sy)

    def in_footage(self, box: Box, focus: float) -> Box:
        """A box in the stream's pixels, brought back to the footage's."""
        whole = self.projected(Box(0, 0, *self.film.size), focus, self.stream)
        sx, sy = self.film.size[0] / whole.w, self.film.size[1] / whole.h
        return Box(box.x - whole.x, box.y - whole.y, box.w, box.h).scaled(sx, sy)

    def layers(self, t: float, focus: float, view: View) -> list[Layer]:
        number, is_fine = self._nearest(t), view.pixels_per_mm > self.stream.pixels_per_mm
        background, subject, cut = self._split(number, is_fine)
        shown = self.film.boxes[number]

        def placed(box: Box, when: float) -> Box:
            if shown:
                true = self._true_box(when)
                zoom, (x, y) = math.sqrt(true.w * true.h / (shown.w * shown.h)), shown.center
                left, top = true.center[0] + (box.x - x) * zoom, true.center[1] + (box.y - y) * zoom
                box = Box(left, top, box.w * zoom, box.h * zoom)
            return self.projected(box, focus, view)

        whole = placed(Box(0, 0, *self.film.size), t)
        layers = [Layer(background, lambda when: whole, self.background_mm)]
        if subject:
            layers.append(Layer(subject, lambda when: placed(cut, when), self.distance_mm(t)))
        return layers

    def subject_during(self, middle: float, t: float, focus: float, view: View) -> Box:
        """The subject's box at a moment of a photo.

        It grows as its distance says, since true boxes jitter and are cut by the frame.
        """
        box, (x, y) = self._true_box(middle), self._true_box(t).center
        zoom = self.distance_mm(middle) / self.distance_mm(t)
        w, h = box.w * zoom, box.h * zoom
        return self.projected(Box(x - w / 2, y - h / 2, w, h), focus, view)

    def layers_during(self, middle: float, t: float, focus: float, view: View) -> list[Layer]:
        """The layers at a moment of a photo: one frame's, with its subject moved and grown."""
        background, *subject = self.layers(middle, focus, view)
        if not subject:
            return [background]
        first, cut = self.subject_box(middle, focus, view), subject[0].box_at(middle)

        def placed(when: float) -> Box:
            box = self.subject_during(middle, when, focus, view)
            part = Box(cut.x - first.x, cut.y - first.y, cut.w, cut.h)
            x, y, w, h = part.scaled(box.w / first.w, box.h / first.h)
            return Box(box.x + x, box.y + y, w, h)

        return [background, Layer(subject[0].picture, placed, self.distance_mm(t))]

    def _mm_per_pixel(self, focus: float) -> tuple[float, float]:
        stream, (width, height) = self.stream, self.film.size
        mm = self.lens.image_distance_mm(focus) / self.lens.focal_mm / stream.pixels_per_mm
        return mm * stream.width / width, mm * stream.height / height

    def _true_box(self, t: float) -> Box:
        """The true box at any time, along straight lines between the labelled frames."""
        times = self._box_times
        after = min(max(bisect.bisect(times, t), 1), len(times) - 1)
        start, span = times[after - 1], times[after] - times[after - 1]
        share = min(max((t - start) / span, 0), 1) if span else 1
        ends = zip(self._boxes[after - 1], self._boxes[after], strict=True)
        return Box(*[a + (b - a) * share for a, b in ends])

    def _nearest(self, t: float) -> int:
        times = self.film.times_s
        after = min(int(times.searchsorted(t)), len(times) - 1)
        return after - 1 if after and t - times[after - 1] <= times[after] - t else after

    def _split(self, number: int, is_fine: bool) -> tuple[Bitmap, Texture | None, Box]:
        """A frame's two layers, and the part of the footage that the subject's covers."""
        if (number, is_fine) not in self._layers:
            native, stream = self.film.size, (self.stream.width, self.stream.height)
            size = native if is_fine else min(native, (2 * stream[0], 2 * stream[1]))
            picture, (sx, sy) = self.film.picture(number, size), np.divide(size, native).tolist()
            box, subject, cut = self.film.boxes[number], None, Box(0, 0, 0, 0)
            if box and (seen := box.scaled(sx, sy).intersection(Box(0, 0, *size))):
                left, top = min(round(seen.x), size[0] - 1), min(round(seen.y), size[1] - 1)
                right = max(round(seen.x + seen.w), left + 1)
                bottom = max(round(seen.y + seen.h), top + 1)
                cut = Box(left, top, right - left, bottom - top).scaled(1 / sx, 1 / sy)
                pixels = picture[top:bottom, left:right]
                subject = Texture(
                    np.asarray(cv2.cvtColor(pixels, cv2.COLOR_BGR2BGRA)), shared=False
                )
                picture = _without_detail(picture, left, top, right, bottom)
            if not is_fine and size[0] > stream[0]:
                picture = np.asarray(cv2.resize(picture, stream, interpolation=cv2.INTER_AREA))
            self._layers[number, is_fine] = Bitmap(picture), subject, cut
            if len(self._layers) > LAYERS_KEPT:
                del self._layers[next(iter(self._layers))]
        return self._layers[number, is_fine]


def _without_detail(picture: Bytes, left: int, top: int, right: int, bottom: int) -> Bytes:
    """The picture, with all the detail inside a box blurred away.

    What the subject hides is not known. A sharp copy of it would show through its own blur.
    """
    picture = picture.copy()
    inner = picture[top + 1 : bottom - 1, left + 1 : right - 1]
    if inner.size:
        coarse = cv2.resize(inner, (2, 2), interpolation=cv2.INTER_AREA)
        inner[:] = cv2.resize(coarse, inner.shape[1::-1])
    return picture
