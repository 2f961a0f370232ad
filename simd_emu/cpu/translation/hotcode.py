"""Decide which code is worth translating, and in which tier."""

import hashlib
import os
import threading

import numpy as np
from numpy.typing import NDArray

from simd_emu.chip import Chip
from simd_emu.cpu import rows as at
from simd_emu.cpu.translation import full, learning, quick
from simd_emu.cpu.translation.blocks import Context
from simd_emu.cpu.translation.tiers import LANDED, Order
from simd_emu.errors import BuildError
from simd_emu.host import background, lowering, native, state
from simd_emu.memory.board import Board

ENGINES = ("interpreter", "quick", "eager")
WARM = 4  # runs of one instruction
REVIEW_EVERY = 100_000  # interpreted instructions, in a small program
MOST_ROWS = 50_000  # in one go

# Code moves up a tier once it has lost about as much time as that will take. In nanoseconds:
INTERPRET_ROW, QUICK_ROW = 5, 0.08
QUICK_START, QUICK_PER_ROW = 2_000_000, 5_000
FULL_START, FULL_PER_ROW = 20_000_000, 1_000_000
PROFILE_ROW = 12
CROSSING = 2  # by which the full tier is the slower one, for a call or a return
URGENT = 50  # for each row
ASIDE = 0.1  # the share of a translation's time that counts, when another core does the work


def forced_engine() -> str:
    """What CAMERA_SIM_ENGINE says, if anything."""
    name = os.environ.get("CAMERA_SIM_ENGINE", "")
    if name.strip().lower() not in ("", *ENGINES):
        raise BuildError(
            f"CAMERA_SIM_ENGINE is {name!r}. Choose from {', '.join(ENGINES)}, or leave it unset."
        )
    return name.strip().lower()


