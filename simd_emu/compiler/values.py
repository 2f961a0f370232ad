"""What an expression is worth while it is compiled, and how LLVM spells its type."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from types import FunctionType
from typing import Any

import numpy as np

from simd_emu.language.containers import Array, Array2D, Record
from simd_emu.language.datatypes import BOOL, F32, Array2DOf, ArrayOf, Scalar, Type, name_of

FALSE = "false"


@dataclass(frozen=True)
class Constant:
    """A Python object that is known while building."""

    value: Any
    name: str = ""


@dataclass(frozen=True)
class Number:
    """A run-time number or truth value."""

    type: Scalar
    ir: str
    negative: str = FALSE  # an i1 beside an unsigned number: see signs.py
    natural: bool = False  # an i32 that is never negative in Python, though it may have wrapped

    def __str__(self) -> str:
        return f"{llvm_type(self.type)} {self.ir}"


@dataclass(frozen=True)
class Reference:
    """An array or a record, at run time."""

    type: ArrayOf | Array2DOf | type[Record]
    ir: str
    length: str = "0"  # in two dimensions, the number of rows
    born: int = 0  # how many loops were open where it was made, if it lies on the stack
    columns: str = "0"
    stride: str = "0"  # the elements from one row to the next
    read_only: bool = False  # whether it is known to lie in a table

    @property
    def sizes(self) -> tuple[str, ...]:
        """The i32s that go with its address, in memory and in a call."""
        return (self.length, self.columns, self.stride)[: count_of_sizes(self.type)]


@dataclass(frozen=True)
class Several:
    """A tuple. It is never in memory, only between an expression and its targets."""

    items: "tuple[Value, ...]"
    text: bool = False  # the pieces of an f-string


@dataclass(frozen=True)
class Slot:
    """Memory that can be read and assigned. A variable of record type holds a pointer."""

    type: Type
    ir: str
    variable: bool = False
    born: int = 0  # of the reference that it holds, or lies in
    sign: str = ""  # where a variable that is unsigned only by its first value keeps its sign
    read_only: bool = False


@dataclass(frozen=True)
class Span:
    """A slice's bounds."""

    start: "Value" = Constant(0)
    stop: "Value | None" = None


Value = Constant | Number | Reference | Several
NOTHING = Constant(None)


def count_of_sizes(of: Type) -> int:
    return 1 if isinstance(of, ArrayOf) else 3 if isinstance(of, Array2DOf) else 0


def referring(
    of: ArrayOf | Array2DOf | type[Record], ir: str, sizes: Sequence[str], born: int = 0
) -> Reference:
    length, columns, stride = (*sizes, "0", "0", "0")[:3]
    return Reference(of, ir, length, born, columns, stride)


def llvm_type(of: Scalar) -> str:
    return "i1" if of == BOOL else "float" if of == F32 else f"i{of.bits}"


def literal(of: Scalar, value: float) -> Number:
    if of == F32:  # LLVM writes a float as the bits of the same double
        return Number(of, f"0x{struct.pack('>d', F32(value)).hex()}")
    return Number(of, str(int(of(value) if of == BOOL else Scalar("i", of.bits)(value))))


def quoted(data: bytes, prefix: str = "") -> str:
    return prefix + '"\\' + data.hex("\\") + '"'


def is_kernel(value: object) -> bool:
    return isinstance(value, FunctionType) and hasattr(value, "kernel_inline")


def describe(value: Value) -> str:
    """The value's type, for an error message."""
    if isinstance(value, Several):
        return "a tuple"
    if not isinstance(value, Constant):
        return name_of(value.type)
    if isinstance(value.value, Array | Array2D):
        return name_of(value.value.type)
    return "None" if value.value is None else f"a Python {type(value.value).__name__}"


def items_of(value: Value) -> tuple[Value, ...] | None:
    """The items of a tuple, or of a list from the top of a module."""
    if isinstance(value, Constant) and isinstance(value.value, tuple | list):
        return tuple(Constant(n.item() if isinstance(n, np.generic) else n) for n in value.value)
    return value.items if isinstance(value, Several) and not value.text else None
