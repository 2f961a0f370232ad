"""Trackers against sequences with truth, on every frame and in real time."""

import bisect
import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from statistics import fmean

import numpy as np

from camera_sim.config.hardware import Hardware
from camera_sim.config.scenario import Scenario
from camera_sim.errors import FirmwareFault, InputError
from camera_sim.footage.collection import find_sequences, none_usable
from camera_sim.footage.dataset import listed
from camera_sim.footage.pictures import ASSUMED
from camera_sim.footage.sequence import open_sequence
from camera_sim.runs.batch.grid import seeds_of
from camera_sim.runs.batch.trackers import trackers_of
from camera_sim.runs.batch.workers import run_all
from camera_sim.runs.intervals import Estimate, estimate
from camera_sim.runs.results import Run
from camera_sim.runs.simulation import simulate
from camera_sim.runs.unused import BUDGET, sentences, unused_in
from camera_sim.sources.footage import FootageSource
from camera_sim.studies.compare import USE
from camera_sim.studies.compare.starts import MOST_STARTS, from_frame, pooled, start_frames
from camera_sim.studies.table1.measure import PAPER_MS
from camera_sim.toolchain.building import build_firmware
from camera_sim.toolchain.prototypes import prototypes_of, takes_no_time
from camera_sim.world.box import Box
from camera_sim.world.scoring import Score, score

MODES = ("every_frame", "realtime")


@dataclass(frozen=True)
class Pass:
    """One tracker's pass through a sequence, from each start.

    A fault is a miss in all its frames, with no cost.
    """

    score: Score
    mean_cycles: float | None = None  # of `track`
    max_cycles: int | None = None
    dropped_share: float | None = None
    fault: str = ""
    warnings: Sequence[str] = ()


@dataclass(frozen=True)
class Trial:
    tracker: str
    sequence: str
    seed: int
    passes: dict[str, Pass]  # for each of MODES


@dataclass(frozen=True)
class Summary:
    """The summary of passes in one mode.

    Each sequence counts the same, and intervals are over seeds.
    """

    auc: Estimate
    precision: Estimate
    success_curve: list[float]
    precision_curve: list[float]
    mean_cycles: float | None
    max_cycles: int | None
    dropped_share: float | None
    faults: int


@dataclass(frozen=True)
class Comparison:
    scenario: Scenario
    trackers: list[str]
    sequences: list[str]
    skipped: dict[str, str]  # with why
    trials: list[Trial]
    warnings: list[str]
    starts: int  # as asked for
    start_frames: dict[str, list[int]]  # for each sequence, numbered as in its whole footage
    rival: str | None = None  # from which differences are taken, if they are wanted

    def summary(self, tracker: str, mode: str, sequence: str | None = None) -> Summary:
        by_seed: dict[int, list[Pass]] = {}
        for trial in self.trials:
            if trial.tracker == tracker and sequence in (None, trial.sequence):
                by_seed.setdefault(trial.seed, []).append(trial.passes[mode])
        passes = list(itertools.chain(*by_seed.values()))
        return Summary(
            estimate([fmean(p.score.auc for p in seed) for seed in by_seed.values()]),
            estimate([fmean(p.score.precision for p in seed) for seed in by_seed.values()]),
            np.mean([p.score.success_curve for p in passes], axis=0).tolist(),
            np.mean([p.score.precision_curve for p in passes], axis=0).tolist(),
            _mean([p.mean_cycles for p in passes]),
            max((p.max_cycles for p in passes if p.max_cycles is not None), default=None),
            _mean([p.dropped_share for p in passes]),
            sum(bool(p.fault) for p in passes),
        )


def budgets(hardware: Hardware) -> dict[str, float]:
    """The tracker's cycles in each frame time. With one buffer, the transfer comes first."""
    frame_ms = {"paper": PAPER_MS["simd"]["frame"], "sensor": 1e3 / hardware.sensor.fps}
    waited = hardware.transfer_ms if hardware.transfer.buffers == 1 else 0
    return {
        name: (ms - waited) / hardware.ms(1) if hardware.transfer_ms <= ms else 0.0
        for name, ms in frame_ms.items()
    }


