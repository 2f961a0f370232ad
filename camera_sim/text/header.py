"""Tell a table's header from its titles and comments."""

import re
from dataclasses import dataclass
from typing import NamedTuple

from camera_sim.text.columns import Vocabulary, words_of
from camera_sim.text.textfile import parse_number, separator_of, split_fields


class Heading(NamedTuple):
    """A line before the first row."""

    line: int
    text: str  # without the mark of a comment
    is_comment: bool


@dataclass(frozen=True)
class Header:
    names: list[str]
    separator: str
    lines: tuple[int, ...] = ()  # that it stands on


def header_in(heading: Heading, vocabulary: Vocabulary) -> tuple[Header, int]:
    """The line as a header, and how many of its names are known. Words may lead up to them."""
    text = heading.text
    if (rest := re.sub(r"^[\w ]+:\s", "", text)) != text and "," not in text[: -len(rest)]:
        text = rest
    names = split_fields(text, separator := separator_of(text))
    if separator == " ":  # a unit in brackets belongs to the name before it, as "No" does
        names = re.split(r"(?i)\n(?![(\[]|(?:no|nr|number)\b)", "\n".join(names))
        names = [name.replace("\n", " ") for name in names]
    elif heading.is_comment and names and not vocabulary.meaning(0, names[0]):
        last = names[0].rpartition(" ")[2]
        names[0] = last if vocabulary.meaning(0, last) else names[0]
    known = sum(vocabulary.meaning(0, name) is not None for name in names)
    return Header(names, separator, (heading.line,)), known


def names_nothing(line: str) -> bool:
    """Whether it only numbers the columns, as pandas, R, MATLAB and Excel do for want of names.

    >>> [names_nothing(line) for line in (",0,1,2,3", "frame,V1,V2,V3,V4", "x1,y1,x2,y2")]
    [True, True, False]
    """
    names = [name.lower().replace(" ", "") for name in split_fields(line) if name]
    if names == list("0123456789")[: len(names)]:
        return len(names) > 3
    return any(
        len(rest) > 3 and rest == [f"{stem}{n}" for n in range(1, len(rest) + 1)]
        for rest in (names, names[1:])
        for stem in ("v", "var", "col", "column")
    )


def is_laid_out_as(header: Header, text: str) -> bool:
    """Whether the line has a cell, if only an empty one, under each name."""
    if header.separator == " " or len(header.names) < 2:
        return False
    return re.sub(r'"[^"]*"', "", text).count(header.separator) >= len(header.names) - 1


def find_header(headings: list[Heading], first_row: str, vocabulary: Vocabulary) -> Header | None:
    """The line that names most columns, or else the last that is laid out as the rows are."""
    best: tuple[int, Header] | None = None
    for heading in headings:
        header, known = header_in(heading, vocabulary)
        names, is_prose = header.names, header.separator == " "
        cells = split_fields(first_row, header.separator)
        numbers = sum(parse_number(cell) is not None for cell in cells)
        alike = len(names) > 1 and len(names) in (len(cells), numbers, len(cells) - 1)
        alike &= header.separator == separator_of(first_row)
        if is_prose:
            is_whole = len(names) == len(cells)
            alike &= known == len(names) if heading.is_comment else known > 0 or is_whole
        alike &= not any(re.search(r"\s\d+$|^[-+.\d]+$", name) for name in names) or known > 1
        if best and _are_units(header, best[1], vocabulary):
            best = best[0], with_units(best[1], header)
        elif (alike or (known > 1 + is_prose and 2 * known > len(names))) and known >= (
            best or [0]
        )[0]:
            best = known, header
    return best[1] if best else None


def _are_units(line: Header, header: Header, vocabulary: Vocabulary) -> bool:
    units = [name for name in line.names if vocabulary.is_unit(name)]
    filled = [name for name in line.names if name.strip("-")]
    whole = line.separator != " " or len(line.names) == len(header.names)
    return whole and 1 < len(line.names) <= len(header.names) and 2 * len(units) >= len(filled) > 0


def with_units(header: Header, units: Header) -> Header:
    """The header, with a line of units joined to its names.

    Some tools write the units on a line of their own, which may repeat those in the names.
    """
    padded = units.names + [""] * len(header.names)
    names = [
        name if words_of(name)[-1:] == words_of(unit) else f"{name} {unit}".strip(" -")
        for name, unit in zip(header.names, padded, strict=False)
    ]
    return Header(names, header.separator, header.lines + units.lines)
