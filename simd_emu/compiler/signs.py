"""The sign of an unsigned result, so that `a - b` is negative where Python's is.

Such a number is its bits, less 2**32 or 2**64 if `negative` holds; bits of zero are never negative.
LLVM drops the work on any sign that nothing looks at.
"""

from dataclasses import replace

from simd_emu.compiler.function import Function
from simd_emu.compiler.values import FALSE, Constant, Number, Value, llvm_type

TRUE = "true"


def carried(*values: Value) -> bool:
    return any(isinstance(value, Number) and value.negative != FALSE for value in values)


def of(f: Function, value: Value) -> str:
    """Whether an integer is below zero, as an i1."""
    if isinstance(value, Constant):
        return TRUE if value.value < 0 else FALSE
    assert isinstance(value, Number)
    return f.value(f"icmp slt {value}, 0") if value.type.kind == "i" else value.negative


def magnitude(f: Function, x: Number) -> Number:
    return _negated_if(f, x.negative, x)


def filler(f: Function, x: Number) -> str:
    """The bits that lie above the number's own: all ones, or all zeros."""
    return f.value(f"sext i1 {x.negative} to {llvm_type(x.type)}")


def after(f: Function, how: str, x: Number, y: Number, result: Number) -> Number:
    """Give its sign to the result of the LLVM operation `how`."""
    p, q = x.negative, y.negative
    if how == "sub":
        borrow = f.value(f"icmp ult {x}, {y.ir}")
        if not carried(x, y):
            return replace(result, negative=borrow)
        negative = _majority(f, p, _logic(f, "xor", q, TRUE), borrow)
    elif not carried(x, y):
        return result
    elif how == "add":
        negative = _majority(f, p, q, f.value(f"icmp uge {result}, {x.ir}"))
    else:
        negative = _logic(f, "xor" if how == "mul" else how, p, q)
    return given(f, result, negative)


def given(f: Function, bits: Number, negative: str) -> Number:
    return replace(bits, negative=_logic(f, "and", negative, _nonzero(f, bits)))


def compared(f: Function, how: str, x: Number, y: Number, by_bits: str) -> str:
    """Compare two numbers by their signs, or `by_bits` if those are the same.

    As an i1, true is less than false when it is taken as signed.
    """
    by_signs = f.value(f"icmp {how} i1 {x.negative}, {y.negative}")
    differ = _logic(f, "xor", x.negative, y.negative)
    return f.value(f"select i1 {differ}, i1 {by_signs}, i1 {by_bits}")


def floored(f: Function, how: str, x: Number, y: Number, quotient: Number) -> Number:
    """`x // y` or `x % y`, from the quotient of their magnitudes."""
    top, bottom, dividing = magnitude(f, x), magnitude(f, y), _nonzero(f, y)
    rest = Number(x.type, f.value(f"sub {top}, {f.value(f'mul {quotient}, {bottom.ir}')}"))
    opposite = _logic(f, "and", _logic(f, "xor", x.negative, y.negative), dividing)
    inexact = _logic(f, "and", opposite, _nonzero(f, rest))
    if how == "div":
        exact, rounded, negative = quotient, f.value(f"add {quotient}, 1"), opposite
    else:
        exact, rounded = rest, f.value(f"sub {bottom}, {rest.ir}")
        negative = f.value(f"select i1 {dividing}, i1 {y.negative}, i1 {x.negative}")
    size = Number(x.type, f.value(f"select i1 {inexact}, {Number(x.type, rounded)}, {exact}"))
    return given(f, _negated_if(f, negative, size), negative)


def _negated_if(f: Function, condition: str, x: Number) -> Number:
    if condition == FALSE:
        return x
    negated = Number(x.type, f.value(f"sub {llvm_type(x.type)} 0, {x.ir}"))
    return Number(x.type, f.value(f"select i1 {condition}, {negated}, {x}"))


def _nonzero(f: Function, x: Number) -> str:
    return f.value(f"icmp ne {x}, 0")


def _logic(f: Function, how: str, p: str, q: str) -> str:
    if FALSE in (p, q):
        return FALSE if how == "and" else q if p == FALSE else p
    return f.value(f"{how} i1 {p}, {q}")


def _majority(f: Function, p: str, q: str, r: str) -> str:
    return _logic(f, "or", _logic(f, "and", p, q), _logic(f, "and", _logic(f, "or", p, q), r))
