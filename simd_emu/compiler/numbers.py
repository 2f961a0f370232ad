"""Arithmetic, comparison and conversion.

Numbers narrower than 32 bits widen to i32 before any operation. `//`, `%` and comparisons give
Python's answer for every mix of signs.
"""

import ast
import operator
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from simd_emu.compiler import constants, signs
from simd_emu.compiler.constants import fold
from simd_emu.compiler.function import Function
from simd_emu.compiler.source import Rejected
from simd_emu.compiler.values import Constant, Number, Value, describe, literal, llvm_type
from simd_emu.language.datatypes import BOOL, F32, I32, I64, U32, U64, Scalar

# For each operator: Python's own, then LLVM's for integers and for floats.
_BINARY: dict[type[ast.operator], tuple[Callable[[Any, Any], Any], str, str]] = {
    ast.Add: (operator.add, "add", "fadd"),
    ast.Sub: (operator.sub, "sub", "fsub"),
    ast.Mult: (operator.mul, "mul", "fmul"),
    ast.Div: (operator.truediv, "", "fdiv"),
    ast.FloorDiv: (operator.floordiv, "div", ""),
    ast.Mod: (operator.mod, "rem", ""),
    ast.Pow: (operator.pow, "", ""),
    ast.BitAnd: (operator.and_, "and", ""),
    ast.BitOr: (operator.or_, "or", ""),
    ast.BitXor: (operator.xor, "xor", ""),
    ast.LShift: (operator.lshift, "shl", ""),
    ast.RShift: (operator.rshift, "shr", ""),
}
_COMPARE: dict[type[ast.cmpop], tuple[Callable[[Any, Any], Any], str, str]] = {
    ast.Eq: (operator.eq, "eq", "oeq"),
    ast.NotEq: (operator.ne, "ne", "une"),
    ast.Lt: (operator.lt, "lt", "olt"),
    ast.LtE: (operator.le, "le", "ole"),
    ast.Gt: (operator.gt, "gt", "ogt"),
    ast.GtE: (operator.ge, "ge", "oge"),
    ast.Is: (operator.is_, "", ""),
    ast.IsNot: (operator.is_not, "", ""),
    ast.In: (lambda item, items: item in items, "", ""),
    ast.NotIn: (lambda item, items: item not in items, "", ""),
}


def fits(value: int, of: Scalar) -> bool:
    return bool(of(value) == value)


def type_of_number(value: Value) -> Scalar:
    if isinstance(value, Number):
        return value.type
    if isinstance(value, Constant):
        if isinstance(value.value, bool | float):
            return BOOL if isinstance(value.value, bool) else F32
        if isinstance(value.value, int):
            for of in (I32, U32, I64, U64):
                if fits(value.value, of):
                    return of
            raise Rejected("this number needs over 64 bits", "Scale it down.")
    raise Rejected(f"a number is needed here, not {describe(value)}", "Use an element or a field.")


def widened(of: Scalar) -> Scalar:
    return I32 if of.bits < 32 else of


def common(a: Value, b: Value, exact: bool = False) -> Scalar:
    """The type in which two numbers meet. With `exact`, one that holds both of their values."""
    left, right = widened(type_of_number(a)), widened(type_of_number(b))
    if F32 in (left, right):
        return F32
    if left.kind == right.kind:
        return left if left.bits >= right.bits else right
    signed, unsigned, of_signed = (left, right, a) if left.kind == "i" else (right, left, b)
    if signed.bits > unsigned.bits:
        return signed
    if not exact or _never_negative(of_signed):
        return unsigned
    if unsigned == U64:
        raise Rejected("this mixes u64 with a signed number", "Convert one with i64() or u64().")
    return I64


def _never_negative(value: Value) -> bool:
    return value.value >= 0 if isinstance(value, Constant) else type_of_number(value).kind != "i"


