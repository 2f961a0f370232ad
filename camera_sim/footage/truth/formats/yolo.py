"""YOLO: in each row a class, then a box's centre and size as fractions of the frame.

Each image has a file of its own name, with a row for each object. A single file that is not
named after a frame has one row for each frame.
"""

import os
import re
from dataclasses import replace
from pathlib import Path

from camera_sim.errors import InputError
from camera_sim.footage.truth.formats import bobot
from camera_sim.footage.truth.interface import Format, Labels, TruthFile
from camera_sim.footage.truth.naming import frames_of, is_named_as_frame
from camera_sim.footage.truth.objects import Sighting, choose
from camera_sim.footage.truth.rows import is_hidden
from camera_sim.text.table import MAX_BYTES, Row, line_error
from camera_sim.text.textfile import read_text
from camera_sim.world.box import Box

_FORM = "a line of yolo truth is class cx cy w h, and perhaps a confidence and a track's id"
_CLASS_LISTS = ("classes.txt", "obj.names")
_NOT_LABELS = re.compile(r"\..*|classes|labels|train|val|valid|test|readme.*", re.IGNORECASE)
_INNER_FOLDERS = ("labels", "obj_*_data", "labels/*", "*/labels")
_MAX_FRACTION = 1.5  # a box may reach past the frame
_MOST_CLASSES_IN_ORDER = 10  # more rows than this that count up are frames, not classes


def _claims(source: TruthFile) -> bool:
    if source.path.is_dir():
        return True
    rows = source.table.rows
    if bobot.has_title(source) or rows[0].tagged:
        return False
    if any(abs(value) > _MAX_FRACTION for row in rows for value in row.values[1:5]):
        return False
    of_frame = is_named_as_frame(source)
    if bobot.counts_up(source):
        if not of_frame or len(rows) > _MOST_CLASSES_IN_ORDER:
            return False
    elif source.columns >= 5 and (of_frame or _class_list(source.path.parent)):
        return True
    if source.columns != 5:
        return False
    raise InputError(
        f"{source.path} has a number and four fractions in each row, as two formats do. Give "
        "--truth-format yolo for class, centre and size, or bobot for frame, corner and size."
    )


def _read(source: TruthFile) -> Labels:
    by_row = not source.path.is_dir() and not is_named_as_frame(source)
    if by_row:
        rows = [(source.path, frame, row) for frame, row in enumerate(_frame_rows(source))]
    else:
        files = _label_files(source)
        frames = frames_of(source, files)
        rows = [
            (file, frames[name], row)
            for name, file in files.items()
            for row in _rows(replace(source, path=file))
        ]
    for path, _, row in rows:
        _check(path, row)
    # A sixth column is a track's id if it is always whole, and otherwise a confidence.
    sixth_is_id = all(row.values[5].is_integer() for _, _, row in rows if len(row.values) == 6)
    names = _class_names(rows[0][0].parent) if rows else []
    sightings = [_sighting(source, names, frame, row, sixth_is_id) for _, frame, row in rows]
    boxes, about, warnings = choose(source, sightings)
    if not sixth_is_id or any(len(row.values) == 7 for _, _, row in rows):
        warnings.append(f"{source.path} has confidences, so its boxes are a model's predictions.")
    how = "one row a frame" if by_row else "by file name"
    return Labels(boxes, warnings, [about, "centres", how], by_row=by_row)


def _label_files(source: TruthFile) -> dict[str, Path]:
    """The label files, by their names within the truth.

    An export's own folder stands for the labels in it.
    """
    top = source.path
    if not top.is_dir():
        return {top.name: top}
    try:
        inner = [path for pattern in _INNER_FOLDERS for path in top.glob(pattern) if path.is_dir()]
        files = _texts(top) or [file for folder in sorted(inner) for file in _texts(folder)]
        size = sum(file.stat().st_size for file in files)
    except OSError as error:
        raise InputError(f"Cannot read {error.filename}: {error.strerror}.") from None
    if not files:
        raise InputError(
            f"{top} is a folder, but holds none of YOLO's label files, such as frame_000000.txt. "
            "Name the folder that does, or the truth file itself."
        )
    if size > MAX_BYTES:
        raise InputError(
            f"The label files in {top} are larger than the limit of {MAX_BYTES:,} bytes in all. "
            "Keep only this footage's."
        )
    return {file.relative_to(top).as_posix(): file for file in files}


