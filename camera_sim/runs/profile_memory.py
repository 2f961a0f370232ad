"""A profiled run's memory: waits by variable, the best use of scratch RAM, and sizes by symbol."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from camera_sim.runs.profile import Profile
from camera_sim.runs.results import Run
from simd_emu.elf import Program
from simd_emu.elf.names import demangled, source_name, variable_name
from simd_emu.elf.symbols import Symbol
from simd_emu.profiler.profiler import Tally
from simd_emu.profiler.variables import Accesses, Variable, partition

CODE, SDRAM, SCRATCH = "code", "SDRAM", "scratch"
GRAIN = 8  # bytes; an array takes whole ones of scratch RAM, which leaves room to align the next
# A user's own code reads these, but a library or the compiler defines them.
_NOT_DECLARED = re.compile(r"__|_ZT|_impure|_ctype|switch\.table\.|CSWTCH\.|std(in|out|err)$")

Owned = tuple[Program | None, Variable]  # the stack, the frame and the like are no one program's


@dataclass(frozen=True)
class Use:
    """The accesses to one variable, by all the roles that have it."""

    name: str  # no other has it
    memory: str | None  # this and the size are known only of a symbol
    size: int | None
    accesses: Accesses
    start_waits: int
    saving: int  # the cycles that moving it to scratch RAM would save; 0 if it cannot be moved
    start_saving: int


@dataclass(frozen=True)
class Size:
    name: str
    role: str
    memory: str
    size: int


def programs_of(run: Run) -> dict[Program, str]:
    """Each of the run's programs, with the first role that it fills."""
    return {image.program: role for role, image in reversed(run.images.items())}


def uses(profile: Profile) -> list[Use]:
    """The use of each variable, the longest waits first.

    They add up to the profile's cycles of memory.
    """
    roles, images = programs_of(profile.run), profile.run.images.values()
    editable = {image.program for image in images if image.own} or set(roles)
    whole, start = _accesses(profile), _accesses(profile.start)
    kept, kept_in_start = _kept(profile, list(whole)), _kept(profile.start, list(whole))
    own = _reached_by_own_code(profile)
    found = []
    for key, name in _names(list(whole), roles).items():
        program, symbol = key[0], key[1].symbol
        memory = _memory_of(program, symbol.span.start) if program and symbol else None
        movable = program in editable and symbol and _is_declared(symbol, own[program])
        waits, start_waits = whole[key].wait_cycles, start[key].wait_cycles
        savings = max(waits - kept[key], 0), max(start_waits - kept_in_start[key], 0)
        size = len(symbol.span) if symbol else None
        saving, start_saving = savings if movable else (0, 0)
        found.append(Use(name, memory, size, whole[key], start_waits, saving, start_saving))
    return sorted(found, key=lambda u: (-u.accesses.wait_cycles, -u.accesses.reads, u.name))


