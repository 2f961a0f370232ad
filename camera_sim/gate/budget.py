"""Read a scenario's [budget] table, and judge a run by it."""

import difflib
import math
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

from camera_sim.config.budget_names import FUNCTION, STAGE
from camera_sim.config.program import ROLE
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.gate import quantities
from camera_sim.gate.quantities import Limit
from camera_sim.hardware.clock import MILLISECOND
from camera_sim.runs.moved import MovedWork
from camera_sim.runs.photos import score_focus
from camera_sim.runs.results import Run
from camera_sim.sources.footage import missing_for_lens
from camera_sim.toolchain.image import firmware_bytes, scratch_bytes

DEFAULT_TOLERANCE = 0.02
PARTS = ("limit", "percentile", "tolerance")  # of a budget that is written as a table
_OF_A_STAGE = {("stage", part) for part in PARTS}  # that is named stage
NO_PHOTOS = "photos"
NEVER_LOCKED = "The autofocus never locked, so no release fired."


@dataclass(frozen=True)
class Measure:
    """Something with one value for a whole run."""

    read_limit: Callable[[str, object], Limit]
    value: Callable[[Run], float | None]
    at_least: bool = False
    needs: str = ""  # what the run lacks if there is no value


def _size(*, code: bool) -> Measure:
    return Measure(
        quantities.size_limit, lambda run: firmware_bytes(run.images.values(), code=code)
    )


def _score(name: str) -> Measure:
    def value(run: Run) -> float | None:
        return float(getattr(run.tracking, name)) if run.tracking else None

    return Measure(
        quantities.share_limit, value, True, "target in view to score, after the first frame"
    )


MEASURES = {
    "dropped_frames": Measure(
        quantities.count_limit, lambda run: None if run.execution else run.dropped, needs="frames"
    ),
    "stack": Measure(quantities.size_limit, lambda run: run.stack_peak_bytes),
    "heap": Measure(
        quantities.size_limit,
        lambda run: run.heap_peak_bytes,
        needs="heap that can be seen, as the program has an sbrk of its own or no symbols",
    ),
    "ram": _size(code=False),
    "code": _size(code=True),
    "scratch": Measure(quantities.size_limit, lambda run: scratch_bytes(run.images.values())),
    "vector_registers": Measure(
        quantities.count_limit, lambda run: sum(p.vector_registers for p in run.profilers.values())
    ),
    **{name: _score(name) for name in ("auc", "precision", "center_in_box")},
    "keeper_rate": Measure(
        quantities.share_limit,
        lambda run: score_focus(run.photos).keeper_rate if run.photos else None,
        True,
        NO_PHOTOS,
    ),
    "in_focus_rate": Measure(
        quantities.share_limit,
        lambda run: score_focus(run.photos).in_focus_rate if run.photos else None,
        True,
        NO_PHOTOS,
    ),
    "focus_error": Measure(
        quantities.length_limit,
        lambda run: score_focus(run.photos).rms_error_mm if run.photos else None,
        needs=NO_PHOTOS,
    ),
}

SCORES = ("auc", "keeper_rate", "focus_error")  # those that a baseline holds
SIZES = tuple(name for name, m in MEASURES.items() if m.read_limit is quantities.size_limit)


@dataclass(frozen=True)
class Budget:
    limits: dict[str, Limit]
    tolerance: float  # of growth in time, against a baseline
    tolerances: dict[str, float]  # for one stage or function, or the frame
    measure_tolerances: dict[str, float]  # for a score or a size

    def among(self, stages: Collection[str]) -> "Budget":
        """The budget, with each tolerance that is on no stage given to a size or a function."""
        times, measures = {}, dict(self.measure_tolerances)
        for name, share in self.tolerances.items():
            if name in (*stages, "frame") or name.startswith(FUNCTION):
                times[name] = share
            elif name in SIZES:
                measures.setdefault(name, share)
            else:
                times.setdefault(FUNCTION + name, share)
        return replace(self, tolerances=times, measure_tolerances=measures)

    @property
    def function_tolerances(self) -> dict[str, float]:
        """The tolerances that are on functions, by name.

        Only `among` can tell a function's bare name from a stage's.
        """
        return {
            name.removeprefix(FUNCTION): share
            for name, share in self.tolerances.items()
            if name.startswith(FUNCTION)
        }


