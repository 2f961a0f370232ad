"""Write a 32-bit RISC-V ELF executable."""

import struct
from dataclasses import dataclass, field

from elftools.elf.constants import P_FLAGS, SH_FLAGS

_HEADER, _SEGMENT, _SECTION, _SYMBOL = map(
    struct.Struct, ("<16sHHIIIIIHHHHHH", "<8I", "<10I", "<IIIBBH")
)
_IDENTITY = b"\x7fELF\x01\x01\x01"
_EXECUTABLE, _RISCV, _LOAD, _ABSOLUTE = 2, 243, 1, 0xFFF1
_PROGBITS, _SYMTAB, _STRTAB, _NOBITS = 1, 2, 3, 8
_PAGE = 0x1000


@dataclass
class Section:
    name: str
    access: int  # a segment's flags; 0 if it is not loaded
    address: int = 0
    size: int = 0
    data: bytearray = field(default_factory=bytearray)  # empty if it is all zeros


@dataclass(frozen=True)
class Symbol:
    name: str
    value: int
    size: int
    info: int  # binding << 4 | type
    section: str | None


def executable(sections: list[Section], symbols: list[Symbol], abi_flags: int) -> bytes:
    """The bytes of an ELF executable. Each loaded section is a segment of its own."""
    strings = bytearray(b"\0")

    def string(text: str) -> int:
        strings.extend(text.encode() + b"\0")
        return len(strings) - len(text.encode()) - 1

    loaded = [section for section in sections if section.access]
    body = bytearray(_HEADER.size + _SEGMENT.size * len(loaded))
    segments, headers = b"", [bytes(_SECTION.size)]

    def add(name: int, kind: int, data: bytes, *, link: int = 0, info: int = 0) -> None:
        body.extend(bytes(-len(body) % 4))
        each = _SYMBOL.size if kind == _SYMTAB else 0
        headers.append(_SECTION.pack(name, kind, 0, 0, len(body), len(data), link, info, 1, each))
        body.extend(data)

    for s in loaded:
        body.extend(bytes(-len(body) % _PAGE))
        at, flags = len(body), SH_FLAGS.SHF_ALLOC
        flags |= SH_FLAGS.SHF_WRITE if s.access & P_FLAGS.PF_W else 0
        flags |= SH_FLAGS.SHF_EXECINSTR if s.access & P_FLAGS.PF_X else 0
        kind = _PROGBITS if s.data else _NOBITS
        headers.append(
            _SECTION.pack(string(s.name), kind, flags, s.address, at, s.size, 0, 0, 4, 0)
        )
        segments += _SEGMENT.pack(
            _LOAD, at, s.address, s.address, len(s.data), s.size, s.access, _PAGE
        )
        body.extend(s.data)
    for s in sections:
        if not s.access:
            add(string(s.name), _PROGBITS, bytes(s.data))

    numbers = {s.name: number for number, s in enumerate(loaded, 1)}
    table = bytes(_SYMBOL.size) + b"".join(
        _SYMBOL.pack(
            string(s.name), s.value, s.size, s.info, 0, numbers.get(s.section or "", _ABSOLUTE)
        )
        for s in sorted(symbols, key=lambda symbol: symbol.info >> 4)
    )
    first_global = 1 + sum(symbol.info >> 4 == 0 for symbol in symbols)
    add(string(".symtab"), _SYMTAB, table, link=len(headers) + 1, info=first_global)
    add(string(".strtab"), _STRTAB, bytes(strings))

    body.extend(bytes(-len(body) % 4))
    entry = 0  # none: GDB would end each backtrace at the function that it lies in
    head = _HEADER.pack(
        _IDENTITY, _EXECUTABLE, _RISCV, 1, entry, _HEADER.size, len(body), abi_flags, _HEADER.size,
        _SEGMENT.size, len(loaded), _SECTION.size, len(headers), len(headers) - 1,
    )  # fmt: skip
    body[: len(head) + len(segments)] = head + segments
    return bytes(body) + b"".join(headers)
