"""Expressions: one function for each kind."""

import ast
import builtins
import operator
from collections.abc import Callable, Iterator
from dataclasses import replace
from types import ModuleType
from typing import Any

import numpy as np

from simd_emu.compiler import arrays, calls, constants, numbers, records, signs, storage, tuples
from simd_emu.compiler.debugging import Global
from simd_emu.compiler.function import Function
from simd_emu.compiler.source import Rejected
from simd_emu.compiler.unit import TYPES_FIX
from simd_emu.compiler.values import (
    Constant,
    Number,
    Several,
    Slot,
    Span,
    Value,
    items_of,
    llvm_type,
)
from simd_emu.language.containers import Array, Array2D, type_of
from simd_emu.language.datatypes import BOOL, Scalar, Type

_NO_LIST = (
    "firmware has no heap, so it cannot build a list",
    "Declare an array of fixed size: weights = array(i32, MAX_PARTICLES)",
)
_NO_MAPPING = (
    "firmware has no heap, so it cannot build a dict or a set",
    "Use a Record or an array.",
)
_OUTSIDE: dict[type, tuple[str, str]] = {
    ast.List: _NO_LIST,
    ast.ListComp: _NO_LIST,
    **dict.fromkeys((ast.Dict, ast.DictComp, ast.Set, ast.SetComp), _NO_MAPPING),
    ast.GeneratorExp: ("firmware has no generators", "Write a for loop."),
    ast.Lambda: ("firmware has no lambda", "Write a kernel at the top of the module."),
    ast.NamedExpr: ("firmware has no :=", "Assign on a line of its own."),
    ast.Starred: ("firmware cannot unpack with *", "Name each value."),
}


def evaluate(f: Function, node: ast.expr) -> Value:
    with f.at(node):
        found = locate(f, node)
        require_assigned(f, node)
        return storage.load(f, found) if isinstance(found, Slot) else found


def require_assigned(f: Function, node: ast.expr) -> None:
    if isinstance(node, ast.Name) and node.id in f.unassigned:
        raise Rejected(
            f"{node.id} may be read before it is assigned",
            "Give it a value on every path, such as before the `if` or the loop.",
        )


def locate(f: Function, node: ast.expr) -> Value | Slot:
    """Compile an expression as `evaluate` does, but do not yet read what lies in memory."""
    if type(node) not in _KINDS:
        default = "this expression is outside the firmware subset", "See docs/language.md."
        raise Rejected(*_OUTSIDE.get(type(node), default))
    return _KINDS[type(node)](f, node)


def condition(f: Function, node: ast.expr) -> Constant | Number:
    with f.at(node):
        if isinstance(node, ast.BoolOp):
            tests = (condition(f, value) for value in node.values)
            return _short_circuit(f, tests, stop_on=isinstance(node.op, ast.Or))
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            return numbers.truth(f, numbers.unary(f, ast.Not, condition(f, node.operand)))
        return numbers.truth(f, evaluate(f, node))


def declared(annotation: ast.expr, scope: dict[str, Any]) -> Type:
    try:
        return type_of(eval(compile(ast.Expression(annotation), "<annotation>", "eval"), scope))
    except Exception as error:
        raise Rejected(str(error), TYPES_FIX) from None


def _name(f: Function, node: ast.Name) -> Value | Slot:
    name, code = node.id, f.python.__code__
    if name in f.variables:
        return f.variables[name]
    if name in code.co_varnames:
        raise Rejected(
            f"{name} is read before it is assigned",
            f"Assign it first, or add `global {name}` if it is the module's.",
        )
    if name in code.co_freevars:
        return _constant(
            (f.python.__closure__ or ())[code.co_freevars.index(name)].cell_contents, name
        )
    if name in f.python.__globals__:
        return _global(f, f.python.__globals__, name)
    if hasattr(builtins, name):
        return Constant(getattr(builtins, name), name)
    raise Rejected(f"{name} is not defined", "Check its spelling, or import it.")


def _constant(value: Any, name: str) -> Constant:
    return Constant(value.item() if isinstance(value, np.generic) else value, name)


