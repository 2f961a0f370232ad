"""Run each case of a scenario, and judge it by its budget and by a baseline."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from camera_sim.config.budget_names import FUNCTION, STAGE
from camera_sim.config.loading import SET
from camera_sim.config.scenario import Scenario
from camera_sim.errors import FirmwareFault, InputError
from camera_sim.gate import comparison
from camera_sim.gate.baseline import Baseline, Snapshot, read_baseline, settings_of
from camera_sim.gate.budget import Verdict, never_ran, read_budget
from camera_sim.gate.review import Comparison, review, with_before, with_measured
from camera_sim.gate.trial import Outcome, Trial, attempt, failed
from camera_sim.gate.untimed import refuse_untimed
from camera_sim.report.progress import with_progress
from camera_sim.report.words import counted
from camera_sim.runs.batch.cases import Case, cases_of
from camera_sim.runs.batch.workers import DIED, in_parallel
from camera_sim.runs.replay import debug_command
from camera_sim.runs.simulation import images_for
from camera_sim.runs.unused import sentences
from simd_emu import BuildError, ElfError
from simd_emu.host import background


@dataclass(frozen=True)
class Check:
    scenario: Scenario
    outcomes: list[Outcome]
    comparison: Comparison | None
    warnings: list[str]
    debug: str  # the command that goes to the frame of the first broken limit
    other_version: str = ""  # what to know of a baseline that another version saved

    @property
    def verdicts(self) -> list[Verdict]:
        return [verdict for outcome in self.outcomes for verdict in outcome.verdicts]

    @property
    def passed(self) -> bool:
        return all(outcome.passed for outcome in self.outcomes)

    @property
    def baseline(self) -> Baseline | None:
        """A baseline of these runs, if one was asked for and none of them faulted."""
        runs = [with_measured(o.snapshot, o.verdicts) for o in self.outcomes if o.snapshot]
        return Baseline(runs=runs) if len(runs) == len(self.outcomes) else None


def check(scenario: Scenario, baseline: Path | None = None, saving: bool = False) -> Check:
    cases, warnings = cases_of(scenario)
    old = read_baseline(baseline) if baseline else None
    trials = [trial for case in cases for trial in _trials(case, bool(old) or saving)]
    matches = _matches(old, trials) if old else {}
    outcomes = _run(trials, scenario.grid.jobs)
    _check_names(trials, outcomes)

    unused = _unused(trials, outcomes)
    if not old:
        given = (key for key, source in scenario.chosen.items() if source == SET)
        unused |= {key: "there is no --baseline" for key in given if key.endswith(".tolerance")}
    warnings += sentences(unused)
    warnings += dict.fromkeys(f"{_in(o.case)}{text}" for o in outcomes for text in o.warnings)
    if not old:
        return Check(scenario, outcomes, None, warnings, _debug(trials, outcomes))

    stages = {stage for outcome in outcomes for stage in outcome.stages}
    if not all(outcome.measures for outcome in outcomes):  # a fault may have hidden some
        stages |= {stage.lower() for run in old.runs for stage in run.stages}
    differences, other_version, pairs = _coverage(old, trials, matches), "", []
    for number, before in matches.items():
        outcome, budget = outcomes[number], trials[number].budget.among(stages)
        if now := outcome.snapshot:
            with _named(now.case):
                for name in budget.function_tolerances.keys() & outcome.unseen:
                    raise InputError(f"budget.{name} cannot be checked. {outcome.unseen[name]}")
                verdicts = comparison.compare(before, now, budget)
            outcome = replace(outcome, verdicts=with_before(outcome.verdicts, before))
            outcomes[number] = outcome.with_verdicts(verdicts)
            differences += comparison.differences(before, now)
            other_version = other_version or comparison.other_version(before, now)
            pairs.append((before, now))
    changes = review(pairs, {o.case for o in outcomes if not o.passed}, differences)
    return Check(scenario, outcomes, changes, warnings, _debug(trials, outcomes), other_version)


def _debug(trials: list[Trial], outcomes: list[Outcome]) -> str:
    """The `debug` command for the first failure that is no fault. A fault's text has its own."""
    for trial, outcome in zip(trials, outcomes, strict=True):
        for verdict in outcome.verdicts:
            if not (verdict.passed or verdict.fault):
                name = verdict.name.removeprefix("worst ").removeprefix(FUNCTION).partition(" ")[0]
                frame = outcome.astray if verdict.frame is None else verdict.frame
                return debug_command(trial.scenario, outcome.roles.get(name, "tracker"), frame)
    return ""


def _in(case: str) -> str:
    return f"In case {case}: " if case else ""


@contextlib.contextmanager
def _named(case: str) -> Iterator[None]:
    try:
        yield
    except (InputError, BuildError, ElfError) as error:
        if not case:
            raise
        raise InputError(f"{_in(case)}{error}") from None


def _trials(case: Case, snapshot: bool) -> list[Trial]:
    scenario = case.scenario
    with _named(case.name):
        budget = read_budget(scenario)
        if not (budget.limits or snapshot):
            raise InputError(
                f"{scenario.name} has no budget, so there is nothing to check. "
                'Add a [budget] table with, say, frame = "66 ms", or give --baseline.'
            )
        if scenario.firmware.checked:
            raise InputError(
                "A checked build's timings are not the real ones. Use it with `run` alone."
            )
        if scenario.has_own:
            images = images_for(scenario)  # now, so that every run has this one build
            refuse_untimed(scenario, images, budget, snapshot)
    return [
        Trial(
            case.name,
            scenario.model_copy(update={"seed": seed}),
            budget,
            snapshot,
            snapshot and not n,
        )
        for n, seed in enumerate(case.seeds)
    ]


