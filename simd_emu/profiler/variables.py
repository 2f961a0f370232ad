"""Whose each address is, and the reads, writes and waits that the engines count there."""

import bisect
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simd_emu.elf import Program
from simd_emu.elf.names import variable_name
from simd_emu.elf.symbols import Symbol
from simd_emu.host import ports, state


@dataclass(frozen=True)
class Variable:
    """A global or a static, or else memory that the host has named, such as the stack."""

    name: str
    symbol: Symbol | None = None


OTHER = Variable("other")


@dataclass(frozen=True)
class Accesses:
    """Counts of reads, writes and waits.

    A vector load or store is one access, and a gather is one for each lane that is on.
    """

    reads: int = 0
    writes: int = 0
    wait_cycles: int = 0

    def __add__(self, other: "Accesses") -> "Accesses":
        return Accesses(
            self.reads + other.reads,
            self.writes + other.writes,
            self.wait_cycles + other.wait_cycles,
        )


def partition(spans: Sequence[range]) -> tuple[list[int], list[int]]:
    """Cut the address space at the ends of `spans`: the start of each piece, and its span, or −1.

    Where spans overlap, the piece goes to the shortest, and of equals to the last.
    """
    starts = sorted({0, *(end for span in spans for end in (span.start, span.stop))})
    owners = [-1] * len(starts)
    for number in sorted(range(len(spans)), key=lambda number: -len(spans[number])):
        span = spans[number]
        first, stop = (bisect.bisect_left(starts, end) for end in (span.start, span.stop))
        owners[first:stop] = [number] * (stop - first)
    return starts, owners


class Variables:
    """The owner of each address, and the accesses to each. It keeps the tables of `bus.count`."""

    def __init__(self, program: Program, words: NDArray[np.int64]) -> None:
        self._words = words
        self._spans = [
            (symbol.span, Variable(variable_name(symbol.name), symbol))
            for symbol in program.sized_symbols
            if symbol.kind == "OBJECT"
        ]
        self._publish()

    def label(self, name: str, span: range) -> None:
        """Name some memory, from the next call on."""
        self._spans.append((span, Variable(name)))
        self._stale = True

    def at(self, address: int) -> Variable:
        return self._owners[self._starts.searchsorted(address, "right") - 1]

    def begin(self, stages: Iterable[int]) -> None:
        """Start on a call. Earlier ones have counted in no other `stages` than these."""
        if self._stale:
            self._publish()
        for stage in stages:
            self._counts[stage + 1] = 0

    def counted(self, stage: int) -> Iterator[tuple[Variable, Accesses]]:
        """The accesses to each variable in one stage of the latest call.

        A variable may come more than once.
        """
        counts = self._counts[stage + 1]
        for piece in counts.any(axis=1).nonzero()[0].tolist():
            yield self._owners[piece], Accesses(*counts[piece].tolist())

    def _publish(self) -> None:
        starts, owners = partition([span for span, _ in self._spans])
        self._owners: list[Variable] = [self._spans[n][1] if n >= 0 else OTHER for n in owners]
        self._starts = np.array(starts, np.int64)
        self._counts = np.zeros((ports.STAGES + 1, len(starts), 3), np.int64)
        self._words[state.SPANS] = self._starts.ctypes.data
        self._words[state.SPAN_COUNT] = len(starts)
        self._words[state.ACCESSES] = self._counts.ctypes.data
        self._stale = False
