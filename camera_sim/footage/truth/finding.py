"""Find the truth file that belongs to footage."""

import re
from pathlib import Path

from camera_sim.errors import InputError
from camera_sim.footage.dataset import FRAME_FOLDERS, entries, videos
from camera_sim.text.table import MAX_BYTES
from camera_sim.text.textfile import parse_number, read_text, split_fields

USUAL_STEM = re.compile(r"(ground[-_ ]?truth(_rect)?|gt|truth)([-_.]?[0-9]+)?", re.IGNORECASE)
_TITLE_LINES = 10


def find_truth(footage_path: Path) -> Path | None:
    """The truth file beside the frames or the video; of several, the first of `candidates`."""
    return next(iter(candidates(footage_path)), None)


def candidates(footage_path: Path) -> list[Path]:
    """Every file that could be the footage's truth, the likeliest first."""
    try:
        if not footage_path.is_dir():
            return _in_folder(footage_path.parent, footage_path)
        found = _in_folder(footage_path, None)
        whole = footage_path if footage_path.name not in ("", "..") else footage_path.resolve()
        if whole.name.lower() in FRAME_FOLDERS:
            found += _in_folder(whole.parent, None)
        return found
    except OSError:
        return []


def _in_folder(folder: Path, video: Path | None) -> list[Path]:
    everything, clips = entries(folder), videos(folder)
    texts = _files(everything, ".txt", ".csv", ".tsv")
    owners = [video] if video else [folder.resolve(), *clips]
    stems = {owner.stem.casefold() for owner in owners}
    usual: list[Path] = []
    exported: list[Path] = []
    # Among several videos, a file with a usual name could belong to any of them.
    if video is None or len(clips) <= 1:
        usual = _usual(texts)
        for inner in everything:
            if inner.name.lower() == "gt" and inner.is_dir():
                exported += _usual(_files(entries(inner), ".txt", ".csv", ".tsv"))
        stems.add("annotations")
    named = [path for path in texts if path not in usual and _belongs(path, owners)]
    exported += [
        p for p in _files(everything, ".xml") if p.stem.casefold() in stems and _is_cvat(p)
    ]
    return usual + named + exported


def _files(paths: list[Path], *suffixes: str) -> list[Path]:
    return [path for path in paths if path.suffix.lower() in suffixes and path.is_file()]


def _usual(texts: list[Path]) -> list[Path]:
    usual = [path for path in texts if USUAL_STEM.fullmatch(path.stem)]
    # OTB's Human4 has an empty first file.
    return [path for path in usual if path.stat().st_size] or usual[:1]


def _is_cvat(path: Path) -> bool:
    """Whether an XML file is CVAT's. Cameras, too, write XML under a clip's name."""
    try:
        return "<annotations" in read_text(path, "truth file", MAX_BYTES)
    except InputError:
        return path.stem.casefold() == "annotations"  # reading it will say what is wrong


def _belongs(path: Path, owners: list[Path]) -> bool:
    """Whether a file is this footage's truth.

    It holds boxes, and has the footage's name or, as BoBoT's do, names it in its first line.
    """
    try:
        text = read_text(path, "truth file", MAX_BYTES)
    except InputError:
        return False
    lines = text.strip().split("\n", _TITLE_LINES)[:_TITLE_LINES]
    titled = re.split(r"[/\\]", lines[0].strip('",; \t'))[-1].casefold()
    if not any(
        owner.stem.casefold() == path.stem.casefold() or owner.name.casefold() == titled
        for owner in owners
    ):
        return False
    numbers = ([parse_number(field) for field in split_fields(line)] for line in lines)
    return any(len(row) >= 4 and None not in row for row in numbers)
