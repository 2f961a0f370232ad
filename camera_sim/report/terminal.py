"""Print a report. Users' text is never read as markup, and cannot drive the terminal."""

import itertools
import os
import re
import sys
from collections.abc import Iterable
from dataclasses import replace
from typing import TextIO

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Column as RichColumn
from rich.table import Table as RichTable
from rich.text import Text

from camera_sim.report.document import Column, Listing, Report, Table

GAP = 2  # between columns
NARROWEST_TEXT = 14
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")  # or not in XML


def plain(text: str) -> str:
    return _CONTROL.sub("?", text)


def show(report: Report, file: TextIO | None = None) -> None:
    """Print a report.

    In a file or a pipe, paragraphs are not wrapped unless COLUMNS gives a width.
    """
    file = file or sys.stdout
    sized = file.isatty() or os.environ.get("COLUMNS", "").isdigit()
    console = Console(file=file, highlight=False, width=None if sized else 132, force_jupyter=False)

    def line(text: str, style: str = "") -> None:
        whole = not sized or "camera-sim debug " in text  # a command must survive being copied
        console.print(Text(plain(text), style=style), soft_wrap=whole)

    line(report.title, "bold")
    if report.answer:
        line("\n" + report.answer)
    for warning in report.warnings:
        line(f"Warning: {warning}", "yellow")
    if report.setup:
        console.print()
        console.print(
            _hanging(((name + "  ", "dim"), (text, "")) for name, text in report.setup.items())
        )
    after_text = False
    for block in report.blocks:
        if isinstance(block, str):
            line(block if after_text else "\n" + block)
        elif isinstance(block, Table | Listing) and block.in_terminal:
            console.print()
            if block.title:
                line(block.title, "bold")
            if isinstance(block, Listing):
                console.print(_listing(block))
            else:
                table, parts = _fitted(block, console.width)
                for number, widths in enumerate(parts):
                    console.print(*[""] * bool(number), _table(table, widths))
        else:
            continue
        after_text = isinstance(block, str)


def _hanging(rows: Iterable[tuple[tuple[str, str], ...]]) -> RichTable:
    """Two columns of text and style, of which the second wraps."""
    grid = RichTable.grid(RichColumn(no_wrap=True), RichColumn(overflow="fold"))
    for row in rows:
        grid.add_row(*(Text(plain(text), style) for text, style in row))
    return grid


def _listing(listing: Listing) -> RichTable:
    return _hanging(
        tuple((part, "" if stands_out else "dim") for part in (margin, text))
        for margin, text, stands_out in listing.lines
    )


def _fitted(table: Table, room: int) -> tuple[Table, list[dict[int, int]]]:
    """The table, and its parts that fit the width.

    If the keys are too wide to repeat, the rows are numbered instead.
    """
    parts = _parts(table, room)
    if parts[1:] and not all(part.keys() >= set(range(table.keys)) for part in parts):
        rows = [(number, *row) for number, row in enumerate(table.rows, 1)]
        table = replace(table, columns=[Column("", "Row", "d"), *table.columns], rows=rows, keys=1)
        parts = _parts(table, room)
    return table, parts


def _parts(table: Table, room: int) -> list[dict[int, int]]:
    """The columns of each part of a table, with their widths. No word or number is broken.

    Headers wrap first, and then text. What still does not fit goes on below, beside the keys.
    """
    whole, unwrapped, least = [], [], []
    for number, column in enumerate(table.columns):
        cells = [plain(column.text(row[number])) for row in table.rows]
        head = _widest(column.title.split())
        words = _widest(word for cell in cells for word in cell.split())
        whole.append(_widest([column.title, *cells]))
        unwrapped.append(max(head, _widest(cells)))
        narrowest = unwrapped[-1] if column.format else max(head, words, NARROWEST_TEXT)
        least.append(min(unwrapped[-1], narrowest, room))

    def spare(widths: dict[int, int]) -> int:
        return room + GAP - 1 - sum(width + GAP for width in widths.values())

    keys = dict(enumerate(least[: table.keys]))
    keys = keys if spare(keys) >= 0 else {}
    parts = [dict(keys)]
    for number in range(len(keys), len(least)):
        if spare(parts[-1]) < least[number] + GAP and parts[-1]:
            parts.append(dict(keys) if spare(keys) >= least[number] + GAP else {})
        parts[-1][number] = least[number]
    for part, wanted in itertools.product(parts, (unwrapped, whole)):
        for number in sorted(part, key=lambda number: wanted[number] - part[number]):
            part[number] += max(0, min(wanted[number] - part[number], spare(part)))
    return parts


def _widest(texts: Iterable[str]) -> int:
    return max((cell_len(line) for text in texts for line in text.split("\n")), default=0)


def _table(table: Table, widths: dict[int, int]) -> RichTable:
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
    columns = {number: table.columns[number] for number in widths}
    for number, column in columns.items():
        drawn.add_column(
            Text(plain(column.title)),
            justify="right" if column.format else "left",
            overflow="fold",
            width=widths[number],
        )
    for row in table.rows:
        drawn.add_row(*(Text(plain(column.text(row[n]))) for n, column in columns.items()))
    return drawn
