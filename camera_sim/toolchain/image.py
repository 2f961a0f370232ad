"""One role's firmware, ready to load, and what a set of them adds up to."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

from camera_sim.version import VERSION
from simd_emu import Chip, Machine
from simd_emu.compiler.driver import LLVM_VERSION
from simd_emu.elf import Program
from simd_emu.language.environment import Setting


class Debugger(Protocol):
    def machine(self, program: Program, chip: Chip, **options: Any) -> Machine: ...

    def calling(self, entry: str, arguments: tuple[int, ...], frame: int) -> None: ...


@dataclass(frozen=True)
class Image:
    program: Program
    settings: dict[str, Setting] = field(default_factory=dict)
    own: bool = True  # the user's
    needs_box: bool = True  # a tracker's module says NEEDS_BOX = False if it can start without one
    sources: tuple[Path, ...] = ()  # of a C build: each of the user's files that it read
    debugger: Debugger | None = None  # it brings the machine, and hears of each call
    heap_bytes: int = 0
    warnings: tuple[str, ...] = ()  # that every result of it must carry

    @property
    def takes_our_heap(self) -> bool:
        """Whether the program needs the chip's heap.

        One on Linux's system calls does, and one with picolibc's linker script does not.
        """
        symbols = self.program.symbols
        by_system_call = not symbols or bool({"_sbrk", "__libc_start_main"} & symbols.keys())
        return self.program.has_heap or (by_system_call and "__heap_end" not in symbols)


def toolchain(images: Iterable[Image] = ()) -> dict[str, str]:
    found = {"camera_sim": VERSION, "llvm": LLVM_VERSION}
    compilers = sorted({image.program.compiler for image in images} - {""})
    return found | {"c": "; ".join(compilers)} if compilers else found


def firmware_bytes(images: Iterable[Image], *, code: bool) -> int:
    """The bytes of code, or of data and heap. A program that takes several roles counts once."""
    heaps = {image.program: 0 if code else image.heap_bytes for image in images}
    return sum(program.size(code=code) + heap for program, heap in heaps.items())


def scratch_bytes(images: Iterable[Image]) -> int:
    return sum(program.scratch_bytes for program in {image.program for image in images})


def warnings_of(images: Iterable[Image]) -> list[str]:
    return list(dict.fromkeys(text for image in images for text in image.warnings))
