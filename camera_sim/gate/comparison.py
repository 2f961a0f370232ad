"""What has grown or got worse since a baseline."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from camera_sim.config.budget_names import FUNCTION
from camera_sim.config.loading import is_shipped_value
from camera_sim.config.program import ROLE
from camera_sim.errors import InputError
from camera_sim.gate.baseline import Calls, Snapshot, Worst
from camera_sim.gate.budget import MEASURES, SIZES, Budget, Verdict
from simd_emu.elf.names import goes_by

TRIVIAL = 0.1  # of the tolerance, as a share of the whole frame's cycles
SHARE_TOLERANCE = 0.02  # by which AUC and the keeper rate may fall
ERROR_TOLERANCE, TRIVIAL_MM = 0.1, 2  # by which the focus error may grow
AGAINST = " against the baseline"  # ends the name of each verdict from here
OURS = "camera_sim"  # the key of our own version in a toolchain


def compare(old: Snapshot, new: Snapshot, budget: Budget) -> list[Verdict]:
    """The verdicts on a run against its baseline.

    Time may grow neither in cycles nor, through the clock, in milliseconds.
    """
    refuse_other_kind(old, new)
    room = _room_for_functions(old, new, budget)
    totals = old.frame_cycles, new.frame_cycles
    if new.frame_ms is None:
        verdicts, extra = _times_of_program(old, new, budget, room), 0.0
    else:
        verdicts, extra = _times(old.stages, new.stages, *totals, budget, room)
    if old.worst_cycles and new.worst_cycles and new.frame_ms is not None:
        before, after = ({n: w.cycles for n, w in s.worst.items()} for s in (old, new))
        totals = old.worst_cycles.cycles, new.worst_cycles.cycles
        frames = {name.lower(): worst.frame for name, worst in new.worst.items()}
        verdicts += [
            replace(v, name=f"worst {v.name}", frame=frames.get(v.name, new.worst_cycles.frame))
            for v in _times(before, after, *totals, budget, room)[0]
        ]
    verdicts += _functions(old, new, budget)
    if new.clock_mhz < old.clock_mhz:
        verdicts = [_in_ms(verdict, old.clock_mhz, new.clock_mhz) for verdict in verdicts]
    if old.frame_ms is not None and new.frame_ms is not None:
        limit = old.frame_ms * (1 + budget.tolerances.get("frame", budget.tolerance))
        limit += extra / old.clock_mhz / 1e3
        passed = new.frame_ms <= limit
        verdicts.append(Verdict("frame", passed, new.frame_ms, limit, "ms", before=old.frame_ms))
    verdicts += [*_scores(old, new, budget), *_sizes(old, new, budget)]
    return [replace(v, name=v.name + AGAINST) for v in verdicts]


def refuse_other_kind(old: Snapshot, new: Snapshot) -> None:
    was, now = ("a program" if run.frame_ms is None else "a camera run" for run in (old, new))
    if was != now:
        raise InputError(f"The baseline is of {was}, and this is {now}. Save a new one.")


def _times(
    old: dict[str, float],
    new: dict[str, float],
    old_total: float,
    total: float,
    budget: Budget,
    room: dict[str, float],
) -> tuple[list[Verdict], float]:
    """Verdicts on each stage that both runs have, and on the total, which covers the new ones.

    Also the cycles that stages took by a tolerance of their own, or by the `room` that their
    functions' tolerances give them. The total may take those too.
    """
    old, new = ({name.lower(): n for name, n in stages.items()} for stages in (old, new))
    gone, come = (sum(a[name] for name in a.keys() - b.keys()) for a, b in ((old, new), (new, old)))
    heirs, merged = _heirs(old, new), max(0, gone - come)
    verdicts, extra = [], 0.0
    for name in (name for name in new if name in old):
        allowed = budget.tolerance * max(old[name], TRIVIAL * old_total)
        allowed += min(merged, heirs.get(name, 0))
        if name in budget.tolerances:
            usual, allowed = budget.tolerance * old[name], budget.tolerances[name] * old[name]
            extra += max(0, min(new[name] - old[name], allowed) - usual) * (name != "start")
        elif name in room:
            allowed += room[name] * old[name]
            extra += room[name] * old[name]
        verdicts.append(_at_most(name, old[name], new[name], old[name] + allowed))
    limit = old_total * (1 + budget.tolerances.get("frame", budget.tolerance)) + extra
    return [*verdicts, _at_most("total", old_total, total, limit)], extra


def _times_of_program(
    old: Snapshot, new: Snapshot, budget: Budget, room: dict[str, float]
) -> list[Verdict]:
    """The verdicts on a program's stages and its total.

    As in a budget, `program` is the total. With no marks it is also the only stage.
    """
    tolerances = dict(budget.tolerances)
    room = {stage: share for stage, share in room.items() if stage not in tolerances}
    tolerances["frame"] = tolerances.pop(ROLE, budget.tolerance)
    totals, budget = (old.frame_cycles, new.frame_cycles), replace(budget, tolerances=tolerances)
    *stages, total = _times(old.stages, new.stages, *totals, budget, room)[0]
    return [*(stage for stage in stages if stage.name != ROLE), replace(total, name=ROLE)]


def _room_for_functions(old: Snapshot, new: Snapshot, budget: Budget) -> dict[str, float]:
    """The share of each stage that its functions took by tolerances wider than the usual one."""
    wide = {f: share for f, share in budget.function_tolerances.items() if share > budget.tolerance}
    if not wide:
        return {}
    whole, allowed, grown, usual = (defaultdict[str, float](float) for _ in range(4))
    for run in (old, new):
        for path in run.paths:
            stage, functions = path.names[0].lower(), path.names[1:]
            shares = [s for name, s in wide.items() if any(goes_by(f, name) for f in functions)]
            if run is old:
                whole[stage] += path.cycles
                allowed[stage] += max(shares, default=0) * path.cycles
                usual[stage] += bool(shares) * budget.tolerance * path.cycles
            grown[stage] += bool(shares) * (path.cycles if run is new else -path.cycles)
    return {
        stage: max(0, min(grown[stage], allowed[stage]) - usual[stage]) / cycles
        for stage, cycles in whole.items()
        if cycles > 0
    }


def _functions(old: Snapshot, new: Snapshot, budget: Budget) -> Iterator[Verdict]:
    """The verdicts on the functions that have a tolerance.

    Where it did not run, it took no cycles.
    """
    idle = Calls(cycles=0, worst=Worst(cycles=0, frame=0))
    for function, share in budget.function_tolerances.items():
        if old.calls is None:
            raise _not_held(function)
        if new.calls is None:
            raise InputError(
                f"{function} is a stage's name too. Write budget.{FUNCTION}{function}."
            )
        was, now = ((run.calls or {}).get(function, idle) for run in (old, new))
        name = FUNCTION + function
        yield _at_most(name, was.cycles, now.cycles, was.cycles * (1 + share))
        if new.frame_ms is not None:
            before, after = was.worst.cycles, now.worst.cycles
            worst = _at_most(f"worst {name}", before, after, before * (1 + share))
            yield replace(worst, frame=now.worst.frame)


def _sizes(old: Snapshot, new: Snapshot, budget: Budget) -> Iterator[Verdict]:
    """The verdicts on the sizes that have a tolerance."""
    for name in (name for name in SIZES if name in budget.measure_tolerances):
        if name not in new.sizes:
            raise InputError(f"budget.{name} has a tolerance, but this run has no such size.")
        if (before := old.sizes.get(name)) is None:
            raise _not_held(name)
        limit = math.floor(round(before * (1 + budget.measure_tolerances[name]), 6))
        yield _at_most(name, before, new.sizes[name], limit, "bytes")


def _not_held(name: str) -> InputError:
    return InputError(
        f"budget.{name} has a tolerance, but the baseline does not hold that figure for every "
        "run. Save a new one: give --save-baseline without --baseline."
    )


def _heirs(old: dict[str, float], new: dict[str, float]) -> dict[str, float]:
    """The cycles that each stage inherits from stages that have gone.

    Where a mark was removed, its cycles went to the stage before it, or else the first.
    """
    kept = [name for name in old if name in new and name != "start"]
    heirs: dict[str, float] = defaultdict(float)
    heir = kept[0] if kept else ""
    for name, cycles in old.items():
        heir = name if name in kept else heir
        heirs[heir] += cycles * (name not in new)
    return heirs


def _at_most(name: str, before: float, now: float, limit: float, unit: str = "cycles") -> Verdict:
    return Verdict(name, now <= limit + 1e-6, now, limit, unit, before=before)  # sums round


def _in_ms(verdict: Verdict, old_mhz: float, new_mhz: float) -> Verdict:
    ms, limit = verdict.measured / new_mhz / 1e3, verdict.limit / old_mhz / 1e3
    before = verdict.before and verdict.before / old_mhz / 1e3
    return replace(verdict, passed=ms <= limit, measured=ms, limit=limit, unit="ms", before=before)


def _scores(old: Snapshot, new: Snapshot, budget: Budget) -> Iterator[Verdict]:
    for name, before in old.scores.items():
        if name not in MEASURES:
            continue  # from a later release
        if (after := new.scores.get(name)) is None:
            raise InputError(
                f"The baseline has {name}, and this run has no {MEASURES[name].needs}. "
                "Restore that, or save a new baseline."
            )
        if MEASURES[name].at_least:
            limit = max(0, before - budget.measure_tolerances.get(name, SHARE_TOLERANCE))
            yield Verdict(
                name, after >= limit - 1e-9, after, limit, "", at_least=True, before=before
            )
        else:
            usual = max(before * ERROR_TOLERANCE, TRIVIAL_MM)
            own = budget.measure_tolerances.get(name)
            limit = before + (usual if own is None else before * own)
            yield Verdict(name, after <= limit, after, limit, "mm", before=before)


def other_version(old: Snapshot, new: Snapshot) -> str:
    """What to know of a baseline that another version saved. It is empty if this one did."""
    was, now = (run.toolchain.get(OURS, "of an unknown version") for run in (old, new))
    if was == now:
        return ""
    return (
        f"The baseline was saved by camera-sim {was}, and this is {now}, which may count cycles "
        "and scores differently. Save it again from the firmware that it was made with."
    )


def hardware_changes(old: Snapshot, new: Snapshot) -> list[str]:
    """How the hardware differs from the baseline's, as a phrase for each key.

    A key that is newer than the baseline differs only if the user has changed it.
    """
    hardware = {
        key: value
        for key, value in new.hardware.items()
        if key in old.hardware or not is_shipped_value(key, value)
    }
    return _changes(old.hardware, hardware)


def _changes(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    return [
        f"{key} was {old.get(key, 'unset')} and is {new.get(key, 'unset')}"
        for key in old | new
        if old.get(key) != new.get(key)
    ]


def differences(old: Snapshot, new: Snapshot) -> list[str]:
    """Warnings of what differs in the set-up of the two runs, and in their stages."""
    tools = [{k: v for k, v in run.toolchain.items() if k != OURS} for run in (old, new)]
    warnings = [note] if (note := other_version(old, new)) else []
    for what, changes in (
        ("hardware profile", hardware_changes(old, new)),
        ("toolchain", _changes(*tools)),
        ("scenario", _changes(*(run.settings | {"seed": run.seed} for run in (old, new)))),
    ):
        if changes:
            warnings.append(f"The {what} differs from the baseline's: {'; '.join(changes)}.")
    if gone := [name for name in old.stages if name not in new.stages]:
        warnings.append(f"The baseline's stages {', '.join(gone)} did not run.")
    if come := [name for name in new.stages if name not in old.stages]:
        warnings.append(f"The stages {', '.join(come)} are new, and count only in the total.")
    return warnings
