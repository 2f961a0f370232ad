"""What Python works out while building, and what it must leave for the chip."""

from collections.abc import Callable
from typing import Any

import numpy as np

from simd_emu.compiler.source import Rejected
from simd_emu.compiler.values import Constant
from simd_emu.language.containers import Array, Array2D, Record

_READ_NO_FIELD = {"__init__", "__new__", "__post_init__", "__setattr__", "__annotate_func__"}


def fold(function: Callable[..., Any], *operands: Any, **named: Any) -> Constant:
    try:
        result = function(*operands, **named)
    except Exception as error:
        raise Rejected(f"this constant has no value: {error}", "Check its operands.") from None
    return Constant(result.item() if isinstance(result, np.generic) else result)


def can_change(constant: Constant) -> bool:
    return isinstance(constant.value, Array | Array2D) and constant.value.data.flags.writeable


def settled(*operands: Constant, reading: bool = False) -> list[Any]:
    """The operands' values, unless Python would read memory that the chip may have changed since.

    `reading` says that the operation looks at an array's elements.
    """
    for operand in operands:
        if reading and can_change(operand):
            raise Rejected(
                "this would read the array while building, not on the chip",
                "Loop over its elements, or make it a table.",
            )
        if isinstance(value := operand.value, Record) and (methods := _operators(type(value))):
            raise Rejected(
                f"the chip does not run {type(value).__name__}.{methods[0]}",
                "Use the record's fields, or pass it to a kernel.",
            )
    return [operand.value for operand in operands]


def _operators(record: type[Record]) -> list[str]:
    return [
        name
        for base in record.__mro__
        if base not in Record.__mro__
        for name, member in vars(base).items()
        if name.startswith("__") and callable(member) and name not in _READ_NO_FIELD
    ]
