"""Link LLVM's RV32 objects into a static ELF executable."""

import bisect
import io
import itertools
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field

from elftools.elf.constants import P_FLAGS, SH_FLAGS
from elftools.elf.elffile import ELFFile

from simd_emu.compiler import locations
from simd_emu.compiler.elfwriter import Section, Symbol, executable
from simd_emu.compiler.unit import SCRATCH_TABLES, TABLES
from simd_emu.elf.layout import SCRATCH
from simd_emu.host.state import PAGE_BYTES

ON_CHIP = 0x0001_0000
SCRATCH_RAM = 0x0200_0000
SDRAM = 0x1000_0000

# Relocation types, from the RISC-V ELF psABI.
_WORD, _BRANCH, _JAL, _CALL, _CALL_PLT, _HI20, _LO12_I, _LO12_S = 1, 16, 17, 18, 19, 26, 27, 28
_ALIGN, _RELAX, _SUB6, _SET6 = 43, 51, 52, 53
_ADD = {33: 1, 34: 2, 35: 4}  # to a value of this many bytes
_SUB = {37: 1, 38: 2, 39: 4}
_SET = {54: 1, 55: 2, 56: 4}
_JAL_OPCODE, _JAL_REACH = 0x6F, 1 << 20


@dataclass
class _Input:
    """One section of one object."""

    output: str
    data: bytes
    size: int
    alignment: int
    relocations: list[tuple[int, int, int]] = field(default_factory=list)
    offset: int = 0  # in its output section


class Object:
    def __init__(self, image: bytes) -> None:
        elf = ELFFile(io.BytesIO(image))
        self.flags: int = elf["e_flags"]  # they name the ABI
        sections = list(elf.iter_sections())
        self.inputs = {
            number: _Input(
                output, b"" if output == ".bss" else s.data(), s["sh_size"], s["sh_addralign"]
            )
            for number, s in enumerate(sections)
            if (output := _output_of(s.name, s["sh_flags"], s["sh_type"]))
        }
        self.symbols: list[tuple[str, int, int, int, int]] = []  # name, value, size, info, section
        for section in sections:
            if section["sh_type"] == "SHT_RELA" and section["sh_info"] in self.inputs:
                entries = struct.iter_unpack("<IIi", section.data())
                self.inputs[section["sh_info"]].relocations += entries
            elif section["sh_type"] == "SHT_SYMTAB":
                names = sections[section["sh_link"]].data()
                for at, value, size, info, _, home in struct.iter_unpack("<IIIBBH", section.data()):
                    name = names[at : names.index(b"\0", at)].decode()
                    self.symbols.append((name, value, size, info, home))

    def undefined(self) -> list[str]:
        return sorted(name for name, _, _, _, home in self.symbols if name and home == 0)

    def hide_source(self) -> None:
        """Drop the object's source lines.

        A debugger then steps over its functions, and can still unwind through them.
        """
        self.inputs = {
            number: part
            for number, part in self.inputs.items()
            if part.output == ".debug_frame" or not part.output.startswith(".debug_")
        }

    def relax(self, number: int, calls: set[int]) -> None:
        """Turn the `auipc` and `jalr` at each of these offsets of a section into one `jal`.

        LLVM's padding goes too: it is there for 16-bit instructions, and we have none.
        """
        part = self.inputs[number]
        code, kept = bytearray(part.data), []
        cuts = {at + 4: 4 for at in calls}  # the bytes to drop at each offset
        for at, info, addend in part.relocations:
            if info & 0xFF == _ALIGN and addend < 4:
                cuts[at] = addend
            elif at in calls and _is_call(info):
                (jalr,) = struct.unpack_from("<I", code, at + 4)
                struct.pack_into("<I", code, at, jalr & 0xF80 | _JAL_OPCODE)
                kept.append((at, info & ~0xFF | _JAL, addend))
            else:
                kept.append((at, info, addend))
        places = sorted(cuts)
        dropped = [0, *itertools.accumulate(cuts[at] for at in places)]

        def moved(offset: int) -> int:
            return offset - dropped[bisect.bisect_left(places, offset)]

        for at in reversed(places):
            del code[at : at + cuts[at]]
        part.data, part.size = bytes(code), len(code)
        part.relocations = [(moved(at), info, addend) for at, info, addend in kept]
        for n, (name, value, size, info, home) in enumerate(self.symbols):
            if home == number:
                self.symbols[n] = name, moved(value), moved(value + size) - moved(value), info, home


def _is_call(info: int) -> bool:
    return info & 0xFF in (_CALL, _CALL_PLT)


def _output_of(name: str, flags: int, kind: str) -> str | None:
    if name.startswith(".debug_") or name in (TABLES, SCRATCH_TABLES, SCRATCH):
        return name
    if not flags & SH_FLAGS.SHF_ALLOC or name == ".eh_frame":
        return None
    if flags & SH_FLAGS.SHF_WRITE:
        return ".bss" if kind == "SHT_NOBITS" else ".data"
    return ".text" if flags & SH_FLAGS.SHF_EXECINSTR else ".rodata"


