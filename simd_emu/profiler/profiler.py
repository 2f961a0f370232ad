"""Collect the tallies after each call, and give them names."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simd_emu.cpu import hazards, isa, rows
from simd_emu.cpu import tally_layout as at
from simd_emu.cpu.translation import regions
from simd_emu.elf import Program
from simd_emu.elf.names import short_names, source_name
from simd_emu.errors import Place
from simd_emu.host import state
from simd_emu.memory.board import Board
from simd_emu.profiler.moves import CALLERS, moved_instructions
from simd_emu.profiler.variables import Accesses, Variable, Variables


@dataclass(frozen=True)
class Cost:
    runs: int = 0  # instructions
    compute: int = 0
    memory: int = 0  # wait states and cache misses, the vector unit's too
    stalls: int = 0  # load-use, taken branches and jumps
    vector: int = 0
    overlap: int = 0  # what parallel loops save, below zero, and their fork and join
    lanes_on: int = 0
    lanes_masked: int = 0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost.total((self, other))

    @staticmethod
    def total(costs: Iterable["Cost"]) -> "Cost":
        return Cost(*map(sum, zip(*(vars(cost).values() for cost in costs), strict=True)))

    @property
    def cycles(self) -> int:
        return self.compute + self.memory + self.stalls + self.vector + self.overlap

    @property
    def lane_use(self) -> float | None:
        """The share of lanes that gathers had switched on. Other operations have no mask."""
        return self.lanes_on / self.lanes_masked if self.lanes_masked else None


@dataclass(frozen=True)
class Tally:
    stage: str
    address: int
    places: tuple[Place, ...]  # its own first, then each call that led to it
    cost: Cost
    called: tuple[str, ...]  # those of the functions on that path that were not inlined
    calls: int  # of the first of them, that began here
    caller: int | None  # the address of the call, unless the host made it
    reached: range  # from the lowest address that it read or wrote, to the highest
    variables: tuple[Variable, ...]  # at those two
    hidden: int  # the cycles that the jump after it saved, by starting during its waits


@dataclass(frozen=True)
class CallCosts:
    functions: dict[str, int]  # cycles, with all that each calls, under each of its names
    vector: dict[str, int]  # the vector unit's own cycles, by stage
    # Cycles that crossed a mark, by the stage that they were written in, that which counted them,
    # and the address of their instruction or call.
    moved: dict[tuple[str, str, int], int]


def _about_rows(program: Program, code: rows.Code) -> NDArray[np.int32]:
    about = np.zeros((len(code.rows), at.ABOUT_FIELDS), np.int32)
    numbers: dict[object, int] = {}
    for span, name in sorted(program.functions, key=lambda function: -len(function[0])):
        if (row := code.row_at(span.start)) is not None:
            # The routines of -msave-restore run into one another.
            family = name.rstrip("0123456789") if name.startswith("__riscv_") else source_name(name)
            about[row : row + (len(span) >> code.shift), at.FUNCTION] = numbers.setdefault(
                family, len(numbers) + 1
            )
    for row in np.flatnonzero(about[:, at.FUNCTION] == 0).tolist():  # assembly with only labels
        name = program.debug.places(code.address_of(row))[-1].function
        about[row, at.FUNCTION] = numbers.setdefault(name, len(numbers) + 1)
    transfers = np.isin(code.rows[:, rows.KIND], (isa.BRANCH, isa.JUMP, isa.JUMP_REGISTER))
    for row in np.flatnonzero(transfers).tolist():
        scope = frozenset(place.function for place in program.debug.places(code.address_of(row)))
        about[row, at.SCOPE] = numbers.setdefault(scope, len(numbers) + 1)
    own, kind = about[:, at.FUNCTION], code.rows[:, rows.KIND]
    stays = (own[code.rows[:, rows.TARGET]] == own) & (code.rows[:, rows.DEPTH] == 0)
    stays &= (kind == isa.JUMP) | (kind == isa.BRANCH) & (own[code.rows[:, rows.NEXT]] == own)
    code.rows[:, rows.LEAVES], code.rows[:, rows.TALLY] = transfers & ~stays, 0
    bounds = regions.bounds(code, [span.start for span, _ in program.functions if span])
    for field, ends in ((at.FIRST, bounds[:-1]), (at.STOP, bounds[1:])):
        about[:, field] = np.repeat(ends, np.diff(bounds))
    return about


class Profiler:
    def __init__(
        self, program: Program, code: rows.Code, board: Board, stack: range, heap: range | None
    ) -> None:
        self.program, self.code, self._board, self._stack = program, code, board, stack
        self.variables = Variables(program, board.words)
        self.variables.label("heap", heap or range(0))
        self.variables.label("stack", stack)
        self.accesses: dict[tuple[str, Variable], Accesses] = defaultdict(Accesses)  # by stage
        self._words = np.zeros(at.WORDS, np.int64)
        self._words[[at.USED, at.LOWEST_SP, at.STACK_START]] = 1, stack.stop, stack.start
        self._about = _about_rows(program, code)
        self._words[at.ABOUT_ROWS] = self._about.ctypes.data
        board.words[state.PROFILE] = self._words.ctypes.data
        self._places: list[tuple[Place, ...]] = [()]
        self._called: list[tuple[str, ...]] = [()]
        self._paths: list[tuple[int, ...]] = [()]  # the stage and row of each, and of its callers
        self._listed: list[Tally] | None = None
        # Tallies that count under the same functions share a scope. These have each one's number.
        self._scopes: dict[frozenset[str], int] = {frozenset(): 0}
        self._scope_of = np.zeros(1, np.intp)
        self._moved = moved_instructions(program)
        self._moved_tallies: dict[int, tuple[int, int]] = {}  # the written stage, and the address
        self._totals: dict[tuple[str, bool], NDArray[np.int64]] = {}

    @property
    def stack_bytes(self) -> int:
        return self._stack.stop - int(self._words[at.LOWEST_SP])

    @property
    def deepest_path(self) -> tuple[Place, ...]:
        """Where the stack was at its deepest, from the innermost call. Recursion shows once."""
        self._name(self._tallies)
        return self._places[int(self._words[at.DEEPEST])]

    @property
    def vector_registers(self) -> int:
        """How many vector registers are in use, up to the highest that an operation has named."""
        return int(self._board.words[state.VECTOR_HIGHEST]) + 1

    @property
    def _tallies(self) -> NDArray[np.int64]:
        return self._words[at.TALLIES :].reshape(-1, at.FIELDS)[: self._words[at.USED]]

    @property
    def _stages_seen(self) -> list[int]:
        return [n - 1 for n in np.bincount(self._tallies[:, at.STAGE] + 1).nonzero()[0].tolist()]

    def begin(self) -> None:
        self._words[at.CURRENT] = self._words[at.CONTEXTS] = 0
        self._words[at.CALLED] = 1
        self._board.words[[state.VECTOR_WAITED, state.LANES_ON, state.LANES_MASKED]] = 0
        self._tallies[:, at.RUNS :] = 0
        self.variables.begin(self._stages_seen)

    def retire(self, row: int, extra: int) -> None:
        """Count an instruction that the engine left to the host."""
        cost, stall, tally = self.code.rows[row, [rows.COST, rows.STALL, rows.TALLY]]
        self._tallies[tally, [at.RUNS, at.COMPUTE, at.STALLS]] += 1, cost - stall, stall + extra
        self._tallies[tally, at.CALLS] += self._words[at.CALLED]
        self._words[at.CALLED] = 0

    def collect(self, first_stage: str, only: bool = False, keep: bool = True) -> CallCosts:
        """The costs of the latest call. With `keep`, it is added to `tallies` and `accesses`.

        `first_stage` takes what came before the first mark, or with `only` all of the call.
        """
        tallies = self._tallies
        self._name(tallies)
        if keep:
            self._listed = None
            counts = tallies[:, at.RUNS :].copy()
            earlier = self._totals.get((first_stage, only), counts[:0])
            counts[: len(earlier)] += earlier
            self._totals[first_stage, only] = counts
            for stage in self._stages_seen:
                for variable, accesses in self.variables.counted(stage):
                    self.accesses[self._stage(stage, first_stage, only), variable] += accesses

        cycles = tallies[:, at.COMPUTE : at.OVERLAP + 1].sum(axis=1)
        by_scope = np.zeros(len(self._scopes), np.int64)
        np.add.at(by_scope, self._scope_of, cycles)
        functions: Counter[str] = Counter()
        for scope, spent in zip(self._scopes, by_scope.tolist(), strict=True):
            for name in scope if spent else ():
                functions[name] += spent
        vector: Counter[str] = Counter()
        for stage, spent in tallies[tallies[:, at.VECTOR] > 0][:, [at.STAGE, at.VECTOR]].tolist():
            vector[self._stage(stage, first_stage, only)] += spent
        moved: Counter[tuple[str, str, int]] = Counter()
        for number, (written, address) in self._moved_tallies.items():
            stages = [
                self._stage(n, first_stage, only) for n in (written, tallies[number, at.STAGE])
            ]
            if cycles[number] and stages[0] != stages[1]:
                moved[stages[0], stages[1], address] += int(cycles[number])
        called = {name: n for name, n in sorted(functions.items()) if n}
        return CallCosts(called, dict(vector), dict(moved))

    def tallies(self) -> list[Tally]:
        """The tallies, in an order that does not depend on which engine met them first."""
        if self._listed is None:
            self._listed = self._list()
        return list(self._listed)

    def _list(self) -> list[Tally]:
        keys = self._tallies[:, [at.STAGE, at.ROW, at.CONTEXT, at.LOW, at.HIGH]].tolist()
        addresses = [self.code.address_of(key[1]) for key in keys]
        found = []
        for call, totals in self._totals.items():
            for number in sorted(totals[:, 0].nonzero()[0].tolist(), key=self._paths.__getitem__):
                stage, row, context, low, high = keys[number]
                *counts, calls = totals[number].tolist()
                cost = Cost(*counts)
                tally = Tally(
                    self._stage(stage, *call),
                    addresses[number],
                    self._places[number],
                    cost,
                    self._called[number],
                    calls,
                    addresses[context] if context else None,
                    range(low - 1, high) if low else range(0),
                    tuple(dict.fromkeys(self.variables.at(end - 1) for end in (low, high) if end)),
                    self._hidden(row, cost),
                )
                found.append(tally)
        return found

    def _hidden(self, row: int, cost: Cost) -> int:
        """The cycles of a row's waits that a following jump hides.

        See `cpu/hazards.py`. A vector operation is long enough without its waits.
        """
        if not cost.memory or cost.vector or self.code.rows[row, rows.PACE] != hazards.RUN:
            return 0
        words, lead = self._board.words, self.code.rows[row, rows.COST] - 1
        wait = words[state.CACHE_MISS if words[state.CACHE_SETS] else state.SDRAM_WAIT]
        return int(cost.memory // wait * np.clip(words[state.JUMP_OVERLAP] - lead, 0, wait))

    def _stage(self, number: int, first_stage: str, only: bool) -> str:
        return first_stage if only or number < 0 else self.program.stage_name(number)

    def _name(self, tallies: NDArray[np.int64]) -> None:
        if len(tallies) == len(self._places):
            return
        scopes, numbers = list(self._scopes), self._scope_of.tolist()
        new = tallies[len(self._places) :, [at.CONTEXT, at.ROW, at.STAGE]].tolist()
        for context, row, stage in new:
            self._paths.append((*self._paths[context], stage, row))
            own = self.program.debug.places(address := self.code.address_of(row))
            if (written := self._moved.get(address)) is not None:
                callers = int(tallies[context, at.STAGE]) if context else -1
                self._moved_tallies[len(numbers)] = (
                    callers if written == CALLERS else written,
                    address,
                )
            elif context in self._moved_tallies:
                self._moved_tallies[len(numbers)] = self._moved_tallies[context]
            scope = scopes[numbers[context]].union(*(short_names(place.function) for place in own))
            if scope not in self._scopes:
                self._scopes[scope] = len(scopes)
                scopes.append(scope)
            numbers.append(self._scopes[scope])
            self._places.append(own + self._places[context])
            self._called.append((own[-1].function, *self._called[context]))
        self._scope_of = np.array(numbers)
