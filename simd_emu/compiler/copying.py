"""Assigning to a slice, a row or a window: a copy, or one value for every element."""

import ast

from simd_emu.compiler import arrays, numbers, storage
from simd_emu.compiler.function import Function
from simd_emu.compiler.source import Rejected
from simd_emu.compiler.values import Constant, Number, Reference, Value, describe, items_of
from simd_emu.language.containers import LENGTHS_DIFFER
from simd_emu.language.datatypes import BOOL, I32, dtype_of


def assign(f: Function, to: Reference, value: Value) -> None:
    storage.require_writable(to)
    source = storage.reference(f, value)
    if isinstance(source, Reference) and source.sizes:
        if source.type != to.type:
            raise Rejected(
                f"{describe(source)} cannot be copied into {describe(to)}",
                "Loop over the elements, to convert each one.",
            )
        for given, wanted in zip(source.sizes[:2], to.sizes[:2], strict=True):
            _require_equal(f, given, wanted)
        (_copy_rows if storage.is_2d(to) else _copy)(f, to, source)
    elif (items := items_of(value)) is not None:
        if storage.is_2d(to):
            raise Rejected("a tuple fills only one row", "Assign each row, or copy a table.")
        _require_equal(f, str(len(items)), to.length)
        if any(isinstance(storage.reference(f, item), Reference) for item in items):
            raise Rejected("a slice takes a tuple only of numbers", "Assign each element.")
        for index, item in enumerate(items):
            storage.store(f, storage.element(f, to, Constant(index)), item)
    elif storage.is_2d(to):
        with f.counting(0, to.length) as at:
            _fill(f, arrays.row(f, to, at), source)
    else:
        _fill(f, to, source)


def _require_equal(f: Function, given: str, wanted: str) -> None:
    if given.isdigit() and wanted.isdigit():
        if given != wanted:
            raise Rejected(LENGTHS_DIFFER.format(given, wanted), "Slice the longer side.")
    elif f.unit.checked:
        same = Number(BOOL, f.value(f"icmp eq i32 {given}, {wanted}"))
        f.require(same, LENGTHS_DIFFER, given, wanted)


def _bytes(f: Function, array: Reference) -> str:
    """The size of an array in bytes. A slice that runs backwards is empty."""
    count = f.value(f"call i32 @llvm.smax.i32(i32 {array.length}, i32 0)")
    return f.value(f"mul i32 {count}, {dtype_of(storage.array_of(f, array)[1]).itemsize}")


def _aligned(f: Function, array: Reference) -> str:
    return f"ptr align {dtype_of(storage.array_of(f, array)[1]).alignment} {array.ir}"


def _copy(f: Function, to: Reference, source: Reference) -> None:
    operands = f"{_aligned(f, to)}, {_aligned(f, source)}, i32 {_bytes(f, to)}"
    f.do(f"call void @llvm.memmove.p0.p0.i32({operands}, i1 0)")


def _copy_rows(f: Function, to: Reference, source: Reference) -> None:
    """Copy row by row: from the bottom if they move down, so that none is overwritten unread."""
    if to.stride != source.stride:
        _require_in_step_or_apart(f, to, source)
    down = Number(BOOL, f.value(f"icmp ugt ptr {to.ir}, {source.ir}"))
    last = numbers.binary(f, ast.Sub, storage.size(to.length), Constant(1))
    with f.counting(0, to.length) as count:
        backwards = numbers.convert(f, numbers.binary(f, ast.Sub, last, count), I32)
        index = numbers.choose(f, down, backwards, count)
        _copy(f, arrays.row(f, to, index), arrays.row(f, source, index))


def _require_in_step_or_apart(f: Function, a: Reference, b: Reference) -> None:
    """Fault if two windows of different strides overlap.

    Any build does, as no order of rows would do for them.
    """
    safe = f.value(f"icmp eq i32 {a.stride}, {b.stride}")
    of = arrays.either(f, a)[1]
    for first, second in ((a, b), (b, a)):
        rows_before = f.value(f"sub i32 {first.length}, 1")
        last_row = f.value(f"mul i32 {rows_before}, {first.stride}")
        span = Number(I32, f.value(f"add i32 {last_row}, {first.columns}"))
        apart = f.value(f"icmp ule ptr {storage.step(f, first.ir, of, span)}, {second.ir}")
        safe = f.value(f"or i1 {safe}, {apart}")
    f.require(Number(BOOL, safe), "a copy overlaps itself in two shapes. Go through a spare array")


def _fill(f: Function, to: Reference, value: Value) -> None:
    given = storage.matching(f, value, storage.array_of(f, to)[1])
    if isinstance(given, Number) and given.ir in ("0", "0x" + "0" * 16):
        f.do(f"call void @llvm.memset.p0.i32({_aligned(f, to)}, i8 0, i32 {_bytes(f, to)}, i1 0)")
        return
    with f.counting(0, to.length) as index:
        storage.store(f, storage.element(f, to, index), given)