def link(objects: list[Object], absolute: dict[str, int]) -> bytes:
    """Link the objects into an executable.

    Code and LLVM's jump tables go on the chip. Data goes in SDRAM, or in scratch RAM.
    """
    _relax(objects)
    sections = _lay_out(objects)
    for source, values in zip(objects, _addresses(objects, sections), strict=True):
        for part in source.inputs.values():
            section = sections[part.output]
            for offset, info, addend in part.relocations:
                _relocate(section, part.offset + offset, info & 0xFF, values[info >> 8] + addend)
    symbols = [Symbol(name, value, 0, 0, None) for name, value in absolute.items()]
    symbols += [symbol for source in objects for symbol in _symbols(source, sections) if symbol]
    named = [s for s in symbols if s.name and not s.name.startswith((".L", "$"))]
    used = [section for section in sections.values() if section.size]
    if ".debug_loc" in sections:
        locations.mend(executable(used, named, objects[0].flags), sections)
    return executable(used, named, objects[0].flags)


def _relax(objects: list[Object]) -> None:
    """Shorten each call that is near enough to its target.

    A call that reaches before any is shortened still does after.

    With `+relax`, LLVM leaves every distance across a call to a relocation between two symbols.
    """
    sections = _lay_out(objects)
    for source, values in zip(objects, _addresses(objects, sections), strict=True):
        for number, part in source.inputs.items():
            start = sections[part.output].address + part.offset
            calls = {
                at
                for at, info, addend in part.relocations
                if _is_call(info) and abs(values[info >> 8] + addend - start - at) < _JAL_REACH
            }
            if part.output == ".text":
                source.relax(number, calls)


def _addresses(objects: list[Object], sections: dict[str, Section]) -> list[list[int]]:
    """The addresses of each object's symbols, by their numbers."""
    placed = [list(_symbols(source, sections)) for source in objects]
    exported = {s.name: s.value for symbols in placed for s in symbols if s and s.info >> 4}
    return [
        [
            symbol.value if symbol else exported.get(name, 0)
            for symbol, (name, *_) in zip(symbols, source.symbols, strict=True)
        ]
        for source, symbols in zip(objects, placed, strict=True)
    ]


def _lay_out(objects: list[Object]) -> dict[str, Section]:
    read, write, run = P_FLAGS.PF_R, P_FLAGS.PF_W, P_FLAGS.PF_X
    memories = {
        ON_CHIP: {".text": read | run, ".rodata": read | run},
        SCRATCH_RAM: {SCRATCH_TABLES: read, SCRATCH: read | write},
        SDRAM: {TABLES: read, ".data": read | write, ".bss": read | write},
    }
    sections = {n: Section(n, access) for held in memories.values() for n, access in held.items()}
    for source in objects:
        for part in source.inputs.values():
            section = sections.setdefault(part.output, Section(part.output, 0))
            part.offset = section.size + -section.size % max(part.alignment, 1)
            section.size = part.offset + part.size
            if part.data:
                section.data = section.data.ljust(part.offset, b"\0") + part.data
    for address, names in memories.items():
        for name in names:  # an unmapped page lies between any two
            sections[name].address = address
            address += sections[name].size + -sections[name].size % PAGE_BYTES + PAGE_BYTES
    return sections


def _symbols(source: Object, sections: dict[str, Section]) -> Iterator[Symbol | None]:
    for name, value, size, info, home in source.symbols:
        if (part := source.inputs.get(home)) is None:
            yield None
        else:
            address = sections[part.output].address + part.offset + value
            yield Symbol(name, address, size, info, part.output)


def _relocate(section: Section, at: int, kind: int, target: int) -> None:
    def patch(where: int, keep: int, bits: int, size: int = 4) -> None:
        old = int.from_bytes(section.data[where : where + size], "little")
        new = ((old & keep) + bits) & ((1 << 8 * size) - 1)
        section.data[where : where + size] = new.to_bytes(size, "little")

    d = target - (section.address + at)
    if kind == _WORD:
        patch(at, 0, target)
    elif kind == _HI20:
        patch(at, 0xFFF, (target + 0x800) & ~0xFFF)
    elif kind == _LO12_I:
        patch(at, 0xFFFFF, target << 20)
    elif kind == _LO12_S:
        patch(at, 0x01FFF07F, (target & 0x1F) << 7 | (target & 0xFE0) << 20)
    elif kind in (_CALL, _CALL_PLT):
        patch(at, 0xFFF, (d + 0x800) & ~0xFFF)
        patch(at + 4, 0xFFFFF, d << 20)
    elif kind == _JAL:
        patch(at, 0xFFF, (d & 1 << 20) << 11 | (d & 0x7FE) << 20 | (d & 0x800) << 9 | d & 0xFF000)
    elif kind == _BRANCH:
        bits = (d & 0x1000) << 19 | (d & 0x7E0) << 20 | (d & 0x1E) << 7 | (d & 0x800) >> 4
        patch(at, 0x01FFF07F, bits)
    elif kind in _ADD:
        patch(at, -1, target, _ADD[kind])
    elif kind in _SUB:
        patch(at, -1, -target, _SUB[kind])
    elif kind in _SET:
        patch(at, 0, target, _SET[kind])
    elif kind in (_SET6, _SUB6):
        low = target if kind == _SET6 else section.data[at] - target
        patch(at, 0xC0, low & 0x3F, 1)
    elif kind != _RELAX:
        raise NotImplementedError(f"LLVM emitted relocation type {kind} in {section.name}")
