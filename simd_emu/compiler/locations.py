"""Mend three faults in LLVM's lists of where each variable lies.

At the top of a loop it says which register holds a variable only after the instructions that it has
added there, so a running total would be "optimized out" on the loop's first line. It has the
debugger work out some 64-bit values, which DWARF 4 does in 32 bits, wrongly. And it says nothing of
a value's end if that is lost, which GDB then shows as zeros.
"""

import math
import struct
from collections.abc import Iterator
from typing import Any

from elftools.dwarf.dwarf_expr import DWARFExprParser

from simd_emu.compiler.elfwriter import Section
from simd_emu.elf.dwarf import inherited, open_dwarf, value_of

_REGISTER_0 = 0x50  # DW_OP_reg0. The 31 after it name the other integer registers
_REGISTER_X = 0x90  # DW_OP_regx. The FPU's registers are 32 to 63
_PIECE, _STACK_VALUE = 0x93, 0x9F
_NEW_BASE = 0xFFFF_FFFF
_BRANCH, _STORE, _FLOAT_STORE, _JUMP, _CALL = 0x63, 0x23, 0x27, 0x6F, 0x67


def mend(image: bytes, sections: dict[str, Section]) -> None:
    """Write the lists anew, in the `sections` that `image` was made of."""
    text, lists, mended = sections[".text"], sections[".debug_loc"], bytearray()
    words = [word for (word,) in struct.iter_unpack("<I", text.data)]
    unit = next(open_dwarf(image).iter_CUs())
    parser = DWARFExprParser(unit.structs)
    for die in unit.iter_DIEs():
        location = die.attributes.get("DW_AT_location")
        if location is None or location.form != "DW_FORM_sec_offset":
            continue
        struct.pack_into("<I", sections[".debug_info"].data, location.offset, len(mended))
        mended += struct.pack("<II", _NEW_BASE, 0)
        size, previous = _size(die), None
        for start, stop, expression in _entries(lists.data, location.value, text.address):
            if previous and (register := _register(expression)) is not None:
                first, last = ((address - text.address) // 4 for address in (previous, start))
                between = words[first:last]
                if all(_keeps(word, register) for word in between) and _tops_a_loop(words, first):
                    start = previous
            whole, previous = _whole(expression, parser.parse_expr(expression), size), stop
            mended += struct.pack("<IIH", start, stop, len(whole)) + whole
        mended += bytes(8)
    lists.data = mended


def _entries(data: bytearray, at: int, base: int) -> Iterator[tuple[int, int, bytes]]:
    while any(span := struct.unpack_from("<II", data, at)):
        at += 8
        if span[0] == _NEW_BASE:
            base = span[1]
        else:
            (size,) = struct.unpack_from("<H", data, at)
            yield base + span[0], base + span[1], bytes(data[at + 2 : at + 2 + size])
            at += 2 + size


def _size(die: Any) -> int:
    """The size of a variable's type, in bytes. A pointer or a reference does not give its own."""
    die = inherited(die, "DW_AT_type").get_DIE_from_attribute("DW_AT_type")
    if die.tag == "DW_TAG_typedef":
        return _size(die)
    if die.tag == "DW_TAG_array_type":
        return _size(die) * math.prod(
            int(value_of(n, "DW_AT_count", 0)) for n in die.iter_children()
        )
    return int(value_of(die, "DW_AT_byte_size", 4))


def _whole(expression: bytes, steps: list[Any], size: int) -> bytes:
    """A location expression that covers the whole variable.

    An empty expression, or an empty piece, stands for what is not known.
    """
    if pieces := [step.args[0] for step in steps if step.op == _PIECE]:
        full, rest = divmod(max(size - sum(pieces), 0), 127)  # the most that one byte can say
        return expression + bytes([_PIECE, 127] * full + [_PIECE, rest] * bool(rest))
    computed = steps and steps[-1].op == _STACK_VALUE
    constant = len(steps) == 2 and steps[0].op_name.startswith(("DW_OP_const", "DW_OP_lit"))
    small = constant and all(0 <= number < 2**31 for number in steps[0].args)
    return b"" if size == 8 and computed and not small else expression


def _register(expression: bytes) -> int | None:
    """The number of the register that a location names, if it names one.

    It is the number in an instruction, where the integer registers and the FPU's look alike.
    """
    if len(expression) == 1 and 0 <= expression[0] - _REGISTER_0 < 32:
        return expression[0] - _REGISTER_0
    return expression[1] % 32 if len(expression) == 2 and expression[0] == _REGISTER_X else None


def _keeps(word: int, register: int) -> bool:
    opcode = word & 0x7F
    if opcode in (_BRANCH, _JUMP, _CALL):
        return False
    return opcode in (_STORE, _FLOAT_STORE) or word >> 7 & 31 != register


def _tops_a_loop(words: list[int], index: int) -> bool:
    """Whether a branch goes back to it."""
    return any(
        word & 0x8000_007F == 0x8000_0000 | _BRANCH
        and ((word >> 20 & 0x7E0 | word >> 7 & 0x1E | word << 4 & 0x800) - 0x1000) == -4 * ahead
        for ahead, word in enumerate(words[index : index + 1024])
    )
