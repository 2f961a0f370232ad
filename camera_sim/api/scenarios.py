"""The functions that run a scenario or a study: `run` and `calibrate`."""

import functools
import math
from typing import Any

from camera_sim.api.arguments import (
    Place,
    Settings,
    out_folder,
    plain,
    scenario_from,
    scene_keys,
    working,
)
from camera_sim.api.programs import run_program
from camera_sim.api.result import Result, finished
from camera_sim.errors import InputError


def run(
    scenario: Place,
    settings: Settings = None,
    *,
    firmware: Place | None = None,
    prototype: Place | type | None = None,
    footage: Place | None = None,
    distance_m: float | None = None,
    distances: Place | None = None,
    trace: Place | None = None,
    out: Place | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Result:
    """Run a scenario, or a study such as table1: a shipped name, or a TOML file."""
    from camera_sim.api.running import run_once
    from camera_sim.runs.simulation import simulate
    from camera_sim.runs.unused import RUN
    from camera_sim.studies import study_report

    with working(progress):
        scene = scene_keys(options, footage=footage, distance_m=distance_m, distances=distances)
        loaded = scenario_from(scenario, settings, firmware, None, prototype, **scene)
        if loaded.is_program and loaded.study == "run" and not trace:
            return run_program(loaded, out)
        if loaded.is_program:
            raise InputError("A program is no study, and has no trace. Use `exec` or `profile`.")
        if loaded.study == "run":
            return run_once(functools.partial(simulate, loaded), RUN, trace, out)
        if trace:
            raise InputError(
                f"{scenario} is many runs, and a trace is of one. Add --set study=run."
            )
        folder = out_folder(out)
        return finished(study_report(loaded), folder)


def calibrate(
    settings: Settings = None,
    *,
    observe_cpu_ms: float | None = None,
    observe_simd_ms: float | None = None,
    frame_ms: float | None = None,
    out: Place | None = None,
) -> Result:
    """Fit the hardware to Table 1, or to your board's times on that set-up: one number for each."""
    from camera_sim.studies.calibration import measure
    from camera_sim.studies.calibration.report import calibration_report

    times = plain([observe_cpu_ms, observe_simd_ms, frame_ms])
    if not all(ms is None or (type(ms) in (int, float) and 0 < ms < math.inf) for ms in times):
        raise InputError("A measured time must be a number of milliseconds above 0.")
    with working():
        own = any(times)
        base, file_name = ("ricoh-cx", "board.toml") if own else ("cx-unfitted", "ricoh-cx.toml")
        scenario = scenario_from("table1", settings, None, {"hardware.profile": base})
        folder = out_folder(out, file_name)
        measured = (
            measure.Measurements(*(ms and float(ms) for ms in times)) if own else measure.PAPER
        )
        return finished(
            calibration_report(measure.calibrate(scenario, measured), file_name), folder
        )
