"""All that a program can reach outside the chip. No name of its choosing is opened on the host."""

import errno
import io
import posixpath
from collections.abc import Callable, Mapping
from typing import BinaryIO, Protocol

from simd_emu.cpu.syscalls import CannotGoOn

STDIN, STDOUT, STDERR = range(3)
MOST_OPEN = 256
MOST_REFUSALS = 5  # that are told
MOST_READS_AT_THE_END = 10_000


class Denied(Exception):
    """The error for a request that fails, after which the program goes on.

    Newlib and Linux agree on the numbers to 34.
    """

    def __init__(self, number: int) -> None:
        self.number = number


class Input(Protocol):
    def read1(self, size: int, /) -> bytes: ...


class Files:
    """The files and streams that a program can reach.

    `listed` has the contents of each file that may be read, by its path with forward slashes.

    `echo` hears of output as it comes, with the number of its stream.
    """

    def __init__(
        self,
        listed: Mapping[str, bytes],
        stdin: Input,
        most_output: int,
        echo: Callable[[int, bytes], object] | None = None,
    ) -> None:
        self._listed, self._stdin, self._most_output, self._echo = listed, stdin, most_output, echo
        self._open: dict[int, int | BinaryIO] = {stream: stream for stream in range(3)}
        self._written = self._reads_at_the_end = 0
        self.moved = 0  # bytes, in and out
        self.output = {STDOUT: bytearray(), STDERR: bytearray()}
        self.refusals: list[str] = []  # each follows "The program asked to"

    def refuse(self, what: str) -> Denied:
        if what not in self.refusals and len(self.refusals) < MOST_REFUSALS:
            self.refusals.append(what)
        return Denied(errno.EACCES)

    def open(self, name: str, writing: bool) -> int:
        """Open a listed file, and give its handle.

        A relative name is that of the listed file whose path ends in it.
        """
        if writing:
            raise self.refuse(f"write {name!r}")
        wanted = posixpath.normpath(name)
        ending = "/" + "/".join(part for part in wanted.split("/") if part not in ("", ".."))
        found = [
            path
            for path in self._listed
            if (path == wanted if posixpath.isabs(wanted) else f"/{path}".endswith(ending))
        ]
        found.sort(key=lambda path: path.count("/"))
        if not found:
            raise self.refuse(f"read {name!r}")
        if found[1:] and found[0].count("/") == found[1].count("/"):
            raise CannotGoOn(f"{name!r} could be {found[0]} or {found[1]}, as both are listed")
        return self.add(io.BytesIO(self._listed[found[0]]))

    def add(self, file: int | BinaryIO) -> int:
        """A new handle for some contents, or for one of the three streams."""
        for handle in range(3, MOST_OPEN):
            if handle not in self._open:
                self._open[handle] = file
                return handle
        raise Denied(errno.EMFILE)

    def close(self, handle: int) -> None:
        self._file(handle)
        del self._open[handle]

    def is_stream(self, handle: int) -> bool:
        return isinstance(self._file(handle), int)

    def read(self, handle: int, size: int) -> bytes:
        file = self._file(handle)
        if isinstance(file, int) and file != STDIN:
            raise Denied(errno.EBADF)
        data = self._stdin.read1(size) if isinstance(file, int) else file.read(size)
        self.moved += len(data)
        self._reads_at_the_end = 0 if data else self._reads_at_the_end + 1
        if self._reads_at_the_end > MOST_READS_AT_THE_END:
            raise CannotGoOn("endless reading past the end of its input")
        return data

    def write(self, handle: int, data: bytes) -> None:
        stream = self._file(handle)
        if not isinstance(stream, int) or stream == STDIN:
            raise Denied(errno.EBADF)
        self.print(stream, data)

    def print(self, stream: int, data: bytes) -> None:
        kept = data[: self._most_output - self._written]
        self._written += len(kept)
        self.moved += len(kept)
        self.output[stream] += kept
        if self._echo:
            self._echo(stream, kept)
        if len(kept) < len(data):
            raise CannotGoOn(f"output limit of {self._most_output >> 10:,} KB reached")

    def seek(self, handle: int, offset: int, whence: int) -> int:
        file = self._file(handle)
        if isinstance(file, int):
            raise Denied(errno.ESPIPE)
        origins = (0, file.tell(), self.size(handle))
        if whence not in range(3) or not 0 <= origins[whence] + offset < 1 << 31:
            raise Denied(errno.EINVAL)
        return file.seek(origins[whence] + offset)

    def size(self, handle: int) -> int:
        if isinstance(file := self._file(handle), int):
            return 0
        here, end = file.tell(), file.seek(0, io.SEEK_END)
        file.seek(here)
        return end

    def _file(self, handle: int) -> int | BinaryIO:
        if handle not in self._open:
            raise Denied(errno.EBADF)
        return self._open[handle]
