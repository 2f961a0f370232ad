"""What a truth format is given, and what it gives back."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from camera_sim.errors import InputError
from camera_sim.footage.pictures import DEFAULT_FPS
from camera_sim.footage.truth.vocabulary import VOCABULARY, as_mot_has_it
from camera_sim.text.jsonfile import is_json, parse_json
from camera_sim.text.table import MAX_BYTES, Table, parse_table
from camera_sim.text.textfile import read_text
from camera_sim.world.box import Box

MAX_PIXELS = 1e6


@dataclass(frozen=True)
class TruthFile:
    """A truth file, with what is known of its footage and what the user said of it."""

    path: Path
    width: int
    height: int
    stated_format: str  # empty unless the user named it
    target: str | None
    footage_files: Sequence[Path]
    column_names: str = ""  # the user's, in place of a header
    fps: float = DEFAULT_FPS

    @property
    def stated(self) -> bool:
        """Whether the user named the format. If so, the file's numbers are not questioned."""
        return bool(self.stated_format)

    @property
    def is_table(self) -> bool:
        return not (
            self.path.is_dir()
            or is_json(self.text)
            or re.match(r"\s*(<|[\[\s]*\{|\[\s*\])", self.text)
        )

    @cached_property
    def is_from_cvat(self) -> bool:
        """Whether it is CVAT's MOT export, which has a list of labels beside it."""
        return self.path.with_name("labels.txt").is_file()

    @cached_property
    def text(self) -> str:
        return read_text(self.path, "truth file", MAX_BYTES)

    @cached_property
    def json(self) -> Any:
        return parse_json(self.path, self.text)

    @cached_property
    def table(self) -> Table:
        """The file as a table, with at least one row. VOT's masks are the tagged ones."""
        table = parse_table(self.path, self.text, VOCABULARY, self.column_names, tag="m")
        if not table.lines:
            raise InputError(
                f"{self.path} holds no boxes. Write one line of x,y,w,h for each frame."
            )
        return as_mot_has_it(table)

    @property
    def columns(self) -> int:
        return len(self.table.rows[0].values)


@dataclass(frozen=True)
class Labels:
    boxes: list[Box | None]  # 0-based, in the footage's pixels; the size may be negative
    warnings: list[str] = field(default_factory=list)
    about: list[str] = field(default_factory=list)  # phrases that follow the format's name
    by_row: bool = False  # this file, though its format is numbered, has just one row a frame


@dataclass(frozen=True)
class Format:
    name: str
    claims: Callable[[TruthFile], bool]  # whether a file of no stated format looks like this one
    read: Callable[[TruthFile], Labels]
    numbered: bool = False  # each box says which frame and which object it is of
    reads_folders: bool = False
