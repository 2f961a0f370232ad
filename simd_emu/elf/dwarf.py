"""Reading DWARF's entries."""

import io
import os
import struct
import sys
from typing import Any

from elftools.dwarf.dwarfinfo import DebugSectionDescriptor
from elftools.elf.elffile import ELFFile

MAX_SECTION_BYTES = 1 << 30
_ZSTD = 2  # a section's kind of compression

_SCOPES = ("namespace", "class_type", "structure_type", "union_type")
_CXX = (4, 0x19, 0x1A, 0x21, 0x2A, 0x2B)  # the codes of its standards
_LINKS = ("DW_AT_abstract_origin", "DW_AT_specification")


class _WithZstd(ELFFile):
    """An ELF file whose debug sections may be packed with zstd. pyelftools unpacks only zlib."""

    def _read_dwarf_section(self, section: Any, relocate_dwarf_sections: bool) -> Any:
        self.stream.seek(section["sh_offset"])
        if not section.compressed or self.stream.read(4) != struct.pack("<I", _ZSTD):
            return super()._read_dwarf_section(section, relocate_dwarf_sections)
        if sys.version_info >= (3, 14):
            from compression import zstd
        else:
            from backports import zstd

        size, _ = struct.unpack("<2I", self.stream.read(8))
        with zstd.open(io.BytesIO(self.stream.read(section["sh_size"] - 12))) as packed:
            data = packed.read(min(size, MAX_SECTION_BYTES))
        return DebugSectionDescriptor(
            io.BytesIO(data), section.name, section["sh_offset"], len(data), section["sh_addr"]
        )


def open_dwarf(image: bytes) -> Any:
    elf = _WithZstd(io.BytesIO(image))
    return elf.get_dwarf_info(relocate_dwarf_sections=False, follow_links=False)


def files_in(unit: Any, program: Any) -> dict[int, str]:
    """The files of a line program, by number.

    DWARF 5 counts files and folders from 0, and earlier versions from 1.
    """
    first = 0 if program["version"] >= 5 else 1
    root = value_of(unit.get_top_DIE(), "DW_AT_comp_dir", b"")
    folders = [b""] * first + list(program["include_directory"])
    return {
        number: os.path.normpath(os.fsdecode(os.path.join(root, folders[f.dir_index], f.name)))
        for number, f in enumerate(program["file_entry"], first)
    }


def source_files(image: bytes) -> dict[str, bytes | None]:
    """Each file that the debug information names, with its MD5 sum if the compiler gave one."""
    found: dict[str, bytes | None] = {}
    dwarf = open_dwarf(image)
    for unit in dwarf.iter_CUs() if dwarf.debug_info_sec else ():
        if (program := dwarf.line_program_for_CU(unit)) is not None:
            entries = program.header.get("file_names") or []
            sums = [bytes(entry.get("DW_LNCT_MD5", b"")) for entry in entries]
            for number, file in files_in(unit, program).items():
                found[file] = found.get(file) or (sums[number] or None if sums else None)
    return found


def value_of(die: Any, attribute: str, default: Any) -> Any:
    return die.attributes[attribute].value if attribute in die.attributes else default


def inherited(die: Any, attribute: str) -> Any:
    """The entry that has `attribute`: this one, or the one that it is a copy of. Or None."""
    for _ in range(8):  # damaged links may form a ring
        if attribute in die.attributes:
            return die
        if (link := next((name for name in _LINKS if name in die.attributes), None)) is None:
            break
        die = die.get_DIE_from_attribute(link)
    return None


def name_of(die: Any, default: str = "?") -> str:
    holder = inherited(die, "DW_AT_name")
    return default if holder is None else os.fsdecode(holder.attributes["DW_AT_name"].value)


def qualified_name(die: Any) -> str:
    """A function's name, after those of the C++ classes and namespaces that it is declared in."""
    holder = inherited(die, "DW_AT_name")
    if holder is None or value_of(holder.cu.get_top_DIE(), "DW_AT_language", 0) not in _CXX:
        return name_of(die)
    names = [name_of(holder)]
    if "DW_AT_specification" in holder.attributes:
        holder = holder.get_DIE_from_attribute("DW_AT_specification")
    while (holder := holder.get_parent()) is not None:
        if holder.tag == "DW_TAG_subprogram":  # of a lambda or a local class
            return "::".join([qualified_name(holder), *names])
        if holder.tag.removeprefix("DW_TAG_") in _SCOPES and (name := name_of(holder, "")):
            names.insert(0, name)
    return "::".join(names)
