"""The boxes of a table whose header names its columns."""

import math
import re

import numpy as np

from camera_sim.footage.truth.geometry import scale_from, scale_warnings
from camera_sim.footage.truth.interface import TruthFile
from camera_sim.footage.truth.rows import MAX_FRACTION, numbers_of
from camera_sim.text.table import Row, Table
from camera_sim.text.textfile import parse_number
from camera_sim.world.box import Box

_FIRST_PIXEL = {"otb": 1, "mot": 1, "vot": 0, "vojir": 0}
_YES, _NO = ("true", "yes", "y"), ("false", "no", "n")
_UNKNOWN = ("", "na", "nan")


def boxes_in(
    source: TruthFile, is_mot: bool, warnings: list[str]
) -> tuple[list[Box | None], list[str], str]:
    """The box of each row, the roles of the columns that gave them, and a phrase on their unit."""
    table = source.table
    across, down = _roles(table, "x", "w", "right", "cx"), _roles(table, "y", "h", "bottom", "cy")
    roles = [*across.values(), *down.values()]
    columns = np.array([table.numbers(table.column(role)) for role in roles]).T.tolist()
    rows = [
        None if line.text.strip() == "0" else numbers_of(table.path, Row(line.number, values))
        for line, values in zip(table.lines, columns, strict=True)
    ]
    for angle in table.columns.get("angle", []):
        if any(parse_number(text) for text in table.texts(angle)):
            raise table.unsettled(f"{angle.name} could turn the boxes, which must be upright")
    share = _share(source, roles, [value for row in rows if row for value in row])
    is_bare = "low" in across and table.column(across["low"]).spelling == "x"
    if is_bare and "size" in across and _may_be_centres(source, share):
        if source.stated_format != "yolo":
            raise table.unsettled("x and y could be a corner or the centre")
        across, down = ({"centre": a["low"], "size": a["size"]} for a in (across, down))
    origin = 0 if share else _first_pixel(source, across, is_mot)
    scales = (share * source.width, share * source.height) if share else (1, 1)
    boxes: list[Box | None] = []
    for row in rows:
        if row:
            x, w = _extent(dict(zip(across, row, strict=False)), origin, scales[0])
            y, h = _extent(dict(zip(down, row[len(across) :], strict=True)), origin, scales[1])
        boxes.append(Box(x, y, w, h) if row else None)
    if not share and (sizes := _picture_columns(table, roles, boxes)):
        roles, boxes = roles + sizes, _fitted(source, boxes, sizes, warnings)
    return boxes, roles, "in shares of the frame" if share else f"in pixels from {origin}"


def flags_in(table: Table, role: str) -> list[float]:
    column = table.column(role)
    words = [text.lower() for text in table.texts(column)]
    if all(word in (*_YES, *_NO, *_UNKNOWN) for word in words):
        return [math.nan if word in _UNKNOWN else float(word in _YES) for word in words]
    return table.numbers(column)


def _picture_columns(table: Table, used: list[str], boxes: list[Box | None]) -> list[str]:
    """The roles that give the labelled picture's size. Beside two edges, a width may be that."""
    if table.columns.keys() >= {"image_width", "image_height"}:
        return ["image_width", "image_height"]
    if not table.columns.keys() - used >= {"w", "h"}:
        return []
    sizes = zip(boxes, *(table.numbers(table.column(role)) for role in "wh"), strict=True)
    spare = [max(w - box.w, h - box.h) for box, w, h in sizes if box]
    return ["w", "h"] if spare and np.median(spare) > 2 else []


def _fitted(
    source: TruthFile, boxes: list[Box | None], roles: list[str], warnings: list[str]
) -> list[Box | None]:
    """The boxes, scaled to the footage if they were drawn on pictures of another size."""
    table, own = source.table, (source.width, source.height)
    given = zip(*(table.numbers(table.column(role)) for role in roles), strict=True)
    sizes = [
        (w, h) if box and w > 0 and h > 0 else own for box, (w, h) in zip(boxes, given, strict=True)
    ]
    scales = {size: scale_from(source, *size) for size in dict.fromkeys(sizes)}
    warnings += scale_warnings(source, set(scales))
    return [box and box.scaled(*scales[size]) for box, size in zip(boxes, sizes, strict=True)]


