"""Signs that a file's numbers do not mean what its guessed format says.

Each test gives its reason, or an empty string if the numbers fit.
"""

import math
from itertools import pairwise

from camera_sim.errors import InputError
from camera_sim.footage.truth.interface import TruthFile

Rows = list[list[float]]

_LEAST_ROWS = 5
_LEAST_CHANGE_PX = 8  # less could be the labeller's hand
_OVERHANG = 1.1  # of the picture's side
_MOST_SKEW = 0.25  # of a trapezium whose parallel sides are as 1 to 2
_ROUNDING_SKEW = 0.03


def question(source: TruthFile, read_as: str, why: str, choices: str) -> InputError:
    return InputError(
        f"{source.path} would be read as {read_as}, but {why}. Which format is it? "
        f"Give --truth-format: {choices}."
    )


def like_corners(rows: Rows, width: int, height: int) -> str:
    """Why rows that would be read as x, y, w, h look like two corners. Empty if they do not."""
    right, bottom = _OVERHANG * width, _OVERHANG * height
    if not all(x < a <= right and y < b <= bottom for x, y, a, b in rows):
        return ""
    if 2 * sum(x + a > right or y + b > bottom for x, y, a, b in rows) > len(rows):
        return f"most boxes would overhang the {width}x{height} picture, and as corners they fit"
    as_sizes, as_corners = _change_of_size(rows, width, height)
    if as_sizes > 2 * as_corners + _LEAST_CHANGE_PX:
        return "its sizes rise and fall with the position, as a second corner does"
    return ""


def like_sizes(rows: Rows, width: int, height: int) -> str:
    """Why rows that would be read as x1, y1, x2, y2 look like sizes. Empty if they do not."""
    if count := sum(0 < a < x or 0 < b < y for x, y, a, b in rows):
        return f"in {count} of {len(rows)} boxes the second corner is above or left of the first"
    as_sizes, as_corners = _change_of_size(rows, width, height)
    # A box that grows about its centre already changes twice as much as its second corner.
    if as_corners > 3 * as_sizes + _LEAST_CHANGE_PX:
        return "its second corner stays put while the first moves, as a size does"
    return ""


def unlike_polygons(rows: Rows, second_column: list[float]) -> str:
    """Why rows that would be read as four corners do not look it, or else nothing.

    The file's second column may be MOT's ids.
    """
    skews = sorted(map(_skew, rows))
    usual_skew = skews[(len(skews) - 1) // 2] if skews else 0
    ids = all(value.is_integer() for value in second_column) and (
        2 * len(set(second_column)) <= len(second_column)
    )
    if usual_skew > (_ROUNDING_SKEW if ids else _MOST_SKEW):
        return "its points do not make rectangles"
    return ""


def _change_of_size(rows: Rows, width: int, height: int) -> tuple[float, float]:
    """How far the size changes in pixels, if the rows are sizes and if they are corners."""
    if len(rows) < _LEAST_ROWS:
        return 0, 0
    # Over a tenth of the footage, motion outweighs the labeller's jitter.
    spaced = rows[:: max(1, len(rows) // 10)]
    as_sizes = as_corners = 0.0
    for before, after in pairwise(spaced):
        for near, far, side in ((0, 2, width), (1, 3, height)):
            # A corner that is clipped to the picture stays put too.
            if max(before[far], after[far]) < side - 1:
                moved = after[far] - before[far]
                as_sizes += abs(moved)
                as_corners += abs(moved - (after[near] - before[near]))
    return as_sizes, as_corners


def _skew(row: list[float]) -> float:
    """How far apart the diagonals' midpoints are, over the longer one, in any order of corners."""
    a, b, c, d = (complex(*row[at : at + 2]) for at in range(0, 8, 2))
    return min(
        abs(p + q - r - s) / 2 / (max(abs(p - q), abs(r - s)) or math.inf)
        for p, q, r, s in ((a, c, b, d), (a, b, c, d), (a, d, b, c))
    )
