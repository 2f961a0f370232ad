"""Write into a user's folder: atomically, and never over a file of their own."""

import contextlib
import csv
import hashlib
import io
import json
import os
import shutil
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from camera_sim.errors import InputError
from camera_sim.report.document import Cell, Report, Table, Video

LEDGER = ".camera-sim.json"  # the checksum of each file that we wrote


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` if all goes well."""
    temporary = path.with_name(f".{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        yield temporary
        os.replace(temporary, path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


class OwnFile:
    """A file that the user names. One that is there already must be empty, or bear our `mark`."""

    def __init__(self, path: Path, mark: str) -> None:
        self.path = path.resolve() if path.is_symlink() else path
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            if self.path.exists():
                head = _head(self.path) if self.path.is_file() else b"?"
                if head and mark.encode() not in head:
                    raise InputError(
                        f"{path} is not a file that camera-sim wrote. Choose another name."
                    )
        except OSError as error:
            raise InputError(
                f"Cannot write {path}: {error.strerror}. Choose another place."
            ) from None

    def write(self, data: bytes) -> None:
        with replacing(self.path) as temporary:
            temporary.write_bytes(data)


class AddedTo:
    """A file that others write to as well, such as GitHub's summary of a step."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def write(self, data: bytes) -> None:
        try:
            with self.path.open("ab", buffering=0) as file:
                size = file.tell()
                text = memoryview(b"\n\n" * bool(size) + data)
                try:
                    while text:
                        text = text[file.write(text) :]
                except OSError:
                    with contextlib.suppress(OSError):
                        file.truncate(size)
                    raise
        except OSError as error:
            raise InputError(f"Cannot add to {self.path}: {error.strerror}.") from None


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(200)


class OutFolder:
    """The folder of `--out`.

    A file is replaced only if it is one that we wrote, unchanged since.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.written: list[str] = []
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot make the folder {path}: {error.strerror}. Choose another --out."
            ) from None
        if not os.access(path, os.W_OK):
            raise InputError(f"Cannot write in {path}. Choose another --out.")
        try:
            self._ours = dict(json.loads((path / LEDGER).read_bytes())["files"])
        except (OSError, ValueError, KeyError, TypeError):
            self._ours = {}

    def claim(self, *names: str) -> None:
        """Refuse now, before the work, if any of these files is the user's."""
        for name in names:
            file = self.path / name
            if os.path.lexists(file) and _checksum(file) not in self._ours.get(name, []):
                raise InputError(
                    f"{file} is not one that camera-sim wrote, or has been edited since. "
                    "Move it, or choose another --out."
                )

    @contextlib.contextmanager
    def creating(self, name: str) -> Iterator[Path]:
        self.claim(name)
        with replacing(self.path / name) as temporary:
            yield temporary
            # The old checksum stays too, so that a stop between the two renames disowns nothing.
            old = [_checksum(self.path / name)] if (self.path / name).exists() else []
            self._ours[name] = [_checksum(temporary), *old]
            with replacing(self.path / LEDGER) as ledger:
                ledger.write_bytes(to_json({"format": 1, "files": self._ours}).encode())
        if name not in self.written:
            self.written.append(name)

    def write(self, name: str, data: bytes) -> None:
        with self.creating(name) as temporary:
            temporary.write_bytes(data)

    def save(self, report: Report) -> None:
        from camera_sim.report.page import page_files  # matplotlib is slow to import

        files = page_files(report) | {"result.json": to_json(report.json).encode()}
        files |= {f"{b.name}.csv": to_csv(b) for b in report.blocks if isinstance(b, Table)}
        files |= {name: make() for name, make in report.files.items()}
        videos = {b.name: b.file() for b in report.blocks if isinstance(b, Video)}
        self.claim(*videos, *files)
        for name, source in videos.items():
            with self.creating(name) as temporary:
                shutil.copyfile(source, temporary)
        for name, data in files.items():
            self.write(name, data)


def to_json(data: Any) -> str:
    return json.dumps(data, allow_nan=False, default=str) + "\n"


def to_csv(table: Table) -> bytes:
    text = io.StringIO()
    keys, rows = table.flat()
    lines: list[Sequence[Cell]] = [keys, *rows]
    csv.writer(text).writerows([_as_text(cell) for cell in row] for row in lines)
    return text.getvalue().encode(errors="replace")


def _as_text(cell: Cell) -> Cell:
    """A cell for CSV. An apostrophe keeps a spreadsheet from running text as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def _checksum(file: Path) -> str:
    if file.is_symlink() or not file.is_file() or not os.access(file, os.R_OK):
        return "none"
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()
