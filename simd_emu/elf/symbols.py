"""An ELF's symbol table."""

import struct
from dataclasses import dataclass
from typing import Any

from simd_emu.host import ports

_ENTRY = struct.Struct("<IIIBBH")
_KINDS, _FILE, _UNDEFINED, _ABSOLUTE = ("NOTYPE", "OBJECT", "FUNC"), 4, 0, 0xFFF1


@dataclass(frozen=True)
class Symbol:
    name: str
    span: range  # empty for a label
    kind: str  # FUNC, OBJECT or NOTYPE
    absolute: bool  # a number, and not a place
    file: str | None  # the source of a local symbol

    @property
    def is_mark(self) -> bool:
        """Whether it is a stage's label, or the assembler's own, such as `$x` before code."""
        return self.name.startswith(("$", ".L", ports.MARK_SYMBOL))


def read_symbols(elf: Any) -> list[Symbol]:
    """The symbols of an ELF file. Local ones come first."""
    symbols, file = [], None
    for table in elf.iter_sections("SHT_SYMTAB"):
        if table["sh_offset"] + table["sh_size"] > elf.stream_len:
            raise ValueError("the symbol table passes the end of the file")
        # pyelftools takes 25 µs for a symbol, and a program can have many thousands.
        names = table.stringtable.data()
        for at, value, size, info, other, home in _ENTRY.iter_unpack(table.data()):
            name = names[at : names.index(0, at)].decode(errors="replace")
            if info & 15 == _FILE:
                file = name
            elif name and home != _UNDEFINED and info & 15 < len(_KINDS):
                # A linker lists hidden globals as locals, after whichever file came last.
                own = file if info >> 4 == other & 3 == 0 else None
                span = range(value, value + size)
                symbols.append(Symbol(name, span, _KINDS[info & 15], home == _ABSOLUTE, own))
    return symbols
