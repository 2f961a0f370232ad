"""Fit three hardware numbers to three measured times."""

import itertools
from dataclasses import dataclass
from statistics import fmean

from camera_sim.config.loading import changed
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.runs.unused import sentences, unused_in
from camera_sim.studies.calibration import USE
from camera_sim.studies.table1.measure import PAPER_MS, run_mode

WAIT, VECTOR_OP, TRANSFER = "memory.sdram_wait", "vector.op_cycles", "transfer.mb_s"
MOST_CYCLES = 1000
CLOSE_ENOUGH = 0.10  # whole cycles cannot always come nearer


@dataclass(frozen=True)
class Measurements:
    """The times to fit to, in ms, on the set-up of Table 1.

    Each one that is given fits one number.
    """

    observe_cpu: float | None = None
    observe_simd: float | None = None
    frame: float | None = None  # in SIMD mode, with the transfer


PAPER = Measurements(
    PAPER_MS["cpu"]["observe"], PAPER_MS["simd"]["observe"], PAPER_MS["simd"]["frame"]
)


@dataclass(frozen=True)
class Fit:
    key: str
    value: float
    figure: str
    measured_ms: float
    simulated_ms: float


@dataclass(frozen=True)
class Calibration:
    scenario: Scenario  # with the fitted numbers
    fits: list[Fit]
    from_paper: bool
    warnings: list[str]


def calibrate(scenario: Scenario, measured: Measurements = PAPER) -> Calibration:
    """Fit the hardware to the measured times.

    Wait states and vector cycles are fitted together. The transfer takes what is left.
    """
    values: dict[str, float] = dict(_fit_cycles(scenario, measured))
    fitted = _with(scenario, values)
    if measured.frame is not None:
        simd = run_mode(fitted, "simd")
        processing = sum(timing.mean_ms for timing in simd.stages.values())
        if measured.frame <= processing:
            raise InputError(
                f"A frame of {measured.frame:g} ms leaves no time for the transfer, as the tracker "
                f"alone takes {processing:.1f} ms. Check the measurement, or give Observe's too."
            )
        megabytes = fitted.hardware.transfer_ms * fitted.hardware.transfer.mb_s
        values[TRANSFER] = float(f"{megabytes / (measured.frame - processing):.3g}")
        fitted = _with(scenario, values)

    cpu, simd = run_mode(fitted, "cpu"), run_mode(fitted, "simd")
    figures = (
        (WAIT, "Observe, CPU", measured.observe_cpu, cpu.stages["observe"].mean_ms),
        (VECTOR_OP, "Observe, SIMD", measured.observe_simd, simd.stages["observe"].mean_ms),
        (TRANSFER, "Frame, SIMD", measured.frame, fmean(simd.frame_ms)),
    )
    fits = [Fit(key, values[key], name, ms, ours) for key, name, ms, ours in figures if ms]
    for fit in fits:
        if abs(fit.simulated_ms / fit.measured_ms - 1) > CLOSE_ENOUGH:
            raise InputError(
                f"No {fit.key} gives {fit.measured_ms:g} ms for {fit.figure}: the nearest is "
                f"{fit.simulated_ms:.1f} ms. Check the measurement, and give your board's clock "
                "with --set hardware.clock_mhz=N."
            )
    unused = unused_in(scenario, USE, simd.images)
    unused |= {k: "it is fitted" for key in values if (k := f"hardware.{key}") in scenario.chosen}
    return Calibration(fitted, fits, measured == PAPER, sentences(unused))


def _fit_cycles(scenario: Scenario, measured: Measurements) -> dict[str, int]:
    """The wait states and vector cycles that give the measured times.

    A time is linear in both numbers, so three runs of a mode give it for any two.
    """

    def observe(mode: str, wait: int, op: int) -> float:
        run = run_mode(_with(scenario, {WAIT: wait, VECTOR_OP: op}), mode)
        return run.stages["observe"].mean_ms

    lines = []
    for mode, ms in (("cpu", measured.observe_cpu), ("simd", measured.observe_simd)):
        if ms is not None:
            base = observe(mode, 0, 0)
            per_op = observe(mode, 0, 1) - base if mode == "simd" else 0.0
            lines.append((base / ms, (observe(mode, 1, 0) - base) / ms, per_op / ms))

    def error(pair: tuple[int, int]) -> float:
        return sum((a + b * pair[0] + c * pair[1] - 1) ** 2 for a, b, c in lines)

    hardware, free = scenario.hardware, range(MOST_CYCLES + 1)
    waits = free if measured.observe_cpu else [hardware.memory.sdram_wait]
    ops = free if measured.observe_simd else [hardware.vector.op_cycles]
    wait, op = min(itertools.product(waits, ops), key=error)
    found = ((WAIT, wait, measured.observe_cpu), (VECTOR_OP, op, measured.observe_simd))
    return {key: value for key, value, ms in found if ms}


def _with(scenario: Scenario, values: dict[str, float]) -> Scenario:
    fitted = {
        f"hardware.{key}": {"value": value, "basis": "fitted"} for key, value in values.items()
    }
    return changed(scenario, fitted)
