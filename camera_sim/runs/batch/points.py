"""Run many scenarios, each of which gives a row. A finished one is noted, and never run again."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from camera_sim.config.scenario import Scenario
from camera_sim.errors import FirmwareFault, InputError, host_failure
from camera_sim.report.progress import with_progress
from camera_sim.runs.batch.inputs import BAD_INPUT, Inputs, inputs_by_kind, kind_of
from camera_sim.runs.batch.workers import DIED
from camera_sim.toolchain.once import Checksums, with_builds

JOURNAL, JOURNAL_FORMAT = ".camera-sim-sweep.jsonl", 1
FAILURES = (*BAD_INPUT, FirmwareFault, MemoryError, OSError)  # that cost only their own row

Row = dict[str, Any]
Work = Callable[[Scenario], Row]
Runner = Callable[[Work, Iterable[tuple[int, Scenario]]], Iterator[tuple[int, Row | None]]]
Point = Callable[[], Scenario]  # a scenario is far larger than the way to make it


class Journal:
    """A line for each finished point, so that a sweep can resume. A torn line is passed over."""

    def __init__(self, folder: Path | None) -> None:
        self.path = folder and folder / JOURNAL
        self.done: dict[str, Row] = {}
        lines = self.path.read_bytes().splitlines() if self.path and self.path.is_file() else []
        for line in lines:
            try:
                entry = json.loads(line)
                if entry["format"] == JOURNAL_FORMAT:
                    self.done[entry["point"]] = dict(entry["measures"])
            except (ValueError, KeyError, TypeError):
                continue

    def record(self, point: str, measures: Row) -> None:
        if self.path:
            entry = {"format": JOURNAL_FORMAT, "point": point, "measures": measures}
            try:
                with self.path.open("a", encoding="utf-8") as file:
                    file.write("\n" + json.dumps(entry))
            except OSError as error:
                raise InputError(f"Cannot write {self.path}: {error.strerror}.") from None


class Points:
    """Runs many scenarios, called points, and skips those that have already finished.

    `jobs` local processes build the user's firmware, and `runner` runs the points.
    """

    def __init__(self, runner: Runner, folder: Path | None, jobs: int) -> None:
        self._runner, self._jobs, self._journal = runner, jobs, Journal(folder)
        self._inputs: dict[str, Inputs] = {}
        self._checksums: Checksums = {}
        self.reused = 0

    def prepare(self, points: Iterable[Point]) -> None:
        """Build now what these points need.

        Each kind of point must have been prepared before it runs.
        """
        new = {}
        for point in points:
            try:
                scenario = point()
            except InputError:
                continue  # its row will say so
            if (kind := kind_of(scenario)) not in self._inputs:
                new[kind] = scenario
        self._inputs |= inputs_by_kind(new, self._jobs, self._checksums)

    def built(self, point: Point) -> Scenario:
        """A point's scenario, with the user's firmware as it was when it was prepared."""
        inputs = self._inputs[kind_of(scenario := point())]
        if inputs.error:
            raise InputError(inputs.error)
        return with_builds(scenario, inputs.builds)

    def run(
        self,
        work: Work,
        points: Sequence[Point],
        label: str,
        purpose: Callable[[Scenario], str] = lambda _: "",
    ) -> list[Row]:
        """Run the points, and give a row for each, in order.

        `purpose` tells apart works that give different rows.
        """
        rows: list[Row] = [{}] * len(points)
        pending: dict[int, tuple[int, str, Inputs]] = {}
        for number, point in enumerate(points):
            try:
                scenario = self.built(point)
            except InputError as error:
                rows[number] = failure(error)
                continue
            inputs = self._inputs[kind_of(scenario)]
            name = inputs.fingerprint(scenario, purpose(scenario)) if self._journal.path else ""
            if name in self._journal.done:
                rows[number], self.reused = self._journal.done[name], self.reused + 1
            else:
                pending[number] = scenario.seed, name, inputs

        # A seed at a time, as its runs share the background's pictures.
        order = sorted(pending, key=lambda number: pending[number][0])
        results = self._runner(work, ((number, self.built(points[number])) for number in order))
        for number, row in with_progress(results, len(pending), label) if label else results:
            _, name, inputs = pending[number]
            inputs.check_unchanged()
            rows[number] = row or failure(InputError(DIED))
            if "error" not in rows[number]:
                self._journal.record(name, rows[number])
        return rows


def failure(error: Exception) -> Row:
    text = host_failure(error) if isinstance(error, OSError | MemoryError) else str(error)
    return {"error": text, "bad_input": not isinstance(error, FirmwareFault)}
