"""VOT: in each row a rectangle, a polygon, a mask or a code of one number, from pixel 0."""

from itertools import accumulate
from pathlib import Path

from camera_sim.footage.truth.interface import MAX_PIXELS, Format, Labels, TruthFile
from camera_sim.footage.truth.plausibility import question, unlike_polygons
from camera_sim.footage.truth.rows import (
    SIZES,
    bounds,
    check_columns,
    check_meaning,
    in_pixels,
    is_hidden,
    without_index,
)
from camera_sim.text.table import Row, line_error
from camera_sim.world.box import Box

_FORM = "vot truth is x,y,w,h, four corners, a mask, or 0 where the target is hidden"
_RUN_CODES = ([1], [2])  # the toolkit started a tracker here; the tracker failed here


def _claims(source: TruthFile) -> bool:
    stem, rows = source.path.stem.lower(), source.table.rows
    if stem == "groundtruth" or source.columns in (8, 9) or any(row.tagged for row in rows):
        return True
    return stem not in ("gt", "groundtruth_rect") and any(row.values == [0] for row in rows)


def _read(source: TruthFile) -> Labels:
    rows = source.table.rows
    boxes = {row.line: _mask(source.path, row) for row in rows if row.tagged}
    if shapes := [row for row in rows if not row.tagged and not _is_code(row.values)]:
        boxes |= _shapes(source, shapes)
    warnings = []
    if count := sum(row.values in _RUN_CODES for row in rows):
        warnings.append(
            f"{source.path} has a lone 1 or 2 in {count} of its rows, as a tracker's results from "
            "VOT's toolkit do. The target counts as hidden there."
        )
    return Labels([boxes.get(row.line) for row in rows], warnings)


def _is_code(values: list[float]) -> bool:
    return len(values) == 1 and (is_hidden(values) or values in _RUN_CODES)


def _shapes(source: TruthFile, rows: list[Row]) -> dict[int, Box | None]:
    """The rectangles and polygons, by line."""
    second_column = [value for row in rows for value in row.values[1:2]]
    indexed = len(rows[0].values) in (5, 9)
    if indexed:
        check_columns(source.path, source.table.rows, (5, 9), _FORM)
    # Unless the user vouches for the format, other lengths are more likely damage than polygons.
    for row in [] if indexed else rows:
        if not (source.stated and len(row.values) >= 6 and len(row.values) % 2 == 0):
            check_columns(source.path, [row], (4, 8), _FORM)
    polygons = [row.values[-8:] for row in rows if len(row.values) in (8, 9)]
    polygons = [points for points in polygons if not is_hidden(points)]
    if not source.stated and (why := unlike_polygons(polygons, second_column)):
        choices = "mot for frame,id,x,y,w,h and more, or vot for polygons"
        raise question(source, "vot (four corners)", why, choices)
    rows = without_index(source.path, rows) if indexed else rows
    if all(len(row.values) == 4 for row in rows):
        check_meaning(source, "vot", SIZES, rows)
    return {
        row.line: (Box(*numbers) if len(numbers) == 4 else bounds(numbers)) if numbers else None
        for row, numbers in zip(rows, in_pixels(source, "vot", rows), strict=True)
    }


def _mask(path: Path, row: Row) -> Box | None:
    """The box around a mask, or None if it is empty.

    A mask is the x, y, w, h of a patch, then lengths of background and target in turn, row by row.
    """
    damaged = line_error(
        path,
        row.line,
        "the mask is damaged or cut short. Write m, then x,y,w,h and run lengths that add up to "
        "w times h, all whole numbers.",
    )
    if len(row.values) < 4 or not all(value.is_integer() for value in row.values):
        raise damaged
    x, y, width, height, *lengths = map(int, row.values)
    if min(width, height, *lengths) < 0 or max(abs(x), abs(y), width, height) > MAX_PIXELS:
        raise damaged
    ends = list(accumulate(lengths))
    # A writer may leave out the background that ends the last row.
    if not 0 <= width * height - sum(lengths) < max(1, width):
        raise damaged
    points: list[float] = []
    for start, end in zip(ends[0::2], ends[1::2], strict=False):
        if end > start:
            (top, left), (bottom, right) = divmod(start, width), divmod(end - 1, width)
            if bottom > top:
                left, right = 0, width - 1
            points += [x + left, y + top, x + right + 1, y + bottom + 1]
    return bounds(points) if points else None


FORMAT = Format("vot", _claims, _read)
