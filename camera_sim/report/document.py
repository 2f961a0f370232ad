"""A report's content, whatever it is later written as."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

Cell = str | int | float | bool | None


@dataclass(frozen=True)
class Column:
    key: str  # its name in a CSV file
    title: str
    format: str = ""  # for numbers, as in an f-string

    def text(self, cell: Cell) -> str:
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
    rows: Sequence[Sequence[Cell]]
    in_terminal: bool = True

    def records(self) -> list[dict[str, Cell]]:
        return [
            {c.key: cell for c, cell in zip(self.columns, row, strict=True)} for row in self.rows
        ]


Block = Table | str  # a string is a paragraph


@dataclass(frozen=True)
class Report:
    title: str
    blocks: Sequence[Block]
    data: dict[str, Any]  # what --json prints
    files: dict[str, Callable[[], bytes]] = field(default_factory=dict)  # more for --out
    passed: bool = True