def _texts(folder: Path) -> list[Path]:
    texts = (path for path in folder.iterdir() if path.suffix.lower() == ".txt")
    return sorted(path for path in texts if not _NOT_LABELS.fullmatch(path.stem))


def _rows(file: TruthFile) -> list[Row]:
    """The rows of one image's label file. YOLO writes no header, so one may mean other columns."""
    if not file.text.strip():
        return []
    rows = file.table.rows
    for number, line in enumerate(file.text.split("\n")[: rows[0].line - 1], 1):
        if line.strip():
            raise line_error(file.path, number, f"found {line[:40]!r}, but {_FORM}. Delete it.")
    return rows


def _frame_rows(source: TruthFile) -> list[Row]:
    """The rows of one object, each with its class, which the file may leave out."""
    rows = source.table.rows
    if all(len(row.values) == 4 for row in rows):
        return [Row(row.line, [0.0, *row.values]) for row in rows]
    shown = [row for row in rows if not is_hidden(row.values[1:5])]
    for row in shown:
        if row.values[0] != shown[0].values[0]:
            raise line_error(
                source.path,
                row.line,
                f"the class is {row.values[0]:g}, not {shown[0].values[0]:g} as before, but a file "
                "that is not named after a frame has one object. Give each frame a file of its "
                "name, or give --truth-format bobot if this column numbers the frames.",
            )
    own = shown[0].values[0] if shown else 0.0
    return [Row(row.line, [own, *row.values[1:]]) for row in rows]


def _check(path: Path, row: Row) -> None:
    values = row.values
    if len(values) > 7 or (len(values) == 7 and not values[6].is_integer()):
        problem = (
            f"found {len(values)} numbers, as of a polygon, a turned box or keypoints, which are "
            "not read. Export the labels for detection"
        )
    elif len(values) < 5 or row.tagged:
        problem = f"found {len(values)} numbers, but {_FORM}. Correct the line"
    elif not (values[0].is_integer() and values[0] >= 0):
        problem = f"the class is {values[0]:g}, but {_FORM}. Write a whole number, from 0"
    elif not (is_hidden(values[1:5]) or all(abs(v) <= _MAX_FRACTION for v in values[1:5])):
        box = " ".join(f"{value:g}" for value in values[1:5])
        problem = f"{box} is not a box in fractions. Divide pixels by the frame's width and height"
    elif len(values) > 5 and not (0 <= values[5] <= 1 or values[5].is_integer()):
        problem = f"{values[5]:g} is neither a confidence nor a track's id. Remove the column"
    else:
        return
    raise line_error(path, row.line, f"{problem}.")


def _sighting(
    source: TruthFile, names: list[str], frame: int, row: Row, sixth_is_id: bool
) -> Sighting:
    number, x, y, w, h, *rest = row.values
    track = str(int(rest[-1])) if len(rest) == 2 or (rest and sixth_is_id) else ""
    label = names[int(number)] if number < len(names) else str(int(number))
    box = Box(x - w / 2, y - h / 2, w, h).scaled(source.width, source.height)
    return Sighting(track, label, frame, None if is_hidden([x, y, w, h]) else box)


def _class_list(folder: Path) -> Path | None:
    """The file of class names, beside the label files or beside the export's folder of them."""
    folder = Path(os.path.abspath(folder))
    inner = [p for p in (folder, folder.parent) if re.fullmatch("labels|obj_.*_data", p.name)]
    places = [folder, *(path.parent for path in inner)]
    return next((p / name for p in places for name in _CLASS_LISTS if (p / name).is_file()), None)


def _class_names(folder: Path) -> list[str]:
    path = _class_list(folder)
    lines = read_text(path, "list of classes", MAX_BYTES).strip().splitlines() if path else []
    return [line.strip() or str(number) for number, line in enumerate(lines)]


FORMAT = Format("yolo", _claims, _read, numbered=True, reads_folders=True)
