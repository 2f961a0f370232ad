"""The text of a program's source files, as it was when the program was built."""

import hashlib
import os
from collections.abc import Iterable, Mapping
from pathlib import Path

MAX_FILE_BYTES = 1 << 24


class Sources:
    """The text of a program's source files.

    A file that was not kept, such as a library's, is read when it is first asked for.
    """

    def __init__(self) -> None:
        self._lines: dict[str, list[str]] = {}  # by real path
        self._places: dict[str, str] = {}  # the real path of each name

    def keep(self, files: Iterable[str | Path]) -> None:
        """Read these now, so that a later edit does not show."""
        for file in files:
            self._of(str(file))

    def move(self, file: str, place: str | Path) -> None:
        """The file that the program knows by one name lies at another place here."""
        self._places[file] = os.path.realpath(place)

    def text(self, file: str) -> str:
        return "\n".join(self._of(file))

    def withhold(self, files: Iterable[str | Path]) -> None:
        """Show none of these files' lines, as they are no longer what was built."""
        self._lines |= {os.path.realpath(file): [] for file in files}

    def line(self, file: str, number: int) -> str:
        lines = self._of(file) if number else []
        return lines[number - 1].strip() if 0 < number <= len(lines) else ""

    def _of(self, file: str) -> list[str]:
        if file not in self._places:
            self._places[file] = os.path.realpath(file) if "\0" not in file else ""
        if (real := self._places[file]) not in self._lines:
            self._lines[real] = _read(real).decode("utf-8-sig", "replace").split("\n")
        return self._lines[real]


def changed_since(built_ns: int, checksums: Mapping[str, bytes | None]) -> list[str]:
    """The files here that have changed: by the MD5 sum that the compiler noted, or else by date."""
    return [
        file
        for file, checksum in checksums.items()
        if os.path.isfile(file)
        and (
            hashlib.md5(_read(file), usedforsecurity=False).digest() != checksum
            if checksum
            else os.stat(file).st_mtime_ns > built_ns
        )
    ]


def _read(file: str) -> bytes:
    try:
        return Path(file).read_bytes() if 0 < os.stat(file).st_size < MAX_FILE_BYTES else b""
    except OSError:
        return b""
