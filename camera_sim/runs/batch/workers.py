"""Run many jobs on all cores."""

import contextlib
import functools
import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor
from typing import TypeVar

from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.report.progress import with_progress
from camera_sim.world import memo
from simd_emu.host import background, lowering

J = TypeVar("J")
T = TypeVar("T")
DIED = "The process that ran it died, perhaps for lack of memory."


def in_parallel(
    work: Callable[[J], T], jobs: Iterable[tuple[int, J]], processes: int
) -> Iterator[tuple[int, T | None]]:
    """Do the jobs on several processes, and give numbered results as they finish.

    `processes` 0 is one for each core.

    A worker's death takes the pool with it. What was under way is then run again, one job at a
    time, and a job that kills its worker even then gives None.
    """
    if processes == 1:
        yield from (_numbered(work, *item) for item in jobs)
        return
    import joblib

    waiting, started = iter(jobs), dict[int, J]()

    def run(some: Iterable[tuple[int, J]]) -> Iterator[tuple[int, T]]:
        pool = joblib.Parallel(
            processes or -1,
            return_as="generator_unordered",
            batch_size=1,
            initializer=lowering.end_with,
            initargs=(os.getpid(),),
        )
        yield from pool(joblib.delayed(_numbered)(work, *item) for item in some)

    def taken() -> Iterator[tuple[int, J]]:
        for number, job in waiting:
            started[number] = job
            yield number, job

    while True:
        with contextlib.suppress(BrokenExecutor):
            for number, result in run(taken()):
                del started[number]
                yield number, result
            return
        while started:
            item = started.popitem()
            try:
                yield from list(run([item]))
            except BrokenExecutor:
                yield item[0], None


def _numbered(work: Callable[[J], T], number: int, job: J) -> tuple[int, T]:
    with background.one_core():  # `processes` says how many to use
        return number, work(job)


def _sharing(work: Callable[[Scenario], T], scenario: Scenario) -> T:
    with memo.sharing():
        return work(scenario)


def run_all(work: Callable[[Scenario], T], scenarios: list[Scenario], label: str) -> list[T]:
    """Do `work` on each scenario, and give the results in order.

    The first scenario runs here, so that only one process compiles.
    """
    work = functools.partial(_sharing, work)
    first, results = [(0, work(scenarios[0]))], dict[int, T]()
    rest = in_parallel(work, enumerate(scenarios[1:], 1), scenarios[0].grid.jobs)
    for number, result in with_progress(itertools.chain(first, rest), len(scenarios), label):
        if result is None:
            raise InputError(f"A run of {label} gave no result. {DIED} Try --set grid.jobs=1.")
        results[number] = result
    return [results[number] for number in range(len(scenarios))]
