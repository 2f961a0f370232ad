"""The autofocus loop: measurement → predictor → autofocus → lens.

The camera's own part is to pass messages. Each decision is a call into firmware, on the shared CPU.
"""

from __future__ import annotations  # or each inner function would work its own out anew

from collections.abc import Callable
from dataclasses import dataclass

import simpy

from camera_sim.errors import FirmwareFault
from camera_sim.hardware.clock import Steps, now, timer_us, until
from camera_sim.hardware.lens import FocusMotor
from camera_sim.hardware.mailboxes import (
    ONE_Q16,
    FrameMailbox,
    LinesMailbox,
    PredictorMailboxes,
    q16,
    read_box,
    write_box,
)
from camera_sim.hardware.phase import PhaseSensor, Reading
from camera_sim.hardware.pipeline import Tracked
from camera_sim.hardware.processor import Processor
from camera_sim.hardware.task import Task
from camera_sim.hardware.transfer import Link
from camera_sim.sources.source import Exposure
from camera_sim.toolchain.records import Focus
from camera_sim.world.box import Box
from simd_emu import Fault

STATES = (
    "INACTIVE", "PASSIVE_SCAN", "PASSIVE_FOCUSED", "ACTIVE_SCAN", "FOCUSED_LOCKED",
    "NOT_FOCUSED_LOCKED", "PASSIVE_UNFOCUSED",
)  # fmt: skip
FOCUSED = ("PASSIVE_FOCUSED", "FOCUSED_LOCKED")
VERDICTS = (*FOCUSED, "NOT_FOCUSED_LOCKED", "PASSIVE_UNFOCUSED")


@dataclass(frozen=True, slots=True)
class Measurement:
    time_ns: int  # of the light that it was made from
    ready_ns: int
    dioptres: float
    sigma: float  # the firmware's own estimate of its error, in dioptres


@dataclass(frozen=True, slots=True)
class Decision:
    """The latest word of the firmware, from this time on."""

    time_ns: int
    state: str
    command: float
    forecast_box: Box | None


def requested_window(task: Task, frame: int, focus: Focus) -> Box:
    window = Box(focus.window_x & ~1, focus.window_y, focus.window_w & ~1, focus.window_h)
    if window.intersection(Box(0, 0, focus.width, focus.height)) != window:
        cause = f"it asked for the window {tuple(window)}, which is empty or leaves the frame"
        raise FirmwareFault(task.role, frame, Fault(cause))
    return window


def state_of(task: Task, frame: int, focus: Focus) -> str:
    if not 0 <= focus.state < len(STATES):
        raise FirmwareFault(task.role, frame, Fault(f"it gave the unknown state {focus.state}"))
    return STATES[focus.state]


