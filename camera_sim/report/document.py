"""A report's content, whatever it is later written as."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Cell = str | int | float | bool | None


@dataclass(frozen=True)
class Rate:
    """A share with its 95% interval and its count. In a CSV file, each has a column.

    >>> str(Rate(0.9, 0.6, 0.98, 9, 10))
    '90% (9 of 10; 60% to 98%)'
    """

    share: float
    low: float
    high: float
    count: int | None = None  # a mean of rates has none
    of: int | None = None

    @property
    def details(self) -> list[str]:
        counts = [] if self.count is None else [f"{self.count:,} of {self.of:,}"]
        return [*counts, f"{self.low:.0%} to {self.high:.0%}"]

    def __str__(self) -> str:
        return f"{self.share:.0%} ({'; '.join(self.details)})"


@dataclass(frozen=True)
class Column:
    key: str  # its name in a CSV file
    title: str
    format: str = ""  # for numbers, as in an f-string

    def text(self, cell: Cell | Rate) -> str:
        """A cell as text. A rate takes two lines, unless the column's format is that of text."""
        if isinstance(cell, Rate):
            if self.format == "s":
                return str(cell)
            *count, interval = cell.details
            return ", ".join([f"{cell.share:.0%}", *count]) + f"\n({interval})"
        if cell is None:
            return "–"
        if isinstance(cell, bool):
            return "yes" if cell else "no"
        return cell if isinstance(cell, str) else format(cell, self.format)


@dataclass(frozen=True)
class Table:
    name: str  # of its CSV file
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell | Rate]]
    in_terminal: bool = True  # if not, the page folds it away
    keys: int = 1  # the first columns, which name a row; a table that is split repeats them
    compares: bool = False  # if so, a narrow page scrolls it, and never makes a card of each row
    on_page: bool = True  # if not, it is only a CSV file

    def flat(self) -> tuple[list[str], list[list[Cell]]]:
        """The keys and the rows, with each rate's interval and count in columns at the end."""
        rates = [
            n for n in range(len(self.columns)) if any(type(row[n]) is Rate for row in self.rows)
        ]
        parts = [(n, part) for n in rates for part in ("low", "high", "count", "of")]
        keys = [column.key for column in self.columns]
        return keys + [f"{keys[n]}_{part}" for n, part in parts], [
            [cell.share if isinstance(cell, Rate) else cell for cell in row]
            + [getattr(row[n], part) if type(row[n]) is Rate else None for n, part in parts]
            for row in self.rows
        ]

    def records(self) -> list[dict[str, Cell]]:
        keys, rows = self.flat()
        return [dict(zip(keys, row, strict=True)) for row in rows]


@dataclass(frozen=True)
class Series:
    label: str
    x: Sequence[Any]
    y: Sequence[float | None]
    low: Sequence[float] = ()  # with `high`, a band
    high: Sequence[float] = ()
    style: Literal[
        "line", "points", "both", "truth", "bars", "band", "ranked", "kept", "missed"
    ] = "line"
    muted: bool = False  # drawn in grey


@dataclass(frozen=True)
class Panel:
    x_label: str
    y_label: str
    series: Sequence[Series]
    title: str = ""
    log_x: bool = False
    log_y: bool = False
    x_limit: tuple[str, float] | None = None  # a line across, and its name
    y_limit: tuple[str, float] | None = None
    x_marks: Sequence[tuple[str, float]] = ()  # several such lines
    y_floor: float | None = None  # a value that the y axis must reach
    y_range: tuple[float, float] | None = None
    x_span: tuple[str, float, float] | None = None  # a shaded stretch, and its name


@dataclass(frozen=True)
class Timeline:
    """Who is busy when: for each track, spans of start, end and label, in ms."""

    tracks: dict[str, list[tuple[float, float, str]]]
    span: tuple[float, float]
    x_label: str


@dataclass(frozen=True)
class Plot:
    name: str  # of its PNG file
    title: str
    panels: Sequence[Panel | Timeline]
    across: int = 0  # if given, the panels stand in rows of this many, which share their y axis


@dataclass(frozen=True)
class _Made:
    """What a function gave, kept in its place because a closure cannot be pickled."""

    value: Any

    def __call__(self) -> Any:
        return self.value


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    render: Callable[[], NDArray[np.uint8]]  # BGR; called only if the page is written
    picklable: bool = False  # `render` is, so that pickling need not call it
    missed: bool = False  # its title and caption stand out

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"render": self.render if self.picklable else _Made(self.render())}


@dataclass(frozen=True)
class Gallery:
    """Pictures side by side. With several steps, a slider chooses between them."""

    name: str
    title: str
    steps: dict[str, Sequence[Picture]]
    first: int = 0
    slider: str = ""
    all_on_sheet: bool = False  # its PNG file has a row for every step, and not only the first


@dataclass(frozen=True)
class Listing:
    title: str
    lines: Sequence[tuple[str, str, bool]]  # the margin, the text, and whether they stand out
    in_terminal: bool = True


@dataclass(frozen=True)
class Flames:
    title: str
    boxes: Sequence[tuple[int, float, float, str, int]]  # depth, left, width, name, cycles
    # Of a differential graph, for each box: cycles before and after, and a heat from -1 to 1.
    changes: Sequence[tuple[float, float, float]] = ()
    key: str = ""  # to its colours


@dataclass(frozen=True)
class Glossary:
    """Terms and their meanings. The page folds it away, and the terminal leaves it out."""

    title: str
    terms: dict[str, str]


@dataclass(frozen=True)
class Video:
    name: str  # of its file
    title: str
    file: Callable[[], Path]  # H.264 in MP4; called only if the report is saved or shown as a page


Block = (
    Video | Table | Plot | Gallery | Listing | Flames | Glossary | str
)  # a string is a paragraph


@dataclass(frozen=True)
class Report:
    """All that a command has to say.

    It opens with its answer, in a sentence or two. Then come the set-up, and the detail.
    """

    title: str
    answer: str
    setup: dict[str, str]
    blocks: Sequence[Block]
    data: dict[str, Any]  # what --json prints, less the warnings
    files: dict[str, Callable[[], bytes]] = field(default_factory=dict)  # more for --out
    status: int = 0
    warnings: Sequence[str] = ()  # JSON has them too, if there are any

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"files": {name: _Made(make()) for name, make in self.files.items()}}

    @property
    def json(self) -> dict[str, Any]:
        return self.data | ({"warnings": list(self.warnings)} if self.warnings else {})
