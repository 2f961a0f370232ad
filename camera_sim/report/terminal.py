"""Print a report. Users' text is never read as markup, and cannot drive the terminal."""

import re
import sys

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from camera_sim.report.document import Listing, Report, Table

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def plain(text: str) -> str:
    return _CONTROL.sub("?", text)


def show(report: Report) -> None:
    console = Console(highlight=False, width=None if sys.stdout.isatty() else 132)
    console.print(Text(plain(report.title), style="bold"))
    for block in report.blocks:
        if isinstance(block, str):
            console.print(Text(plain(block)), soft_wrap=not console.is_terminal)
        elif isinstance(block, Table) and block.in_terminal:
            if block.title:
                console.print(Text("\n" + plain(block.title), style="bold"))
            console.print(_table(block))
        elif isinstance(block, Listing) and block.in_terminal:
            console.print(Text("\n" + plain(block.title), style="bold"))
            for text, stands_out in block.lines:
                console.print(Text(plain(text), style="" if stands_out else "dim"), soft_wrap=True)


def _table(table: Table) -> RichTable:
    drawn = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for column in table.columns:
        justify = "right" if column.format else "left"
        drawn.add_column(Text(plain(column.title)), justify=justify, overflow="fold")  # type: ignore[arg-type]
    for row in table.rows:
        drawn.add_row(
            *(Text(plain(c.text(cell))) for c, cell in zip(table.columns, row, strict=True))
        )
    return drawn
