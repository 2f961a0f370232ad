"""A frame's way from the sensor, through the transfer, to the tracker."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import simpy
from numpy.typing import NDArray

from camera_sim.errors import FirmwareFault
from camera_sim.hardware.clock import Steps, now
from camera_sim.hardware.mailboxes import ONE_Q16, FrameMailbox, read_box, write_box
from camera_sim.hardware.processor import Processor
from camera_sim.hardware.task import Task
from camera_sim.hardware.transfer import Link
from camera_sim.sources.source import Exposure
from camera_sim.toolchain.records import Target
from camera_sim.world.box import Box
from camera_sim.world.colour import Bytes
from simd_emu import Fault


@dataclass(frozen=True, slots=True)
class Tracked:
    """One frame that the tracker saw."""

    index: int
    time_ns: int  # the middle of its exposure
    offered_ns: int  # when its transfer began
    done_ns: int
    box: Box | None  # None while the target is lost
    magnification: float  # the tracker's own, or 0
    truth: Box | None


Watcher = Callable[[Tracked, Bytes, NDArray[np.int32]], None]  # the frame, and its particles


def is_plausible(box: Box, whole: Box) -> bool:
    """Whether a tracker may give this box for a frame."""
    return bool(box.intersection(whole)) and box.w <= 4 * whole.w and box.h <= 4 * whole.h


class Pipeline:
    """Takes each frame through the transfer and the tracker.

    A frame holds a buffer from the start of its transfer to the tracker's result.

    One that finds no buffer free, or another frame still in transfer, is dropped and counted.
    """

    def __init__(
        self,
        processor: Processor,
        link: Link,
        tracker: Task,
        size: tuple[int, int],
        first: Box | None,
        seed: int,
    ) -> None:
        self.env = processor.env
        self.processor = processor
        self.tracker = tracker
        self.seed = seed
        self.link = link
        self.exposures: list[tuple[int, int]] = []  # the index and time of each that was offered
        self.tracked: list[Tracked] = []
        self.watcher: Watcher | None = None
        self.on_box: Callable[[Tracked], None] | None = None
        self._whole = Box(0, 0, *size)
        buffers = range(processor.hardware.transfer.buffers)
        self._free = deque(FrameMailbox(tracker, *size) for _ in buffers)
        self._target_address, self._target = tracker.mailbox(Target)
        self._first = first
        self._transferring = False
        self._latest: simpy.Process | None = None

    def offer(self, exposure: Exposure) -> simpy.Event:
        self.exposures.append((exposure.index, exposure.time_ns))
        if self._latest is None or (self._free and not self._transferring):
            self._transferring = True
            steps = self.process(exposure, self._free.popleft(), self._latest)
            self._latest = self.env.process(steps)
        return self._latest

    def process(
        self, exposure: Exposure, frame: FrameMailbox, ahead: simpy.Process | None
    ) -> Steps[None]:
        offered = now(self.env)
        yield from self.link.carry("frame", self.link.frame_bytes)
        self._transferring = False
        pixels = exposure.pixels()
        frame.fill(pixels, exposure.time_ns)
        if ahead and ahead.is_alive:
            yield ahead
        self.processor.frame = exposure.index
        box = yield from self.track(frame) if self.tracked else self.start(frame)
        self._free.append(frame)
        times, growth = (exposure.time_ns, offered, now(self.env)), self._target.magnification
        tracked = Tracked(exposure.index, *times, box, growth / ONE_Q16, exposure.truth)
        self.tracked.append(tracked)
        if self.on_box:
            self.on_box(tracked)
        if self.watcher:
            self.watcher(tracked, pixels, self.tracker.particles())

    def start(self, frame: FrameMailbox) -> Steps[Box | None]:
        write_box(self._target, self._first or Box(0, 0, 0, 0))
        arguments = frame.address, self._target_address, self.seed
        yield from self.processor.run(self.tracker, "start", *arguments)
        return self._first

    def track(self, frame: FrameMailbox) -> Steps[Box | None]:
        arguments = frame.address, self._target_address
        found = yield from self.processor.run(self.tracker, "track", *arguments)
        if not found.value:
            return None
        box, whole = read_box(self._target), self._whole
        if not is_plausible(box, whole):
            cause = (
                f"it gave the box {', '.join(f'{n:g}' for n in box)} for a frame of {whole.w} × "
                f"{whole.h}. A box is in 1/256 pixel, and must touch the frame and be at most four "
                "times its size. Return False when the target is lost"
            )
            raise FirmwareFault(self.tracker.role, self.processor.frame, Fault(cause))
        return box
