"""What a `for` can go over: ranges, arrays and constant tuples, reversed, numbered or zipped."""

import ast
from collections.abc import Callable
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from simd_emu import lang
from simd_emu.compiler import arrays, numbers, storage, tuples
from simd_emu.compiler.expressions import evaluate
from simd_emu.compiler.function import Function
from simd_emu.compiler.source import Rejected
from simd_emu.compiler.values import Constant, Number, Reference, Several, Value, describe, items_of
from simd_emu.language.datatypes import BOOL, I32, U32

ZERO, ONE = Constant(0), Constant(1)
_FIX = "Use range(...), an array or a constant tuple, or reversed, enumerate or zip of those."


@dataclass(frozen=True)
class Range:
    """A `range` to loop over. Its loop counts from `start` itself, with no index."""

    start: Value
    stop: Value
    step: Value
    less: int = 0  # what each item is below the count

    def item(self, f: Function, count: Value) -> Value:
        return numbers.binary(f, ast.Sub, count, Constant(self.less)) if self.less else count


@dataclass(frozen=True)
class Items:
    length: Value
    item: Callable[[Value], Value]  # at an index
    reversible: bool = True


@dataclass(frozen=True)
class Parallel:
    count: Value


def source_of(f: Function, node: ast.expr) -> Range | Items | Parallel:
    if isinstance(node, ast.List):  # it is only read, so it may as well be a tuple
        node = ast.copy_location(ast.Tuple(node.elts, ast.Load()), node)
    if isinstance(node, ast.Call):
        callee = _resolved(f, node.func)
        if any(callee is known for known in (range, lang.parallel, reversed, enumerate, zip)):
            return _called(f, callee, node)
    value = evaluate(f, node)
    if isinstance(value, Constant) and isinstance(span := value.value, range):
        return Range(Constant(span.start), Constant(span.stop), Constant(span.step))
    if tuples.is_constant(value):
        items = items_of(value) or ()
        return Items(Constant(len(items)), lambda at: tuples.picked(f, items, at))
    array = storage.reference(f, value)
    if isinstance(array, Reference) and array.sizes:
        return Items(storage.size(array.length), lambda at: arrays.item(f, array, at))
    if isinstance(value, Several):
        raise Rejected(*tuples.NOT_CONSTANT)
    numpy = isinstance(value, Constant) and isinstance(value.value, np.ndarray)
    fix = "Make it a table(T, values.tolist())." if numpy else _FIX
    raise Rejected(f"firmware cannot loop over {describe(value)}", fix)


def _resolved(f: Function, node: ast.expr) -> object:
    """What a name, or a name in a module, stands for. Finding out runs nothing on the chip."""
    if isinstance(node, ast.Attribute):
        owner = _resolved(f, node.value)
        return getattr(owner, node.attr, None) if isinstance(owner, ModuleType) else None
    found = evaluate(f, node) if isinstance(node, ast.Name) else None
    return found.value if isinstance(found, Constant) else None


def _called(f: Function, callee: object, node: ast.Call) -> Range | Items | Parallel:
    given, named = node.args, {keyword.arg: keyword.value for keyword in node.keywords}
    if callee is range and 1 <= len(given) <= 3 and not named:
        bounds = [evaluate(f, bound) for bound in given]
        start, stop, step = [*[ZERO] * (len(bounds) == 1), *bounds, ONE][:3]
        return Range(start, stop, step)
    if callee is lang.parallel and len(given) == 1 and not named:
        return Parallel(evaluate(f, given[0]))
    if callee is reversed and len(given) == 1 and not named:
        return _reversed(f, source_of(f, given[0]))
    if callee is enumerate and given and len(given) + len(named) <= 2 and named.keys() <= {"start"}:
        items = _items(f, source_of(f, given[0]))
        first = next((evaluate(f, n) for n in (*given[1:], *named.values())), ZERO)
        return Items(items.length, lambda at: Several((_plus(f, at, first), items.item(at))), False)
    if callee is zip and given and named.keys() <= {"strict"}:
        each = [_items(f, source_of(f, argument)) for argument in given]
        return _zipped(f, each, evaluate(f, named["strict"]) if named else Constant(False))
    raise Rejected(f"{ast.unparse(node.func)} cannot take these arguments", _FIX)