def convert(f: Function, value: Value, to: Scalar) -> Number:
    """An explicit conversion: integers wrap, and floats round towards zero."""
    source = type_of_number(value)
    if isinstance(value, Constant):
        return literal(to, fold(to, value.value).value)
    assert isinstance(value, Number)
    if signs.carried(value) and (to == F32 or to.bits > source.bits):
        size = convert(f, signs.magnitude(f, value), to)
        return choose(
            f, Number(BOOL, value.negative), convert(f, unary(f, ast.USub, size), to), size
        )
    if source == to:
        return Number(to, value.ir)
    if to == BOOL:
        return Number(BOOL, _compare(f, ast.NotEq, Number(source, value.ir), literal(source, 0)))
    if source == F32:
        whole = widened(to)
        # Not LLVM's own conversion, for which a value out of range may undo the code around it.
        routine = f.unit.routine(llvm_type(whole), "__fixsfdi" if whole.bits == 64 else "__fixsfsi")
        value = Number(whole, f.value(f"call {routine}({value})"))
        return convert(f, value, to)
    if to == F32:
        how = f"{_sign(source)}itofp"
    elif source == BOOL or source.bits < to.bits:
        how = "sext" if source.kind == "i" else "zext"
    elif source.bits > to.bits:
        how = "trunc"
    else:
        return Number(to, value.ir)
    return Number(to, f.value(f"{how} {value} to {llvm_type(to)}"))


def with_sign(f: Function, value: Value, to: Scalar) -> Number:
    """Convert to a type that is no narrower. If that is unsigned, the number keeps its sign."""
    number = convert(f, value, to)
    return replace(number, negative=signs.of(f, value)) if to.kind == "u" else number


def assignable(f: Function, value: Value, to: Scalar) -> Number:
    """An implicit conversion, which refuses to lose a fraction or the top half of 64 bits."""
    source = type_of_number(value)
    if (source == F32 and to != F32) or (to == BOOL and source != BOOL):
        raise Rejected(
            f"this is {source}, but {to} is needed",
            f"Convert it with {to}(...), or declare the target as {source}.",
        )
    if source.bits == 64 and to.bits < 64 and to != F32:
        raise Rejected(
            f"{source} does not fit {to}", f"Cut it with {to}(...), or widen the target."
        )
    return convert(f, value, to)


def binary(f: Function, op: type[ast.operator], a: Value, b: Value) -> Value:
    if op not in _BINARY:
        raise Rejected("firmware has no matrix product", "Write the loops.")
    python, on_integers, on_floats = _BINARY[op]
    if isinstance(a, Constant) and isinstance(b, Constant):
        return fold(python, *constants.settled(a, b))
    if op is ast.Pow:
        return _power(f, a, b)
    of = F32 if op is ast.Div else common(a, b, exact=op in (ast.FloorDiv, ast.Mod))
    if of == F32:
        if not on_floats:
            raise Rejected("this operator needs integers, not f32", "Convert with i32(...) first.")
        return Number(F32, f.value(f"{on_floats} {convert(f, a, F32)}, {convert(f, b, F32).ir}"))
    if op in (ast.LShift, ast.RShift):
        return replace(_shift(f, on_integers, a, b), natural=op is ast.LShift and _natural(a))
    if op in (ast.FloorDiv, ast.Mod):
        divided, divisor = _divide(f, on_integers, of, a, b), widened(type_of_number(b))
        if op is ast.FloorDiv or of.bits <= max(divisor.bits, type_of_number(a).bits):
            return divided
        rest = convert(f, divided, divisor)
        return signs.given(f, rest, signs.of(f, b)) if signs.carried(b) else rest
    if on_integers in ("and", "or", "xor") and type_of_number(a) == type_of_number(b) == BOOL:
        of = BOOL
    x, y = (_operand(f, on_integers, value, of) for value in (a, b))
    result = Number(of, f.value(f"{on_integers} {x}, {y.ir}"))
    if of.kind == "u":
        return signs.after(f, on_integers, x, y, result)
    return replace(result, natural=op is not ast.Sub and _natural(a) and _natural(b))


