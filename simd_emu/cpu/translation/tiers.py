"""One program's host code, which every machine that runs it in this thread shares."""

import ctypes
import json
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simd_emu.cpu import rows as at
from simd_emu.cpu.translation import blocks, full, quick, regions
from simd_emu.cpu.translation.blocks import Context, Row
from simd_emu.host import diskcache, lowering, native

LANDED = 2  # beside 1 for a row that is merely hot
MOST_BATCHES = 32  # of quick code, that a run takes from the disk cache


@dataclass(frozen=True)
class Order:
    """A region's IR, to be compiled."""

    region: int
    name: str
    header: bytes
    ir: str


class Tiers:
    def __init__(self, code: at.Code, functions: list[int], name: str) -> None:
        self._code, self._name, self._batches = code, name, 0
        self.bounds = regions.bounds(code, functions)
        count = len(code.rows)
        # For each row: where each tier goes on from it, and the work of runs that ended there.
        self.full, self.quick, self.spent = np.zeros((3, count), np.int64)
        self.wanted = np.zeros(count, np.int8)  # whether it is hot, or LANDED too
        self.in_full = np.zeros(count, np.int8)  # likewise, as its region was last ordered
        self.margin = 0  # the most cycles that can pass between two looks at the budget
        self.to_quick = self._to_full = 0
        self._libraries: list[native.Library] = []

    def want(self, rows: NDArray[np.intp]) -> None:
        """Note that these are hot. One that is LANDED stays so."""
        self.wanted[rows] = np.maximum(self.wanted[rows], 1)

    def add_quick(self, hot: list[int], context: Context) -> None:
        rows = self._rows(self._code.rows, hot, 0, context)
        text, entries = quick.translate(self._code, rows, context)
        if entries:
            header = json.dumps([hot, self.wanted[hot].tolist(), entries]).encode()
            stored = header + b"\n" + lowering.assemble(text)
            diskcache.write(self._next_batch(), stored)
            self._add_quick(stored, context)

    def recall_quick(self, context: Context) -> None:
        """Take the quick tier's code from the disk cache.

        Each batch stands alone, so it does not matter which run wrote which.
        """
        while self._batches < MOST_BATCHES and (stored := diskcache.read(self._next_batch())):
            self._add_quick(stored, context)

    def _next_batch(self) -> str:
        return diskcache.key(self._name, str(self._batches)) + ".hot"

    def _add_quick(self, stored: bytes, context: Context) -> None:
        header, _, host_code = stored.partition(b"\n")
        hot, wanted, entries = json.loads(header)
        self.wanted[hot] = np.maximum(self.wanted[hot], wanted)
        library, self._batches = self._load(host_code, hot, context), self._batches + 1
        if not self.to_quick:
            self.to_quick, self._to_full = map(library.address, ("to_quick", "to_full"))
            self.quick[:] = self._to_full
        starts = library.address("starts")
        offsets = np.array((ctypes.c_int32 * len(entries)).from_address(starts), np.int64)
        free = np.isin(self.full[entries], (0, self.to_quick))
        taken = np.array(entries)[free]
        self.full[taken], self.quick[taken] = self.to_quick, starts + offsets[free]

    def order(self, region: int, context: Context) -> Order | None:
        first, stop = self.bounds[region : region + 2].tolist()
        self.in_full[first:stop] = wanted = self.wanted[first:stop]
        cut = regions.cut(self._code, first, stop)
        rows = self._rows(cut.rows, np.flatnonzero(wanted).tolist(), first, context)
        if not rows:
            return None
        ir, entries = full.translate(cut, rows, context)
        header = json.dumps([wanted.tolist(), entries]).encode()
        return Order(region, _name(cut, context), header, ir)

    def deliver(self, order: Order, host_code: bytes, context: Context) -> None:
        diskcache.write(order.name, stored := order.header + b"\n" + host_code)
        self._add_full(order.region, stored, context)

    def recall(self, region: int, context: Context) -> None:
        """Take the region from the disk cache, if it is there."""
        cut = regions.cut(self._code, *self.bounds[region : region + 2].tolist())
        if stored := diskcache.read(_name(cut, context)):
            self._add_full(region, stored, context)

    def _add_full(self, region: int, stored: bytes, context: Context) -> None:
        header, _, host_code = stored.partition(b"\n")
        (wanted, entries), (first, stop) = json.loads(header), self.bounds[region : region + 2]
        self.in_full[first:stop] = np.maximum(self.in_full[first:stop], wanted)
        self.wanted[first:stop] = np.maximum(self.wanted[first:stop], wanted)
        library = self._load(host_code, first + np.flatnonzero(wanted), context)
        ctypes.c_int64.from_address(library.variable("first")).value = first
        ctypes.c_uint32.from_address(library.variable("address")).value = self._code.address_of(
            first
        )
        entries = first + np.array(entries)
        self.full[entries], self.quick[entries] = library.address(full.NAME), self._to_full

    def _rows(self, rows: at.Rows, hot: list[int], first: int, context: Context) -> dict[int, Row]:
        chosen = rows[hot]
        chosen[:, at.LANDED] = self.wanted[first:][hot] == LANDED
        pairs = zip(hot, chosen.tolist(), strict=True)
        return {n: row for n, row in pairs if blocks.can_translate(row, context.needs)}

    def _load(self, host_code: bytes, rows: Iterable[int], context: Context) -> native.Library:
        costs = self._code.rows[list(rows), at.COST]
        self.margin += int(costs.sum()) + len(costs) * blocks.most_cycles(context.chip)
        self._libraries.append(native.Library(host_code))
        return self._libraries[-1]


def _name(region: regions.Region, context: Context) -> str:
    parts = region.rows.tobytes(), repr((region.run, context)), *lowering.host()
    return diskcache.key(*parts) + ".hot"
