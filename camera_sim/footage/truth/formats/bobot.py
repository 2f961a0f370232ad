"""BoBoT: the frame's number, then x, y, w, h as fractions of the frame."""

from itertools import pairwise
from pathlib import PurePath

from camera_sim.footage.dataset import VIDEO_SUFFIXES
from camera_sim.footage.truth.interface import Format, Labels, TruthFile
from camera_sim.footage.truth.rows import (
    are_fractions,
    check_columns,
    numbers_of,
    without_index,
    wrong_unit,
)
from camera_sim.world.box import Box


def has_title(source: TruthFile) -> bool:
    """Whether the first line names a video, as in BoBoT's own files."""
    title = source.text.lstrip().partition("\n")[0].strip('",; \t')
    return PurePath(title).suffix.lower() in VIDEO_SUFFIXES


def counts_up(source: TruthFile) -> bool:
    """Whether the first column rises from row to row, as a frame's number does."""
    firsts = [row.values[0] for row in source.table.rows]
    return len(firsts) > 1 and all(before < after for before, after in pairwise(firsts))


def _claims(source: TruthFile) -> bool:
    rows = source.table.rows
    return source.columns == 5 and not rows[0].tagged and are_fractions(rows)


def _read(source: TruthFile) -> Labels:
    check_columns(source.path, source.table.rows, (5,), "bobot truth is index x y w h")
    rows = without_index(source.path, source.table.rows)
    if not are_fractions(rows):
        raise wrong_unit(source.path, "bobot", "pixels")
    numbers = [numbers_of(source.path, row) for row in rows]
    return Labels([Box(*n).scaled(source.width, source.height) if n else None for n in numbers])


FORMAT = Format("bobot", _claims, _read)
