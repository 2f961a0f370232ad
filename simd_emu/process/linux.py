"""The few Linux system calls that newlib, musl and our own start-up code make."""

import errno
import stat
import struct
from collections.abc import Callable, Sequence
from typing import Protocol

from simd_emu.cpu import syscalls
from simd_emu.cpu.syscalls import CannotGoOn
from simd_emu.errors import ElfError
from simd_emu.host.state import PAGE_BYTES
from simd_emu.process.files import Denied
from simd_emu.process.guest import Exit, Guest, signed

WRITING = 0x3 | 0x40 | 0x200 | 0x400  # the access mode; create, truncate and append
AT_PAGESZ, AT_RANDOM = 6, 25
# A program of one thread, which no signal reaches, needs nothing of these.
IDLE = (25, 96, 99, 124, 134, 135, 226, 233)
REFUSED = {
    **dict.fromkeys((34, 35, 37, 38, 276, 1025, 1026, 1030), "make, remove or rename a file"),
    **dict.fromkeys((59, 220, 221), "run a command"),
}


class Heap(Protocol):
    def move_break(self, wanted: int) -> int: ...
    def map(self, size: int) -> int: ...
    def unmap(self, address: int) -> None: ...


class Linux:
    def __init__(self, guest: Guest, heap: Heap, is_newlib: bool) -> None:
        self._guest, self._heap, self._is_newlib = guest, heap, is_newlib
        files = guest.files
        self._calls: dict[int, Callable[..., int | None]] = {
            **dict.fromkeys(IDLE, lambda *_: 0),
            29: lambda *_: -errno.ENOTTY,
            48: lambda _, name, mode, *__: files.close(self._open(name, mode & 2)),
            56: lambda _, name, flags, *__: self._open(name, flags),
            57: lambda handle, *_: files.close(handle),
            62: self._seek,
            63: lambda handle, at, size, *_: guest.fill(handle, at, size),
            64: lambda handle, at, size, *_: self._write(handle, at, size),
            65: lambda handle, at, count, *_: self._each(guest.fill, handle, at, count),
            66: lambda handle, at, count, *_: self._each(self._write, handle, at, count),
            80: self._status,
            93: lambda code, *_: self._exit(signed(code)),
            94: lambda code, *_: self._exit(signed(code)),
            113: lambda _, at, *__: self._time(at, "<II", 1),
            129: lambda _, signal, *__: self._exit(128 + signal),
            130: lambda _, signal, *__: self._exit(128 + signal),
            131: lambda _, __, signal, *___: self._exit(128 + signal),
            153: self._times,
            169: lambda at, *_: self._time(at, "<qI", 1000),
            172: lambda *_: 1,
            178: lambda *_: 1,
            214: lambda wanted, *_: heap.move_break(wanted),
            215: lambda at, *_: heap.unmap(at),
            216: lambda *_: -errno.ENOMEM,
            222: self._map,
            403: lambda _, at, *__: self._time(at, "<qq", 1),
            1024: lambda name, flags, *_: self._open(name, flags),
        }

    def call(self, number: int, arguments: Sequence[int]) -> int:
        try:
            if number in REFUSED:
                raise self._guest.files.refuse(REFUSED[number])
            if number not in self._calls:
                raise CannotGoOn(f"unknown system call: {syscalls.named(number)}")
            return self._calls[number](*arguments) or 0
        except Denied as denied:
            return -denied.number

    def push_arguments(self, sp: int) -> int:
        """Push the arguments as Linux does, and give sp.

        They are argc, argv, no environment, and the auxiliary vector.
        """
        guest, places = self._guest, []
        needed = sum(len(argument) + 5 for argument in guest.arguments) + 128
        if needed > len(guest.memory.stack) // 2:
            raise ElfError("The arguments would fill half of the stack. Give fewer.")
        for data in (bytes(range(16)), *(argument + b"\0" for argument in guest.arguments)):
            guest.write(sp := sp - len(data), data)
            places.append(sp)
        random, *argv = places
        words = [len(argv), *argv, 0, 0, AT_PAGESZ, PAGE_BYTES, AT_RANDOM, random, 0, 0]
        guest.write(sp := (sp - 4 * len(words)) & ~15, struct.pack(f"<{len(words)}I", *words))
        return sp

    def _open(self, name_at: int, flags: int) -> int:
        return self._guest.files.open(self._guest.name(name_at), bool(flags & WRITING))

    def _write(self, handle: int, address: int, size: int) -> int:
        self._guest.files.write(handle, self._guest.read(address, size))
        return size

    def _each(self, move: Callable[[int, int, int], int], handle: int, at: int, count: int) -> int:
        words, total = self._guest.words(at, 2 * min(count, 1024)), 0
        for address, size in zip(words[::2], words[1::2], strict=True):
            total += (moved := move(handle, address, size) if size else 0)
            if moved < size:
                break
        return total

    def _seek(self, handle: int, first: int, second: int, result: int, whence: int, _: int) -> int:
        """Seek in a file: newlib's lseek, or Linux's llseek, which has a place for its result."""
        files = self._guest.files
        if self._is_newlib or not result:
            return files.seek(handle, signed(first), second)
        position = files.seek(handle, signed(first) << 32 | second, whence)
        self._guest.write(result, struct.pack("<q", position))
        return 0

    def _status(self, handle: int, at: int, *_: int) -> None:
        files = self._guest.files
        mode = stat.S_IFCHR if files.is_stream(handle) else stat.S_IFREG
        fields = mode | 0o444, 1, files.size(handle), 1024
        self._guest.write(at, struct.pack("<16xII24xqI68x", *fields))

    def _time(self, at: int, layout: str, unit_ns: int) -> None:
        seconds, rest = divmod(self._guest.nanoseconds(), 10**9)
        self._guest.write(at, struct.pack(layout, seconds, rest // unit_ns))

    def _times(self, at: int, *_: int) -> int:
        microseconds = self._guest.nanoseconds() // 1000 & 0xFFFF_FFFF
        self._guest.write(at, struct.pack("<I12x", microseconds))
        return microseconds

    def _map(self, wanted: int, size: int, _: int, flags: int, *__: int) -> int:
        anonymous, fixed = flags & 0x20, flags & 0x10
        if not anonymous:
            return -errno.ENODEV
        return wanted if fixed else self._heap.map(size) or -errno.ENOMEM

    def _exit(self, code: int) -> None:
        raise Exit(code)
