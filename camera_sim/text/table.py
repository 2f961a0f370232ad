"""A table in a text file: of truth, of waypoints or of distances.

With a header, every column is found by its name. Only without one is it taken by its place.
"""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from camera_sim.errors import InputError
from camera_sim.text.columns import Column, Vocabulary
from camera_sim.text.header import (
    Header,
    Heading,
    find_header,
    header_in,
    is_laid_out_as,
    names_nothing,
    with_units,
)
from camera_sim.text.textfile import parse_number, read_text, separator_of, split_fields

MAX_BYTES = 64 << 20
MOST_HEADINGS = 1000  # lines before the first row that are looked at, counted from it
_MISSING = frozenset(("nan", "-nan", "+nan", "-nan(ind)", "na", "n/a", "#n/a", "null", "none"))
_NUMERIC_START = re.compile(r"[-+(\[]?\.?[0-9]")
# A spreadsheet's errors, such as #DIV/0! and ####, begin like comments.
_COMMENT = re.compile(r"\s*(#(?![A-Z/0]+[!?]|N/A|#+\s*[,;\t]\s*[-0-9#])#*|%+|//|```)")
_PLAIN_WORDS = ("us", "in")  # that in a note are seldom units
_CLASS = 7  # the column of MOT's rows that some tools fill with a word
# pandas writes a hidden target this way, and a spreadsheet a spacer.
_EMPTY = (
    "the row has only empty cells. "
    "Write NaN in them if the target is hidden there, or delete the row."
)


class Row(NamedTuple):
    line: int
    values: list[float]  # NaN where the file marks a value as missing
    tagged: bool = False  # a letter stands before the first number
    word: str = ""  # that stands in the eighth column, between numbers


class Line(NamedTuple):
    number: int
    text: str
    tagged: bool


def counts_up(numbers: Sequence[float | None]) -> bool:
    """Whether the numbers count up from 0 or 1, with no gap."""
    return any(list(numbers) == list(range(first, first + len(numbers))) for first in (0, 1))


def line_error(path: Path, line: int, message: str) -> InputError:
    return InputError(f"{path}, line {line}: {message}")