def _natural(value: Value) -> bool:
    if isinstance(value, Number):
        return value.natural or (value.type.kind != "i" and not signs.carried(value))
    return _never_negative(value)


def _operand(f: Function, how: str, value: Value, of: Scalar) -> Number:
    """Convert an operand to its operation's type.

    In `byte << 24 | word` or `(byte << 24) + word`, an i32's top bit is not a sign.
    """
    as_bits = (
        isinstance(value, Number)
        and value.type.kind == "i"
        and (how in ("and", "or", "xor") or (value.natural and value.type.bits == of.bits))
    )
    return convert(f, value, of) if as_bits else with_sign(f, value, of)


def unary(f: Function, op: type[ast.unaryop], a: Value) -> Value:
    if op is ast.Not:
        a = truth(f, a)
        return Constant(not a.value) if isinstance(a, Constant) else _not(f, a)
    if op is ast.USub and isinstance(a, Constant):
        return fold(operator.neg, *constants.settled(a))
    if op is ast.USub and type_of_number(a) == F32:
        return Number(F32, f.value(f"fneg {a}"))
    if op is ast.USub:
        return binary(f, ast.Sub, Constant(0), a)
    if op is ast.Invert:
        return binary(f, ast.BitXor, a, Constant(-1))
    return binary(f, ast.Add, a, Constant(0)) if type_of_number(a) == BOOL else a


def truth(f: Function, value: Value) -> Constant | Number:
    if isinstance(value, Constant):
        return fold(bool, *constants.settled(value))
    return convert(f, value, BOOL)


def compare(f: Function, op: type[ast.cmpop], a: Value, b: Value) -> Constant | Number:
    if isinstance(a, Constant) and isinstance(b, Constant):
        if op in (ast.Is, ast.IsNot):
            return fold(_COMPARE[op][0], a.value, b.value)
        return fold(_COMPARE[op][0], *constants.settled(a, b, reading=op in (ast.In, ast.NotIn)))
    if op in (ast.In, ast.NotIn) and isinstance(b, Constant) and isinstance(b.value, tuple | list):
        found: Value = Constant(False)
        for item in b.value:
            found = binary(f, ast.BitOr, found, compare(f, ast.Eq, a, Constant(item)))
        return truth(f, found if op is ast.In else unary(f, ast.Not, found))
    if not _COMPARE[op][1]:
        raise Rejected("`in` needs a constant tuple, and `is` constants", "Compare with == or !=.")
    of = common(a, b, exact=True)
    return Number(BOOL, _compare(f, op, with_sign(f, a, of), with_sign(f, b, of)))


def choose(f: Function, condition: Value, a: Number, b: Number) -> Number:
    test = convert(f, condition, BOOL)
    chosen = Number(a.type, f.value(f"select {test}, {a}, {b}"))
    if signs.carried(a, b):
        return replace(chosen, negative=f.value(f"select {test}, i1 {a.negative}, i1 {b.negative}"))
    return chosen


def _not(f: Function, a: Number) -> Number:
    return Number(BOOL, f.value(f"xor {a}, true"))


def _sign(of: Scalar) -> str:
    return "s" if of.kind == "i" else "u"


def _compare(f: Function, op: type[ast.cmpop], a: Number, b: Number) -> str:
    _, on_integers, on_floats = _COMPARE[op]
    if a.type == F32:
        return f.value(f"fcmp {on_floats} {a}, {b.ir}")
    sign = "" if op in (ast.Eq, ast.NotEq) else _sign(a.type)
    by_bits = f.value(f"icmp {sign}{on_integers} {a}, {b.ir}")
    if signs.carried(a, b):
        return signs.compared(f, f"{sign and 's'}{on_integers}", a, b, by_bits)
    return by_bits


