"""The files in which LaSOT and GOT-10k flag the frames that do not show the target."""

import re
from pathlib import Path
from typing import NamedTuple

from camera_sim.errors import InputError
from camera_sim.footage.truth.finding import USUAL_STEM
from camera_sim.footage.truth.interface import Labels
from camera_sim.text.table import MAX_BYTES, line_error
from camera_sim.text.textfile import parse_number, read_text


class _Flags(NamedTuple):
    name: str
    data_set: str
    hidden: int
    highest: int


_KNOWN = (
    _Flags("full_occlusion.txt", "LaSOT", hidden=1, highest=1),
    _Flags("out_of_view.txt", "LaSOT", hidden=1, highest=1),
    _Flags("absence.label", "GOT-10k", hidden=1, highest=1),
    _Flags("cover.label", "GOT-10k", hidden=0, highest=8),  # grades of how much is in view
)


def without_absent(truth: Path, labels: Labels) -> Labels:
    """The labels, without the boxes of frames that are flagged as absent.

    Both data sets leave a box in the truth file where the target cannot be seen.
    """
    found = [flags for flags in _KNOWN if truth.with_name(flags.name).is_file()]
    if not found:
        return labels
    if not USUAL_STEM.fullmatch(truth.stem):
        warning = (
            f"The flags in {' and '.join(flags.name for flags in found)} are not applied to "
            f"{truth}. If they belong to it, name it groundtruth.txt."
        )
        return Labels(labels.boxes, [*labels.warnings, warning], labels.about)
    boxes = labels.boxes
    for flags in found:
        path = truth.with_name(flags.name)
        values = _read(path, flags.highest)
        if len(values) != len(boxes):
            raise InputError(
                f"{path} has {len(values)} flags, but {truth.name} has {len(boxes)} rows. "
                "Give it one flag for each row, or move it away."
            )
        boxes = [None if v == flags.hidden else box for box, v in zip(boxes, values, strict=True)]
    data_sets = dict.fromkeys(f"with {flags.data_set}'s flags" for flags in found)
    return Labels(boxes, labels.warnings, [*labels.about, *data_sets])


def _read(path: Path, highest: int) -> list[float]:
    """The flags in a file. They come all on one line, or one a line."""
    values: list[float] = []
    for number, line in enumerate(read_text(path, "file of flags", MAX_BYTES).split("\n"), 1):
        words = re.findall(r"""[^\s,;"'\[\]]+""", line.partition("#")[0])
        parsed = [parse_number(word) for word in words]
        if not values and 2 * parsed.count(None) >= len(parsed):
            continue  # a title or a header
        for word, value in zip(words, parsed, strict=True):
            if value is None or value not in range(highest + 1):
                raise line_error(
                    path,
                    number,
                    f"{word[:40]!r} is not a flag. Write whole numbers from 0 to {highest}.",
                )
            values.append(value)
    return values