@dataclass(frozen=True)
class Table:
    path: Path
    vocabulary: Vocabulary
    header: Header | None
    notes: list[Heading]  # the other lines before the rows
    lines: list[Line]

    @cached_property
    def rows(self) -> list[Row]:
        """All the numbers of each row, for a table with no header."""
        rows = []
        for number, text, tagged in self.lines:
            fields, word = split_fields(_without_comment(text)), ""
            while len(fields) > 4 and _is_word(fields[-1]):
                fields.pop()
            if len(fields) > _CLASS + 1 and _is_word(fields[_CLASS]):
                word, fields[_CLASS] = fields[_CLASS], "nan"
            rows.append(Row(number, [self._number(number, f) for f in fields], tagged, word))
        return rows

    @cached_property
    def columns(self) -> dict[str, list[Column]]:
        """The columns that the header gives each role."""
        found: dict[str, list[Column]] = {}
        for index, name in enumerate(self._names):
            if meaning := self.vocabulary.meaning(index, name):
                found.setdefault(meaning[0], []).append(meaning[1])
        return found

    def named(self, names: Iterable[str]) -> "Table":
        """The same rows, with these names in place of any header."""
        separator = self.header.separator if self.header else separator_of(self.lines[0].text)
        return replace(self, header=Header(list(names), separator), notes=[])

    def column(self, role: str) -> Column:
        """The column that has a role. Several may have it, if they say the same."""
        if role not in self.columns:
            raise self.unsettled(f"none is {role}")
        first, *others = self.columns[role]
        for other in others:
            if (other.unit, self.texts(other)) != (first.unit, self.texts(first)):
                raise self.unsettled(f"both {first.name} and {other.name} could be {role}")
        return first

    def frame_column(self) -> Column:
        """The column of frames' numbers. One that says "frame" comes before a mere index."""
        if said := [each for each in self.columns.get("frame", []) if "frame" in each.spelling]:
            self.columns["frame"] = said[:1]
        return self.column("frame")

    @property
    def unknown(self) -> list[Column]:
        """The columns that have no role."""
        known = {column.index for columns in self.columns.values() for column in columns}
        return [Column(n, name, "", "") for n, name in enumerate(self._names) if n not in known]

    def texts(self, column: Column) -> list[str]:
        return [cells[column.index] if column.index < len(cells) else "" for cells in self._cells]

    def numbers(self, column: Column) -> list[float]:
        """A column's numbers, with NaN where a cell is empty, or marks its value as missing."""
        cells = zip(self.lines, self.texts(column), strict=True)
        return [self._number(line.number, text or "nan") for line, text in cells]

    def scale(self, role: str, usual: str) -> float:
        """The factor by which a role's numbers are to be multiplied.

        `usual` is the unit if the file gives none.
        """
        units, column = self.vocabulary.units[role], self.column(role)
        for note in () if column.unit else self.notes:
            # A unit that follows a number is a quantity, as in "50 mm lens".
            for word in re.findall(r"(?<![\d.] )(?<![\w.])\w{2,}", note.text.replace("_", " ")):
                is_other = units.get(word.lower(), units[usual]) != units[usual]
                if is_other and word.lower() not in _PLAIN_WORDS:
                    raise self.unsettled(
                        f"{column.name} has no unit, and line {note.line} mentions {word}"
                    )
        return units[column.unit or usual]

    def check_thousands(self, role: str) -> None:
        """Refuse distances that are all such as 12,000 or 12.000, and as decimals under 10 cm."""
        column = self.column(role)
        if self.vocabulary.units[role].get(column.unit) != 1e-3:
            return
        texts = [text for text in self.texts(column) if "." in text]
        if texts and all(re.fullmatch(r"[1-9]\d?\.\d{3}", text) for text in texts):
            raise self.unsettled(f"{column.name} seems to have thousands separators. Remove them")

    def unsettled(self, problem: str) -> InputError:
        names = ", ".join(name[:40] or "one with no name" for name in self._names[:40])
        has = f"has the columns {names}" if self.header else "has no header"
        return InputError(
            f"{self.path} {has}, and {problem}. Correct the header, or name the columns in their "
            f"order, with - for one to pass over, as in {self.vocabulary.option}"
            f"{self.vocabulary.example}."
        )

    def about(self, roles: Iterable[str]) -> str:
        """How the columns were taken, in a few words."""
        columns = {role: self.column(role) for role in roles}
        taken = [c.name if c.name == role else f"{c.name} as {role}" for role, c in columns.items()]
        used = {column.index for column in columns.values()}
        others = [name for n, name in enumerate(self._names) if n not in used and name.strip("-")]
        return ", ".join(taken) + f"; {', '.join(others[:8])} passed over" * bool(others)

    @cached_property
    def _names(self) -> list[str]:
        """The name of each column. R writes none above its numbers of the rows."""
        if not (self.header and self.lines):
            return []
        names, rows = self.header.names, [self._split(line.text) for line in self.lines[:50]]
        longer = [cells for cells in rows if len(cells) > len(names)]
        if len(longer) == len(rows) and all(
            len(cells) == len(names) + 1 and re.match(r'"\d+"\W[^"]', line.text)
            for line, cells in zip(self.lines, rows, strict=False)
        ):
            return ["", *names]  # it quotes them, unlike the numbers that follow
        if not (longer and counts_up([parse_number(cells[0]) for cells in rows])):
            return names
        first, last = ((self.vocabulary.meaning(0, names[n]) or [""])[0] for n in (0, -1))
        if last not in ("", "label", "image") and _is_word(longer[0][len(names)]):
            return names  # the rows end in a note
        if first in ("frame", "t") and len(longer[0]) > len(names) + 1:
            return names  # as MOT's, which often names only the first columns
        if first in ("frame", "t"):
            raise line_error(
                self.path,
                self.lines[0].number,
                "the rows have more cells than the header. Name each.",
            )
        return ["", *names]

    def _split(self, text: str) -> list[str]:
        assert self.header
        cells = split_fields(text, self.header.separator)
        if len(cells) < min(len(self.header.names), 2) or self.header.separator == " ":
            return split_fields(_without_comment(text))
        return [*cells[:-1], _without_comment(cells[-1]).strip()]

    @cached_property
    def _cells(self) -> list[list[str]]:
        """The cells of each row.

        A row that has too many, or too few with spaces between, is refused, as its cells may have
        shifted.
        """
        assert self.header
        rows = [self._split(line.text) for line in self.lines]
        count, roles = len(self._names), self.columns
        last = max((c.index for role in roles if role != "label" for c in roles[role]), default=0)
        is_mot = "id" in roles and count > 5  # whose header often names only the first columns
        for line, cells in zip(self.lines, rows, strict=True):
            is_long = len(cells) > count and (
                any(map(_is_word, cells[:last]))
                or not (_is_word(cells[count]) or (is_mot and len(cells) == len(rows[0])))
            )
            if is_long or (1 < len(cells) < count and self.header.separator == " "):
                raise self.unsettled(f"line {line.number} has {len(cells)} cells")
        return rows

    def _number(self, line: int, field: str) -> float:
        if field.lower() in _MISSING:
            return math.nan
        if (value := parse_number(field)) is None:
            shown = repr(field[:40]) if field else "an empty cell"
            raise line_error(
                self.path,
                line,
                f"{shown} is not a number. Write numbers such as 1234.5 with commas between them, "
                "or NaN where there is none.",
            )
        return value


