"""Footage, its truth and its first box, as a scenario's keys describe them."""

import re
from dataclasses import dataclass
from pathlib import Path

from camera_sim.config.scene import Scene
from camera_sim.errors import InputError
from camera_sim.footage.opening import open_footage
from camera_sim.footage.pictures import ASSUMED, Colour, Footage, Size
from camera_sim.footage.truth import Truth, find_truth, read_truth
from camera_sim.world.box import Box, parse_box


@dataclass(frozen=True)
class Sequence:
    footage: Footage
    truth: list[Box | None]  # from the footage's first frame on
    box: Box | None = None  # to start from, in place of the truth's
    labels: Truth | None = None  # the file that the truth is from
    path: Path | None = None  # that gives these very frames again, if there is one

    def warnings(self, frames: int, *, realtime: bool = False) -> list[str]:
        """All the warnings, once the footage has been read and found to have this many frames."""
        labels = self.labels.warnings if self.labels else []
        found = [*self.footage.warnings, *labels, *self.check_length(frames)]
        if realtime and self.footage.rate_origin == ASSUMED.origin:
            found.append(
                f"The footage states no frame rate, so {self.footage.fps:.4g} a second is assumed. "
                "In real time, the rate decides which frames are dropped. Give --fps."
            )
        return list(dict.fromkeys(found))

    def check_length(self, frames: int) -> list[str]:
        """Refuse a truth that cannot be this footage's, and warn of one that may not be."""
        path, first, boxes = self.footage.path, self.footage.first, len(self.truth)
        length = f"{frames} frames" + f" from frame {first} on" * bool(first)
        if not frames:
            raise InputError(f"{path} ends before frame {first}. Give a lower --first-frame.")
        if boxes > frames:
            raise InputError(
                f"The truth has {boxes} boxes, but {path} has {length}. "
                "Check that the footage is whole, and that the truth belongs to it."
            )
        if boxes == 1 < frames:
            return ["The truth has only the first box, so there is no score."]
        if not self.labels or self.labels.numbered or frames - boxes <= 1:
            return []
        return [
            f"The truth has {boxes} boxes for {length}, and is taken to start with them. If it "
            "ends with them instead, the scores are wrong: give --first-frame "
            f"{first + frames - boxes}."
        ]


def footage_of(scene: Scene, path: Path) -> Footage:
    return open_footage(
        path,
        size=_size(scene.size),
        pixel_format=scene.pixel_format,
        stride=scene.stride,
        fps=scene.fps,
        colour=Colour(scene.colour_matrix or "", scene.colour_range or ""),
        shape=scene.frame_shape or "",
    ).starting_at(scene.first_frame or 0)


def open_sequence(scene: Scene, path: Path | None = None) -> Sequence:
    """Open a scene's footage, with its truth and its first box.

    `path` stands in for the scene's footage. Labels that number their frames set the start.
    """
    path, box = path or Path(scene.footage), parse_box(scene.box) if scene.box else None
    footage, file = footage_of(scene, path), Path(scene.truth) if scene.truth else find_truth(path)
    if file is None:
        for name in (
            name for name in ("truth_format", "object", "columns") if getattr(scene, name)
        ):
            option = f"--{name.replace('_', '-')}"
            raise InputError(f"{option} was given, but {path} has no truth. Give --truth FILE.")
        return Sequence(footage, [], box, path=path)
    labels = read_truth(
        file,
        footage.width,
        footage.height,
        scene.truth_format or None,
        scene.object or None,
        footage_files=footage.files,
        column_names=scene.columns,
        fps=footage.fps,
    )
    if not labels.numbered:
        return Sequence(footage, labels.boxes, box, labels, path)
    if scene.first_frame is None and box is None:
        footage = footage.starting_at(next((n for n, true in enumerate(labels.boxes) if true), 0))
    return Sequence(footage, labels.boxes[footage.first :], box, labels, path)


def _size(text: str) -> Size | None:
    if not text:
        return None
    if not (match := re.fullmatch(r"(\d{1,9})[x×,](\d{1,9})", text.strip(), re.IGNORECASE)):
        raise InputError(f"--size {text!r} is not WIDTHxHEIGHT. Write, say, --size 176x144.")
    return int(match[1]), int(match[2])
