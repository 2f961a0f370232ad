"""Arm's semihosting, as RISC-V has it: an `ebreak` between two marker instructions."""

import io
import struct
from collections.abc import Callable

from simd_emu.cpu.syscalls import CannotGoOn
from simd_emu.process.files import STDERR, STDIN, STDOUT, Denied
from simd_emu.process.guest import Exit, Guest, signed

CALL = struct.pack("<3I", 0x01F01013, 0x00100073, 0x40705013)
READ_CHARACTER = 0x07
NORMAL_EXIT = 0x20026
TICKS_A_SECOND = 1_000_000  # picolibc's clock() gives ticks as they are, and this is CLOCKS_PER_SEC
FEATURES = b"SHFB\x03"  # an exit has a code, and standard error is apart from standard output


class Semihosting:
    """Answers a program's semihosting calls.

    If `names_itself`, the start-up code makes argv[0] up, as picolibc's does.
    """

    def __init__(self, guest: Guest, heap: range, stack: range, names_itself: bool) -> None:
        self._guest, self._names_itself = guest, names_itself
        self._limits = struct.pack("<4I", heap.start, heap.stop, stack.stop, stack.start)
        self._errno = 0
        self.took_arguments = False
        files, words = guest.files, guest.words
        self._calls: dict[int, Callable[[int], int | None]] = {
            0x01: lambda at: self._open(*words(at, 2)),
            0x02: lambda at: files.close(*words(at, 1)),
            0x03: lambda at: files.print(STDOUT, guest.read(at, 1)),
            0x04: lambda at: files.print(STDOUT, guest.text(at)),
            0x05: lambda at: self._write(*words(at, 3)),
            0x06: lambda at: words(at, 3)[2] - guest.fill(*words(at, 3)),
            READ_CHARACTER: lambda _: next(iter(files.read(STDIN, 1)), -1),
            0x08: lambda at: signed(*words(at, 1)) < 0,
            0x09: lambda at: files.is_stream(*words(at, 1)),
            0x0A: lambda at: 0 * files.seek(words(at, 2)[0], words(at, 2)[1], io.SEEK_SET),
            0x0C: lambda at: files.size(*words(at, 1)),
            0x0D: lambda _: self._refuse("make a temporary file"),
            0x0E: lambda at: self._refuse(f"remove {guest.name(*words(at, 1))!r}"),
            0x0F: lambda at: self._refuse(f"rename {guest.name(*words(at, 1))!r}"),
            0x10: lambda _: guest.nanoseconds() // 10**7,
            0x11: lambda _: guest.nanoseconds() // 10**9,
            0x12: lambda at: self._refuse(f"run the command {guest.name(*words(at, 1))!r}"),
            0x13: lambda _: self._errno,
            0x15: self._command_line,
            0x16: lambda at: guest.write(words(at, 1)[0] or at, self._limits),
            0x18: lambda reason: self._exit(reason, 0),
            0x20: lambda at: self._exit(*words(at, 2)),
            0x30: lambda at: guest.write(at, struct.pack("<Q", guest.nanoseconds() // 1000)),
            0x31: lambda _: TICKS_A_SECOND,
        }

    def call(self, number: int, parameter: int) -> int:
        if number not in self._calls:
            raise CannotGoOn(f"unknown semihosting call {number:#x}")
        try:
            return int(self._calls[number](parameter) or 0)
        except Denied as denied:
            self._errno = denied.number
            return -1

    def _open(self, name_at: int, mode: int) -> int:
        """Open a file or a stream.

        The modes are fopen's: r, rb, r+, r+b, then the same of w, and of a.
        """
        files, name = self._guest.files, self._guest.name(name_at)
        if name == ":tt":
            return files.add((STDIN, STDOUT, STDERR)[min(mode // 4, 2)])
        if name == ":semihosting-features":
            return files.add(io.BytesIO(FEATURES))
        return files.open(name, writing=mode > 1)

    def _write(self, handle: int, address: int, size: int) -> int:
        """Write to a file, and give how many bytes were not written."""
        try:
            self._guest.files.write(handle, self._guest.read(address, size))
        except Denied as denied:
            self._errno = denied.number
            return size
        return 0

    def _command_line(self, at: int) -> None:
        guest, self.took_arguments = self._guest, True
        name, *arguments = guest.arguments
        if any(not argument or b" " in argument for argument in arguments):
            raise CannotGoOn("semihosting cannot pass an argument that is empty or has a space")
        line = b" ".join([name.replace(b" ", b"_")] * (not self._names_itself) + arguments)
        address, room = guest.words(at, 2)
        if len(line) >= room or (self._names_itself and len(arguments) > 62):
            raise CannotGoOn("the arguments are more than its start-up code has room for")
        guest.write(address, line + b"\0")
        guest.write(at + 4, struct.pack("<I", len(line)))

    def _refuse(self, what: str) -> None:
        raise self._guest.files.refuse(what)

    def _exit(self, reason: int, code: int) -> None:
        raise Exit(signed(code) if reason == NORMAL_EXIT else signed(code) or 1)
