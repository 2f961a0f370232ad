"""Read a truth file in whichever format it has."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from camera_sim.errors import InputError
from camera_sim.footage.dataset import IMAGE_SUFFIXES, listed
from camera_sim.footage.pictures import DEFAULT_FPS
from camera_sim.footage.truth.absence import without_absent
from camera_sim.footage.truth.finding import candidates
from camera_sim.footage.truth.formats import FORMATS, TRUTH_FORMATS
from camera_sim.footage.truth.interface import Format, TruthFile
from camera_sim.footage.truth.named import has_names, read_named
from camera_sim.world.box import Box

_NAMED = Format("by its header", has_names, read_named, numbered=True)
_DOCUMENTS = ("cvat", "coco", "label-studio")
_USUAL_SHARE_OUTSIDE = 0.1  # some data sets follow a target a little way out of the picture


@dataclass(frozen=True)
class Truth:
    path: Path
    format: str
    boxes: list[Box | None]  # 0-based, in the footage's pixels; None if hidden or unlabelled
    numbered: bool  # boxes[i] is of the footage's frame i; otherwise it is just the file's row i
    warnings: list[str]
    about: str  # a few words on how it was read


def read_truth(
    path: Path,
    width: int,
    height: int,
    truth_format: str | None = None,
    target: str | None = None,
    footage_files: Sequence[Path] = (),
    column_names: str = "",
    fps: float = DEFAULT_FPS,
) -> Truth:
    """Read a truth file, for footage of this size.

    `target` is an object's id or label, for a file that has several.

    `footage_files` are the footage's images in order, or its video. With them, labels that name
    their images are matched by name.
    """
    stated = (truth_format or "").lower()
    source = TruthFile(path, width, height, stated, target, footage_files, column_names, fps)
    chosen = _format(source)
    if target is not None and not chosen.numbered:
        raise InputError(
            f"--object chooses among the objects of a file, but {path} is read as {chosen.name}, "
            "which has only one. Leave it out, or give another --truth or --truth-format."
        )
    labels = chosen.read(source)
    if not (numbered := chosen.numbered and not labels.by_row):
        labels = without_absent(path, labels)
    boxes = [box if box and box.w > 0 and box.h > 0 else None for box in labels.boxes]
    warnings = [
        *_rivals(source),
        *labels.warnings,
        *_negative(path, chosen.name, labels.boxes),
        *_outside(source, boxes),
    ]
    about = ", ".join([chosen.name, *labels.about])
    return Truth(path, chosen.name, boxes, numbered, warnings, about)


def _format(source: TruthFile) -> Format:
    if (stated := source.stated_format) and stated not in TRUTH_FORMATS:
        choices = ", ".join(TRUTH_FORMATS)
        raise InputError(f"Unknown --truth-format {stated!r}. Use one of {choices}.")
    if stated not in _DOCUMENTS and _NAMED.claims(source):
        return _NAMED
    if source.column_names:
        raise InputError(f"--columns names a table's columns, and {source.path} is no such table.")
    if stated:
        return next(each for each in FORMATS if each.name == stated)
    is_file = not source.path.is_dir()
    return next(each for each in FORMATS if (is_file or each.reads_folders) and each.claims(source))


def _rivals(source: TruthFile) -> list[str]:
    footage = source.footage_files[0] if source.footage_files else source.path.parent
    found = candidates(footage.parent if footage.suffix.lower() in IMAGE_SUFFIXES else footage)
    if len(found) < 2 or found[0].resolve() != source.path.resolve():
        return []
    others = listed([str(path) for path in found[1:]])
    return [f"The truth is {source.path}, but there is also {others}. --truth chooses the file."]


def _negative(path: Path, name: str, boxes: list[Box | None]) -> list[str]:
    given = [box for box in boxes if box]
    count = sum(box.w < 0 or box.h < 0 for box in given)
    how = name if name == _NAMED.name else f"as {name}"
    found = f"Read {how}, {path} has a negative size in {count} of its {len(given)} boxes."
    if 2 * count > len(given):
        raise InputError(f"{found} Correct them, or give another --truth-format.")
    return [f"{found} The target counts as hidden there."] if count else []


def _outside(source: TruthFile, boxes: list[Box | None]) -> list[str]:
    picture = Box(0, 0, source.width, source.height)
    given = [box for box in boxes if box]
    count = sum(box.intersection(picture) is None for box in given)
    if count <= _USUAL_SHARE_OUTSIDE * len(given):
        return []
    return [
        f"{source.path} has {count} of its {len(given)} boxes wholly outside the "
        f"{source.width}x{source.height} picture. Check that it was made for footage of this size."
    ]
