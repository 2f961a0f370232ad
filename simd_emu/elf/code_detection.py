"""Where code ends, among bytes that no symbol owns: assembly, padding, strings and jump tables."""

import re
import struct

_TEXT = re.compile(rb"[\t\n\r -~]{3,}\0")
_CONTROL = (0x63, 0x67, 0x6F, 0x73)  # the opcodes of branches, jumps and `ecall`


def end_of_words(data: bytes, start: int, stop: int) -> int:
    """Where uncompressed code ends.

    Without compressed code, the two lowest bits of every instruction are set.
    """
    return next((at for at in range(start, stop, 4) if data[at] & 3 != 3), stop)


def end_of_compressed(data: bytes, start: int, stop: int, address: int, marked: bool) -> int:
    """Where compressed code ends.

    Nearly any bits are a short instruction, so this goes by where the code can lead.

    It ends at the first jump that nothing before it leads past. `address` is that of `data`, and
    `marked` says that the assembler began code at `start`.
    """
    at = furthest = start
    seen, unreached = marked, not marked  # any sign of code; and no sign that it goes on here
    while at < stop:
        if unreached and (_TEXT.match(data, at, stop) or _is_jump_table(data, at, stop, address)):
            return at
        word = int.from_bytes(data[at : at + 4], "little")
        if not word & 0xFFFF and furthest <= at:
            return at if seen else start
        if at < (target := at + _forward(word)) < stop:
            furthest = max(furthest, target)
        at += 4 if word & 3 == 3 else 2
        unreached = _never_goes_on(word) and furthest < at
        if unreached and not _may_lead_anywhere(word):
            break
        seen |= unreached or furthest > start or word & 0x7F in _CONTROL
    return min(at, stop)


def _is_jump_table(data: bytes, start: int, stop: int, address: int) -> bool:
    """Whether two words, after any padding, lead back into the code: as addresses or as offsets."""
    first = start + (address + start) % 4
    if first + 8 > stop or data[start:first].strip(b"\0\x01"):
        return False
    words = struct.unpack_from("<2I", data, first)
    return any(
        all(word and word % 2 == 0 and (origin + word) % (1 << 32) < start for word in words)
        for origin in (-address, first)
    )


def _never_goes_on(word: int) -> bool:
    """Whether an instruction never goes on to the next: j, jr, mret, c.j or c.jr."""
    long = word & 0xFFF in (0x06F, 0x067) or word == 0x30200073
    return long or word & 0xE003 == 0xA001 or word & 0xF07F == 0x8002


def _may_lead_anywhere(jump: int) -> bool:
    """Whether a jump may lead anywhere: mret, or one through another register than ra."""
    if jump & 3 == 3:
        return jump & 0x7F != 0x6F and jump != 0x8067
    return jump & 3 == 2 and jump & 0xFFFF != 0x8082


def _forward(word: int) -> int:
    """How far ahead a branch, jump or call goes, or 0."""
    if word & 0x8000_007F == 0x63:
        return (word >> 7 & 1) << 11 | (word >> 25 & 63) << 5 | (word >> 8 & 15) << 1
    if word & 0x8000_007F == 0x6F:
        return word & 0xFF000 | (word >> 20 & 1) << 11 | (word >> 21 & 0x3FF) << 1
    if word & 0x7003 == 0x2001:
        places = {11: 4, 10: 9, 9: 8, 8: 10, 7: 6, 6: 7, 5: 3, 4: 2, 3: 1, 2: 5}
        return sum((word >> bit & 1) << place for bit, place in places.items())
    if word & 0xD003 == 0xC001:
        return (word >> 5 & 3) << 6 | (word >> 2 & 1) << 5 | (word >> 10 & 3) << 3 | word >> 2 & 6
    return 0
