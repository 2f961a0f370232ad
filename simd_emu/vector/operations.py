"""The vector unit's operations, one row each. A row's place in the table is its number.

A lane's meaning is an expression on whole numbers, cut to the lane's width when it is stored. `d`,
`a` and `b` are the lanes of those registers, signed; `ua` and `ub` are unsigned. `i` is an
immediate from 0 to 1023, `s` the scalar, `bits` the lane's width and `lane` its number.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, cast

from simd_emu.host import language, ports
from simd_emu.language.containers import Array

F = TypeVar("F")
WIDTHS = (8, 16, 32)
REGISTER_BITS = 10
FIELDS = {"d": 0, "a": REGISTER_BITS, "b": 2 * REGISTER_BITS, "i": 2 * REGISTER_BITS}


@dataclass
class Operation(Generic[F]):
    kind: str  # lanewise, reduce, load, store, gather, or the name of a one-off
    operands: tuple[str, ...]
    meaning: str
    size: int = 0  # bytes of memory a lane; 0 is the lane's own width
    name: str = ""
    number: int = 0

    def __set_name__(self, owner: type, name: str) -> None:
        self.name, self.number = name, len(OPERATIONS)
        OPERATIONS.append(self)

    def __post_init__(self) -> None:
        if self.kind in ("lanewise", "reduce"):
            operands = "r a" if self.kind == "reduce" else "d a b i s lane"
            language.check(self.meaning, operands, (32,) if self.kind == "reduce" else WIDTHS)

    def __get__(self, lanes: "Lanes", owner: type) -> F:
        return cast(F, Bound(self, lanes))

    @property
    def returns(self) -> bool:
        return self.kind in ("reduce", "extract")

    def port(self, bits: int) -> int:
        return ports.VECTOR + 16 * self.number + 4 * WIDTHS.index(bits)


@dataclass(frozen=True)
class Bound:
    """An operation at one lane width, such as `v32.add`."""

    operation: Operation[Any]
    lanes: "Lanes"

    def __call__(self, *operands: Any) -> Any:
        return self.lanes.execute(self.operation, self.lanes.bits, operands)


OPERATIONS: list[Operation[Any]] = []

Two = Operation[Callable[[int, int], None]]
Three = Operation[Callable[[int, int, int], None]]


def _unary(meaning: str) -> Two:
    return Operation("lanewise", ("d", "a"), meaning)


def _binary(meaning: str) -> Three:
    return Operation("lanewise", ("d", "a", "b"), meaning)


def _immediate(meaning: str) -> Three:
    return Operation("lanewise", ("d", "a", "i"), meaning)


def _scalar(meaning: str) -> Two:
    return Operation("lanewise", ("d", "s"), meaning)


def _reduce(meaning: str) -> Operation[Callable[[int], int]]:
    """A reduction. `meaning` folds a lane into `r`, which starts as lane 0."""
    return Operation("reduce", ("a",), meaning)


def _load(size: int) -> Operation[Callable[[int, Array[Any], int], None]]:
    return Operation("load", ("d", "array", "index"), "d = the elements from array[index]", size)


def _store(size: int) -> Operation[Callable[[int, Array[Any], int], None]]:
    return Operation("store", ("a", "array", "index"), "the elements from array[index] = a", size)


def _gather(size: int) -> Operation[Callable[[int, Array[Any], int, int], None]]:
    return Operation("gather", ("d", "array", "a", "b"), "d = element ua if b else 0", size)


class Lanes:
    """The operations at one lane width. Each takes the numbers of registers."""

    def __init__(
        self, bits: int, execute: Callable[[Operation[Any], int, tuple[Any, ...]], Any]
    ) -> None:
        self.bits = bits
        self.execute = execute

    move = _unary("a")
    splat = _scalar("s")
    iota = _scalar("s + lane")
    add = _binary("a + b")
    sub = _binary("a - b")
    mul = _binary("a * b")
    mul_high = _binary("(a * b) >> bits")
    mul_high_u = _binary("(ua * ub) >> bits")
    mul_add = _binary("d + a * b")
    add_sat_u = _binary("min(ua + ub, (1 << bits) - 1)")
    sub_sat_u = _binary("max(ua - ub, 0)")
    abs = _unary("abs(a)")
    abs_diff_u = _binary("abs(ua - ub)")
    min = _binary("min(a, b)")
    max = _binary("max(a, b)")
    min_u = _binary("min(ua, ub)")
    max_u = _binary("max(ua, ub)")
    bit_and = _binary("a & b")
    bit_or = _binary("a | b")
    bit_xor = _binary("a ^ b")
    shl = _binary("a << (b & (bits - 1))")
    shr = _binary("a >> (b & (bits - 1))")
    shr_u = _binary("ua >> (b & (bits - 1))")
    add_i = _immediate("a + i")
    mul_i = _immediate("a * i")
    and_i = _immediate("a & i")
    shl_i = _immediate("a << (i & (bits - 1))")
    shr_i = _immediate("a >> (i & (bits - 1))")
    shr_u_i = _immediate("ua >> (i & (bits - 1))")
    equal = _binary("-1 if a == b else 0")
    less = _binary("-1 if a < b else 0")
    less_u = _binary("-1 if ua < ub else 0")
    select = _binary("a if b else d")
    sum = _reduce("r + a")
    smallest = _reduce("min(r, a)")
    largest = _reduce("max(r, a)")
    load = _load(0)
    load_u8 = _load(1)
    load_u16 = _load(2)
    store = _store(0)
    store_u8 = _store(1)
    store_u16 = _store(2)
    gather = _gather(0)
    gather_u8 = _gather(1)
    gather_u16 = _gather(2)
    extract: Operation[Callable[[int, int], int]] = Operation(
        "extract", ("a", "i"), "lane i of a, counted round the register"
    )
    running_sum: Two = Operation("running_sum", ("d", "a"), "d = the sum of a up to this lane")
    lookup: Three = Operation(
        "lookup", ("d", "a", "b"), "d = element ub of the table that starts at register a"
    )
    index_read: Three = Operation("index_read", ("d", "a", "b"), "d = this lane of register a + ub")
    index_write: Three = Operation(
        "index_write", ("d", "a", "b"), "this lane of register d + ub = a"
    )
    index_add: Three = Operation("index_add", ("d", "a", "b"), "this lane of register d + ub += a")
