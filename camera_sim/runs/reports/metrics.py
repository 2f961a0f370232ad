"""The figures that a sweep sums up over its seeds, and how far one change moves them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from camera_sim.report.document import Cell, Column, Rate
from camera_sim.runs.batch.points import Row
from camera_sim.runs.intervals import Estimate, estimate, paired, rate, rate_gain

PHOTOS = "focus.photos"


@dataclass(frozen=True)
class Metric:
    key: str  # in a run's row
    title: str
    format: str
    name: str = ""  # in a sentence
    unit: str = ""
    count: str = ""  # for a rate: the key of how many of the photos count
    better: int = 0  # 1 if more is better, and −1 if less is

    def having(self, rows: Sequence[Row]) -> list[Row]:
        return [row for row in rows if row.get(self.key) is not None]

    def over(self, rows: Sequence[Row]) -> Estimate | None:
        """The figure over these rows, with its interval.

        A rate is pooled. An RMS is averaged as a square, so that it is the RMS of all seeds.
        """
        if not (rows := self.having(rows)):
            return None
        if self.count:
            return rate([(row[self.count], row[PHOTOS]) for row in rows])
        power = 2 if "rms" in self.key else 1
        return estimate([row[self.key] ** power for row in rows]).mapped(lambda v: v ** (1 / power))

    def columns(self) -> list[Column]:
        """The figure's columns. A rate has its count and its interval too."""
        own = Column(self.key, self.title, self.format)
        if not self.count:
            return [own]
        ends = [Column(f"{self.key}_{end}", title, self.format) for end, title in _ENDS]
        return [own, *ends, Column(self.count, "Count", "d")]

    def cells(self, rows: Sequence[Row]) -> list[Cell]:
        if (found := self.over(rows)) is None:
            return [None] * len(self.columns())
        count = sum(row[self.count] for row in self.having(rows)) if self.count else 0
        return [found.mean, found.low, found.high, count][: len(self.columns())]

    def shown(self, rows: Sequence[Row]) -> Rate | str:
        found = self.over(rows)
        assert found
        if not self.count:
            return f"{found.mean:{self.format}}{self.unit}"
        count, photos = (sum(row[key] for row in self.having(rows)) for key in (self.count, PHOTOS))
        return Rate(found.mean, found.low, found.high, count, photos)

    def told(self, rows: Sequence[Row]) -> str:
        return str(self.shown(rows))

    def change(self, before: Sequence[Row], after: Sequence[Row]) -> Estimate | None:
        """The change in the figure between runs of the same cases and seeds.

        Each seed is one pair.
        """
        old = {(row.get("case"), row["seed"]): row for row in before if "error" not in row}
        seeds: dict[int, list[tuple[Row, Row]]] = defaultdict(list)
        for row in after:
            if (other := old.get((row.get("case"), row["seed"]))) and "error" not in row:
                seeds[row["seed"]].append((other, row))
        if self.count:
            counts = [
                [
                    (
                        sum(p[side].get(self.count, 0) for p in pairs),
                        sum(p[side].get(PHOTOS, 0) for p in pairs),
                    )
                    for pairs in seeds.values()
                ]
                for side in (0, 1)
            ]
            return rate_gain(*counts) if all(any(n for _, n in side) for side in counts) else None
        whole = ([p for p in pairs if len(self.having(p)) == 2] for pairs in seeds.values())
        steps = [fmean(b[self.key] - a[self.key] for a, b in pairs) for pairs in whole if pairs]
        return paired(steps) if steps else None

    def step(self, value: float) -> str:
        """A change in the figure, as text."""
        if not math.isfinite(value):
            return "unknown"
        return f"{100 * value:+z.0f}" if self.count else f"{value:+z{self.format.lstrip('+z')}}"

    @property
    def step_unit(self) -> str:
        return " points" if self.count else self.unit


_ENDS = ("low", "95% low"), ("high", "95% high")
KEEPERS = Metric("focus.keeper_rate", "Keepers", ".0%", "keeper rate", "", "focus.keepers", 1)
ERROR = Metric("focus.rms_error_mm", "RMS error, mm", ",.0f", "RMS focus error", " mm", better=-1)
AUC = Metric("tracking.auc", "AUC", ".3f", "success AUC", better=1)
FRAME = Metric("frame.mean_ms", "Frame, ms", ".1f", "mean frame", " ms", better=-1)
CYCLES = Metric("cycles", "Cycles", ",.0f", "count of cycles", better=-1)
TIME = Metric("ms", "Time, ms", ",.4g", "program's time", " ms", better=-1)
METRICS = (
    TIME,
    CYCLES,
    Metric("heap_peak_bytes", "Heap, bytes", ",.0f"),
    Metric("stack_peak_bytes", "Stack, bytes", ",.0f"),
    FRAME,
    Metric("frames.dropped", "Dropped", ".0f"),
    AUC,
    Metric("focus.mean_error_mm", "Mean error, mm", "+z,.0f"),
    ERROR,
    Metric("focus.in_focus_rate", "In focus", ".0%", count="focus.in_focus"),
    KEEPERS,
)
HEADLINES = (KEEPERS, ERROR, AUC, FRAME, TIME)  # the first that a sweep has opens its report


def is_clear(change: Estimate | None) -> bool:
    """Whether it can be told from zero."""
    return bool(change is not None and (change.low > 0 or change.high < 0))
