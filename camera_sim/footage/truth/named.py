"""Any table whose header names its columns, whichever tool wrote it."""

import itertools
from pathlib import PurePath

import numpy as np

from camera_sim.footage.dataset import IMAGE_SUFFIXES
from camera_sim.footage.truth.formats import mot
from camera_sim.footage.truth.interface import Labels, TruthFile
from camera_sim.footage.truth.named_boxes import boxes_in, flags_in
from camera_sim.footage.truth.naming import bare_name, frames_of, images_of
from camera_sim.footage.truth.objects import MAX_FRAMES, Sighting, choose
from camera_sim.footage.truth.vocabulary import BOX
from camera_sim.text.columns import Column
from camera_sim.text.table import Table, counts_up, line_error
from camera_sim.text.textfile import parse_number
from camera_sim.text.times import seconds_in

_MAY_NAME = ("image", "frame", "label", "id")  # roles of columns that may hold pictures' names
_HIDING = {
    "conf": (0, "{} is 0, which marks a box to be ignored, so it is not scored"),
    "visible": (0, "{} is 0, so the target counts as hidden"),
    "hidden": (1, "{} is 1, so the target counts as hidden"),
}


def has_names(source: TruthFile) -> bool:
    """Whether the file is to be read by its header's names.

    A stated format overrules a header that names no part of a box.
    """
    if not source.is_table or not source.table.header:
        return False
    if any(line.tagged for line in source.table.lines):
        return False
    return bool(source.column_names or not source.stated or source.table.columns.keys() & BOX)


def read_named(source: TruthFile) -> Labels:
    table = source.table
    when = _what_gives_the_frame(source)
    if "label" in table.columns:
        table.columns["label"] = [_label_column(source)]
    has_ids = bool(when) and "id" in table.columns
    is_mot = has_ids and when == "frame"
    warnings: list[str] = []
    boxes, roles, unit = boxes_in(source, is_mot, warnings)
    remarks = [""] * len(boxes)
    for role, (hiding, why) in _HIDING.items():
        if role in table.columns and (is_mot or role != "conf"):
            roles.append(role)
            for row in np.flatnonzero(np.equal(flags_in(table, role), hiding)).tolist():
                remarks[row] = why.format(table.column(role).name) * bool(boxes[row])
                boxes[row] = None

    numbers = _frame_numbers(table) if when == "frame" else []
    if not (has_ids or source.target) and (not when or _counts_up(table, numbers)):
        roles = _check_one_a_frame(source, when) + roles
        warnings += _remarked(source, remarks)
        return Labels(boxes, warnings, [table.about(roles), unit], by_row=True)
    if not when:
        raise table.unsettled("--object needs one that gives the frame")

    if when == "image":
        names = table.texts(table.column("image"))
        by_name = frames_of(source, names)
        frames = [by_name[name] for name in names]
    else:
        frames = mot.frames_of(source, numbers, _first_frame(table, numbers, is_mot), warnings)
    ids, labels = (_texts(table, role) for role in ("id", "label"))
    classes = mot.classes_of(source)
    labels = [classes.get(parse_number(label) or 0, label) for label in labels]
    if not (has_ids or source.target) and len(set(frames)) == len(frames):
        labels = [""] * len(boxes)  # with one box a frame, they are only remarks
    else:
        roles += [role for role in ("id", "label") if role in table.columns]
    rows = zip(ids if has_ids else [""] * len(boxes), labels, frames, boxes, remarks, strict=True)
    chosen = choose(source, [Sighting(*row) for row in rows if row[2] >= 0])
    about = [table.about([when, *roles]), unit, *[chosen.about] * any(ids + labels)]
    return Labels(chosen.boxes, chosen.warnings + warnings, about)


def _texts(table: Table, role: str) -> list[str]:
    """The cells of a role's column, as names. A spreadsheet may write 3 as 3.0, and −1 is none."""
    if role not in table.columns:
        return [""] * len(table.lines)
    texts = table.texts(table.column(role))
    numbers = map(parse_number, texts)
    return [
        t if n is None else f"{n:.15g}" * (n != -1) for t, n in zip(texts, numbers, strict=True)
    ]


