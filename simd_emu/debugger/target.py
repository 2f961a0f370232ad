"""A chip's registers, as GDB is told of them."""

import functools
import itertools
from dataclasses import dataclass

from simd_emu.chip import Chip
from simd_emu.debugger.halting import F0, FCSR, PC, V0, VECTOR_CONTROLS

_POINTERS = {1: "code_ptr", 2: "data_ptr", 3: "data_ptr", 4: "data_ptr"}


@dataclass(frozen=True)
class Register:
    feature: str
    name: str
    type: str = "int"
    bits: int = 32


@functools.cache
def registers_of(chip: Chip) -> dict[int, Register]:
    """The chip's registers, by their numbers, in order."""
    found = {n: Register("cpu", f"x{n}", _POINTERS.get(n, "int")) for n in range(PC)}
    found[PC] = Register("cpu", "pc", "code_ptr")
    if chip.fpu:
        found |= {F0 + n: Register("fpu", f"f{n}", "ieee_single") for n in range(32)}
        found[FCSR] = Register("fpu", "fcsr")
    if "zve32x" in chip.extensions:
        found |= {V0 + n: Register("vector", f"v{n}", "lanes", chip.vlen) for n in range(32)}
        found |= {n: Register("csr", held.name) for n, held in VECTOR_CONTROLS.items()}
    return found


def description(chip: Chip) -> bytes:
    text = "<target><architecture>riscv:rv32</architecture><osabi>none</osabi>"
    for feature, some in itertools.groupby(registers_of(chip).items(), lambda r: r[1].feature):
        text += f'<feature name="org.gnu.gdb.riscv.{feature}">'
        text += _lanes(chip.vlen) * (feature == "vector")
        for n, r in some:
            text += f'<reg name="{r.name}" bitsize="{r.bits}" type="{r.type}" regnum="{n}"/>'
        text += "</feature>"
    return f"{text}</target>".encode()


def _lanes(vlen: int) -> str:
    """The type of a vector register: a union of u8, i8, u16 and so on."""
    vectors = fields = ""
    for bits, (letter, kind) in itertools.product((8, 16, 32), (("u", "uint"), ("i", "int"))):
        name = f"{letter}{bits}"
        vectors += f'<vector id="{name}s" type="{kind}{bits}" count="{vlen // bits}"/>'
        fields += f'<field name="{name}" type="{name}s"/>'
    return f'{vectors}<union id="lanes">{fields}</union>'
