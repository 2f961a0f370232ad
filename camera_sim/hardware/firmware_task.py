"""A role's firmware, on the chip."""

import contextlib

import numpy as np
from numpy.typing import NDArray

from camera_sim.config.scenario import Scenario
from camera_sim.errors import FirmwareFault
from camera_sim.hardware.task import Task
from camera_sim.toolchain.image import Image
from simd_emu import Fault, Machine
from simd_emu.machine import CallResult

PARTICLES = "particle_centers"


class FirmwareTask(Task):
    def __init__(self, role: str, image: Image, scenario: Scenario, profile: bool = False) -> None:
        super().__init__(role)
        self._max_cycles = scenario.firmware.max_cycles
        self._debugger = image.debugger
        try:
            self.machine = (image.debugger.machine if image.debugger else Machine)(
                image.program,
                scenario.hardware.chip,
                profile=profile,
                max_constructor_cycles=self._max_cycles,
            )
        except Fault as fault:
            raise FirmwareFault(role, 0, fault) from None
        self.needs_box, self.profiler = image.needs_box, self.machine.profiler

    def call(self, entry: str, *arguments: int, frame: int) -> CallResult:
        if self._debugger:
            self._debugger.calling(entry, arguments, frame)
        try:
            return self.machine.call(entry, *arguments, max_cycles=self._max_cycles)
        except Fault as fault:
            raise FirmwareFault(self.role, frame, fault) from None

    def allocate(self, size: int) -> tuple[int, NDArray[np.uint8]]:
        address = self.machine.allocate(size)
        return address, self.machine.memory(address, size)

    def set_length(self, address: int, size: int) -> None:
        self.machine.set_length(address, size)

    def particles(self) -> NDArray[np.int32]:
        """The centres of the tracker's particles, read as a debugger would, at no cost to it."""
        size = self.machine.program.sizes.get(PARTICLES, 0) & ~7
        with contextlib.suppress(ValueError):  # it has no such symbol, or a damaged one
            if size:
                return self.machine.memory(PARTICLES, size).view(np.int32).reshape(-1, 2)
        return super().particles()
