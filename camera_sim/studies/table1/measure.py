"""Guan and Niinami's Table 1: the tracker's time by stage, with and without the vector unit."""

from dataclasses import dataclass
from statistics import fmean

from camera_sim.config.hardware import Basis
from camera_sim.config.layers import flatten
from camera_sim.config.loading import changed, load_scenario
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.runs.results import Run
from camera_sim.runs.simulation import simulate

STAGES = ("reselect", "observe", "model_update")
PAPER_MS = {
    "simd": {"reselect": 2.0, "observe": 41.5, "model_update": 0.8, "total": 44.3, "frame": 60.0},
    "cpu": {"reselect": 1.8, "observe": 205.9, "model_update": 3.5, "total": 211.2},
}

NOTES = (
    "The paper prints the CPU total as 221.2 ms, but its column sums to 211.2.",
    "Fitted: three hardware numbers were fitted to Observe in each mode and to the frame. "
    "The totals are nearly all Observe, so they count as fitted too.",
    "Reselect holds the propagation, and Observe the estimate. The table guided the choice of "
    "soft float and of the Gaussian generator in Reselect, and of a vector blend in Model Update.",
)


@dataclass(frozen=True)
class Row:
    mode: str
    stage: str
    ms: float
    paper_ms: float
    basis: Basis
    guided: bool  # a choice that the paper leaves open was made with this cell in view

    @property
    def difference(self) -> float:
        return self.ms / self.paper_ms - 1


@dataclass(frozen=True)
class Table1:
    scenario: Scenario
    runs: dict[str, Run]
    rows: list[Row]
    notes: list[str]


def table1(scenario: Scenario) -> Table1:
    runs = {mode: run_mode(scenario, mode) for mode in PAPER_MS}
    rows = []
    for mode, run in runs.items():
        ms = {stage: run.stages[stage].mean_ms for stage in STAGES}
        ms |= {"total": sum(timing.mean_ms for timing in run.stages.values())}
        ms |= {"frame": fmean(run.frame_ms)}
        for stage, paper_ms in PAPER_MS[mode].items():
            basis: Basis = "predicted" if stage in ("reselect", "model_update") else "fitted"
            guided = stage == "reselect" or (mode, stage) == ("simd", "model_update")
            rows.append(Row(mode, stage, ms[stage], paper_ms, basis, guided))
    return Table1(scenario, runs, rows, [*NOTES, *_departures(scenario)])


def run_mode(scenario: Scenario, mode: str) -> Run:
    """Run the tracker in one mode. Every frame is tracked, so that both modes do the same work."""
    run = simulate(changed(scenario, {"firmware.mode": mode}), every_frame=True)
    if missing := [stage for stage in STAGES if stage not in run.stages]:
        raise InputError(
            f"Table 1 needs the stages {', '.join(STAGES)}, and this run had no {missing[0]}. "
            "Run at least two frames of a tracker that marks them, or use `run stage`."
        )
    return run


def _departures(scenario: Scenario) -> list[str]:
    """A warning of any keys that change the fitted set-up.

    A default that is spelt out changes nothing.
    """
    paper, ours = (
        flatten(s.model_dump(include={"hardware", "scene", "shutter", "firmware"}), "")
        for s in (load_scenario("table1"), scenario)
    )
    keys = [key for key in scenario.given if key in ours and paper.get(key) != ours[key]]
    if not keys:
        return []
    return [f"This is not the set-up that was fitted, so expect differences: {', '.join(keys)}."]
