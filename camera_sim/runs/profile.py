"""A profiled run's cycles, gathered by stage, call path, function and line."""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

from camera_sim.errors import InputError
from camera_sim.report.words import listed
from camera_sim.runs.results import Run
from simd_emu.errors import Place
from simd_emu.profiler.profiler import Cost, Tally

K = TypeVar("K", bound=Hashable)
START = "start"


def blamed(tally: Tally) -> Place:
    """The line that an instruction's cycles are charged to.

    Soft float and the like are charged to the line that called for them.
    """
    own = [place for place in tally.places if not place.in_support]
    return next((place for place in own if place.line), own[0] if own else tally.places[0])


def _continues(tally: Tally, parts: list[range]) -> bool:
    """Whether a function is calling a part of itself that GCC has split off."""
    itself = tally.called[:1] == tally.called[1:2]
    return itself and any(tally.address in part and tally.caller not in part for part in parts)


@dataclass(frozen=True)
class Profile:
    """A profiled run's cycles. Each way of gathering adds up to `total`, apart from `inclusive`."""

    run: Run
    only: frozenset[str] | None = None  # the stages to count
    frame: int | None = None  # the run's `profiled_frame`

    def counts(self, stage: str) -> bool:
        return self.only is None or stage in self.only

    @cached_property
    def start(self) -> "Profile":
        return replace(self, only=frozenset(self.stages.keys() & {START}))

    @cached_property
    def steady(self) -> "Profile":
        """The profile of all but `start`."""
        return replace(self, only=frozenset(self.stages.keys() - {START}))

    @cached_property
    def tallies(self) -> dict[str, list[Tally]]:
        return {
            role: [tally for tally in profiler.tallies() if self.counts(tally.stage)]
            for role, profiler in self.run.profilers.items()
        }

    @cached_property
    def frames(self) -> Counter[int]:
        """The cycles of each frame in which something ran."""
        cycles: Counter[int] = Counter()
        for stage, frames in self.run.stage_cycles.items():
            if self.counts(stage):
                cycles.update({n: spent for n, spent in frames.items() if self.frame in (None, n)})
        return cycles

    @cached_property
    def total(self) -> int:
        return self.frames.total()

    @cached_property
    def stages(self) -> dict[str, Cost]:
        return self.by(lambda tally: tally.stage)

    @cached_property
    def functions(self) -> dict[str, Cost]:
        return self.by(lambda tally: tally.places[0].function)

    @cached_property
    def lines(self) -> dict[Place, Cost]:
        return self.by(blamed)

    @cached_property
    def paths(self) -> dict[tuple[str, ...], Cost]:
        """The cost of each call path: the stage, and then each function from the outermost."""
        return self.by(lambda tally: (tally.stage, *(p.function for p in reversed(tally.places))))

    @cached_property
    def inclusive(self) -> dict[str, int]:
        cycles: dict[str, int] = defaultdict(int)
        for (_, *functions), cost in self.paths.items():
            for function in dict.fromkeys(functions):
                cycles[function] += cost.cycles
        return dict(cycles)

    @cached_property
    def calls(self) -> dict[str, tuple[int, int]]:
        """How often each function was called, and those calls' cycles. No inlined copy is in it."""
        counts: Counter[str] = Counter()
        cycles: Counter[str] = Counter()
        for role, tallies in self.tallies.items():
            program = self.run.images[role].program
            parts = [span for span, name in program.functions if ".part." in name]
            for tally in tallies:
                if tally.calls and not _continues(tally, parts):
                    counts[tally.called[0]] += tally.calls
                cycles.update(dict.fromkeys(tally.called, tally.cost.cycles))
        return {function: (count, cycles[function]) for function, count in counts.items()}

    def by(self, key: Callable[[Tally], K]) -> dict[K, Cost]:
        """The costs, gathered by `key`, the dearest first."""
        costs: dict[K, list[Cost]] = defaultdict(list)
        for tallies in self.tallies.values():
            for tally in tallies:
                costs[key(tally)].append(tally.cost)
        totals = {name: Cost.total(some) for name, some in costs.items()}
        return dict(sorted(totals.items(), key=lambda item: -item[1].cycles))


def narrowed(run: Run, stage: str | None, frame: int | None) -> Profile:
    """The run's profile, of one stage or frame, if they are given.

    `frame` is the run's `profiled_frame`.
    """
    profile = Profile(run, frame=frame)
    if frame is not None and not profile.frames:
        nearest = min(Profile(run).frames, key=lambda other: abs(other - frame))
        raise InputError(
            f"No firmware ran in frame {frame}. The nearest that has some is {nearest}."
        )
    if stage is None:
        return profile
    if not (found := frozenset(name for name in profile.stages if name.lower() == stage.lower())):
        where = "" if frame is None else f" in frame {frame}"
        raise InputError(f"No stage {stage} ran{where}. There was {listed(list(profile.stages))}.")
    return replace(profile, only=found & {stage} or found)