def _roles(table: Table, low: str, size: str, high: str, centre: str) -> dict[str, str]:
    """The columns that settle one axis, by their meanings.

    Two edges come before a size, as some tools give the picture's own width beside them.
    """
    corners = [f"{low}{n}" for n in range(5) if f"{low}{n}" in table.columns]
    if len(corners) == 4:
        return {role: role for role in corners}
    found = {"low": low, "high": high, "centre": centre, "size": size}
    found = {meaning: role for meaning, role in found.items() if role in table.columns}
    if len(corners) == 2 and not found.keys() & {"low", "high"}:
        return {"low": corners[0], "high": corners[1]}
    if len(corners) == 1:
        edge = "high" if corners[0][1] == "2" else "low"
        if found.setdefault(edge, corners[0]) != corners[0]:
            names = (table.column(role).name for role in (found[edge], corners[0]))
            raise table.unsettled(f"both {' and '.join(names)} could be {found[edge]}")
    is_bare = "low" in found and table.column(found["low"]).spelling == low
    for pair in ("centre size",) * is_bare + ("low high", "low size", "centre size", "high size"):
        if found.keys() >= set(pair.split()) and len(corners) < 2:
            return {meaning: found[meaning] for meaning in pair.split()}
    raise table.unsettled(
        f"they do not give both {low} and {size}, or two edges, or {centre} and {size}"
    )


def _extent(values: dict[str, float], origin: int, scale: float) -> tuple[float, float]:
    """Where the box starts on one axis, and its size."""
    if "size" not in values:
        edges = (values["low"], values["high"]) if "low" in values else sorted(values.values())
        return (edges[0] - origin) * scale, (edges[-1] - edges[0]) * scale
    size = values["size"]
    if "low" in values:
        low = values["low"]
    else:
        low = values["centre"] - size / 2 if "centre" in values else values["high"] - size
    return (low - origin) * scale, size * scale


def _share(source: TruthFile, roles: list[str], values: list[float]) -> float:
    """The share of the frame that a 1 in these columns stands for. It is 0 for pixels."""
    table = source.table
    is_small = bool(values) and max(map(abs, values)) <= MAX_FRACTION
    scales = {table.scale(role, "fraction" if is_small else "px") for role in roles}
    if len(scales) > 1:
        raise table.unsettled("those of the box are not all in one unit")
    if values and is_small != (scales == {-1}):
        raise table.unsettled(f"its numbers look like {'fractions' if is_small else 'pixels'}")
    return max(-scales.pop(), 0)


def _may_be_centres(source: TruthFile, share: float) -> bool:
    """Whether the columns x and y may be the box's centre.

    Detectors such as YOLO and Roboflow's call the centre x and y. BoBoT and MOT do not.
    """
    table, notes = source.table, " ".join(note.text for note in source.table.notes).lower()
    if source.stated or source.column_names:
        return source.stated_format == "yolo"
    is_indexed = "frame" in table.columns and "label" not in table.columns
    says_so = re.search(r"\bcent(er|re)", notes) and re.search(r"\b(x|box|boxes)\b", notes)
    is_detected = table.columns.keys() >= {"conf", "label"} and "id" not in table.columns
    return bool(says_so or is_detected or "yolo" in notes or (share == 1 and not is_indexed))


def _first_pixel(source: TruthFile, meanings: dict[str, str], is_mot: bool) -> int:
    """The number of the top left pixel: 0 or 1.

    Only OTB and MOT count from 1, and both give a corner and a size.
    """
    if source.stated_format in _FIRST_PIXEL and "centre" not in meanings:
        return _FIRST_PIXEL[source.stated_format] - (is_mot and source.is_from_cvat)
    if meanings.keys() != {"low", "size"}:
        return 0
    return int(not source.is_from_cvat if is_mot else source.path.stem.lower() != "groundtruth")