def _global(f: Function, scope: dict[str, Any], name: str) -> Value | Slot:
    constant = _constant(scope[name], name)
    path = scope.get("__file__") or ""
    if not isinstance(constant.value, int | float) or not path.endswith(".py"):
        return constant
    if name not in f.unit.source(path).variables:
        if isinstance(constant.value, float) or -(2**63) <= constant.value < 2**64:
            of = numbers.type_of_number(constant)
            f.described.globals[name] = Global(of, value=constant.value)
        return constant
    types = {declared(node, scope) for node in f.unit.source(path).annotations.get(name, [])}
    if len(types) > 1:
        raise Rejected(f"{name} is declared with several types", "Declare it once.")
    kind = types.pop() if types else numbers.type_of_number(constant)
    if not isinstance(kind, Scalar):
        raise Rejected(f"{name} holds a number, but is not declared as one", TYPES_FIX)
    numbers.assignable(f, constant, kind)  # which refuses a first value that does not suit
    symbol = f.unit.variable(scope, name, kind)
    f.described.globals[name] = Global(kind, symbol=symbol)
    return Slot(kind, symbol, variable=True)


def _attribute(f: Function, node: ast.Attribute) -> Value | Slot:
    return _member(f, evaluate(f, node.value), node)


def _member(f: Function, owner: Value, node: ast.Attribute) -> Value | Slot:
    if record := records.class_of(owner):
        if not isinstance(node.ctx, ast.Store) and (getter := records.getter(record, node.attr)):
            return calls.call(f, Constant(getter), [owner], {})
        return records.member(f, owner, node.attr, writing=isinstance(node.ctx, ast.Store))
    if not isinstance(owner, Constant) or isinstance(owner.value, Array | Array2D):
        return arrays.attribute(f, owner, node.attr)
    if isinstance(owner.value, ModuleType) and node.attr in vars(owner.value):
        return _global(f, vars(owner.value), node.attr)
    return _constant(constants.fold(getattr, owner.value, node.attr).value, node.attr)


def _index(f: Function, node: ast.expr) -> Value | Span:
    if not isinstance(node, ast.Slice):
        return evaluate(f, node)
    if node.step:
        raise Rejected(
            "a slice cannot have a step", "Loop over range(start, stop, step), or reversed(a)."
        )
    start = evaluate(f, node.lower) if node.lower else Constant(0)
    return Span(start, evaluate(f, node.upper) if node.upper else None)


def _subscript(f: Function, node: ast.Subscript) -> Value | Slot:
    owner = evaluate(f, node.value)
    if isinstance(node.slice, ast.Tuple):
        return arrays.indexed(f, owner, [_index(f, part) for part in node.slice.elts])
    index = _index(f, node.slice)
    if tuples.is_constant(owner):
        return tuples.indexed(f, owner, index)
    if isinstance(index, Span):
        return arrays.indexed(f, owner, [index])
    if isinstance(owner, Several) and not owner.text:
        if not isinstance(index, Constant):
            raise Rejected(*tuples.NOT_CONSTANT)
        item: Value = constants.fold(operator.getitem, owner.items, index.value).value
        return item
    in_memory = isinstance(owner, Constant) and isinstance(owner.value, Array | Array2D)
    if isinstance(index, Constant) and isinstance(owner, Constant) and not in_memory:
        return constants.fold(operator.getitem, *constants.settled(owner, index))
    if isinstance(owner, Constant) and isinstance(owner.value, range):  # a run of registers
        if f.unit.checked:
            storage.check_index(f, storage.index_of(f, index), str(len(owner.value)))
        step = numbers.binary(f, ast.Mult, index, Constant(owner.value.step))
        return numbers.binary(f, ast.Add, Constant(owner.value.start), step)
    return arrays.indexed(f, owner, items_of(index) or [index])


def _callee(f: Function, node: ast.expr) -> tuple[Value, list[Value]]:
    """What a call calls, and any arguments that come before those given.

    With a method comes its record, as the first argument.
    """
    if not isinstance(node, ast.Attribute):
        return evaluate(f, node), []
    with f.at(node):
        owner = evaluate(f, node.value)
        if method := records.method(owner, node.attr):
            return method
        found = _member(f, owner, node)
        return storage.load(f, found) if isinstance(found, Slot) else found, []


def _call(f: Function, node: ast.Call) -> Value:
    callee, given = _callee(f, node.func)
    given += [evaluate(f, argument) for argument in node.args]
    if any(keyword.arg is None for keyword in node.keywords):
        raise Rejected("firmware cannot unpack with **", "Name each value.")
    return calls.call(f, callee, given, {str(k.arg): evaluate(f, k.value) for k in node.keywords})


def _binary(f: Function, node: ast.BinOp) -> Value:
    return numbers.binary(f, type(node.op), evaluate(f, node.left), evaluate(f, node.right))


def _unary(f: Function, node: ast.UnaryOp) -> Value:
    if isinstance(node.op, ast.Not):
        return condition(f, node)
    return numbers.unary(f, type(node.op), evaluate(f, node.operand))


