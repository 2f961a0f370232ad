"""The [program] table: a program with `main`, in place of a camera."""

import glob
import os
from pathlib import Path
from typing import Any

from pydantic import field_validator

from camera_sim.config.section import Section, Text, key
from camera_sim.errors import InputError

ROLE = "program"  # its name among the roles of firmware


class ProgramTable(Section):
    path: Text = key(
        "[A program](programs.md): an ELF, or C or C++ with `main`.", default="", path=True
    )
    args: list[Text] = key("Its arguments, after its name.", default=[], max_length=1000)
    stdin: Text = key("A file for its standard input, which is else empty.", default="", path=True)
    files: list[Text] = key(
        "The only files that it may read, or patterns such as `data/*.bin`.", default=[]
    )
    exit_code: int = key("Any other is a failure.", -(2**31), 2**31 - 1, default=0)
    max_output_kb: int = key("Printing more is a fault.", 1, 1 << 18, default=1024)

    @field_validator("args", mode="before")
    @classmethod
    def _as_text(cls, given: Any) -> Any:
        """The arguments as a list of text. `--vary` may give a number, or a lone value."""
        items = given if isinstance(given, list) else [given]
        if any("\0" in item for item in items if isinstance(item, str)):
            raise ValueError("an argument cannot have a zero byte")
        return [str(item) if type(item) in (int, float) else item for item in items]


def with_program_found(layer: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The layer with its program's files found, and its patterns expanded.

    A program is built as the user's own firmware is, so its path is firmware.path too.
    """
    layer = dict(layer)
    if (path := layer.get("program.path")) and layer.setdefault("firmware.path", path) != path:
        raise InputError("program.path and firmware.path are two things to run. Keep one.")
    if "program.files" in layer:
        items = layer["program.files"]
        if not isinstance(items, list) or not all(isinstance(i, str) and i for i in items):
            raise InputError(f'program.files is {items!r}. Give a list, as in ["a.bin"].')
        layer["program.files"] = [file for item in items for file in _files(item, folder)]
    return layer


def _files(item: str, folder: Path) -> list[str]:
    item = os.path.expanduser(item)
    found = (
        [item] if (folder / item).is_file() else glob.glob(item, root_dir=folder, recursive=True)
    )
    files = [os.path.abspath(folder / file) for file in sorted(found) if (folder / file).is_file()]
    if not files:
        raise InputError(
            f"program.files has {item!r}, which matches no file from {folder.absolute()}. For all "
            "that is in a folder, write FOLDER/*."
        )
    return files
