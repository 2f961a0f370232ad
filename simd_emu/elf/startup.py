"""What a C library's start-up code would see to: constructors, and thread-local data."""

import struct
from typing import Any

from elftools.elf.constants import SH_FLAGS

from simd_emu.elf.layout import MAX_MEMORY_BYTES, Segment, contents, span_of
from simd_emu.errors import ElfError

_LAST = 1 << 16  # the priority of a constructor that names none


def constructors(
    sections: list[Any], segments: list[Segment], symbols: dict[str, int]
) -> list[int]:
    """The constructors' addresses, in the order in which they run."""
    addresses = []
    for name in ("preinit_array", "init_array"):
        # A script may put the array inside another section, where only its symbols show it.
        named = range(0)
        if {f"__{name}_start", f"__{name}_end"} <= symbols.keys():
            named = range(symbols[f"__{name}_start"], symbols[f"__{name}_end"])
        arrays = [(_LAST, named)] if named else []
        for section in sections:
            span, priority = span_of(section), section.name.rpartition(".")[2]
            overlaps = max(span.start, named.start) < min(span.stop, named.stop)
            if section["sh_type"] == f"SHT_{name.upper()}" and not overlaps:
                arrays.append((int(priority) if priority.isdecimal() else _LAST, span))
        for _, span in sorted(arrays, key=lambda array: array[0]):
            addresses += [word for (word,) in struct.iter_unpack("<I", contents(segments, span))]
    return addresses


def thread_data(sections: list[Any]) -> bytes:
    """What `tp` points at when the program starts."""
    parts = [section for section in sections if section["sh_flags"] & SH_FLAGS.SHF_TLS]
    start = min((span_of(part).start for part in parts), default=0)
    size = max((span_of(part).stop for part in parts), default=0) - start
    if size > MAX_MEMORY_BYTES >> 4:
        raise ValueError("its thread-local data is too large")
    if sum(part["sh_size"] for part in parts) > size:
        raise ElfError(
            "has thread-local variables that lie over one another. Place .tdata and then .tbss in "
            "its linker script, as link.ld does."
        )
    block = bytearray(size)
    for part in parts:
        block[part["sh_addr"] - start : span_of(part).stop - start] = part.data()
    return bytes(block)
