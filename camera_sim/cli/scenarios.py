"""The commands that work on scenarios."""

import contextlib
import math
from typing import Annotated

import typer

from camera_sim.cli.common import (
    Json,
    Out,
    ScenarioName,
    Settings,
    deliver,
    out_folder,
    scenario_from,
)
from camera_sim.errors import InputError


def list_all(as_json: Json = False) -> None:
    """List the shipped scenarios, hardware profiles and firmware."""
    from camera_sim.report.listing import listing

    deliver(listing(), as_json, None)


def run(
    name: ScenarioName, settings: Settings = None, out: Out = None, as_json: Json = False
) -> None:
    """Run a scenario, or a study such as table1."""
    from camera_sim.report import video
    from camera_sim.report.run import run_report
    from camera_sim.report.studies import study_report
    from camera_sim.studies.simulation import simulate

    scenario, folder = scenario_from(name, settings), out_folder(out)
    if scenario.study != "run":
        deliver(study_report(scenario), as_json, folder)
        return
    fps = scenario.hardware.sensor.fps
    with video.recording(folder, fps) if folder else contextlib.nullcontext() as watcher:
        result = simulate(scenario, watcher=watcher)
    deliver(run_report(result, scenario.name), as_json, folder)


def calibrate(
    observe_cpu_ms: Annotated[float | None, typer.Option(help="Your Observe, CPU mode.")] = None,
    observe_simd_ms: Annotated[float | None, typer.Option(help="Your Observe, SIMD mode.")] = None,
    frame_ms: Annotated[float | None, typer.Option(help="Your SIMD frame, with transfer.")] = None,
    settings: Settings = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Fit the hardware to Table 1, or to your own board.

    Measure your board on the set-up of Table 1. Each time that you give fits one number.
    """
    from camera_sim.report.calibration import calibration_report
    from camera_sim.studies import calibration

    times = observe_cpu_ms, observe_simd_ms, frame_ms
    if any(ms is not None and not 0 < ms < math.inf for ms in times):
        raise InputError("A measured time must be a number of milliseconds above 0.")
    own = any(times)
    base, file_name = ("ricoh-cx", "board.toml") if own else ("cx-unfitted", "ricoh-cx.toml")
    scenario = scenario_from("table1", settings, **{"hardware.profile": base})
    folder = out_folder(out, file_name)
    measured = calibration.Measurements(*times) if own else calibration.PAPER
    result = calibration.calibrate(scenario, measured)
    deliver(calibration_report(result, file_name, str(out) if out else None), as_json, folder)
