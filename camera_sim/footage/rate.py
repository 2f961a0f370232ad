"""The frame rate that a data set states beside its images: MOT's seqinfo.ini, VOT's sequence."""

import os
import re
from pathlib import Path

from camera_sim.errors import InputError
from camera_sim.footage.dataset import FRAME_FOLDERS, entries
from camera_sim.footage.pictures import ASSUMED, MAX_FPS, MIN_FPS, Rate
from camera_sim.text.textfile import parse_number, read_text

MAX_BYTES = 1 << 20
_KEYS = {"seqinfo.ini": "frameRate", "sequence": "fps"}
_SETTING = re.compile(r"""[\s"']*(\w[\w. -]*)["']?\s*[=:](.*)""")
_RATE_KEY = re.compile(r"""[\s"']*(?:frame[-_ ]?rate|fps)\b(?![.-])["']?\s*[=:]?(.*)""", re.I)
_THOUSANDS = re.compile(r"[1-9],[0-9]{3}")


def rate_of_images(folder: Path) -> tuple[Rate, list[str]]:
    """The rate of the images in `folder`, and a warning for each file that fails to give it."""
    folder, warnings = Path(os.path.abspath(folder)), list[str]()
    places = [folder, folder.parent] if folder.name.lower() in FRAME_FOLDERS else [folder]
    for file in (file for place in places for file in _descriptions(place)):
        try:
            if fps := _stated(file):
                return Rate(fps, f"from {file.name}"), warnings
        except InputError as error:
            warnings.append(f"{error} Its rate is not used; --fps gives one.")
    return ASSUMED, warnings


def _descriptions(folder: Path) -> list[Path]:
    if not os.access(folder, os.R_OK):
        return []
    return [p for p in entries(folder) if p.name.lower() in _KEYS and p.is_file()]


def _stated(file: Path) -> float | None:
    """The frame rate that a file states. None for a sound VOT file that has none, as VOT allows."""
    key = _KEYS[file.name.lower()]
    lines = read_text(file, "sequence file", MAX_BYTES).split("\n")
    rates: set[float] = set()
    for number, line in enumerate(lines, 1):
        if match := _RATE_KEY.match(line):
            if (fps := _number(match[1])) is None:
                raise InputError(
                    f"{file}, line {number}: {match[1].strip()[:40]!r} is not a rate from "
                    f"{MIN_FPS} to {MAX_FPS:,}. Write, say, {key}=29.97."
                )
            rates.add(fps)
    if len(rates) > 1:
        raise InputError(f"{file} states {len(rates)} different rates. Keep one.")
    if not rates and (key == "frameRate" or not any(map(_SETTING.match, lines))):
        raise InputError(f"{file} states no rate. Add a line such as {key}=30.")
    return rates.pop() if rates else None


def _number(text: str) -> float | None:
    """The rate in text such as 25, "29,97" or 30000/1001, before any unit or comment."""
    text = re.split("[#;]|//", text)[0].strip().strip("\"', \t").lower()
    text = text.removesuffix("fps").removesuffix("hz").strip()
    if _THOUSANDS.fullmatch(text):
        return None
    above, slash, below = text.replace(",", ".").partition("/")
    frames, seconds = parse_number(above.strip()), parse_number(below.strip()) if slash else 1
    if not frames or not seconds or not MIN_FPS <= frames / seconds <= MAX_FPS:
        return None
    return frames / seconds