@dataclass(frozen=True)
class Verdict:
    name: str
    passed: bool
    measured: float
    limit: float
    unit: str
    at_least: bool = False
    frame: int | None = None  # the one that was held to the limit; a program has none
    percentile: float | None = None
    frames_over: int = 0
    case: str = ""
    seed: int | None = None
    fault: str = ""  # if the run did not reach its end
    before: float | None = None  # what was measured in the baseline


def read_budget(scenario: Scenario) -> Budget:
    """The scenario's budget.

    A limit of `false` is none, so that a case can lift one of the file's.
    """
    entries = _entries(scenario)
    general = {}
    for name, default in (("tolerance", DEFAULT_TOLERANCE), ("percentile", 100)):
        general[name] = entries.pop(name, {}).get("limit", default)
    percentile = quantities.percentile_of("budget.percentile", general["percentile"])
    limits, tolerances, of_measures = {}, dict[str, float](), dict[str, float]()
    for name, parts in entries.items():
        key, measure = f"budget.{name}", MEASURES.get(name)
        if "tolerance" in parts:
            if measure and name not in (*SCORES, *SIZES):
                raise InputError(
                    f"{key} cannot have a tolerance. A baseline holds the stages, the functions, "
                    f"frame, {', '.join((*SIZES, *SCORES))}."
                )
            share = _tolerance(f"{key}.tolerance", parts["tolerance"])
            (of_measures if measure else tolerances)[name.removeprefix(STAGE)] = share
        if "percentile" in parts and (measure or "limit" not in parts):
            raise InputError(
                f"{key} has a percentile, which needs a time: "
                f'{{ limit = "45 ms", percentile = 95 }}.'
            )
        if (given := parts.get("limit", False)) is False:
            continue
        if measure:
            limits[name] = measure.read_limit(key, given)
        else:
            own = quantities.percentile_of(f"{key}.percentile", parts.get("percentile", percentile))
            limits[name] = _time_limit(name, given, own)
    tolerance = _tolerance("budget.tolerance", general["tolerance"])
    return Budget(limits, tolerance, tolerances, of_measures)


