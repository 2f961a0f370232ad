"""What the formats that give one row to each frame have in common."""

import math
from collections.abc import Sequence
from pathlib import Path

from camera_sim.errors import InputError
from camera_sim.footage.truth.interface import MAX_PIXELS, TruthFile
from camera_sim.footage.truth.plausibility import like_corners, like_sizes, question
from camera_sim.text.table import Row, line_error
from camera_sim.world.box import Box

SIZES, CORNERS = ("x", "y", "w", "h"), ("x", "y", "x2", "y2")
MAX_FRACTION = 1.5  # a box may reach past the frame
_CHOICES = "otb for 1-based x,y,w,h, vot for 0-based x,y,w,h, or vojir for two corners"


def rectangles(source: TruthFile, name: str, meaning: Sequence[str]) -> list[list[float] | None]:
    """Each row's four numbers in pixels, in the order of `meaning`; None where it is hidden."""
    rows = source.table.rows
    check_columns(source.path, rows, (4, 5), f"{name} truth is {','.join(meaning)}")
    rows = without_index(source.path, rows) if source.columns == 5 else rows
    check_meaning(source, name, meaning, rows)
    return in_pixels(source, name, rows)


def check_columns(path: Path, rows: list[Row], allowed: Sequence[int], form: str) -> None:
    """Refuse the rows unless they all have the same length, which is one of `allowed`."""
    for line, values, tagged, _ in rows:
        if tagged:
            raise line_error(path, line, "the row is a mask. Give --truth-format vot.")
        if len(values) not in allowed:
            raise line_error(
                path,
                line,
                f"found {len(values)} numbers, but a line of {form}. "
                "Correct the line, or give another --truth-format.",
            )
        if len(values) != len(rows[0].values):
            raise line_error(
                path,
                line,
                f"found {len(values)} numbers, but line {rows[0].line} has {len(rows[0].values)}. "
                "Give every line the same columns.",
            )


def without_index(path: Path, rows: list[Row]) -> list[Row]:
    start = 1 if rows[0].values[0] == 1 else 0
    for expected, (line, values, *_) in enumerate(rows, start):
        if values[0] != expected:
            raise line_error(
                path,
                line,
                f"the first of {len(values)} columns must number the frames, but it is "
                f"{values[0]:g} where {expected} is due. Give every frame one line, in order, "
                "or remove the extra column.",
            )
    return [Row(row.line, row.values[1:]) for row in rows]


def check_meaning(source: TruthFile, name: str, meaning: Sequence[str], rows: list[Row]) -> None:
    """Stop and ask the user, if the numbers do not fit a format that was only guessed."""
    if source.stated:
        return
    read_as = f"{name} ({','.join(meaning)}, from the top-left corner)"
    shown = [row.values for row in rows if not is_hidden(row.values)]
    misfit = like_corners if meaning == SIZES else like_sizes
    if not are_fractions(rows) and (why := misfit(shown, source.width, source.height)):
        raise question(source, read_as, why, _CHOICES)


def in_pixels(source: TruthFile, name: str, rows: list[Row]) -> list[list[float] | None]:
    numbers = [numbers_of(source.path, row) for row in rows]
    if any(numbers) and are_fractions(rows):
        raise wrong_unit(source.path, name, "fractions of the frame")
    return numbers


def wrong_unit(path: Path, name: str, found: str) -> InputError:
    return InputError(
        f"{path} is read as {name}, but its boxes look like {found}. Write x,y,w,h in pixels "
        "(--truth-format otb), or index x y w h in fractions (--truth-format bobot)."
    )


def are_fractions(rows: list[Row]) -> bool:
    return not any(abs(value) > MAX_FRACTION for row in rows for value in row.values[-4:])


def is_hidden(values: list[float]) -> bool:
    return all(map(math.isnan, values)) or set(values) in ({0}, {-1})


def numbers_of(path: Path, row: Row) -> list[float] | None:
    """The row's numbers, or None if it hides the target."""
    if is_hidden(row.values):
        return None
    if not all(abs(value) <= MAX_PIXELS for value in row.values):
        shown = ",".join(f"{value:g}" for value in row.values)
        raise line_error(
            path,
            row.line,
            f"{shown} is not a box. Write numbers up to a million, or NaN in every column.",
        )
    return row.values


def bounds(points: Sequence[float]) -> Box:
    """The upright box around x, y, x, y …"""
    xs, ys = points[0::2], points[1::2]
    return Box(min(xs), min(ys), max(xs) - min(xs), max(ys) - min(ys))
