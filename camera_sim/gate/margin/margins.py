"""Find each case's margin, with the runs of all of them side by side."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from camera_sim.config.budget_names import STAGE
from camera_sim.config.keys import KEYS
from camera_sim.config.loading import SET, changed
from camera_sim.config.options import parse_value
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.gate.budget import Budget, never_ran, read_budget, why_no_photos
from camera_sim.gate.margin.search import FAULTS, Observation, Range, Request, Search
from camera_sim.gate.trial import Trial, attempt
from camera_sim.gate.untimed import refuse_untimed
from camera_sim.report.progress import with_progress
from camera_sim.runs.batch.cases import Case
from camera_sim.runs.batch.grid import LAG, at_the_same_moments
from camera_sim.runs.batch.points import FAILURES, Point, Points, Row, failure
from camera_sim.runs.batch.sweep import idle_keys
from camera_sim.runs.batch.warnings import each_kind_once
from camera_sim.runs.simulation import images_for
from camera_sim.runs.unused import MARGIN, sentences, unused_in
from camera_sim.world import memo

USUAL_RUNS = 56  # of each case, for its rates
LARGEST = 1e100  # end of a range
PERFECT_SEEDS = 6  # on which a rate of 100% must hold
# For each limit that is pooled over seeds: the measures of its share, and of its tries.
RATES = {
    "keeper_rate": ("focus", "photos"),
    "in_focus_rate": ("focus", "photos"),
    **dict.fromkeys(("auc", "precision", "center_in_box"), ("tracking", "frames")),
}


@dataclass(frozen=True)
class CaseMargin:
    case: Case
    budget: Budget
    search: Search
    timing: dict[str, float]  # keys that time its releases
    rows: dict[Request, Row]

    def point(self, key: str, request: Request) -> Point:
        value, seed = request[0], (self.case.scenario.seed + request[1]) % 2**32
        given = {key: int(value) if self.search.range.whole else float(value), "seed": seed}
        return functools.partial(changed, self.case.scenario, self.timing | given)


@dataclass(frozen=True)
class Margins:
    scenario: Scenario
    key: str
    cases: list[CaseMargin]
    reused: int
    warnings: list[str]


def margins(
    scenario: Scenario,
    cases: Sequence[Case],
    key: str,
    ends: tuple[float, float],
    runs: int,
    points: Points,
) -> Margins:
    found = [_begun(case, key, ends, runs) for case in cases]
    firsts = [[each.point(key, request) for request in each.search.requests()] for each in found]
    points.prepare(point for some in firsts for point in some)
    idle = idle_keys(points, firsts, MARGIN)
    if key in idle:
        raise InputError(f"{key} has no effect here: {idle[key]}. Vary another key.")
    idle = {name: why for name, why in idle.items() if name in scenario.chosen}
    idle |= {key: "--vary gives it too"} if scenario.chosen.get(key) == SET else {}
    warnings = sentences(idle)
    for each, (first, *_) in zip(found, firsts, strict=True):
        built = points.built(first)
        refuse_untimed(built, images := images_for(built), each.budget, baseline=False)
        if why := unused_in(built, MARGIN, images).get(key):
            warnings.append(f"In case {each.case.name}, {key} has no effect: {why}.")

    rounds = max(1, runs // 12) + 1  # for the progress alone
    for _ in with_progress(range(rounds), rounds, "margin"):
        _round(found, key, points)
    while _round(found, key, points):
        pass
    of_cases: list[tuple[str, str]] = []
    for each in found:
        _check_runs(each, key)
        _check_names(each)
        _check_rates(each, key)
        told = [text for row in each.rows.values() for text in row.get("warnings", ())]
        if each.search.margin().limit not in ("", *RATES):
            told += [
                "The releases were timed for the rates, so `check` makes the same runs only "
                f"with --set {name}={value:g}."
                for name, value in each.timing.items()
            ]
        of_cases += [(each.case.name, text) for text in told]
    warnings += each_kind_once(of_cases)
    return Margins(scenario, key, found, points.reused, list(dict.fromkeys(warnings)))


def _begun(case: Case, key: str, ends: tuple[float, float], runs: int) -> CaseMargin:
    scenario, budget = case.scenario, read_budget(case.scenario)
    if not budget.limits:
        raise InputError(
            f"{case.name or scenario.name} has no budget, so it has no margin. Add a [budget] "
            "table, or give one as in --set budget.keeper_rate=0.9."
        )
    if scenario.firmware.checked:
        raise InputError(
            "A checked build's timings are not the real ones. Use it with `run` alone."
        )
    whole = _is_whole(changed(scenario, {key: _plain(ends[0])}), key, ends)
    changed(scenario, {key: _plain(ends[1])})
    shares = {name: limit.value for name, limit in budget.limits.items() if name in RATES}
    rates = {name: least for name, least in shares.items() if 0 < least < 1}
    seeds = max(len(case.seeds), PERFECT_SEEDS * (1 in shares.values()))
    pools_photos = any(RATES[name][0] == "focus" for name in shares)
    timing = at_the_same_moments(scenario, ends) if key == LAG and pools_photos else {}
    return CaseMargin(case, budget, Search(Range(*ends, whole), rates, seeds, runs), timing, {})


def _plain(value: float) -> float:
    return int(value) if value == int(value) else value


def _is_whole(scenario: Scenario, key: str, ends: tuple[float, float]) -> bool:
    if key in KEYS:
        kind = KEYS[key].kind
    else:
        name = key.removeprefix("firmware.")
        found = (i.settings[name] for i in images_for(scenario).values() if name in i.settings)
        default = next((setting.default for setting in found), None)
        kind = type(default) if default is not None else type(sum(ends))  # C's have no type
    if kind not in (int, float) or key == "seed" or key.startswith(("budget.", "grid.")):
        raise InputError(f"{key} is no quantity, so it has no margin. Use `sweep` for its values.")
    return kind is int


def _round(found: list[CaseMargin], key: str, points: Points) -> bool:
    """Make the runs that each search asks for next. False if none asks for any."""
    asked = [(each, request) for each in found for request in each.search.requests()]
    wanted = [each.point(key, request) for each, request in asked]
    points.prepare(wanted)
    rows = points.run(_observe, wanted, "", _purpose)
    for (each, request), row in zip(asked, rows, strict=True):
        each.rows[request] = row
        each.search.runs[request] = _observation(each, row)
    return bool(asked)


def _purpose(scenario: Scenario) -> str:
    """A name for the limits that a stored run was judged by. It serves for any least rate."""
    return repr([(n, n in RATES or limit) for n, limit in read_budget(scenario).limits.items()])


def _observe(scenario: Scenario) -> Row:
    """Make one run, and give its verdicts and its counts.

    Its rates are not judged here, as one run may have too few photos to have any.
    """
    budget = read_budget(scenario)
    limits = {name: limit for name, limit in budget.limits.items() if name not in RATES}
    try:
        with memo.sharing():
            outcome = attempt(Trial("", scenario, Budget(limits, 0, {}, {}), False, False))
    except FAILURES as error:
        return failure(error)
    counts = {}
    for name, (table, tries) in RATES.items():
        if figures := outcome.measures.get(table):
            counts[name] = round(figures[name] * figures[tries], 6), figures[tries]
    failures_last = sorted(outcome.verdicts, key=lambda v: not v.passed)  # two may share a name
    verdicts = {v.name.lower(): (v.passed, v.measured) for v in failures_last}
    names = {"stages": outcome.stages, "functions": outcome.functions if limits else []}
    return {"counts": counts, "verdicts": verdicts, "warnings": outcome.warnings, **names}


def _observation(each: CaseMargin, row: Row) -> Observation:
    if "error" in row:
        return Observation({}, {FAULTS: False})
    counts: dict[str, Any] = {name: tuple(pair) for name, pair in row["counts"].items()}
    holds = {FAULTS: True} | {name: passed for name, (passed, _) in row["verdicts"].items()}
    for name, limit in each.budget.limits.items():
        if name in counts and name not in each.search.rates:
            holds[name] = counts[name][0] >= limit.value * counts[name][1]
        elif limit.is_time and name.removeprefix(STAGE) in holds:
            name = name.removeprefix(STAGE)
            holds[name] &= holds.pop(f"{name} as written", True)
    return Observation(counts, holds)


def _check_runs(each: CaseMargin, key: str) -> None:
    """Refuse a margin that a failed run leaves in doubt.

    A run that could not be made does no harm only where the budget had already failed.
    """
    margin = each.search.margin()
    for (value, _), row in sorted(each.rows.items()):
        if row.get("bad_input") and (margin.limit == FAULTS or margin.crossings > 1):
            raise InputError(f"{_at(each, key, value)}: {row['error']}")


def _check_rates(each: CaseMargin, key: str) -> None:
    """Refuse a limit on a rate where there was nothing to count."""
    finished = (value for (value, _), row in each.rows.items() if "error" not in row)
    allowed = set(filter(each.search.margin().allows, finished))
    for name in sorted(each.budget.limits.keys() & RATES):
        if uncounted := allowed - each.search.counts(name).keys():
            raise InputError(
                f"{_at(each, key, min(uncounted))}: budget.{name} cannot be checked, as no run "
                f"has any {RATES[name][1]} to score. Narrow the range, or lengthen the run."
            )


def _at(each: CaseMargin, key: str, value: float) -> str:
    where = f"In case {each.case.name}, at" if each.case.name else "At"
    return f"{where} {key}={value:g}"


def _check_names(each: CaseMargin) -> None:
    """Refuse a limit on something that never ran, since it would hold everywhere."""
    rows = [row for row in each.rows.values() if "error" not in row]
    judged = {name for row in rows for name in (*row["counts"], *row["verdicts"])}
    where = f"In case {each.case.name}: " * bool(each.case.name)
    for name in (name.removeprefix(STAGE) for name in each.budget.limits if rows):
        if name in RATES and name not in judged and RATES[name][0] == "focus":
            why = why_no_photos(changed(each.case.scenario, each.timing))
            raise InputError(f"{where}budget.{name} needs photos, and none is taken. {why}")
        if name not in judged:
            raise InputError(f"{where}{never_ran(name, rows[0]['stages'], rows[0]['functions'])}")


def parse_range(key: str, given: object) -> tuple[float, float]:
    """The ends of a range, from "0:600", or from a pair of numbers."""
    parts: Any = list(map(parse_value, given.split(":"))) if isinstance(given, str) else given
    if isinstance(parts, list) and len(parts) == 2:
        low, high = parts
        if all(type(end) in (int, float) and abs(end) < LARGEST for end in parts) and low < high:
            return low, high
    raise InputError(f"Give {key} a range from a lower number to a higher, as in {key}=0:600.")