def _entries(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """For each name in the budget, the PARTS that were given."""
    entries: dict[str, dict[str, Any]] = {}
    for key in scenario.given:
        table, *names = key.split(".")
        if table != "budget":
            continue
        prefixed = f"{names[0]}." in (STAGE, FUNCTION) and tuple(names[:2]) not in _OF_A_STAGE
        length = 2 if prefixed else 1
        name, part = ".".join(names[:length]), ".".join(names[length:])
        if part and (part not in PARTS or name in PARTS):
            raise InputError(
                f"{key} is not a budget. Write a limit, or a table such as "
                'observe = { limit = "45 ms", percentile = 95, tolerance = "10%" }.'
            )
        entries.setdefault(name, {})[part or "limit"] = scenario.given[key]
    return entries


def _tolerance(key: str, given: object) -> float:
    return quantities.share_limit(key, given, most=100).value


def _time_limit(name: str, given: Any, percentile: float) -> Limit:
    key = f"budget.{name}"
    try:
        limit = quantities.time_limit(key, given)
    except InputError as error:
        close = difflib.get_close_matches(name, [*MEASURES, "tolerance", "percentile"], 1, 0.7)
        raise InputError(
            f"{error} Or did you mean budget.{close[0]}?" if close else str(error)
        ) from None
    return limit if limit.percentile else replace(limit, percentile=percentile)


def judge(budget: Budget, run: Run) -> list[Verdict]:
    """A verdict on each limit of the budget.

    A stage or function that did not run has no verdict.
    """
    verdicts = []
    for name, limit in budget.limits.items():
        if not limit.is_time:
            measure = MEASURES[name]
            if (value := measure.value(run)) is None:
                why = f"this run has no {measure.needs}."
                if measure.needs == NO_PHOTOS:
                    why += f" {NEVER_LOCKED if run.photos else why_no_photos(run.scenario)}"
                raise InputError(f"budget.{name} cannot be checked: {why}")
            passed = value >= limit.value if measure.at_least else value <= limit.value
            verdicts.append(Verdict(name, passed, value, limit.value, limit.unit, measure.at_least))
        elif times := _times(name := name.removeprefix(STAGE), limit.unit, run):
            verdicts.append(_judge_time(name, limit, times, run))
    return verdicts


def judge_moved(budget: Budget, run: Run, moved: list[MovedWork]) -> list[Verdict]:
    """A failure for each stage that is within its limit only because work has left it."""
    verdicts = []
    for stage in dict.fromkeys(work.written_in for work in moved):
        limit = budget.limits.get(STAGE + stage.lower()) or budget.limits.get(stage.lower())
        if not (limit and limit.is_time):
            continue
        counted, written = (Counter(run.stage_cycles.get(stage, {})) for _ in range(2))
        for work in moved:
            written.update(work.cycles if work.written_in == stage else {})
            written.subtract(work.cycles if work.counted_in == stage else {})
        scale = run.scenario.hardware.ms(1) if limit.unit == "ms" else 1
        before, after = (
            _judge_time(f"{stage} as written", limit, {f: cycles[f] * scale for f in written}, run)
            for cycles in (counted, written)
        )
        verdicts += [after] * (before.passed and not after.passed)
    return verdicts


def never_ran(name: str, stages: Collection[str], functions: Collection[str]) -> InputError:
    close = difflib.get_close_matches(name, ["frame", *stages, *functions, *MEASURES], n=1)
    return InputError(
        f"budget.{name}: no stage or function of that name ran. "
        + (f"Did you mean {close[0]}? " if close else "")
        + f"The stages are {', '.join(stages)}."
    )


def _times(name: str, unit: str, run: Run) -> dict[int, float]:
    hardware = run.scenario.hardware
    if name == ROLE and run.execution:
        whole = run.activations[0].cycles
        return {0: hardware.ms(whole) if unit == "ms" else whole}
    if name == "frame" and not run.execution:
        scale = 1 if unit == "ms" else 1 / hardware.ms(1)
        return {f.index: (f.done_ns - f.offered_ns) / MILLISECOND * scale for f in run.tracked}
    cycles = _cycles_by_frame(name, run).items()
    return {frame: hardware.ms(n) if unit == "ms" else n for frame, n in cycles}


def _judge_time(name: str, limit: Limit, times: dict[int, float], run: Run) -> Verdict:
    ranked = sorted(times, key=lambda frame: (times[frame], -frame))
    share = (limit.percentile or 100) / 100
    frame = ranked[max(math.ceil(round(share * len(ranked), 9)), 1) - 1]
    over = sum(time > limit.value for time in times.values())
    passed = times[frame] <= limit.value
    verdict = Verdict(
        name, passed, times[frame], limit.value, limit.unit, percentile=limit.percentile
    )
    return verdict if run.execution else replace(verdict, frame=frame, frames_over=over)


def _cycles_by_frame(name: str, run: Run) -> dict[int, int]:
    """The cycles in each frame of a stage, or else of a function with all that it calls.

    Keys have lost their case.
    """
    frames: Counter[int] = Counter()
    for stage, cycles in run.stage_cycles.items():
        if stage.lower() == name:
            frames.update(cycles)
    marked = {s.lower() for image in run.images.values() for s in image.program.stages.values()}
    if frames or name in marked:
        return frames
    name = name.removeprefix(FUNCTION)
    for activation in run.activations:
        for function, spent in activation.costs.functions.items() if activation.costs else ():
            if function.lower() == name:
                frames[activation.frame] += spent
    return frames


def why_no_photos(scenario: Scenario) -> str:
    """The cause and the fix, for a run in which no release was due."""
    shutter, footage = scenario.shutter, scenario.scene.footage
    if not scenario.has_lens:
        return f"{missing_for_lens(scenario)}."
    if shutter.first_s is None:
        return "Set shutter.first_s, or extend approach."
    due = f"a release at {shutter.first_s:g} s"
    # A rendered scene goes on for as long as its last photo needs, unless releases are timed.
    lag_ms = shutter.longest_lag_ms or (scenario.hardware.shutter_lag_ms if footage else 0)
    due += f" and {lag_ms:g} ms of lag" * bool(lag_ms)
    is_cut = not footage or "duration_s" in scenario.chosen
    what, fix = ("run", "lengthen duration_s") if is_cut else ("footage", "use longer footage")
    lower = "shutter.first_s" + " or the longest lag" * bool(lag_ms)
    return f"The {what} is too short for {due}. Lower {lower}, or {fix}."
