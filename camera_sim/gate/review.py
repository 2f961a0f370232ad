"""What a change did, for its reviewer: each figure beside the baseline's, better or worse."""

from dataclasses import dataclass, field, replace

from camera_sim.config.budget_names import FUNCTION
from camera_sim.config.program import ROLE
from camera_sim.gate import growth
from camera_sim.gate.baseline import Snapshot
from camera_sim.gate.budget import Verdict
from camera_sim.gate.comparison import AGAINST
from camera_sim.gate.growth import Growth, change_of

MOST_NAMED = 5  # of the functions, and of the lines, in each direction


@dataclass(frozen=True)
class Size:
    """One size of one run, before and after, in bytes."""

    case: str
    seed: int
    name: str
    before: float
    after: float
    change: float | None


@dataclass(frozen=True)
class Comparison:
    """What changed since the baseline.

    Cycles are of the first case that failed, or else that changed most.
    """

    functions: list[Growth] = field(default_factory=list)  # that grew
    lines: list[Growth] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    case: str = ""
    shrunk_functions: list[Growth] = field(default_factory=list)
    shrunk_lines: list[Growth] = field(default_factory=list)
    total: Growth | None = None
    sizes: list[Size] = field(default_factory=list)


def review(
    runs: list[tuple[Snapshot, Snapshot]], failing: set[str], found: list[str]
) -> Comparison:
    """Compare each run's old and new snapshots. `found` has the differences in their set-up."""
    warnings = [f"Warning: {text[0].lower()}{text[1:]}" for text in dict.fromkeys(found)]
    sizes = [
        Size(new.case, new.seed, name, old.sizes[name], size, change_of(old.sizes[name], size))
        for old, new in runs
        for name, size in new.sizes.items()
        if name in old.sizes
    ]
    # A case's seeds share one build, so a size that they share is given once.
    once: dict[Size, Size] = {}
    for size in sizes:
        once.setdefault(replace(size, seed=0), size)
    sizes = sorted(once.values(), key=lambda size: -magnitude(size.before, size.after))
    shown = [(a, b) for a, b in runs if a.lines and b.lines and (b.case in failing or not failing)]
    if not shown:
        return Comparison(warnings=warnings, sizes=sizes)
    if not failing:
        shown.sort(key=lambda run: -magnitude(run[0].frame_cycles, run[1].frame_cycles))
    old, new = shown[0]
    functions, lines = growth.of_names(old.functions, new.functions), growth.of_lines(old, new)
    return Comparison(
        _largest(functions, 1),
        _largest(lines, 1),
        warnings,
        new.case,
        _largest(functions, -1),
        _largest(lines, -1),
        Growth("total", "", old.frame_cycles, new.frame_cycles),
        sizes,
    )


def magnitude(before: float | None, after: float) -> float:
    """The size of a change, by which figures of different units are ranked.

    One with no `before` comes last.
    """
    if before is None:
        return -1
    change = change_of(before, after)
    return float("inf") if change is None else abs(change)


def _largest(ranked: list[Growth], sign: int) -> list[Growth]:
    """The largest changes in one direction, without those that are slight beside the first."""
    moved = [change for change in ranked if sign * change.cycles >= 0.5][:MOST_NAMED]
    return [change for change in moved if change.cycles / moved[0].cycles >= 0.02]


def with_measured(snapshot: Snapshot, verdicts: list[Verdict]) -> Snapshot:
    """The snapshot, with the figures that its budget judged, for `with_before` to find."""
    own = (verdict for verdict in verdicts if not verdict.name.endswith(AGAINST))
    measured = {_figure(v.name, v.unit, v.percentile): v.measured for v in own}
    return snapshot.model_copy(update={"measured": measured})


def with_before(verdicts: list[Verdict], old: Snapshot) -> list[Verdict]:
    """A budget's verdicts, each with the same figure of the baseline if that holds it."""
    known = {_figure(name, "bytes"): size for name, size in old.sizes.items()}
    known |= {_figure(name, unit): n for name, n in old.scores.items() for unit in ("", "mm")}
    worst = {
        prefix + name: calls.worst.cycles
        for name, calls in (old.calls or {}).items()
        for prefix in ("", FUNCTION)
    }
    worst |= {name.lower(): frame.cycles for name, frame in old.worst.items()}
    worst.pop("frame", None)  # in a budget, that is the whole frame
    if old.frame_ms is None:
        worst[ROLE] = old.frame_cycles
    for name, cycles in worst.items():
        known[_figure(name, "cycles", 100)] = cycles
        known[_figure(name, "ms", 100)] = cycles / old.clock_mhz / 1e3
    known |= old.measured
    return [replace(v, before=known.get(_figure(v.name, v.unit, v.percentile))) for v in verdicts]


def _figure(name: str, unit: str, percentile: float | None = None) -> str:
    return name + f", {unit}" * bool(unit) + (f", p{percentile:g}" if percentile else "")