def best_for_scratch(found: Sequence[Use], room: int) -> list[Use]:
    """The variables that save most in `room` bytes.

    What they save in `start` only settles a tie.
    """
    useful = [use for use in found if use.saving]
    tie = 1 / (1 + sum(use.start_saving for use in useful))
    values = [use.saving - use.start_saving * (1 - tie) for use in useful]
    weights = [room_for(use) // GRAIN for use in useful]
    return [useful[n] for n in knapsack(weights, values, room // GRAIN)]


def room_for(use: Use) -> int:
    return -(-(use.size or 0) // GRAIN) * GRAIN


def knapsack(weights: Sequence[int], values: Sequence[float], capacity: int) -> list[int]:
    """The items with the greatest value that fit, by dynamic programming over the capacity."""
    fitting = [item for item, weight in enumerate(weights) if weight <= capacity]
    if sum(weights[item] for item in fitting) <= capacity:
        return fitting
    best, taken = np.zeros(capacity + 1), []
    for item in fitting:
        weight = weights[item]
        with_it = best[: len(best) - weight] + values[item]
        taken.append(np.packbits(with_it > best[weight:], bitorder="little"))
        np.maximum(best[weight:], with_it, out=best[weight:])
    chosen = []
    for item, bits in zip(reversed(fitting), reversed(taken), strict=True):
        left = capacity - weights[item]
        if left >= 0 and bits[left >> 3] >> (left & 7) & 1:
            chosen.append(item)
            capacity = left
    return chosen[::-1]


def sizes(run: Run) -> list[Size]:
    """The size of each function and variable, the largest first.

    With what no symbol covers, they add up to each program's sizes.
    """
    found = [size for item in programs_of(run).items() for size in _sizes_in(*item)]
    return sorted(found, key=lambda size: (-size.size, size.name))


def _sizes_in(program: Program, role: str) -> Iterator[Size]:
    symbols = program.sized_symbols
    starts, owners = partition([symbol.span for symbol in symbols])
    taken: Counter[tuple[Symbol, str]] = Counter()
    for (start, stop), owner in zip(itertools.pairwise(starts), owners, strict=False):
        if owner >= 0 and (memory := _memory_of(program, start)):
            taken[symbols[owner], memory] += stop - start
    left = {CODE: program.size(code=True), SDRAM: program.size(code=False)}
    left[SCRATCH] = program.scratch_bytes
    for (symbol, memory), size in taken.items():
        left[memory] -= size
        is_data = symbol.kind == "OBJECT"
        name = variable_name(symbol.name) if is_data else demangled(source_name(symbol.name))
        yield Size(name, role, memory, size)
    yield from (Size("other", role, memory, size) for memory, size in left.items() if size)


def _memory_of(program: Program, address: int) -> str | None:
    for region in program.regions:
        if region.counted and address in region.span:
            return CODE if region.code else SCRATCH if region.scratch else SDRAM
    return None


def _owned(run: Run, role: str, variable: Variable) -> Owned:
    return run.images[role].program if variable.symbol else None, variable


def _accesses(profile: Profile) -> dict[Owned, Accesses]:
    found: dict[Owned, Accesses] = defaultdict(Accesses)
    for role, profiler in profile.run.profilers.items():
        for (stage, variable), accesses in profiler.accesses.items():
            if profile.counts(stage):
                found[_owned(profile.run, role, variable)] += accesses
    return found


def _overlap(one: range, other: range) -> int:
    return max(min(one.stop, other.stop) - max(one.start, other.start), 0)


def _reached_by_own_code(profile: Profile) -> dict[Program | None, set[range]]:
    """The addresses that the user's code reached, itself or through a call such as `memcpy`."""
    found: dict[Program | None, set[range]] = defaultdict(set)
    for role, tallies in profile.tallies.items():
        for tally in (tally for tally in tallies if tally.reached):
            doers = (
                p for p in tally.places if not (p.in_support and p.function[:3] in ("mem", "str"))
            )
            if not next(doers, tally.places[0]).in_support:
                found[profile.run.images[role].program].add(tally.reached)
    return found


def _is_declared(symbol: Symbol, reached: set[range]) -> bool:
    """Whether it seems to be in the user's source, and not in a library's."""
    return not _NOT_DECLARED.match(symbol.name) and any(_overlap(symbol.span, r) for r in reached)


def _sets_up_variables(run: Run, tally: Tally) -> bool:
    in_start_up = run.execution is not None and "main" not in tally.called
    return in_start_up and tally.called[0] in ("memset", "memcpy")


def _kept(profile: Profile, keys: list[Owned]) -> Counter[Owned]:
    """The cycles of each variable's waits that moving it would not save.

    A jump can no longer start during them. And a program's start-up code, which sweeps over all
    the variables, must then fetch its first values from SDRAM.
    """
    found: Counter[Owned] = Counter()
    for role, tallies in profile.tallies.items():
        for tally in tallies:
            for variable in tally.variables if tally.hidden else ():
                found[_owned(profile.run, role, variable)] += tally.hidden // len(tally.variables)
            if tally.cost.memory and _sets_up_variables(profile.run, tally):
                for program, variable in keys:
                    swept = _overlap(variable.symbol.span, tally.reached) if variable.symbol else 0
                    found[program, variable] += tally.cost.memory * swept // len(tally.reached)
    return found


def _names(keys: list[Owned], roles: dict[Program, str]) -> dict[Owned, str]:
    """A name for each variable. Those that share one gain the least that tells them all apart."""
    sharing: dict[str, list[Owned]] = defaultdict(list)
    for key in keys:
        sharing[key[1].name].append(key)
    names: dict[Owned, str] = {}
    for name, group in sharing.items():
        symbols = {(p, v): (roles[p], v.symbol) for p, v in group if p and v.symbol}
        names |= {key: f"the {name}" if symbols else name for key in group if key not in symbols}
        choices = [
            [name] * len(symbols),
            [f"{name} ({role})" for role, _ in symbols.values()],
            [f"{name} ({s.file})" if s.file else name for _, s in symbols.values()],
            [f"{name} ({role}, {s.span.start:08x})" for role, s in symbols.values()],
        ]
        apart = next(choice for choice in choices if len(set(choice)) == len(choice))
        names |= zip(symbols, apart, strict=True)
    return names