def _what_gives_the_frame(source: TruthFile) -> str:
    """The role of the column that gives each row's frame, if any.

    Pictures' names come before a mere index, whatever their column's name.
    """
    table, columns = source.table, source.table.columns
    names = {bare_name(image.name) for image in images_of(source)}
    for column in [c for role in _MAY_NAME for c in columns.get(role, [])] + table.unknown:
        texts = table.texts(column)
        if column.name == "-" or not all(_is_picture(text, names) for text in texts):
            continue
        for role in _MAY_NAME:
            if rest := [each for each in columns.pop(role, []) if each != column]:
                columns[role] = rest
        columns["image"] = [column]
        if not any("frame" in each.spelling for each in columns.get("frame", [])):
            return "image"
        break
    is_unmatched = "image" in columns and "frame" not in columns and not names
    if is_unmatched and counts_up([parse_number(t) for t in table.texts(table.column("image"))]):
        columns["frame"] = columns.pop("image")
    return next((role for role in ("frame", "image") if role in columns), "")


def _is_picture(text: str, names: set[str]) -> bool:
    if parse_number(text) is not None:
        return False
    return PurePath(text).suffix.lower() in IMAGE_SUFFIXES or bare_name(text) in names


def _label_column(source: TruthFile) -> Column:
    """The column of labels.

    Of several, such as a class's number and its name, it is the one with the target, or with words.
    """
    table = source.table

    def merit(column: Column) -> tuple[bool, bool]:
        texts = {text.lower() for text in table.texts(column)} - {""}
        return (source.target or "").lower() in texts, None in map(parse_number, texts)

    return max(table.columns["label"], key=merit)


def _frame_numbers(table: Table) -> list[int]:
    numbers = table.numbers(table.frame_column())
    for line, number in zip(table.lines, numbers, strict=True):
        if not (0 <= number <= MAX_FRAMES and number.is_integer()):
            raise line_error(
                table.path,
                line.number,
                f"{number:g} is not a frame. Write whole numbers up to {MAX_FRAMES:,}.",
            )
    return list(map(int, numbers))


def _counts_up(table: Table, numbers: list[int]) -> bool:
    return bool(numbers) and not table.column("frame").unit and counts_up(numbers)


def _first_frame(table: Table, numbers: list[int], is_mot: bool) -> int | None:
    """The number of the footage's first frame. None leaves it to MOT's rule."""
    column = table.column("frame")
    if column.unit:
        if min(numbers) < (first := int(table.scale("frame", "from0"))):
            raise table.unsettled(f"{column.name} has a frame 0")
        return first
    if is_mot:
        return None
    if min(numbers) > 1:
        raise table.unsettled(
            f"its frames start at {min(numbers)}, so {column.name} could be frame_from_0 or "
            "frame_from_1"
        )
    return min(numbers)


def _check_one_a_frame(source: TruthFile, when: str) -> list[str]:
    """Refuse rows that show signs of leaving frames out. Give the role that shows that none is."""
    table = source.table
    if when and ("frame" in table.column(when).spelling or "t" not in table.columns):
        return [when]
    if "t" in table.columns:
        if not table.column("t").unit and counts_up(table.numbers(table.column("t"))):
            return ["t"]  # it numbers the frames
        times = seconds_in(table)[0] * source.fps
        if not (abs(np.diff(times) - 1) < 0.5).all() or 1.5 < times[0] < 600 * source.fps:
            raise table.unsettled(
                f"its times are not those of every frame from the first, at {source.fps:.4g} a "
                "second. Give --fps if that rate is wrong"
            )
        return ["t"]
    others = [c for role in ("id", "label") for c in table.columns.get(role, []) if c.index == 0]
    for column in others + table.unknown:
        if column.name != "-" and _skips_frames(column, table.texts(column)):
            raise table.unsettled(
                f"none is frame, though {column.name or 'the first'} looks like it"
            )
    ids = set(_texts(table, "id"))
    classes = [c for c in table.columns.get("label", []) if c.spelling.startswith(("cl", "cat"))]
    if 1 < len(ids) < len(table.lines) or any(len({*table.texts(c)} - {""}) > 1 for c in classes):
        raise table.unsettled("none is frame, though it has several objects")
    return []


def _skips_frames(column: Column, texts: list[str]) -> bool:
    """Whether it looks like frames' numbers, and not like those of every frame from the first."""
    numbers = [int(n) for n in map(parse_number, texts) if n is not None and n.is_integer()]
    steps = {after - before for before, after in itertools.pairwise(numbers)}
    if len(numbers) < len(texts) or steps <= {0} or counts_up(numbers):
        return False
    if not column.name or "frame" in column.name.lower():
        return True
    is_even = len(steps) == 1 and numbers[0] < 2
    return len(numbers) > 2 and min(steps) >= 0 and (column.index == 0 or is_even)


def _remarked(source: TruthFile, remarks: list[str]) -> list[str]:
    return [
        f"In {remarks.count(remark)} of the rows of {source.path}, {remark}."
        for remark in dict.fromkeys(filter(None, remarks))
    ]