def _run(trials: list[Trial], jobs: int) -> list[Outcome]:
    """The outcome of each trial.

    A lone run's fault is raised. Among several it is a verdict, so that the others stand.
    """
    if len(trials) == 1 and not trials[0].case:
        with background.one_core() if jobs == 1 else contextlib.nullcontext():
            return [attempt(trials[0])]
    results = in_parallel(_attempt, enumerate(trials), min(jobs, len(trials)) if trials[1:] else 1)
    outcomes = {}
    for number, outcome in with_progress(results, len(trials), "check"):
        if outcome is None:
            run = _run_name(trials[number].case, trials[number].scenario.seed)
            raise InputError(f"The run of {run} gave no verdict. {DIED} Try --jobs 1.")
        outcomes[number] = outcome
    return [outcomes[number] for number in range(len(trials))]


def _attempt(trial: Trial) -> Outcome:
    try:
        with _named(trial.case):
            return attempt(trial)
    except FirmwareFault as fault:
        return failed(trial, fault)


def _check_names(trials: list[Trial], outcomes: list[Outcome]) -> None:
    """Refuse a limit or a tolerance on a name that never ran.

    A stage or function may be idle in some runs, but not in all that have a budget for it.
    """
    if not all(outcome.measures for outcome in outcomes):
        return
    stages = dict.fromkeys(stage for outcome in outcomes for stage in outcome.stages)
    functions = {function for outcome in outcomes for function in outcome.functions}
    by_case = {(v.case, v.name, v.percentile is not None) for o in outcomes for v in o.verdicts}
    judged = {(name, is_time) for _, name, is_time in by_case}
    for trial in trials:
        own = {k for k, source in trial.scenario.chosen.items() if source == f"Case {trial.case}"}
        with _named(trial.case):
            for key, limit in trial.budget.limits.items():
                if (name := key.removeprefix(STAGE), limit.is_time) not in judged:
                    raise never_ran(name, stages, functions)
                if f"budget.{key}" in own and (trial.case, name, limit.is_time) not in by_case:
                    raise InputError(f"budget.{name} is this case's own, but did not run in it.")
            if odd := trial.budget.among(stages).function_tolerances.keys() - functions:
                raise InputError(
                    f"budget.{min(odd)} has a tolerance, but is no stage or function that ran. "
                    f"The stages are {', '.join(stages)}."
                )


def _unused(trials: list[Trial], outcomes: list[Outcome]) -> dict[str, str]:
    """The keys that had no effect in any run that was given them from the same place."""
    idle, used = {}, set()
    for trial, outcome in zip(trials, outcomes, strict=True):
        for key, source in trial.scenario.chosen.items():
            if key in outcome.unused:
                idle[key, source] = outcome.unused[key]
            else:
                used.add((key, source))
    return {key: why for (key, source), why in idle.items() if (key, source) not in used}


def _matches(old: Baseline, trials: list[Trial]) -> dict[int, Snapshot]:
    """What the baseline holds for each trial, by the trial's number."""
    if len(trials) == len(old.runs) == 1 and not (trials[0].case and old.runs[0].case):
        return {0: old.runs[0]}
    if old.format == 1:  # it knows no cases, so its one run is known by its settings
        (run,) = old.runs
        same = [
            n
            for n, t in enumerate(trials)
            if t.scenario.seed == run.seed and (not t.case or _is_like(t, run))
        ]
        if not same:
            raise InputError("The baseline holds one run, which is none of these. Save a new one.")
        return {same[0]: run}
    runs = {(run.case, run.seed): run for run in old.runs}
    for trial in trials:
        if (trial.case, trial.scenario.seed) not in runs:
            raise InputError(
                f"The baseline has no run of {_run_name(trial.case, trial.scenario.seed)}. "
                "Save a new one: give --save-baseline without --baseline."
            )
    return {n: runs[trial.case, trial.scenario.seed] for n, trial in enumerate(trials)}


def _is_like(trial: Trial, run: Snapshot) -> bool:
    """Whether a trial is set up as this run of a baseline was.

    A case with hardware or firmware of its own is not the run that had the file's.
    """
    own = (key for key, source in trial.scenario.chosen.items() if source == f"Case {trial.case}")
    apart = any(key.startswith(("hardware.", "firmware.path", "build.")) for key in own)
    return not apart and settings_of(trial.scenario) == run.settings


def _run_name(case: str, seed: int) -> str:
    return f"case {case}, seed {seed}" if case else f"seed {seed}"


def _coverage(old: Baseline, trials: list[Trial], matches: dict[int, Snapshot]) -> list[str]:
    warnings = []
    if old.format == 1 and len(trials) > 1:
        (run,) = (trials[number] for number in matches)
        warnings.append(
            "The baseline is of format 1, and holds only "
            f"{_run_name(run.case, run.scenario.seed)}. Save a new one to cover every run."
        )
    used = set(map(id, matches.values()))
    if left := [run for run in old.runs if id(run) not in used]:
        warnings.append(
            f"{counted(len(left), 'run')} of the baseline did not run, such as "
            f"{_run_name(left[0].case, left[0].seed)}."
        )
    return warnings
