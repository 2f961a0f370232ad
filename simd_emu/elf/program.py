"""Read a static RV32 executable."""

import functools
import io
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from elftools.elf.elffile import ELFFile
from numpy.typing import NDArray

from simd_emu.elf import layout, stages, startup
from simd_emu.elf.sources import Sources
from simd_emu.elf.symbols import Symbol, read_symbols
from simd_emu.errors import ElfError
from simd_emu.host import ports

if TYPE_CHECKING:
    from simd_emu.elf.debuginfo import DebugInfo

MAX_FILE_BYTES = 128 << 20
UNMARKED_VECTOR_BITS = 512

FLAGS = (
    "Build it with `-march=rv32im -mabi=ilp32 -static` (gcc, clang), or with "
    "`-target riscv32-freestanding -mcpu=generic_rv32+m` (zig cc)."
)
_COMPRESSED, _SINGLE_ABI, _DOUBLE_ABI, _EMBEDDED_ABI = 0x1, 0x2, 0x4, 0x8  # bits of e_flags


class Program:
    """An ELF file's segments, code and symbols."""

    def __init__(self, image: bytes, name: str = "the program") -> None:
        self.image = image
        self.name = name
        self.sources = Sources()
        if image[:4] != b"\x7fELF":
            raise ElfError(f"{name} is not an ELF file. {FLAGS}")
        try:
            elf = ELFFile(io.BytesIO(image))
            _check_machine(elf)
            self.entry: int = elf["e_entry"]
            self.compressed = bool(elf["e_flags"] & _COMPRESSED)
            self.hard_float = bool(elf["e_flags"] & _SINGLE_ABI)  # floats go in the FPU's registers
            self.embedded = bool(elf["e_flags"] & _EMBEDDED_ABI)  # calls use only 16 registers
            self._table = read_symbols(elf)
            named = [symbol for symbol in self._table if not symbol.is_mark]
            self.symbols = {symbol.name: symbol.span.start for symbol in named}
            self.sizes = {symbol.name: len(symbol.span) for symbol in named}
            self.variables = {s.name: s.span for s in named if s.kind == "OBJECT" and s.span}
            self.functions = sorted(
                ((s.span, s.name) for s in named if s.kind != "OBJECT" and not s.absolute),
                key=lambda function: (function[0].start, len(function[0])),
            )
            sections = layout.allocated(elf)
            ours = [symbol for symbol in self._table if symbol.name.startswith("__")]
            self.segments = layout.read_segments(elf)
            self.stages, self.marks = stages.numbered(ours, self.segments)
            self.regions = layout.read_regions(
                sections, self.segments, self._table, self.compressed
            )
            self.code = layout.code_ranges(self.regions)
            self.constructors = startup.constructors(sections, self.segments, self.symbols)
            self.thread_data = startup.thread_data(sections)
            self.extensions = _extensions(elf.get_section_by_name(".riscv.attributes"))
            comment = elf.get_section_by_name(".comment")
            notes = comment.data()[:1000].decode(errors="replace").split("\0") if comment else []
            self.compiler = "; ".join(sorted(filter(None, notes)))  # as C compilers sign their work
        except ElfError as error:
            raise ElfError(f"{name} {error}") from None
        except Exception as error:  # pyelftools raises many kinds on damaged input
            raise ElfError(f"{name} is cut short or damaged ({error}). Build it again.") from None

    @classmethod
    def read(cls, path: str | Path) -> "Program":
        try:
            with open(path, "rb") as file:
                image = file.read(MAX_FILE_BYTES + 1)
        except OSError as error:
            raise ElfError(f"cannot read {path}: {error.strerror}. Check the path.") from None
        if len(image) > MAX_FILE_BYTES:
            raise ElfError(f"{path} is over the limit of {MAX_FILE_BYTES >> 20} MB. Link less.")
        return cls(image, str(path))

    def __reduce__(self) -> tuple[Any, ...]:
        return Program, (self.image, self.name), {"sources": self.sources}

    @property
    def file_names(self) -> set[str]:
        """The names of the sources that the symbol table gives, mostly without their folders."""
        return {symbol.file for symbol in self._table if symbol.file}

    @property
    def sized_symbols(self) -> list[Symbol]:
        """Every function and variable that takes room, even those that share a name."""
        return [s for s in self._table if s.span and not (s.is_mark or s.absolute)]

    def debug_image(self) -> bytes:
        """The ELF to give a debugger: the same code, with all that is known of its variables."""
        return self.image

    def stage_name(self, number: int) -> str:
        return self.stages.get(number, f"stage_{number}")

    def size(self, *, code: bool) -> int:
        """The size in bytes of the code, which is on the chip, or of the data in SDRAM."""
        size = sum(len(r.span) for r in self.regions if r.counted and r.code == code)
        return size if code else size - self.scratch_bytes + len(self.thread_data)

    @property
    def has_heap(self) -> bool:
        return ports.HEAP_SYMBOL in self.symbols

    @property
    def scratch_bytes(self) -> int:
        return sum(len(region.span) for region in self.regions if region.scratch)

    def check_scratch(self, room: int, error: type[Exception] = ElfError) -> None:
        """Refuse a program that overfills the scratch RAM, and name its largest arrays there."""
        if self.scratch_bytes <= room:
            return
        spans = [region.span for region in self.regions if region.scratch]
        held = [n for n, span in self.variables.items() if any(span.start in s for s in spans)]
        held.sort(key=lambda name: -len(self.variables[name]))
        largest = ", ".join(f"{name} ({len(self.variables[name]):,})" for name in held[:3])
        raise error(
            f"{self.name} puts {self.scratch_bytes:,} bytes in scratch RAM, and the chip has "
            f"{room:,}. Raise hardware.memory.scratch_kb to {-(-self.scratch_bytes // 1024)}, or "
            f"leave some in SDRAM{f', such as {largest}' if held else ''}."
        )

    def contents(self, span: range) -> bytes:
        return layout.contents(self.segments, span)

    def unseen_cycles(self, function: str) -> str:
        """Why some of a function's cycles may not be counted under its name, and the fix.

        It is empty if all are. The name's case does not matter.
        """
        from simd_emu.elf.visibility import unseen_cycles

        return unseen_cycles(function, self.name, self._table, self.debug)

    def check_vector_bits(self, bits: int) -> None:
        """Refuse a program that was built for vector registers of another width."""
        marks = (re.fullmatch(ports.WIDTH_SYMBOL + r"(\d+)", name) for name in self.symbols)
        marked = {int(mark[1]) for mark in marks if mark}
        built = marked or ({UNMARKED_VECTOR_BITS} if self._uses_vectors() else set())
        if others := built - {bits}:
            verb = "was built" if marked else "has no mark of its width, so is taken as built"
            raise ElfError(
                f"{self.name} {verb} for vectors of {min(others)} bits, and hardware.vector.bits "
                f"is {bits}. Build every file with -DVECTOR_BITS={bits} and this release's "
                "camera_sim.h."
            )

    def check_fpu(self, present: bool) -> None:
        if self.hard_float and not present:
            raise ElfError(
                f"{self.name} uses hard float, and the chip has no floating-point unit. Give it "
                f"one with hardware.cpu.fpu = true, or Chip(fpu=True). Or else: {FLAGS}"
            )

    def code_words(self) -> NDArray[np.int64]:
        """The 32 bits at each place where an instruction could start."""
        step = 2 if self.compressed else 4
        code = b"".join(
            self.contents(range(r.span.start + -r.span.start % step, r.span.stop & -step))
            for r in self.regions
            if r.code and len(r.span) >= 4
        )
        halves = np.frombuffer(code, "<u2").astype(np.int64)
        return (halves[:-1] | halves[1:] << 16)[:: step // 2]

    def _uses_vectors(self) -> bool:
        """Whether it has an `sw` or `fsw` from x0 to one of the vector unit's ports."""
        words = self.code_words().astype(np.int32)
        offsets = words >> 25 << 5 | words >> 7 & 31
        to_ports = (words & 0xFF07B == 0x2023) & (offsets < 0)
        return bool((to_ports & (offsets >= ports.VECTOR - (1 << 32))).any())

    @functools.cached_property
    def debug(self) -> "DebugInfo":
        from simd_emu.elf.debuginfo import DebugInfo  # slow to read, and few runs need it

        return DebugInfo(self.image, self.functions, self.compressed, self.sources)


def _extensions(attributes: Any) -> frozenset[str]:
    """The extensions with long names that it was built for, as in rv32i2p1_m2p0_zbb1p0."""
    text = attributes.data()[:4096].decode("ascii", "replace") if attributes else ""
    return frozenset(re.findall(r"_(z\w+?)\d+p\d+", text))


def _check_machine(elf: Any) -> None:
    if elf["e_machine"] != "EM_RISCV" or not elf.little_endian:
        raise ElfError(f"is for another machine ({elf.get_machine_arch()}), not RV32. {FLAGS}")
    if elf.elfclass != 32:
        raise ElfError(f"is 64-bit, and the chip is RV32. {FLAGS}")
    if elf["e_flags"] & _DOUBLE_ABI:
        raise ElfError(
            f"uses hard float in double precision, which the chip lacks. {FLAGS} With "
            "hardware.cpu.fpu = true, `-march=rv32imafc -mabi=ilp32f` works too. For vectors, "
            "use `-march=rv32im_zve32x -mabi=ilp32` and the profile cx-rvv."
        )
    if elf["e_type"] != "ET_EXEC" or any(elf.iter_segments("PT_INTERP")):
        raise ElfError(f"is not a linked, static executable. {FLAGS}")