def read_table(path: Path, what: str, vocabulary: Vocabulary, names: str = "") -> Table:
    """Read a table, which may have no rows. `what` names the file in messages."""
    return parse_table(path, read_text(path, what, MAX_BYTES), vocabulary, names)


def parse_table(
    path: Path, text: str, vocabulary: Vocabulary, names: str = "", tag: str = ""
) -> Table:
    """The table in a file's text.

    `names` are the user's own for the columns, with commas between them.

    `tag` is a letter that may stand before a row's first number, as "m" does in "m4,2,8,8".
    """
    tagged_start = re.compile(rf"""^([\s"']*){tag}(?=-?[0-9]+\b)""", re.IGNORECASE)
    headings: list[Heading] = []
    lines: list[Line] = []
    unread: list[Line] = []  # rows of empty cells before the first, and what may be comments
    repeated, empty_row = set[str](), 0
    given = [name.strip() for name in names.split(",")] if names else []
    expected = _places(Header(given, ","), vocabulary)
    for number, line in enumerate(text.split("\n"), 1):
        if comment := _COMMENT.match(line):
            unread.append(Line(number, line, False))
            if not lines:
                rest = line[comment.end() :].strip(" ")
                headings.append(Heading(number, "index" * (rest[:1] in (",", ";")) + rest, True))
            continue
        line, tags = tagged_start.subn(r"\1", line) if tag else (line, 0)
        if not line.strip(" \t,;\"'[]()"):
            if not lines:
                unread.append(Line(number, line, False))
            elif not empty_row and re.search("[,;]|\t{3}", line):
                empty_row = number
        elif not lines and not _is_row(line, bool(tags), expected, vocabulary):
            headings.append(Heading(number, line, False))
            repeated.add(line.strip())
            header, known = header_in(headings[-1], vocabulary)
            expected = _places(header, vocabulary) if known > 1 and not given else expected
            if len(repeated) > MOST_HEADINGS:
                break
        elif line.strip() not in repeated:
            if empty_row:
                raise line_error(path, empty_row, _EMPTY)
            lines.append(Line(number, line, bool(tags)))
    if not lines:
        return Table(path, vocabulary, None, [], [])
    if len(lines) > 1 and names_nothing(lines[0].text):
        lines = lines[_is_only_numbering(path, *lines[:2]) :]
    headings = [h for h in headings[-MOST_HEADINGS:] if not names_nothing(h.text)]
    found = find_header(headings, lines[0].text, vocabulary)
    notes = [heading for heading in headings if not found or heading.line not in found.lines]
    table = Table(path, vocabulary, found, notes, lines)
    if found and _places(found, vocabulary):
        table = _with_every_line(table, found, unread)
    if not given:
        return table
    if unknown := [name for name in given if name.strip("-") and not vocabulary.meaning(0, name)]:
        raise InputError(
            f"{vocabulary.option.strip(' =')} has {unknown[0]!r}. Give names such as "
            f"{', '.join(vocabulary.roles)}, and - for a column to pass over."
        )
    return table.named(given)