def _reversed(f: Function, source: Range | Items | Parallel) -> Range | Items:
    if isinstance(source, Range) and _is(source.step, 1):
        return Range(source.stop, source.start, Constant(-1), less=1)
    items = _items(f, source)
    if not items.reversible or (isinstance(source, Range) and source.less):
        raise Rejected("Python cannot reverse this", "Loop over reversed(range(len(a))).")
    last = numbers.binary(f, ast.Sub, items.length, ONE)
    return Items(items.length, lambda at: items.item(numbers.binary(f, ast.Sub, last, at)), False)


def _zipped(f: Function, each: list[Items], strict: Value) -> Items:
    if not isinstance(strict, Constant):
        raise Rejected("`strict` must be a constant", "Write True or False.")
    length = each[0].length
    for other in each[1:]:
        same = numbers.compare(f, ast.Eq, length, other.length)
        if strict.value and same == Constant(False):
            raise Rejected("these differ in length", "Slice the longer, or write strict=False.")
        if strict.value and f.unit.checked:
            sizes = (numbers.convert(f, size, I32).ir for size in (length, other.length))
            f.require(numbers.convert(f, same, BOOL), "zip's lengths differ: {} and {}", *sizes)
        length = _choose(f, numbers.compare(f, ast.Lt, other.length, length), other.length, length)
    return Items(length, lambda at: Several(tuple(items.item(at) for items in each)), False)


def _items(f: Function, source: Range | Items | Parallel) -> Items:
    if isinstance(source, Parallel):
        raise Rejected("parallel(n) must stand alone", "Work the rest out from its index.")
    if isinstance(source, Items):
        return source
    bounds = source.start, source.stop, source.step
    check_range(f, *bounds)
    start, stop, step = (
        n if isinstance(n, Constant) else numbers.assignable(f, n, I32) for n in bounds
    )

    def item(at: Value) -> Value:
        return source.item(f, _plus(f, numbers.binary(f, ast.Mult, at, step), start))

    return Items(_length(f, start, stop, step), item)


def _length(f: Function, start: Value, stop: Value, step: Value) -> Value:
    """The length of a range. Its ends may be further apart than an i32 holds."""
    up = numbers.compare(f, ast.Gt, step, ZERO)
    low, high = _choose(f, up, start, stop), _choose(f, up, stop, start)
    stride = _choose(f, up, step, numbers.unary(f, ast.USub, step))
    before_last = numbers.binary(f, ast.Sub, numbers.binary(f, ast.Sub, high, low), ONE)
    steps = numbers.binary(f, ast.FloorDiv, _unsigned(f, before_last), _unsigned(f, stride))
    most = Constant(2**31 - 2)
    steps = _choose(f, numbers.compare(f, ast.Lt, steps, most), steps, most)
    return _choose(f, numbers.compare(f, ast.Lt, low, high), _plus(f, steps, ONE), ZERO)


def check_range(f: Function, start: Value, stop: Value, step: Value) -> None:
    if _is(step, 0):
        raise Rejected("a range cannot have a step of 0", "Use a while loop.")
    for bound in (start, stop, step):
        numbers.assignable(f, bound, I32)  # which refuses a float
        if isinstance(bound, Constant) and not numbers.fits(bound.value, I32):
            raise Rejected("a range counts in i32, and this does not fit", "Use a while loop.")
    if f.unit.checked and not isinstance(step, Constant):
        f.require(numbers.convert(f, step, BOOL), "a range has a step of 0")


def _is(value: Value, whole: int) -> bool:
    return isinstance(value, Constant) and isinstance(value.value, int) and value.value == whole


def _plus(f: Function, a: Value, b: Value) -> Value:
    return a if _is(b, 0) else numbers.binary(f, ast.Add, a, b)


def _unsigned(f: Function, value: Value) -> Value:
    return value if isinstance(value, Constant) else numbers.convert(f, value, U32)


def _choose(f: Function, test: Constant | Number, a: Value, b: Value) -> Value:
    """One of two values by a condition: an i32, or a constant if it can be."""
    if isinstance(test, Constant):
        return a if test.value else b
    return numbers.choose(f, test, numbers.convert(f, a, I32), numbers.convert(f, b, I32))
