"""The phase sensor. With optics of its own it reads distance, and through the lens, defocus."""

from __future__ import annotations  # or each inner function would work its own out anew

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import simpy
from numpy.typing import NDArray

from camera_sim.hardware.clock import SECOND, Steps, until
from camera_sim.hardware.lens import FocusMotor
from camera_sim.hardware.shutter import Shutter
from camera_sim.world.box import Box
from camera_sim.world.imaging import Imager

WIDEST_MARGIN = 32  # cells; at a shift of twice this, the lines are too blurred to match


@dataclass(frozen=True)
class Reading:
    time_ns: int  # the middle of its exposure
    lines: Callable[[Box], NDArray[np.uint16]]  # of a window, with the margin on each side


class PhaseSensor:
    def __init__(self, imager: Imager, motor: FocusMotor, shutter: Shutter) -> None:
        self.imager, self.motor, self.shutter = imager, motor, shutter
        self.hz, self.through_lens = imager.hardware.phase.hz, imager.hardware.phase.through_lens
        self.margin = math.ceil(self.scale(0) * motor.near / 2) + 2
        if self.through_lens:
            self.margin = min(self.margin, WIDEST_MARGIN)

    def scale(self, focus: float) -> float:
        """The cells of shift for each dioptre."""
        return self.imager.shift_mm(focus) * self.imager.world.stream.pixels_per_mm

    def stream(
        self, env: simpy.Environment, end_ns: int, offer: Callable[[Reading], object]
    ) -> Steps[None]:
        """Offer readings at the sensor's rate.

        Its exposures fall between the frames', as nothing ties the two together.
        """
        exposure_ns = round(self.imager.line_s * SECOND)
        for index in range(math.floor(end_ns / SECOND * self.hz)):
            opens = round((index + 0.5) * SECOND / self.hz)
            yield until(env, opens + exposure_ns)
            if not self.shutter.blinds(opens):
                offer(self.read(index, opens + exposure_ns // 2))

    def read(self, index: int, time_ns: int) -> Reading:
        def lines(window: Box) -> NDArray[np.uint16]:
            wide = Box(window.x - self.margin, window.y, window.w + 2 * self.margin, window.h)
            return self.imager.lines(time_ns / SECOND, self.motor.focus(time_ns), index, wide)

        return Reading(time_ns, lines)
