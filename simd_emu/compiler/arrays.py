"""Making arrays, seeing them as another type or shape, and indexing them in two dimensions."""

import ast
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simd_emu.compiler import numbers, storage
from simd_emu.compiler.function import Function
from simd_emu.compiler.source import Rejected
from simd_emu.compiler.unit import TYPES_FIX
from simd_emu.compiler.values import (
    Constant,
    Number,
    Reference,
    Several,
    Slot,
    Span,
    Value,
    describe,
    items_of,
)
from simd_emu.language import containers, datatypes
from simd_emu.language.containers import Record
from simd_emu.language.datatypes import (
    BOOL,
    I32,
    U32,
    U64,
    Array2DOf,
    ArrayOf,
    Block,
    Scalar,
    dtype_of,
)

_MAX_STACK_BYTES = 1 << 20
_INSTEAD = {
    "copy": "Declare another array, and copy into it: other[:] = a.",
    "fill": "Write a[:] = value.",
    "reshape": "Write view(a, T, (rows, columns)).",
    "append": "Its length is fixed. Keep a count, and write a[count] = value.",
    **dict.fromkeys(("shape", "size"), "Write len(a)."),
    **{name: f"Write {name}(a), or {name}(view(a, T)) for rows." for name in ("sum", "min", "max")},
}


def element_type(element: Value) -> Scalar | type[Record]:
    try:
        return containers.element_of(element.value if isinstance(element, Constant) else element)
    except TypeError as error:
        raise Rejected(str(error), TYPES_FIX) from None


def either(f: Function, value: Value) -> tuple[Reference, Scalar | type[Record]]:
    """An array of one dimension or two, and the type of its elements."""
    array = storage.reference(f, value)
    if isinstance(array, Reference) and isinstance(array.type, Array2DOf):
        return array, array.type.element
    return storage.array_of(f, array)


def new(f: Function, element: Value, length: Value) -> Value:
    if not isinstance(length, Constant):
        raise Rejected("an array's length must be a constant", "Give it the most that it can need.")
    try:
        shape = datatypes.shape_of(length.value)
    except (TypeError, ValueError) as error:
        raise Rejected(str(error), "Give a length, or (rows, columns).") from None
    of = element_type(element)
    if math.prod(shape) * dtype_of(of).itemsize > _MAX_STACK_BYTES:
        raise Rejected("this array is too large for the stack", "Move it to the top of the module.")
    block = Block(of, shape)
    return storage.whole(block, storage.on_stack(f, block), len(f.loops))


def view(f: Function, source: Value, element: Value, shape: Value | None) -> Value:
    (array, old), to = either(f, source), element_type(element)
    f.made.pop(array.ir, None)
    count = _count(f, array) if storage.is_2d(array) else array.length
    size = f.value(f"mul i32 {count}, {dtype_of(old).itemsize}")
    length = f.value(f"udiv i32 {size}, {dtype_of(to).itemsize}")
    flat = Reference(ArrayOf(to), array.ir, length, array.born, read_only=array.read_only)
    if shape is None:
        return flat
    sizes = items_of(shape)
    if sizes is None or len(sizes) != 2:
        raise Rejected("a view's shape is (rows, columns)", "For one dimension, slice it.")
    if any(isinstance(n, Constant) and isinstance(n.value, int) and n.value < 0 for n in sizes):
        raise Rejected("a view's size cannot be negative", "Work it out: len(a) // columns.")
    rows, columns = (numbers.assignable(f, n, I32) for n in sizes)
    if count.isdigit() and rows.ir.isdigit() and columns.ir.isdigit():
        room = int(count) * dtype_of(old).itemsize // dtype_of(to).itemsize
        if int(rows.ir) * int(columns.ir) > room:
            problem = containers.VIEW_TOO_LARGE.format(rows.ir, columns.ir, room)
            raise Rejected(problem, "Take fewer, or lengthen the array.")
    if f.unit.checked:
        wide = [numbers.convert(f, Number(U32, n), U64) for n in (rows.ir, columns.ir, length)]
        fits = numbers.compare(f, ast.LtE, numbers.binary(f, ast.Mult, *wide[:2]), wide[2])
        cause = containers.VIEW_TOO_LARGE
        f.require(numbers.convert(f, fits, BOOL), cause, rows.ir, columns.ir, length)
    return replace(flat, type=Array2DOf(to), length=rows.ir, columns=columns.ir, stride=columns.ir)


def _count(f: Function, array: Reference) -> str:
    """The number of the array's elements. Any build faults if they have gaps between them."""
    rows, columns = storage.size(array.length), storage.size(array.columns)
    count = numbers.convert(f, numbers.binary(f, ast.Mult, rows, columns), I32)
    if array.stride != array.columns:
        packed = f.value(f"icmp eq i32 {array.stride}, {array.columns}")
        one_row = f.value(f"icmp sle {count}, {array.columns}")
        f.require(Number(BOOL, f.value(f"or i1 {packed}, {one_row}")), containers.HAS_GAPS)
    return count.ir


def attribute(f: Function, owner: Value, name: str) -> Value:
    array = storage.reference(f, owner)
    if not isinstance(array, Reference):
        raise Rejected(f"{describe(owner)} has no field {name}", "Only a Record has fields.")
    if name == "shape" and storage.is_2d(array):
        return Several((storage.size(array.length), storage.size(array.columns)))
    fix = _INSTEAD.get(name, "Only a Record has fields and methods.")
    raise Rejected(f"{describe(owner)} has no {name}", fix)


def indexed(f: Function, owner: Value, indices: Sequence[Value | Span]) -> Reference | Slot:
    if isinstance(owner, Constant) and isinstance(owner.value, np.ndarray):
        raise Rejected("the chip has no NumPy arrays", "Make it a table(T, values.tolist()).")
    array, of = either(f, owner)
    if not 1 <= len(indices) <= 1 + storage.is_2d(array):
        fix = "Write a[y, x]." if storage.is_2d(array) else storage.TWO_DIMENSIONS
        raise Rejected(f"{describe(owner)} cannot take {len(indices)} indices", fix)
    index, *others = indices
    if not storage.is_2d(array):
        if isinstance(index, Span):
            return storage.part(f, array, index)
        return storage.element(f, array, index)
    if not isinstance(index, Span):
        return indexed(f, row(f, array, index), others) if others else row(f, array, index)
    top, rows = storage.bounds(f, index, array.length)
    window = replace(array, ir=_row_start(f, array, top), length=rows)
    if not others:
        return window
    if not isinstance(others[0], Span):
        raise Rejected("a column is not an array", "Loop over the rows, and write a[y, x].")
    left, columns = storage.bounds(f, others[0], array.columns)
    return replace(window, ir=storage.step(f, window.ir, of, left), columns=columns)


def row(f: Function, array: Reference, index: Value) -> Reference:
    at = storage.within(f, index, array.length, containers.ROW_OUT_OF_RANGE)
    of = ArrayOf(either(f, array)[1])
    return replace(array, type=of, ir=_row_start(f, array, at), length=array.columns)


def item(f: Function, array: Reference, index: Value) -> Value:
    """What a loop over the array gives: an element, or a row."""
    found = indexed(f, array, [index])
    return storage.load(f, found) if isinstance(found, Slot) else found


def _row_start(f: Function, array: Reference, index: Number) -> str:
    before = Number(I32, f.value(f"mul {index}, {array.stride}"))
    return storage.step(f, array.ir, either(f, array)[1], before)