def _shift(f: Function, how: str, a: Value, b: Value) -> Number:
    of = widened(type_of_number(a))
    if isinstance(b, Constant) and not 0 <= b.value < of.bits:
        raise Rejected(
            f"{of} cannot shift by {b.value}", "Shift by less, or widen it with i64(...)."
        )
    if how == "shr":
        how = "ashr" if of.kind == "i" else "lshr"
    count = f.value(f"and {convert(f, b, of)}, {of.bits - 1}")  # as the chip does, for free
    x = with_sign(f, a, of)
    if how == "lshr" and signs.carried(x):
        above = signs.filler(f, x)
        shifted = f.value(f"lshr {Number(of, f.value(f'xor {x}, {above}'))}, {count}")
        return replace(x, ir=f.value(f"xor {Number(of, shifted)}, {above}"))
    result = Number(of, f.value(f"{how} {x}, {count}"))
    return signs.given(f, result, x.negative) if signs.carried(x) else result


def _divide(f: Function, how: str, of: Scalar, a: Value, b: Value) -> Number:
    x, y = with_sign(f, a, of), with_sign(f, b, of)
    if isinstance(b, Constant):
        if b.value == 0:
            raise Rejected("this divides by zero", "Check the divisor.")
        if b.value == -1:  # to LLVM, the most negative number has no such quotient
            return convert(f, unary(f, ast.USub, x), of) if how == "div" else literal(of, 0)
        if b.value > 0 and int(b.value).bit_count() == 1:
            if how == "div":
                return _shift(f, "shr", x, Constant(int(b.value).bit_length() - 1))
            return convert(f, binary(f, ast.BitAnd, x, literal(of, b.value - 1)), of)
    if signs.carried(x, y):
        quotient = _divide(f, "div", of, signs.magnitude(f, x), signs.magnitude(f, y))
        return signs.floored(f, how, x, y, quotient)
    if isinstance(b, Constant):
        return convert(f, _floored(f, how, x, y), of)
    if f.unit.checked:
        f.require(convert(f, y, BOOL), "division by zero")
    # LLVM would take the divisor never to be zero, and drop the firmware's own tests of it.
    divide, done = f.name("divide"), f.name("done")
    nonzero = convert(f, y, BOOL)
    by_zero = f"[{literal(of, -1).ir if how == 'div' else x.ir}, %{f.block}]"
    f.branch(nonzero, divide, done, likely=True)
    f.start(divide)
    result = convert(f, _floored(f, how, x, y), of)
    f.jump(done)
    f.start(done)
    return Number(of, f.value(f"phi {llvm_type(of)} {by_zero}, [{result.ir}, %{divide}]"))


def _floored(f: Function, how: str, x: Number, y: Number) -> Value:
    of = x.type
    result = Number(of, f.value(f"{_sign(of)}{how} {x}, {y.ir}"))
    if of.kind == "u":
        return result
    # The chip rounds towards zero, and Python downwards.
    rest = Number(of, f.value(f"srem {x}, {y.ir}"))
    opposite = compare(f, ast.Lt, binary(f, ast.BitXor, rest, y), Constant(0))
    too_high = binary(f, ast.BitAnd, opposite, convert(f, rest, BOOL))
    if how == "div":
        return binary(f, ast.Sub, result, too_high)
    return binary(f, ast.Add, result, choose(f, too_high, y, literal(of, 0)))


def _power(f: Function, a: Value, b: Value) -> Value:
    if not (isinstance(b, Constant) and type(b.value) is int and 1 <= b.value <= 8):
        raise Rejected(
            "** needs a constant exponent from 1 to 8",
            "Use math.sqrt(x), math.exp(y * math.log(x)), a loop, a shift or a table.",
        )
    result = unary(f, ast.UAdd, a)
    for _ in range(b.value - 1):
        result = binary(f, ast.Mult, result, a)
    return result
