"""The sensor's stream of frames, from a scene or from footage."""

import functools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np
import simpy

from camera_sim.config.hardware import Sensor
from camera_sim.config.scenario import Scenario
from camera_sim.hardware.clock import SECOND, Steps, ns, until
from camera_sim.world import colour
from camera_sim.world.box import Box
from camera_sim.world.colour import Bytes
from camera_sim.world.footage import Footage
from camera_sim.world.noise import Noise
from camera_sim.world.scene import World


@dataclass(frozen=True)
class Exposure:
    """A frame that the sensor offers. Its pixels are made only if something reads them."""

    index: int
    time_ns: int  # the middle of the exposure
    pixels: Callable[[], Bytes]  # height × width × 2
    truth: Box | None  # for scoring alone


Offer = Callable[[Exposure], simpy.Event]  # gives the event of the pipeline coming free


class SceneSensor:
    def __init__(self, env: simpy.Environment, scenario: Scenario, world: World) -> None:
        self.env = env
        self.world = world
        sensor, scene = scenario.hardware.sensor, scenario.scene
        self.fps = sensor.fps
        self.frames = math.ceil(round(scenario.duration_s * sensor.fps, 6))
        self.exposure_ns = min(ns(scene.exposure_ms), int(SECOND / sensor.fps))
        lux_s = scene.light_lux * self.exposure_ns / SECOND
        self.noise = Noise(sensor, lux_s, scene.f_number, scenario.seed)

    def stream(self, offer: Offer, realtime: bool) -> Steps[None]:
        """Expose frames at the sensor's rate. In real time it waits for no one."""
        for index in range(self.frames):
            opens = round(index * SECOND / self.fps)
            yield until(self.env, opens + self.exposure_ns)
            free = offer(self.expose(index, opens + self.exposure_ns // 2))
            if not realtime:
                yield free

    def expose(self, index: int, time_ns: int) -> Exposure:
        world, view, t = self.world, self.world.stream, time_ns / SECOND
        focus = 1 / world.scene.distance_m

        def pixels() -> Bytes:
            return self.noise.expose(world.render(t, self.exposure_ns / SECOND, focus, view), index)

        truth = world.subject_box(t, focus, view).intersection(Box(0, 0, view.width, view.height))
        return Exposure(index, time_ns, pixels, truth)


class FootageSensor:
    """Footage, scaled to fit the sensor."""

    def __init__(self, footage: Footage, sensor: Sensor) -> None:
        self.footage = footage
        scale = min(sensor.width / footage.width, sensor.height / footage.height)
        self.width = max(2, 2 * round(footage.width * scale / 2))
        self.height = max(1, round(footage.height * scale))
        self.scale = self.width / footage.width, self.height / footage.height

    def exposures(self) -> Iterator[Exposure]:
        for index, picture in enumerate(self.footage.pictures()):
            yield Exposure(index, picture.time_ns, functools.partial(self.fit, picture.bgr), None)

    def stream(self, env: simpy.Environment, offer: Offer, realtime: bool) -> Steps[None]:
        """Unless it runs in real time, the footage waits for the pipeline."""
        for exposure in self.exposures():
            yield until(env, exposure.time_ns)
            free = offer(exposure)
            if not realtime:
                yield free

    def fit(self, bgr: Bytes) -> Bytes:
        method = cv2.INTER_AREA if self.scale[0] < 1 else cv2.INTER_LINEAR
        fitted = np.asarray(
            cv2.resize(bgr, (self.width, self.height), interpolation=method), np.uint8
        )
        return colour.to_bytes(colour.subsample(colour.to_yuv(fitted)))