def compare(
    scenario: Scenario,
    path: Path,
    names: Sequence[str],
    more: Sequence[Scenario] = (),
    starts: int = 1,
    against: str | None = None,
) -> Comparison:
    """Score the trackers on the sequences in `path`.

    `more` has a scenario for each of the user's trackers after the one in `scenario`.
    """
    if type(starts) is not int or not 1 <= starts <= MOST_STARTS:
        raise InputError(f"--starts is {starts!r}. Give a whole number from 1 to {MOST_STARTS}.")
    sequences, skipped = find_sequences(path, scenario.scene)
    trackers = trackers_of(scenario, names, more)
    rival = None if against is None else _tracker_named(against, list(trackers))
    idle = [unused_in(own, USE, build_firmware(own, ["tracker"])) for own in trackers.values()]
    unused = {
        key: why
        for found in idle
        for key, why in found.items()
        if all(
            key in other or (key != BUDGET and key not in own.chosen)
            for other, own in zip(idle, trackers.values(), strict=True)
        )
    }
    seeds = seeds_of(scenario, scenario.grid.seeds)
    cases = list(itertools.product(trackers, sequences, seeds))
    runs = [_on(trackers[name], sequences[sequence], seed) for name, sequence, seed in cases]

    trials, passes = [], functools.partial(_both_passes, starts)
    for case, outcome in zip(cases, run_all(passes, runs, "compare"), strict=True):
        if isinstance(outcome, str):
            skipped[case[1]] = outcome
        else:
            trials.append(Trial(*case, outcome))
    usable = [name for name in sequences if name not in skipped]
    if not usable:
        raise none_usable(path, skipped)
    trials = [trial for trial in trials if trial.sequence not in skipped]
    general = [text for own in trackers.values() for text in takes_no_time(prototypes_of(own))]
    texts = ((t.sequence, text) for t in trials for text in t.passes[MODES[0]].warnings)
    told = [*general, *(f"{name}: {text}" for name, text in texts if text not in general)]
    opened = {name: open_sequence(scenario.scene, sequences[name]) for name in usable}
    footage = {name: sequence.footage for name, sequence in opened.items()}
    guessed = [name for name in usable if footage[name].rate_origin == ASSUMED.origin]
    rates = [
        f"No frame rate is stated for {listed(guessed)}, so the real-time scores there assume "
        f"{footage[name].fps:.4g} a second. Give --fps."
        for name in guessed[:1]
    ]
    result = Comparison(
        scenario,
        list(trackers),
        usable,
        skipped,
        trials,
        [*sentences(unused), *dict.fromkeys(told), *rates],
        starts,
        {
            name: [
                sequence.footage.first + start
                for start in start_frames(sequence, scenario.hardware.sensor, starts)
            ]
            for name, sequence in opened.items()
        },
    )
    if rival is None and starts > 1:
        shipped = [name for name, each in trackers.items() if not each.has_own]
        rival = max(shipped or trackers, key=lambda name: result.summary(name, MODES[0]).auc.mean)
    return replace(result, rival=rival)


def latest_boxes(run: Run) -> list[Box | None]:
    """For each frame that the sensor offered, the tracker's last result by that frame's time.

    The first box is given, so the camera has it from the start.
    """
    done = [frame.done_ns for frame in run.tracked]
    return [
        run.tracked[max(bisect.bisect_right(done, time_ns) - 1, 0)].box
        for _, time_ns in run.exposures
    ]


def _on(scenario: Scenario, footage: Path, seed: int) -> Scenario:
    scene = scenario.scene.model_copy(update={"footage": str(footage.absolute()), "realtime": None})
    return scenario.model_copy(update={"scene": scene, "seed": seed})


def _both_passes(starts: int, scenario: Scenario) -> dict[str, Pass] | str:
    """A pass in each mode, or what is wrong with the sequence.

    Some damage shows only while it is read.
    """
    try:
        return {mode: _from_each_start(scenario, starts, mode == "realtime") for mode in MODES}
    except InputError as error:
        return str(error)


def _from_each_start(scenario: Scenario, starts: int, realtime: bool) -> Pass:
    """One pass, pooled from a run at each start.

    One that faults scores 0 and has no cost, and the others stand.
    """
    sequence = open_sequence(scenario.scene)
    if not any(sequence.truth[1:]):
        raise InputError("Its truth has only the first box, so it cannot be scored.")
    scores, faults, warnings = [], [], []
    cycles: list[int] = []
    dropped = captured = 0
    for start in start_frames(sequence, scenario.hardware.sensor, starts):
        rest = from_frame(sequence, start)
        try:
            run = simulate(scenario, FootageSource(scenario, rest), every_frame=not realtime)
        except FirmwareFault as fault:
            scores.append(_scored([None] * len(rest.truth), rest.truth))
            faults.append(f"Started at frame {rest.footage.first}: " * (starts > 1) + str(fault))
            continue
        scores.append(_scored(latest_boxes(run) if realtime else run.boxes, rest.truth))
        cycles += [call.cycles for call in run.activations if call.entry == "track"]
        dropped, captured = dropped + run.dropped, captured + run.captured
        warnings.append(run.warnings)
    return Pass(
        pooled(scores) if len(scores) > 1 else scores[0],
        _mean(cycles),
        max(cycles, default=None),
        dropped / captured if captured else None,
        faults[0] if faults else "",
        warnings[0] if warnings else (),
    )


def _tracker_named(written: str, trackers: Sequence[str]) -> str:
    for name in (written, str(written).lower().replace("_", "-")):
        if name in trackers:
            return name
    raise InputError(
        f"--against has {written!r}, which is not being compared. Choose from "
        f"{', '.join(trackers)}."
    )


def _scored(boxes: Sequence[Box | None], truth: Sequence[Box | None]) -> Score:
    scored = score(zip(boxes, truth, strict=False))  # footage may go on after its truth
    assert scored, "a sequence shows its target in the first frame"
    return scored


def _mean(values: Sequence[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None
