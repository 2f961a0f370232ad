"""Unpacking, and constant tuples and lists, which become tables when the chip picks an item."""

import ast
import operator
from collections.abc import Sequence
from typing import Any, TypeGuard

from simd_emu import lang
from simd_emu.compiler import arrays, constants, numbers, storage
from simd_emu.compiler.function import Function
from simd_emu.compiler.source import Rejected
from simd_emu.compiler.values import Constant, Number, Reference, Several, Span, Value, items_of
from simd_emu.language.datatypes import BOOL, F32, I32, I64, U32, U64, Scalar

NOT_CONSTANT = (
    "the chip can pick only from a tuple of constant numbers, or of equal tuples of them",
    "Put the values in an array, or write the cases out.",
)


def is_constant(value: Value) -> TypeGuard[Constant]:
    return isinstance(value, Constant) and isinstance(value.value, tuple | list)


def unpacked(f: Function, value: Value, count: int) -> tuple[Value, ...]:
    """The `count` values to unpack. All are read before any is assigned."""
    items, array = items_of(value), storage.reference(f, value)
    if isinstance(array, Reference) and array.sizes:
        if not array.length.isdigit() and f.unit.checked:
            same = Number(BOOL, f.value(f"icmp eq i32 {array.length}, {count}"))
            f.require(same, f"{count} values are needed, and the array has {{}}", array.length)
        if not array.length.isdigit() or int(array.length) == count:
            items = tuple(arrays.item(f, array, Constant(n)) for n in range(count))
    if items is None or len(items) != count:
        raise Rejected(f"{count} values are needed here", "Make the two sides agree.")
    return items


def indexed(f: Function, owner: Constant, index: Value | Span) -> Value:
    if isinstance(index, Span):
        start, stop = index.start, index.stop or Constant(None)
        if not (isinstance(start, Constant) and isinstance(stop, Constant)):
            raise Rejected("a tuple's slice needs constant bounds", "Make it a table(T, values).")
        return constants.fold(operator.getitem, owner.value, slice(start.value, stop.value))
    if isinstance(index, Constant):
        return constants.fold(operator.getitem, owner.value, *constants.settled(index))
    at, length = storage.index_of(f, index), Constant(len(owner.value))
    from_end = numbers.convert(f, numbers.binary(f, ast.Add, at, length), I32)
    at = numbers.choose(f, numbers.compare(f, ast.Lt, at, Constant(0)), from_end, at)
    return picked(f, items_of(owner) or (), at)


def picked(f: Function, items: Sequence[Value], index: Value) -> Value:
    """The item of a constant tuple at an index that is known only at run time.

    Tuples of numbers of one type are the rows of a table. Others have a table a column.
    """
    rows = [items_of(item) for item in items]
    if not any(row is not None for row in rows):
        return _from_table(f, _type_of(items), [_known(item) for item in items], index)
    full = [row for row in rows if row is not None]
    if len(full) < len(rows) or len({len(row) for row in full}) > 1:
        raise Rejected(*NOT_CONSTANT)
    columns = list(zip(*full, strict=True))
    flat = all(items_of(item) is None for row in full for item in row)
    if flat and len(types := {_type_of(column) for column in columns}) == 1:
        return _from_table(f, types.pop(), [list(map(_known, row)) for row in full], index)
    return Several(tuple(picked(f, column, index) for column in columns))


def _from_table(f: Function, of: Any, values: list[Any], index: Value) -> Value:
    table = arrays.either(f, constants.fold(lang.table, of, values))[0]
    return arrays.item(f, table, index)


def _known(item: Value) -> Any:
    if not (isinstance(item, Constant) and isinstance(item.value, int | float)):
        raise Rejected(*NOT_CONSTANT)
    return item.value


def _type_of(items: Sequence[Value]) -> Scalar:
    values = [_known(item) for item in items]
    if any(isinstance(value, float) for value in values):
        return F32
    if values and all(isinstance(value, bool) for value in values):
        return BOOL
    return next((of for of in (I32, U32, I64) if all(numbers.fits(n, of) for n in values)), U64)