class HotCode:
    """Watches a program run, and translates the code that is worth it.

    CAMERA_SIM_ENGINE=quick or eager puts all that has run in the quick or the full tier.
    """

    def __init__(
        self, code: at.Code, functions: list[int], chip: Chip, stack: range, board: Board,
        needs: at.Needs,
    ) -> None:  # fmt: skip
        self._code, self._chip, self._stack, self._needs = code, chip, stack, needs
        self._board = board
        self._forced, self._has_quick = forced_engine(), quick.AVAILABLE and not needs.profile
        name = hashlib.sha256(code.rows.data).hexdigest() + repr((chip, stack, needs, functions))
        if is_new := not (shelf := learning.shelf(name, threading.get_ident())):
            shelf.append(learning.Learned(code, functions, name, chip.vlen))
        self._learned, self._tiers = shelf[0], shelf[0].tiers
        if is_new and self._has_quick and not self._forced:
            self._tiers.recall_quick(context := Context(chip, needs, code.shift, stack))
            self._recall(context, self._tiers.wanted > 0)
        self._allowance, self._cycles = max(REVIEW_EVERY, 10 * len(code.rows)), 0
        words, tiers = board.words, self._tiers
        words[state.ENTER], words[state.ALLOWANCE] = (
            native.ir_function(full.ENTER, "enter"),
            self._allowance,
        )
        for index, table in (
            (state.FULL, tiers.full),
            (state.QUICK, tiers.quick),
            (state.SPENT, tiers.spent),
        ):
            words[index] = table.ctypes.data

    def prepare(self, max_cycles: int) -> None:
        """Set the limits of cycles before each slice.

        The interpreter runs the last cycles before the limit.
        """
        words = self._board.words
        if self._learned.has_rvv:  # whose cycles can be slow ones
            end = int(words[state.CYCLES]) + self._patience() + 1
            words[state.LIMIT] = min(int(words[state.LIMIT]), end)
        words[state.TRANSLATED_LIMIT] = min(
            int(words[state.LIMIT]), max_cycles - self._tiers.margin
        )

    def review(self, cycles: int) -> None:
        """Translate what has become hot.

        Call this after each slice, with how many cycles it ran.
        """
        self._cycles += cycles
        words = self._board.words
        if self._forced in ("quick", "eager"):
            self.translate_all(self._forced)
        elif words[state.ALLOWANCE] <= 0 or self._cycles > self._patience():
            context = self._gather()
            self._recall(context, self._learned.heat >= WARM)
            self._promote(context)
            self._learned.cycles += self._cycles
            words[state.ALLOWANCE], self._cycles = self._allowance, 0

    @property
    def _interpreting(self) -> int:
        return PROFILE_ROW if self._needs.profile else INTERPRET_ROW

    def _patience(self) -> int:
        """The cycles between reviews. The longer a program has run, the less is new."""
        settled = 0 if self._learned.job else min(self._learned.cycles // 16, 200_000_000)
        return max((10 if self._learned.has_rvv else 200) * self._allowance, settled)

    def translate_all(self, tier: str) -> None:
        context, learned, tiers = self._gather(), self._learned, self._tiers
        self._board.words[state.ALLOWANCE] = self._allowance
        new = np.flatnonzero((learned.heat > 0) & (tiers.full == 0))
        tiers.want(new)
        learned.heat[:] = 0
        if tier == "quick" and self._has_quick:
            tiers.add_quick(new[:MOST_ROWS].tolist(), context)
        else:
            self._translate_here(np.flatnonzero(self._unfinished()), context)

    def _gather(self) -> Context:
        rows, learned = self._code.rows, self._learned
        heat = np.where(self._tiers.full == 0, rows[:, at.HEAT], 0)
        learned.heat += heat
        learned.ran += learned.by_region(heat)
        learned.crossed += learned.by_region(heat * learned.crosses)
        rows[:, at.HEAT] = 0
        self._tiers.wanted[(rows[:, at.LANDED] > 0) & (learned.heat > 0)] = LANDED
        per_row = learned.vector_calls + self._interpreting * (not self._has_quick)
        learned.lost += learned.by_region(heat * per_row)
        sp = int(self._board.x[at.SP]) & 0xFFFF_FFFF
        ours = self._stack.start <= sp <= self._stack.stop  # a program may bring its own stack
        return Context(self._chip, self._needs, self._code.shift, self._stack if ours else None)

    def _recall(self, context: Context, rows: NDArray[np.bool_]) -> None:
        learned, tiers = self._learned, self._tiers
        warm = learned.by_region(rows) > 0
        for region in np.flatnonzero(warm & ~learned.recalled).tolist():
            tiers.recall(region, context)
            span = slice(*tiers.bounds[region : region + 2])
            learned.heat[span][tiers.in_full[span] > 0] = 0
        learned.recalled |= warm

    def _promote(self, context: Context) -> None:
        learned, tiers = self._learned, self._tiers
        new = np.flatnonzero(learned.heat >= WARM)[:MOST_ROWS]
        if not self._has_quick:
            tiers.want(new)
        elif (INTERPRET_ROW + learned.vector_calls[new]) @ learned.heat[new] >= (
            QUICK_START + QUICK_PER_ROW * len(new)
        ):
            tiers.want(new)
            learned.heat[new] = 0
            tiers.add_quick(new.tolist(), context)

        hot = tiers.wanted > 0
        sizes = learned.by_region(hot)
        gain = np.maximum(QUICK_ROW - CROSSING * learned.crossed / np.maximum(learned.ran, 1), 0)
        per_row = gain + learned.by_region(learned.vector_calls * hot) / np.maximum(sizes, 1)
        learned.lost += per_row * learned.by_region(tiers.spent * (tiers.full == tiers.to_quick))
        tiers.spent[:] = 0
        paid = learned.lost / (FULL_START + FULL_PER_ROW * sizes)
        aside = background.has_spare_core()
        # What loses time this fast cannot wait for another process to start.
        urgent = per_row > (URGENT if aside else -1)
        self._translate_here(np.flatnonzero((paid >= 1) & urgent & self._unfinished()), context)
        learned.finish_job()
        is_free = aside and not learned.job
        if is_free and len(due := np.flatnonzero((paid >= ASIDE) & ~urgent & self._unfinished())):
            due = due[np.argsort(-paid[due])]
            most = 2000 if learned.is_rerun else 300  # rows, so that they come soon
            few = due[: max(1, int((np.cumsum(sizes[due]) < most).sum()))]
            if orders := self._orders(few, context):
                learned.job = background.Job([order.ir for order in orders]), orders, context
        learned.leave_at_exit()

    def _orders(self, regions: NDArray[np.intp], context: Context) -> list[Order]:
        learned, tiers = self._learned, self._tiers
        for region in regions.tolist():  # another process may have done it meanwhile
            tiers.recall(region, context)
        learned.lost[regions[~self._unfinished()[regions]]] = 0
        left = regions[self._unfinished()[regions]].tolist()
        return list(filter(None, (tiers.order(region, context) for region in left)))

    def _unfinished(self) -> NDArray[np.bool_]:
        """For each region: whether it has hot rows that the full tier lacks."""
        return self._learned.by_region(self._tiers.wanted > self._tiers.in_full) > 0

    def _translate_here(self, regions: NDArray[np.intp], context: Context) -> None:
        for order in self._orders(regions, context):
            self._tiers.deliver(order, lowering.compile_ir(order.ir), context)
            self._learned.lost[order.region] = 0
