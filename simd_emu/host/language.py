"""The language of meanings: expressions on whole numbers, which every engine takes alike.

A meaning on numbers of `bits` is worked out at twice that width, and then cut to fit. An operand
`a` is signed, and `ua` is the same bits unsigned.
"""

import ast
import functools
from collections.abc import Collection, Mapping

# With LLVM's name for each.
ARITHMETIC: dict[type, str] = {
    **{ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.LShift: "shl", ast.RShift: "ashr"},
    **{ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor"},
}
COMPARISONS: dict[type, str] = {
    **{ast.Eq: "eq", ast.NotEq: "ne", ast.Lt: "slt", ast.LtE: "sle"},
    **{ast.Gt: "sgt", ast.GtE: "sge"},
}
# With how many arguments each takes. `zeros` and `ones` count in the low 32 bits.
FUNCTIONS = {"min": 2, "max": 2, "abs": 1, "quotient": 2, "zeros": 1, "ones": 1}

Bounds = tuple[int, int]


@functools.cache
def parsed(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


@functools.cache
def names_in(text: str) -> frozenset[str]:
    return frozenset(n.id for n in ast.walk(parsed(text)) if isinstance(n, ast.Name))


@functools.cache
def check(
    text: str,
    operands: str,
    widths: tuple[int, ...] = (32,),
    growth: int = 2,
    helpers: Collection[str] = (),
) -> None:
    """Refuse what an engine would get wrong, at each width that the meaning is used at.

    It is worked out at `growth` times the width. `helpers` are more functions that it may call.

    >>> check("a & ~3", "a b")
    >>> check("a << b", "a b")
    Traceback (most recent call last):
    ValueError: The meaning 'a << b' cannot have a << b: its shift must be from 0 to 63.
    """
    for bits in widths:
        anything = -(1 << growth * bits - 1), (1 << growth * bits - 1) - 1
        known = {u + name: anything for name in operands.split() for u in ("", "u")}
        try:
            _bounds(parsed(text), known | {"bits": (bits, bits)}, anything, helpers)
        except ValueError as error:
            raise ValueError(f"The meaning {text!r} cannot have {error}.") from None


def _bounds(
    node: ast.expr, known: Mapping[str, Bounds], anything: Bounds, helpers: Collection[str]
) -> Bounds:
    """The least and the greatest value of an expression.

    They need be tight only for what a shift goes by.
    """

    def of(part: ast.expr) -> Bounds:
        return _bounds(part, known, anything, helpers)

    match node:
        case ast.Constant(value=int(number)) if number <= anything[1]:
            return number, number
        case ast.Name(id=name) if name in known:
            return known[name]
        case ast.UnaryOp(ast.USub() | ast.Invert() as op, operand):
            (low, high), less = of(operand), isinstance(op, ast.Invert)
            return -high - less, -low - less
        case ast.BinOp(left, op, right) if type(op) in ARITHMETIC:
            a, b, most = of(left), of(right), anything[1].bit_length()
            if isinstance(op, ast.LShift | ast.RShift) and not 0 <= b[0] <= b[1] <= most:
                raise ValueError(f"{ast.unparse(node)}: its shift must be from 0 to {most}")
            return _combined(op, a, b) or anything
        case ast.Compare(left, [op], [right]) if type(op) in COMPARISONS:
            of(left), of(right)
            return 0, 1
        case ast.IfExp(condition, yes, no):
            _, a, b = map(of, (condition, yes, no))
            return min(a[0], b[0]), max(a[1], b[1])
        case ast.Call(ast.Name(id=name), arguments, []) if name in helpers or FUNCTIONS.get(
            name
        ) == len(arguments):
            lows, highs = zip(*map(of, arguments), strict=True)
            pick = {"min": min, "max": max}.get(name)
            return (pick(lows), pick(highs)) if pick else anything
    raise ValueError(f"{ast.unparse(node)}, which is not in simd_emu/host/language.py")


def _combined(op: ast.operator, a: Bounds, b: Bounds) -> Bounds | None:
    if isinstance(op, ast.BitAnd):
        return min(((0, high) for low, high in (a, b) if low >= 0), default=None)
    if isinstance(op, ast.Mult):
        return min(x * y for x in a for y in b), max(x * y for x in a for y in b)
    if isinstance(op, ast.Add | ast.Sub):
        return (a[0] + b[0], a[1] + b[1]) if type(op) is ast.Add else (a[0] - b[1], a[1] - b[0])
    return None
