"""What the camera's sensors make of the world: frames, windows of them, line images and photos."""

from __future__ import annotations  # or each inner function would work its own out anew

import math

import cv2
import numpy as np
from numpy.typing import NDArray

from camera_sim.config.scenario import Scenario
from camera_sim.world import colour, memo, passes
from camera_sim.world.blur import Take, blur_of
from camera_sim.world.box import Box
from camera_sim.world.colour import Bytes, Floats
from camera_sim.world.noise import Noise, unit_noise
from camera_sim.world.world import View, World

BACKDROP_STEP = 0.5  # pixels of blur: a whole frame's background is reused within this
LINE_WHITE = 1023
MID_GREY = 0.18
LINE_SOFTNESS = 1.0  # σ of the phase sensor's optics, in cells
MOST_SLICES = 24  # of a photo's exposure, each drawn by itself
FRAME, PHASE, PHOTO = 10, 11, 12  # they keep each sensor's noise apart


class Imager:
    def __init__(self, scenario: Scenario, world: World, frame_s: float | None = None) -> None:
        """Set up the sensors for a scenario.

        `frame_s` is a frame's exposure, if the frames do not come at the sensor's own rate.
        """
        self.world, self.seed = world, scenario.seed
        self.hardware = hardware = scenario.hardware
        scene, sensor = scenario.scene, hardware.sensor
        self.photo_s = scene.exposure_ms / 1e3
        self.frame_s = frame_s or scenario.frame_exposure_s
        self._electrons_s = sensor.electrons_per_lux_s * scene.light_lux / scene.f_number**2
        self._noise = Noise(self._electrons_s * self.frame_s, sensor.read_noise_e)
        phase = hardware.phase
        longer = phase.exposure_ms * max(1, phase.exposure_lux / scene.light_lux)
        self.line_s = min(min(longer, max(phase.longest_ms, phase.exposure_ms)) / 1e3, 1 / phase.hz)
        line_lux = scene.light_lux / (scene.f_number**2 if phase.through_lens else 1)
        self._line_noise = Noise(
            phase.electrons_per_lux_s * line_lux * self.line_s, sensor.read_noise_e
        )
        self._backdrop: tuple[float, Floats] | None = None

    def frame(self, t: float, focus: float, index: int) -> Bytes:
        """One frame of the 4:2:2 stream."""
        view = self.world.stream
        noise = unit_noise((view.height, view.width, 2), self.seed, FRAME, index)
        if not self.world.is_still:
            return self._developed(self.world.render(t, self.frame_s, focus, view), noise)
        backdrop = self._cached_backdrop(focus)
        frame = self._developed(backdrop, noise)
        _, subject = self.world.layers(t, focus, view)
        if overlay := self.world.overlay(subject, t, self.frame_s, focus, view):
            region, figure = overlay
            passes.cover(picture := backdrop[region].copy(), figure)
            frame[region] = self._developed(picture, noise[region])
        return frame

    def window(self, t: float, focus: float, index: int, window: Box) -> Bytes:
        """Part of that same frame, with the same noise, without the work of the rest."""
        stream, (x, y, w, h) = self.world.stream, map(int, window)
        blurs = [layer.distance_mm for layer in self.world.layers(t, focus, stream)]
        pad = 2 * int(max(self.world.blur_pixels(z, focus, stream) for z in blurs) / 4 + 3)
        cx, cy = x + (w - stream.width) / 2, y + (h - stream.height) / 2
        scale = stream.pixels_per_mm
        view = View(w + 2 * pad, h + 2 * pad, scale, (cx / scale, cy / scale))
        picture = self.world.render(t, self.frame_s, focus, view)[pad:-pad, pad:-pad]
        noise = unit_noise((stream.height, stream.width, 2), self.seed, FRAME, index)
        return self._developed(picture, noise[y : y + h, x : x + w])

    def lines(self, t: float, focus: float, index: int, window: Box) -> NDArray[np.uint16]:
        """The phase sensor's left and right views."""
        sharp = self.world.lines(t, self.line_s, focus, window, self._views)
        soft = np.asarray(cv2.GaussianBlur(sharp, (7, 1), LINE_SOFTNESS), np.float32)
        noise = unit_noise(soft.shape, self.seed, PHASE, index)
        levels = (soft + self._line_noise.sigma(soft) * noise) * (LINE_WHITE / 255)
        return np.asarray(levels.round().clip(0, LINE_WHITE), np.uint16)

    def shift_mm(self, focus: float) -> float:
        """The shift between the phase sensor's views, on the image, for each dioptre."""
        lens, phase = self.world.lens, self.hardware.phase
        if phase.through_lens:
            baseline_mm = phase.baseline_share * lens.focal_mm / lens.f_number
            return baseline_mm * lens.image_distance_mm(focus) / 1e3
        return phase.baseline_mm * lens.focal_mm / 1e3

    def _views(self, distance_mm: float, focus: float) -> tuple[float, float]:
        """The shift and the blur of the phase sensor's views, in mm.

        Through the lens, each view is blurred by its half of the aperture.
        """
        if not self.hardware.phase.through_lens:
            return self.shift_mm(focus) * 1e3 / distance_mm, 0.0
        blur_mm = self.world.lens.blur_mm(distance_mm, focus) / 2
        return self.shift_mm(focus) * (1e3 / distance_mm - focus), blur_mm

    @property
    def photo_snr(self) -> float:
        """The signal-to-noise ratio of a photo's mid-grey, over one circle of confusion."""
        sensor, signal = self.hardware.sensor, MID_GREY * self._photo_electrons
        across = self.hardware.lens.confusion_um / 1e3 * sensor.photo_width / sensor.width_mm
        return signal * math.sqrt(
            max(math.pi / 4 * across**2, 1) / (signal + sensor.read_noise_e**2)
        )

    @property
    def _photo_electrons(self) -> float:
        """The electrons that white gives a photo's pixel. More pixels share the same light."""
        sensor = self.hardware.sensor
        return self._electrons_s * self.photo_s * (sensor.reference_width / sensor.photo_width) ** 2

    def whole_photo(self, take: Take, width: int) -> Bytes:
        """The whole photo in BGR, shrunk to this width."""
        across, down = self.world.photo_mm
        return self._photo(take, View(width, round(width * down / across) or 1, width / across))

    def crop(self, take: Take, side: int) -> Bytes:
        """The square of the photo that is nearest to the subject's centre, pixel for pixel.

        If only the subject's edge is too blurred, it is the square where that edge smears most.
        """
        blur, limit = blur_of(self.world, take), self.hardware.lens.confusion_um / 1e3
        middle, edge = (
            math.hypot(blur.defocus_mm, motion)
            for motion in (blur.center_motion_mm, blur.motion_mm)
        )
        place = blur.worst if middle <= limit < edge else blur.center
        scale, shown = self.world.photo_pixels_per_mm, side
        side = min(side, int(min(self.world.photo_mm) * scale) or 1)
        reach = (np.array(self.world.photo_mm) - side / scale).clip(0) / 2
        x, y = np.clip(place, -reach, reach).tolist()
        pixels = self._photo(take, View(side, side, scale, (x, y)))
        return np.asarray(cv2.resize(pixels, (shown, shown), interpolation=cv2.INTER_NEAREST))

    def _exposed(self, take: Take, view: View) -> Floats:
        """The mean of slices of the exposure, each so short that its blur is even."""
        world, blur = self.world, blur_of(self.world, take)
        pixels = max(blur.motion_mm, blur.change_mm) * view.pixels_per_mm
        count = min(math.ceil(pixels) or 1, MOST_SLICES)
        total = np.zeros((view.height, view.width, 4), np.float32)
        for number in range(count):
            t, focus = take.at((number + 0.5) / count)
            layers = world.layers_during(take.middle_s, t, focus, view)
            total += world.compose(layers, t, take.length_s / count, focus, view) / count
        return total

    def _photo(self, take: Take, view: View) -> Bytes:
        sensor, picture = self.hardware.sensor, self._exposed(take, view)
        merged = sensor.photo_width / sensor.width_mm / view.pixels_per_mm  # pixels each way
        sigma = Noise(self._photo_electrons, sensor.read_noise_e).sigma(picture[..., 0]) / merged
        random = np.random.default_rng([self.seed, PHOTO, round(take.middle_s * 1e6)])
        picture[..., 0] += sigma * random.standard_normal(sigma.shape)
        return colour.to_bgr(picture)

    def _developed(self, picture: Floats, noise: Floats) -> Bytes:
        return passes.develop(picture, noise, self._noise.shot, self._noise.read)

    def _cached_backdrop(self, focus: float) -> Floats:
        world, lens = self.world, self.world.lens
        step = lens.depth_of_focus(BACKDROP_STEP / world.stream.pixels_per_mm)
        sharp = 1 / world.scene.background_m
        focus = sharp + round((focus - sharp) / step) * step

        if self._backdrop is None or self._backdrop[0] != focus:
            layer = world.layers(0, focus, world.stream)[0]

            def make() -> tuple[Floats]:
                return (np.ascontiguousarray(world.backdrop(layer, focus, world.stream)),)

            key = "backdrop", world.backdrop_key(layer, focus)
            self._backdrop = focus, *memo.recall(key, make)
        return self._backdrop[1]