def _is_only_numbering(path: Path, first: Line, second: Line) -> bool:
    """Whether a first row of 0,1,2,3 is pandas' header. pandas writes 2.0 where people write 2."""
    cells = split_fields(second.text)
    if (parse_number(cells[0]) or 0) <= 0:
        return True
    if any(re.fullmatch(r"-?\d+\.0", cell) for cell in cells):
        problem = "this could be a row, or numbers for the columns. Delete it, or write 0.0 first."
        raise line_error(path, first.number, problem)
    return False


def _with_every_line(table: Table, header: Header, unread: list[Line]) -> Table:
    """Sort the unread lines into the table.

    A line that is laid out under the header is a row, or gives units. It is never a remark.
    """
    places, top = _places(header, table.vocabulary), max(header.lines)
    first = (table.vocabulary.meaning(0, header.names[0]) or [""])[0]
    starts_with_text = bool(header.names[0]) and first in ("", "label", "image")
    is_placed = bool(table.columns.keys() & {"frame", "t", "image"})
    for line in unread:
        if line.number < top or not is_laid_out_as(header, line.text):
            continue
        cells = split_fields(line.text, header.separator)
        if not any(cells) and not is_placed:
            raise line_error(table.path, line.number, _EMPTY)
        if starts_with_text and re.match(r"#\w", line.text) and _has_numbers(cells, places):
            problem = (
                "this could be a row or a comment. Quote its first cell, or write # and a space."
            )
            raise line_error(table.path, line.number, problem)
    notes, rows = [], []
    for note in table.notes:
        cells = split_fields(note.text, header.separator)
        if note.is_comment or note.line < top or not is_laid_out_as(header, note.text):
            notes.append(note)
        elif cells == header.names:
            continue
        elif any(cells[n] for n in places if n < len(cells)):
            header = with_units(header, Header(cells, header.separator, (note.line,)))
        elif is_placed and "image" not in table.columns:
            notes.append(note)  # with no frame or time, it cannot be a row
        else:
            rows.append(Line(note.line, note.text, False))
    return replace(table, header=header, notes=notes, lines=rows + table.lines)


def _has_numbers(cells: list[str], places: list[int]) -> bool:
    return any(parse_number(cells[n]) is not None for n in places if n < len(cells))


def _places(header: Header, vocabulary: Vocabulary) -> list[int]:
    """The indices of the columns that hold measurements."""
    meanings = (vocabulary.meaning(n, name) for n, name in enumerate(header.names))
    return [m[1].index for m in meanings if m and m[0] in vocabulary.units]


def _is_row(line: str, tagged: bool, expected: list[int], vocabulary: Vocabulary) -> bool:
    """Whether a line is a row of numbers.

    A first row with a typing error is still mostly numbers, and must not pass for a title.
    """
    fields = split_fields(_without_comment(line))
    if (vocabulary.numbered_names and names_nothing(line)) or (tagged and len(fields) < 4):
        return False
    numeric = [bool(_NUMERIC_START.match(f)) or f.lower() in _MISSING for f in fields]
    if len(fields) == 1:
        return numeric[0] and re.search(r"[^\W\d]{2}", fields[0]) is None
    cells = split_fields(line, separator_of(line))
    if _has_numbers(cells, expected):
        return True
    if expected and separator_of(line) != " " and len(cells) > 1 and any(numeric):
        return True  # such as that of a frame in which the target is hidden
    return any(numeric) and 2 * sum(numeric) >= len(fields) and (numeric[0] or sum(numeric) > 2)


def _without_comment(text: str) -> str:
    return re.sub(r"\s#\s.*", "", text) if "#" in text else text


def _is_word(field: str) -> bool:
    return field[:2].isalpha() and field.lower() not in _MISSING
