"""Reading and writing variables, elements and fields."""

import ast
from dataclasses import replace
from typing import Any

from numpy.typing import NDArray

from simd_emu.compiler import numbers, signs
from simd_emu.compiler.debugging import Global
from simd_emu.compiler.function import Function
from simd_emu.compiler.source import Rejected
from simd_emu.compiler.values import (
    FALSE,
    Constant,
    Number,
    Reference,
    Slot,
    Span,
    Value,
    count_of_sizes,
    describe,
    llvm_type,
    referring,
)
from simd_emu.language.containers import OUT_OF_RANGE, Array, Array2D, Record
from simd_emu.language.datatypes import (
    BOOL,
    I32,
    U8,
    Array2DOf,
    ArrayOf,
    Block,
    Scalar,
    Type,
    dtype_of,
    name_of,
)

TWO_DIMENSIONS = (
    "See it as rows with view(a, T, (rows, columns)), or make it with array(T, (rows, columns)) or "
    "table(T, rows). A NumPy array's rows are its .tolist()."
)
_FLATTEN = "Take one row, as a[y], or all of its elements, as view(a, T)."


def reference(f: Function, value: Value) -> Value:
    """Give an array or a record from the top of a module its place in memory."""
    if not (isinstance(value, Constant) and isinstance(value.value, Array | Array2D | Record)):
        return value
    known = value.value
    if any(known._held.values()):
        raise Rejected("a record cannot start with an array in it", "Assign it in a kernel.")
    if isinstance(known, Record):
        return Reference(type(known), _placed(f, known._data, value.name, type(known)))
    data, block = known.data, Block(known.element, known.data.shape)
    if isinstance(known, Array2D) and not data.flags.c_contiguous:  # a window
        stride = str(data.strides[0] // data.itemsize)
        placed = replace(whole(block, _placed(f, data[0], "", block)), stride=stride)
    else:
        placed = whole(block, _placed(f, data, value.name, block))
    return replace(placed, read_only=not data.flags.writeable)


def _placed(f: Function, data: NDArray[Any], name: str, of: Type) -> str:
    symbol, offset = f.unit.data(data, name)
    if name:
        f.described.globals[name] = Global(of, symbol, offset)
    return f"getelementptr (i8, ptr {symbol}, i32 {offset})" if offset else symbol


def whole(block: Block, place: str, born: int = 0) -> Reference:
    of = ArrayOf(block.element) if len(block.shape) == 1 else Array2DOf(block.element)
    return referring(of, place, [str(size) for size in (*block.shape, block.shape[-1])], born)


def array_of(f: Function, value: Value) -> tuple[Reference, Scalar | type[Record]]:
    array = reference(f, value)
    if isinstance(array, Reference) and isinstance(array.type, ArrayOf):
        return array, array.type.element
    fix = "Make one with array(i32, length) or table(i32, values)."
    raise Rejected(
        f"an array is needed here, not {describe(value)}", _FLATTEN if is_2d(array) else fix
    )


def is_2d(value: Value) -> bool:
    return isinstance(value, Reference) and isinstance(value.type, Array2DOf)


def size(ir: str) -> Constant | Number:
    """A length, or a number of rows or columns."""
    return Constant(int(ir)) if ir.isdigit() else Number(I32, ir)


def matching(f: Function, value: Value, to: Type) -> Number | Reference:
    if isinstance(to, Scalar):
        return numbers.assignable(f, value, to)
    given = reference(f, value)
    if not isinstance(given, Reference) or given.type != to:
        fix = "Make them agree."
        if isinstance(given, Reference) and {type(given.type), type(to)} == {ArrayOf, Array2DOf}:
            fix = _FLATTEN if is_2d(given) else TWO_DIMENSIONS
        raise Rejected(f"this is {describe(value)}, but {name_of(to)} is needed", fix)
    return given


def load(f: Function, slot: Slot) -> Number | Reference:
    if slot.type == BOOL:
        return numbers.convert(f, load(f, Slot(U8, slot.ir)), BOOL)
    if isinstance(slot.type, Scalar):
        negative = f.value(f"load i1, ptr {slot.sign}") if slot.sign in f.signed else FALSE
        return Number(slot.type, f.value(f"load {llvm_type(slot.type)}, ptr {slot.ir}"), negative)
    if isinstance(slot.type, Block):
        return whole(slot.type, slot.ir, slot.born)
    if isinstance(slot.type, ArrayOf | Array2DOf):
        places = (offset(f, slot.ir, 4 + 4 * n) for n in range(count_of_sizes(slot.type)))
        sizes = [f.value(f"load i32, ptr {place}") for place in places]
        return referring(slot.type, f.value(f"load ptr, ptr {slot.ir}"), sizes, slot.born)
    pointer = f.value(f"load ptr, ptr {slot.ir}") if slot.variable else slot.ir
    return Reference(slot.type, pointer, born=slot.born)


def store(f: Function, slot: Slot, value: Value) -> None:
    require_writable(slot)
    if isinstance(slot.type, Block):
        raise Rejected("this array lies in its record", "Copy into it: record.field[:] = other.")
    given = matching(f, value, slot.type)
    if slot.sign:
        if (negative := signs.of(f, value)) != FALSE:
            f.signed.add(slot.sign)
        if slot.sign in f.signed:
            f.do(f"store i1 {negative}, ptr {slot.sign}")
    if isinstance(given, Number):
        f.do(
            f"store {numbers.convert(f, given, U8) if slot.type == BOOL else given}, ptr {slot.ir}"
        )
    elif given.sizes:
        f.do(f"store ptr {given.ir}, ptr {slot.ir}")
        for n, ir in enumerate(given.sizes, 1):
            f.do(f"store i32 {ir}, ptr {offset(f, slot.ir, 4 * n)}")
    elif slot.variable:
        f.do(f"store ptr {given.ir}, ptr {slot.ir}")
    else:
        dtype = dtype_of(slot.type)
        to, source = (f"ptr align {dtype.alignment} {at}" for at in (slot.ir, given.ir))
        f.do(f"call void @llvm.memcpy.p0.p0.i32({to}, {source}, i32 {dtype.itemsize}, i1 0)")


def require_writable(place: Slot | Reference) -> None:
    if place.read_only:
        raise Rejected("a table is read-only", "Make it with array(...) instead.")


def on_stack(f: Function, of: Type) -> str:
    taken = dtype_of(of).itemsize
    place = f.allocate(taken)
    f.made[place] = of
    f.do(f"call void @llvm.memset.p0.i32(ptr align 8 {place}, i8 0, i32 {taken}, i1 0)")
    return place


def index_of(f: Function, index: Value) -> Number:
    if isinstance(index, Constant) and isinstance(index.value, int) and index.value < 0:
        raise Rejected("an index cannot be negative", "Count from the start: a[len(a) - 1].")
    return numbers.assignable(f, index, I32)


def check_index(f: Function, index: Number, length: str, cause: str = OUT_OF_RANGE) -> None:
    f.require(Number(BOOL, f.value(f"icmp ult {index}, {length}")), cause, index.ir, length)


def within(f: Function, index: Value, length: str, cause: str = OUT_OF_RANGE) -> Number:
    at = index_of(f, index)
    if isinstance(index, Constant) and length.isdigit() and int(at.ir) >= int(length):
        raise Rejected(f"index {at.ir} is outside an array of {length}", "Lengthen the array.")
    if f.unit.checked:
        check_index(f, at, length, cause)
    return at


def element(f: Function, value: Value, index: Value) -> Slot:
    array, of = array_of(f, value)
    place = step(f, array.ir, of, within(f, index, array.length))
    return Slot(of, place, born=array.born, read_only=array.read_only)


def part(f: Function, value: Value, span: Span) -> Reference:
    array, of = array_of(f, value)
    first, length = bounds(f, span, array.length)
    return replace(array, ir=step(f, array.ir, of, first), length=length)


def bounds(f: Function, span: Span, length: str) -> tuple[Number, str]:
    """Where a slice starts, and how many it takes."""
    start, stop = _from_end(f, span.start, length), span.stop and _from_end(f, span.stop, length)
    if length.isdigit():  # what is known is clamped, as in Python
        start, stop = (_at_most(bound, int(length)) for bound in (start, stop or size(length)))
    first = index_of(f, start)
    if isinstance(start, Constant) and isinstance(stop, Constant) and 0 <= stop.value < start.value:
        first = index_of(f, stop)
    last = Number(I32, length) if stop is None else index_of(f, stop)
    if f.unit.checked:
        ends = (f.value(f"icmp ule {a}, {b}") for a, b in ((last, length), (first, last.ir)))
        inside = Number(BOOL, f.value(f"and i1 {', '.join(ends)}"))
        f.require(inside, "index out of range: slice {}:{}, length {}", first.ir, last.ir, length)
    if isinstance(start, Constant) and isinstance(stop, Constant):
        return first, str(int(last.ir) - int(first.ir))
    return first, numbers.convert(f, numbers.binary(f, ast.Sub, last, first), I32).ir


def _from_end(f: Function, bound: Value, length: str) -> Value:
    """A slice's bound. A negative constant counts from the end, as in Python."""
    if not (isinstance(bound, Constant) and isinstance(bound.value, int) and bound.value < 0):
        return bound
    if length.isdigit():
        return Constant(max(int(length) + bound.value, 0))
    at = numbers.binary(f, ast.Add, size(length), Constant(max(bound.value, -(2**31))))
    return Number(I32, f.value(f"call i32 @llvm.smax.i32({at}, i32 0)"))


def _at_most(bound: Value, length: int) -> Value:
    known = isinstance(bound, Constant) and isinstance(bound.value, int) and bound.value > length
    return Constant(length) if known else bound


def offset(f: Function, pointer: str, size: int) -> str:
    return f.value(f"getelementptr inbounds i8, ptr {pointer}, i32 {size}")


def step(f: Function, pointer: str, of: Type, index: Number) -> str:
    return f.value(f"getelementptr [{dtype_of(of).itemsize} x i8], ptr {pointer}, {index}")
