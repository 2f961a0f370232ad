"""What is learned of a program as it runs, kept for later calls and for later processes."""

import atexit
import contextlib
import functools
import weakref

import numpy as np
from numpy.typing import NDArray

from simd_emu.cpu import isa
from simd_emu.cpu import rows as at
from simd_emu.cpu.translation.blocks import Context
from simd_emu.cpu.translation.tiers import Order, Tiers
from simd_emu.host import background, diskcache

VECTOR_CALL, RVV_BIT = 150, 1.5  # nanoseconds that a vector operation loses outside the full tier
LAST_WAIT_S = 2.0  # for what is being compiled when a program's second or later run ends


class Learned:
    """What this thread knows of one program on one chip. Many short runs add up here."""

    def __init__(self, code: at.Code, functions: list[int], name: str, vlen: int) -> None:
        self.tiers = tiers = Tiers(code, functions, name)
        self.heat = np.zeros(len(code.rows), np.int64)  # interpreted runs, since it was translated
        # For each region: the time lost for not being in the full tier, and a sample of how many
        # rows ran there, and how many of those were calls and returns. A later process goes on.
        self._history, self._name = (
            np.zeros((3, len(tiers.bounds) - 1)),
            diskcache.key(name, "lost"),
        )
        if stored := diskcache.read(f"{self._name}.hot"):
            self._history += np.frombuffer(stored).reshape(3, -1)
        self.lost, self.ran, self.crossed = self._history
        self.crosses = code.rows[:, at.DEPTH] != 0
        self.is_rerun = bool(stored)  # an earlier process ran it too
        self.cycles = 0  # that have been reviewed
        self.recalled = np.zeros(len(self.lost), bool)
        self.job: tuple[background.Job, list[Order], Context] | None = None
        to_port = (code.rows[:, at.KIND] == isa.STORE) & (code.rows[:, at.RS1] == 0)
        to_rvv = code.rows[:, at.KIND] == isa.VECTOR
        self.vector_calls = VECTOR_CALL * to_port + RVV_BIT * vlen * to_rvv
        self.has_rvv = bool(to_rvv.any())

    def finish_job(self) -> None:
        if self.job and self.job[0].is_done():
            (job, orders, context), self.job = self.job, None
            for order, host_code in zip(orders, job.objects(), strict=True):
                self.tiers.deliver(order, host_code, context)
                self.lost[order.region] = 0

    def leave_at_exit(self) -> None:
        """Have `leave` called as the process ends, if this is still alive by then."""
        _living.add(self)
        atexit.unregister(_leave)  # it must come before the handler that ends the job
        atexit.register(_leave)

    def leave(self) -> None:
        """Save what was learned, as the process ends.

        A program that is run again and again is worth a short wait for what is being compiled.
        """
        if self.job and self.job[0].has_succeeded(LAST_WAIT_S * self.is_rerun):
            self.finish_job()
        if self.tiers.wanted.any():
            diskcache.write(f"{self._name}.hot", self._history.tobytes())

    def by_region(self, values: NDArray[np.generic]) -> NDArray[np.float64]:
        return np.add.reduceat(values, self.tiers.bounds[:-1], dtype=float)


@functools.lru_cache(maxsize=64)
def shelf(name: str, thread: int) -> list[Learned]:
    """A list that keeps what a thread has learned of a program. It is empty at first."""
    return []


_living: "weakref.WeakSet[Learned]" = weakref.WeakSet()


def _leave() -> None:
    for learned in list(_living):
        _living.discard(learned)
        with contextlib.suppress(KeyboardInterrupt):
            learned.leave()