def _compare(f: Function, node: ast.Compare) -> Value:
    def links() -> Iterator[Constant | Number]:
        left = evaluate(f, node.left)
        for op, operand in zip(node.ops, node.comparators, strict=True):
            right = evaluate(f, operand)
            yield numbers.compare(f, type(op), left, right)
            left = right

    return next(links()) if len(node.ops) == 1 else _short_circuit(f, links(), stop_on=False)


def _boolean(f: Function, node: ast.BoolOp) -> Value:
    def tests() -> Iterator[Constant | Number]:
        for operand in node.values:
            value = evaluate(f, operand)
            if numbers.type_of_number(value) != BOOL:
                raise Rejected("as a value, `and` and `or` need bools", "Write `a if a else b`.")
            yield numbers.truth(f, value)

    return _short_circuit(f, tests(), stop_on=isinstance(node.op, ast.Or))


def _short_circuit(
    f: Function, tests: Iterator[Constant | Number], stop_on: bool
) -> Constant | Number:
    done, decided, result = f.name("done"), [], not stop_on
    for test in tests:
        if isinstance(test, Number):
            following = f.name("next")
            decided.append(f"[{int(stop_on)}, %{f.block}]")
            f.branch(test, *((done, following) if stop_on else (following, done)))
            f.start(following)
        elif bool(test.value) == stop_on:
            result = stop_on
            break
    if not decided:
        return Constant(result)
    decided.append(f"[{int(result)}, %{f.block}]")
    f.jump(done)
    f.start(done)
    return Number(BOOL, f.value(f"phi i1 {', '.join(decided)}"))


def _conditional(f: Function, node: ast.IfExp) -> Value:
    test = condition(f, node.test)
    if isinstance(test, Constant):
        return evaluate(f, node.body if test.value else node.orelse)
    starts, ends = (f.name("then"), f.name("else")), (f.name("convert"), f.name("convert"))
    f.branch(test, *starts)
    arms = []
    for start, end, arm in zip(starts, ends, (node.body, node.orelse), strict=True):
        f.start(start)
        arms.append(evaluate(f, arm))
        f.jump(end)
    if not all(
        isinstance(arm, Number) or isinstance(getattr(arm, "value", None), int | float)
        for arm in arms
    ):
        raise Rejected("`a if c else b` can choose only between numbers", "Use an if statement.")
    both_bool = all(numbers.type_of_number(arm) == BOOL for arm in arms)
    of, done = BOOL if both_bool else numbers.common(arms[0], arms[1]), f.name("done")
    converted = []
    for end, value in zip(ends, arms, strict=True):
        f.start(end)
        converted.append(numbers.with_sign(f, value, of))
        f.jump(done)
    f.start(done)
    (a, b), phi = converted, f"[{{}}, %{ends[0]}], [{{}}, %{ends[1]}]".format
    chosen = Number(of, f.value(f"phi {llvm_type(of)} {phi(a.ir, b.ir)}"))
    if signs.carried(a, b):
        return replace(chosen, negative=f.value(f"phi i1 {phi(a.negative, b.negative)}"))
    return chosen


def _tuple(f: Function, node: ast.Tuple) -> Value:
    items = [evaluate(f, item) for item in node.elts]
    known = tuple(item.value for item in items if isinstance(item, Constant))
    return Constant(known) if len(known) == len(items) else Several(tuple(items))


def _formatted(f: Function, node: ast.FormattedValue) -> Value:
    if node.format_spec:
        raise Rejected("firmware cannot format a number", "Leave out the part after the colon.")
    value = evaluate(f, node.value)
    if isinstance(value, Constant) and node.conversion in map(ord, "ra"):
        return constants.fold(
            repr if node.conversion == ord("r") else ascii, *constants.settled(value)
        )
    return value


def _text(f: Function, node: ast.JoinedStr) -> Value:
    return Several(tuple(evaluate(f, piece) for piece in node.values), text=True)


_KINDS: dict[type, Callable[[Function, Any], Value | Slot]] = {
    ast.Constant: lambda f, node: Constant(node.value),
    ast.Name: _name,
    ast.Attribute: _attribute,
    ast.Subscript: _subscript,
    ast.Call: _call,
    ast.BinOp: _binary,
    ast.UnaryOp: _unary,
    ast.Compare: _compare,
    ast.BoolOp: _boolean,
    ast.IfExp: _conditional,
    ast.Tuple: _tuple,
    ast.JoinedStr: _text,
    ast.FormattedValue: _formatted,
}
