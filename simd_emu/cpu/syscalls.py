"""What the host does for firmware's C library: a heap, and a console that takes bytes."""

import codecs
from collections.abc import Callable, Sequence
from enum import Enum

import numpy as np

from simd_emu.cpu import rows
from simd_emu.elf.layout import Region
from simd_emu.host import state
from simd_emu.host.state import Stop
from simd_emu.memory.board import Board
from simd_emu.memory.space import Memory

EXIT, BRK = 93, 214
MAX_CONSOLE_BYTES = 100_000  # in one call
MAX_PRINTS = 10_000  # pieces of text in one call
# Linux's numbers on RISC-V, which other C libraries use too.
NAMES = {
    17: "getcwd", 25: "fcntl", 29: "ioctl", 35: "unlinkat", 48: "faccessat", 56: "openat",
    57: "close", 62: "lseek", 63: "read", 64: "write", 65: "readv", 66: "writev", 79: "fstatat",
    80: "fstat", 94: "exit_group", 96: "set_tid_address", 98: "futex", 101: "nanosleep",
    113: "clock_gettime", 123: "sched_getaffinity", 124: "sched_yield", 129: "kill", 130: "tkill",
    131: "tgkill", 134: "rt_sigaction", 135: "rt_sigprocmask", 153: "times", 160: "uname",
    169: "gettimeofday", 172: "getpid", 178: "gettid", 214: "brk", 215: "munmap", 216: "mremap",
    220: "clone", 221: "execve", 222: "mmap2", 226: "mprotect", 233: "madvise", 278: "getrandom",
    291: "statx", 403: "clock_gettime64", 407: "clock_nanosleep_time64", 422: "futex_time64",
    1024: "open",
}  # fmt: skip


def named(number: int) -> str:
    return f"ecall {number}" + (f" ({NAMES[number]})" if number in NAMES else "")


def unknown(number: int) -> str:
    """The cause of the fault for a system call that the chip lacks."""
    return (
        f"unknown system call: {named(number)}. The chip has only 93 (exit), and the heap "
        "that camera_sim_libc.c asks for"
    )


Served = Enum("Served", "NO YES EXITED")


class CannotGoOn(Exception):
    """The error for a request to the host that ends the program's run.

    The text is the fault's cause.
    """


class System:
    """The host's services, as firmware has them. A whole program has more: see simd_emu/process."""

    is_program = False  # it has start-up code of its own, which may want the heap at any time
    regions: Sequence[Region] = ()  # memory that the program takes for granted, beyond its file's
    stack: range | None = None  # if it brings its own
    heap: range | None = None  # likewise, until `attach` gives it one
    most_prints: int | None = MAX_PRINTS

    def prepare(self, code: rows.Code) -> None:
        """Change any rows that need it, before any runs."""

    def attach(self, board: Board, memory: Memory, heap: range | None) -> None:
        self.x, self.words, self.memory = board.x.view(np.uint32).data, board.words, memory
        self.heap = heap
        self._break = self._highest_break = heap.start if heap else 0
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._printed = 0

    @property
    def heap_peak_bytes(self) -> int | None:
        """The most of the heap that `malloc` has asked for. None if that cannot be seen."""
        return self._highest_break - (self.heap.start if self.heap else 0)

    def begin(self, sp: int) -> int:
        """Start a call, and give sp, below anything that was put on the stack."""
        self._printed = 0
        return sp

    def serve(self, stop: Stop) -> Served:
        """Do what the instruction at which the engine stopped asks for."""
        number = self.x[rows.A7] if stop == Stop.ECALL else None
        if number != BRK or self.heap is None:
            return Served.EXITED if number == EXIT else Served.NO
        self.x[rows.A0] = self.move_break(self.x[rows.A0])
        return Served.YES

    def move_break(self, wanted: int) -> int:
        if self.heap is not None and self.heap.start <= wanted <= self.heap.stop:
            self._break, self._highest_break = wanted, max(wanted, self._highest_break)
        return self._break

    def put(self, byte: int, print: Callable[[str], object]) -> None:
        if text := self._decoder.decode(bytes([byte & 0xFF])):
            print(text)
        self._printed += 1
        if self._printed == MAX_CONSOLE_BYTES:
            self.words[state.MUTED] = 1
            print("\n[the rest of this call's output is left out]\n")
