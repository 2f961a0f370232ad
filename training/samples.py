"""Run the firmware on drawn clips, and record its network's maps beside the right answers."""

from pathlib import Path

import numpy as np
from clips import HEIGHT, WIDTH, clip
from figures import FRAMES, Bytes, Floats

from camera_sim.config.loading import load_scenario
from camera_sim.hardware.firmware_task import FirmwareTask
from camera_sim.hardware.mailboxes import ONE_Q8, FrameMailbox, write_box
from camera_sim.toolchain.building import build_firmware
from camera_sim.toolchain.records import Target
from camera_sim.world.box import Box

FRAME_NS = 33_333_333
LEAST_OVERLAP = 0.12  # below this the tracker has lost the figure, and the maps do not show it
KEPT = 0.4  # the share of frames that become samples, as neighbours are much alike


def record(seeds: range, footage: list[Bytes]) -> tuple[Bytes, Floats]:
    """The maps from one clip for each seed, and how far outwards each side should have moved."""
    scenario = load_scenario(
        "stage", {"firmware.path": str(Path(__file__).with_name("recorder.py"))}
    )
    firmware, maps, moves = build_firmware(scenario)["tracker"], [], []
    for seed in seeds:
        random, task = np.random.default_rng(seed), FirmwareTask("tracker", firmware, scenario)
        machine, frame = task.machine, FrameMailbox(task, WIDTH, HEIGHT)
        address, target = task.mailbox(Target)
        nudges, seen_box, seen_maps = (
            machine.memory(name, machine.program.sizes[name]).view(kind)
            for name, kind in (
                ("nudges", np.float32),
                ("seen_box", np.int32),
                ("seen_maps", np.uint16),
            )
        )
        pictures, truth = clip(random, footage)
        first, *rest = _to_and_fro(random)
        frame.fill(pictures[first], 0)
        write_box(target, _box(truth[first]))
        machine.call("start", frame.address, address, seed)
        noise = random.choice([0, 0, 0.01, 0.025])
        for count, n in enumerate(rest, 1):
            nudges[:] = random.normal(0, noise, 4)
            frame.fill(pictures[n], count * FRAME_NS)
            machine.call("track", frame.address, address)
            x, y, w, h = seen_box / ONE_Q8
            held = w and Box(x - w / 2, y - h / 2, w, h).overlap(_box(truth[n])) > LEAST_OVERLAP
            if held and random.random() < KEPT:
                left, top, right, bottom = (truth[n] - (x, y, x, y)) / (w, h, w, h)
                moves.append(np.array([-left, right, -top, bottom]) - 0.5)
                maps.append(seen_maps.clip(0, 255).astype(np.uint8).reshape(-1, 16, 16))
    return np.array(maps), np.array(moves)


def _to_and_fro(random: np.random.Generator) -> list[int]:
    """An order to play a clip in. It may last long enough for the tracker to drift."""
    steps = random.choice([1, -1, 1, -1, 2, -2]) * np.arange(random.choice([40, 80, 160]))
    period = 2 * (FRAMES - 1)
    places = (random.integers(period) + steps) % period
    return list(np.minimum(places, period - places))


def _box(sides: Floats) -> Box:
    left, top, right, bottom = sides
    return Box(left, top, right - left, bottom - top)