class FocusLoop:
    def __init__(
        self, processor: Processor, autofocus: Task, predictor: Task, phase: PhaseSensor, link: Link
    ) -> None:
        self.env, self.processor, self.task, self.link = processor.env, processor, autofocus, link
        self.motor: FocusMotor = phase.motor
        self.shutter = phase.shutter
        self.verdict = self.env.event()
        self.measurements: list[Measurement] = []
        self.decisions = [Decision(0, STATES[0], self.motor.counted(0), None)]

        world = phase.imager.world
        width, height = world.stream.width, world.stream.height
        self.predictor = PredictorMailboxes(predictor, world.lens.focal_mm)
        self._frame = FrameMailbox(autofocus, width, height)
        self._lines = LinesMailbox(autofocus, width, phase.margin)
        self._address, focus = autofocus.mailbox(Focus)
        focus.width, focus.height, focus.phase_scale = width, height, q16(phase.scale(0))
        focus.through_lens, self._scale = phase.through_lens, phase.scale
        focus.far, focus.near = q16(self.motor.far), q16(self.motor.near)
        focus.depth = q16(min(world.lens.depth_of_focus(self.motor.lens.confusion_um / 1e3), 100))
        focus.command = q16(self.motor.counted(0))
        self._focus = focus
        self._turn = simpy.Resource(self.env)  # one chain of calls at a time
        self._active = False
        self._windows: dict[str, Box] = {}  # what the firmware last asked each sensor for
        self._busy: set[str] = set()

    def half_press(self, time_ns: int, first_box: Box) -> Steps[None]:
        write_box(self._focus.subject, first_box)
        yield until(self.env, time_ns)
        self._active = True
        yield from self._in_turn(lambda: self._autofocus("aim"))

    def on_box(self, frame: Tracked) -> None:
        def steps(box: Box) -> Steps[object]:
            lens = self.motor.counted(frame.time_ns)
            self.predictor.fill_sighting(frame.time_ns, box, frame.magnification, lens)
            yield from self.processor.run(
                self.predictor.task, "add_box", self.predictor.sighting_address
            )
            write_box(self._focus.subject, box)
            if self._active:
                yield from self._autofocus("aim")
                yield from self._steer()
            return None

        if found := frame.box:
            self.env.process(self._in_turn(lambda: steps(found)))

    def on_exposure(self, exposure: Exposure) -> None:
        def steps(window: Box) -> Steps[None]:
            yield from self.link.carry("window", 2 * int(window.w * window.h))
            self._frame.fill(exposure.window(window), exposure.time_ns)
            yield from self._in_turn(
                lambda: self._measure("on_frame", self._frame.address, exposure.time_ns)
            )

        self._offer("frames", steps)

    def on_reading(self, reading: Reading) -> None:
        def steps(window: Box) -> Steps[None]:
            self._lines.fill(reading.lines(window), reading.time_ns)
            yield from self._in_turn(
                lambda: self._measure("on_phase", self._lines.address, reading.time_ns)
            )

        self._offer("phase", steps)

    def on_release(self) -> None:
        if self._active:
            self.env.process(self._in_turn(self._steer))

    def _offer(self, sensor: str, steps: Callable[[Box], Steps[None]]) -> None:
        """Start work on a sensor's frame or reading. It is dropped if the last is still in work."""

        def process(window: Box) -> Steps[None]:
            yield from steps(window)
            self._busy.remove(sensor)

        if sensor in self._windows and sensor not in self._busy:
            self._busy.add(sensor)
            self.env.process(process(self._windows[sensor]))

    def _in_turn(self, steps: Callable[[], Steps[object]]) -> Steps[None]:
        with self._turn.request() as turn:
            yield turn
            yield from steps()

    def _measure(self, entry: str, data: int, time_ns: int) -> Steps[None]:
        if (yield from self._autofocus(entry, data, lens_ns=time_ns)):
            distance, mailbox = self._focus.distance, self.predictor
            read = distance.dioptres / ONE_Q16, distance.sigma / ONE_Q16
            self.measurements.append(Measurement(time_ns, now(self.env), *read))
            mailbox.fill_distance(distance)
            yield from self.processor.run(mailbox.task, "add_distance", mailbox.distance_address)
            yield from self._steer()
        elif self.shutter.blind:
            yield from self._steer()

    def _steer(self) -> Steps[None]:
        mailbox, when = self.predictor, timer_us(self.shutter.next_photo_ns)
        yield from self.processor.run(mailbox.task, "predict", when, mailbox.forecast_address)
        self._focus.forecast = mailbox.forecast.dioptres
        yield from self._autofocus("steer")

    def _autofocus(self, entry: str, *data: int, lens_ns: int | None = None) -> Steps[bool]:
        focus, frame = self._focus, self.processor.frame
        focus.lens = q16(self.motor.counted(now(self.env) if lens_ns is None else lens_ns))
        focus.phase_scale = q16(self._scale(focus.lens / ONE_Q16))
        focus.releasing = self.shutter.blind
        result = yield from self.processor.run(self.task, entry, *data, self._address)

        wanted = {"frames": focus.wants_frames, "phase": focus.wants_phase}
        self._windows = {
            name: requested_window(self.task, frame, focus) for name in wanted if wanted[name]
        }
        command, state = focus.command / ONE_Q16, state_of(self.task, frame, focus)
        self.motor.command(command)
        box = read_box(self.predictor.forecast.target)
        self.decisions.append(Decision(now(self.env), state, command, box if box.w > 0 else None))
        if state in VERDICTS and not self.verdict.triggered:
            self.verdict.succeed()
        return bool(result.value)
