"""The tables' expressions as functions that Numba compiles. `host/ir.py` lowers the same text."""

from typing import Any

from simd_emu.cpu import isa
from simd_emu.host.numba_support import generated, inlined

WORD = 0xFFFF_FFFF


@inlined
def quotient(a: int, b: int) -> int:
    """The quotient, rounded towards zero, and 0 for a divisor of 0."""
    size = abs(a) // abs(b) if b else 0
    return size if (a < 0) == (b < 0) else -size


@inlined
def zeros(value: int) -> int:
    """The leading zeros of a 32-bit word."""
    count = 32
    value &= WORD
    while value:
        value >>= 1
        count -= 1
    return count


@inlined
def ones(value: int) -> int:
    """How many bits of a 32-bit word are set."""
    count = 0
    value &= WORD
    while value:
        value &= value - 1
        count += 1
    return count


FUNCTIONS = {"quotient": quotient, "zeros": zeros, "ones": ones}


def of_kind(kind: int, field: str = "meaning", operands: str = "a, b", **scope: object) -> Any:
    """A function of an instruction's row in the table, and its operands."""
    lines = [f"def meaning(operation, {operands}):", f"    ua, ub = a & {WORD}, b & {WORD}"]
    for number, instruction in enumerate(isa.INSTRUCTIONS):
        if instruction.kind == kind:
            lines.append(f"    if operation == {number}: return int({getattr(instruction, field)})")
    source = "\n".join([*lines, "    return 0"])
    return inlined(generated(source, "meaning", **FUNCTIONS, **scope))


def of_rule(text: str, operands: str) -> Any:
    return inlined(generated(f"def rule({operands}): return int({text})", "rule"))
