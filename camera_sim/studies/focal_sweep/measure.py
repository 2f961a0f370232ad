"""The contrast firmware on a real focal sweep: each picture stands for one position of the lens."""

from dataclasses import dataclass

import cv2
import numpy as np
import simpy

from camera_sim.config.loading import changed
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.footage import Footage
from camera_sim.hardware.clock import Steps
from camera_sim.hardware.firmware_task import FirmwareTask
from camera_sim.hardware.focusing import VERDICTS, state_of
from camera_sim.hardware.mailboxes import FrameMailbox
from camera_sim.hardware.processor import Processor
from camera_sim.runs.unused import sentences, unused_in
from camera_sim.sources.footage import clipped
from camera_sim.studies.focal_sweep import USE
from camera_sim.toolchain.building import build_firmware
from camera_sim.toolchain.records import Focus
from camera_sim.world import colour
from camera_sim.world.box import Box
from camera_sim.world.colour import Bytes

FEWEST, MOST = 5, 2000  # pictures
STEP = 1000  # between two pictures, in the firmware's units
DEPTH = STEP // 4  # so the scan's coarse step is two pictures, and its fine step about one


@dataclass(frozen=True)
class FocalSweep:
    scenario: Scenario
    box: Box
    best_index: int
    state: str
    visited: list[int]
    cycles: int
    windows: list[Bytes]
    warnings: list[str]
    first: int  # the number of the first window in the whole footage
    best_file: str  # empty unless each picture is a file


def focal_sweep(scenario: Scenario, footage: Footage, box: Box | None) -> FocalSweep:
    """Run the contrast scan over the pictures.

    The scan starts at the first picture. Without a box it takes the middle ninth.
    """
    width, height = footage.width, footage.height
    box = clipped(box or Box(width / 3, height / 3, width / 3, height / 3), width, height)
    if min(box.w, box.h) < 8:
        raise InputError("The box must be at least 8 pixels each way, inside the picture.")
    if scenario.firmware.autofocus not in ("off", "contrast"):
        raise InputError("A focal sweep has no phase sensor. Leave firmware.autofocus as contrast.")
    asked, scenario = (
        scenario,
        changed(scenario, {"firmware.autofocus": "contrast", "firmware.focus_mode": "single"}),
    )
    images = build_firmware(scenario, ["autofocus"])
    task = FirmwareTask("autofocus", images["autofocus"], scenario)
    windows = _windows(scenario, footage, box)

    processor = Processor(simpy.Environment(), scenario)
    visited: list[int] = []
    address, focus = task.mailbox(Focus)
    focus.height, focus.width, _ = windows[0].shape
    focus.far, focus.near, focus.depth = STEP, STEP * len(windows), DEPTH
    focus.command = focus.lens = STEP
    frame = FrameMailbox(task, focus.width, focus.height)

    def position() -> int:
        return min(max(round(focus.command / STEP) - 1, 0), len(windows) - 1)

    def scan() -> Steps[None]:
        yield from processor.run(task, "aim", address)
        while state_of(task, processor.frame, focus) not in VERDICTS and len(visited) < 10 * len(
            windows
        ):
            processor.frame, focus.lens = position(), focus.command
            visited.append(position())
            frame.fill(windows[position()], int(processor.env.now))
            yield from processor.run(task, "on_frame", frame.address, address)

    processor.env.run(processor.env.process(scan()))
    cycles = sum(activation.cycles for activation in processor.activations)
    return FocalSweep(
        scenario,
        box,
        position(),
        state_of(task, position(), focus),
        visited,
        cycles,
        windows,
        [*footage.warnings, *sentences(unused_in(asked, USE, images))],
        footage.first,
        footage.files[footage.first + position()].name if len(footage.files) > 1 else "",
    )


def _windows(scenario: Scenario, footage: Footage, box: Box) -> list[Bytes]:
    """The box of each picture, shrunk if it is larger than the sensor's frame."""
    sensor, (x, y, w, h) = scenario.hardware.sensor, map(int, box)
    scale = min(1, sensor.width / w, sensor.height / h)
    size = max(2, int(w * scale) & ~1), max(2, int(h * scale))
    windows = []
    for picture in footage.pictures():
        part = cv2.resize(picture.bgr[y : y + h, x : x + w], size, interpolation=cv2.INTER_AREA)
        windows.append(colour.to_stream(np.asarray(part, np.uint8)))
        if max(len(windows), footage.count or 0) > MOST:
            raise InputError(f"{footage.path} has over {MOST} pictures. Give one pass of the lens.")
    if len(windows) < FEWEST:
        raise InputError(
            f"{footage.path} has {len(windows)} pictures. A sweep needs at least {FEWEST}."
        )
    return windows
