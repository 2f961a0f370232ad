"""Guan and Niinami's Table 2: how many periods of the stage are tracked, in real time."""

import itertools
import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.hardware.clock import SECOND
from camera_sim.runs.batch.grid import axis, modes_of, over_seeds
from camera_sim.runs.intervals import Estimate, estimate
from camera_sim.runs.results import Run
from camera_sim.runs.simulation import simulate
from camera_sim.toolchain.building import build_firmware

ENOUGH = 0.75
RULE = "A period succeeds if the true centre is in the box in three quarters of its tracked frames."
PAPER_S = 16
PAPER = {
    "simple": {0.5: 8, 1.0: 16, 1.5: 24, 2.0: 16},
    "cluttered": {0.5: 8, 1.0: 16, 1.5: 12, 2.0: 16},
}


class Cell(NamedTuple):
    mode: str
    background: str
    hz: float


@dataclass(frozen=True)
class Row:
    cell: Cell
    successes: Estimate
    total: int
    paper: int | None  # the paper has only SIMD mode, and 16 s


def table2(scenario: Scenario) -> list[Row]:
    modes = modes_of(scenario, build_firmware(scenario).get("tracker"))
    backgrounds = axis(scenario, "scene.background", list(PAPER))
    rates = axis(scenario, "scene.hz", scenario.grid.hz)
    cells = list(itertools.starmap(Cell, itertools.product(modes, backgrounds, rates)))
    if min(periods(cell.hz, scenario.duration_s) for cell in cells) < 1:
        raise InputError(f"duration_s is under one period at {min(rates):g} Hz. Raise either.")
    keys = "firmware.mode", "scene.background", "scene.hz"
    results = over_seeds(_count, scenario, {c: dict(zip(keys, c, strict=True)) for c in cells})
    rows = []
    for cell, counts in results.items():
        comparable = cell.mode == "simd" and scenario.duration_s == PAPER_S
        paper = PAPER[cell.background].get(cell.hz) if comparable else None
        rows.append(Row(cell, estimate(counts), periods(cell.hz, scenario.duration_s), paper))
    return rows


def periods(hz: float, duration_s: float) -> int:
    return math.floor(round(hz * duration_s, 9))


def successes(run: Run) -> int:
    """How many periods of the stage were tracked. One in which no frame was tracked fails."""
    hz, held = run.scenario.scene.hz, defaultdict(list)
    for frame in run.tracked:
        inside = bool(frame.box and frame.truth and frame.box.contains(*frame.truth.center))
        held[int(frame.time_ns / SECOND * hz)].append(inside)
    whole = (held[period] for period in range(periods(hz, run.scenario.duration_s)))
    return sum(sum(frames) >= ENOUGH * len(frames) for frames in whole if frames)


def _count(scenario: Scenario) -> int:
    return successes(simulate(scenario))
