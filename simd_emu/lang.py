"""All that firmware may import. docs/language.md is the manual.

Everything here also works in CPython, so a kernel can be called and debugged as plain Python.
"""

import math
import struct
from collections.abc import Callable, Iterable, Sequence
from types import FunctionType
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from simd_emu.language import boundary, containers, datatypes, environment
from simd_emu.language.containers import Array, Array2D, Record
from simd_emu.vector.operations import WIDTHS, Lanes, Operation
from simd_emu.vector.unit import VectorUnit

__all__ = [
    "Array", "Array2D", "Record", "array", "bits_of", "cores", "f32", "f32_from_bits", "i8", "i16",
    "i32", "i64", "kernel", "lanes", "parallel", "registers", "setting", "stage", "table", "u8",
    "u16", "u32", "u64", "v8", "v16", "v32", "view",
]  # fmt: skip

if TYPE_CHECKING:
    i8: TypeAlias = int
    i16: TypeAlias = int
    i32: TypeAlias = int
    i64: TypeAlias = int
    u8: TypeAlias = int
    u16: TypeAlias = int
    u32: TypeAlias = int
    u64: TypeAlias = int
    f32: TypeAlias = float
else:
    i8, i16, i32, i64 = datatypes.I8, datatypes.I16, datatypes.I32, datatypes.I64
    u8, u16, u32, u64 = datatypes.U8, datatypes.U16, datatypes.U32, datatypes.U64
    f32 = datatypes.F32

_T = TypeVar("_T")
_F = TypeVar("_F", bound=Callable[..., Any])
_Setting = TypeVar("_Setting", bool, int, float, str)
_MAX_ARRAY_BYTES = 64 << 20


def _execute(operation: Operation[Any], bits: int, operands: tuple[Any, ...]) -> Any:
    running = environment.current()
    running.vector_unit = running.vector_unit or VectorUnit(running.chip)
    return running.vector_unit.execute(operation, bits, operands)


v8, v16, v32 = (Lanes(bits, _execute) for bits in WIDTHS)


@overload
def kernel(function: _F, /) -> _F: ...
@overload
def kernel(*, inline: bool) -> Callable[[_F], _F]: ...
def kernel(function: Any = None, /, *, inline: bool | None = None) -> Any:
    """Mark a function as one that runs on the chip. LLVM inlines as it sees fit, unless told."""

    def mark(function: Any) -> Any:
        if not isinstance(function, FunctionType):
            raise TypeError("@kernel needs a plain function. Remove the decorator under it")
        function = boundary.body_of(function)
        vars(function)["kernel_inline"] = inline
        return boundary.converting(function)

    return mark(function) if function else mark


def stage(name: str) -> None:
    """Count the cycles from here to the next mark under `name`. The mark itself is free."""


@overload
def array(element: type[_T], length: int, *, scratch: bool = False) -> Array[_T]: ...
@overload
def array(element: type[_T], length: tuple[int, int], *, scratch: bool = False) -> Array2D[_T]: ...
def array(element: Any, length: Any, *, scratch: bool = False) -> Any:
    """An array of zeros.

    It is in SDRAM or scratch RAM at the top of a module, and on the stack inside a kernel.

    For two dimensions, `length` is (rows, columns).
    """
    of, shape = containers.element_of(element), datatypes.shape_of(length)
    dtype, count = datatypes.dtype_of(of), math.prod(shape)
    if count * dtype.itemsize > _MAX_ARRAY_BYTES:
        raise ValueError(f"an array may hold up to {_MAX_ARRAY_BYTES >> 20} MB, not {count} {of}")
    return _shaped(of, _placed(np.zeros(shape, dtype), scratch))


@overload
def table(element: type[_T], values: NDArray[Any], *, scratch: bool = False) -> Array[_T]: ...
@overload
def table(  # type: ignore[overload-overlap]
    element: type[_T], values: Iterable[Sequence[_T]], *, scratch: bool = False
) -> Array2D[_T]: ...
@overload
def table(element: type[_T], values: Iterable[_T], *, scratch: bool = False) -> Array[_T]: ...
def table(element: Any, values: Any, *, scratch: bool = False) -> Any:
    """A read-only array in SDRAM or scratch RAM, computed while the firmware is built.

    A list of rows gives two dimensions. A NumPy array of any shape gives one.
    """
    of = containers.element_of(element)
    if not isinstance(of, datatypes.Scalar):
        raise TypeError("a table holds numbers. Make one table for each field")
    given = np.array(values).ravel() if isinstance(values, np.ndarray) else _rows(values)
    data = given.astype(datatypes.dtype_of(of))
    if of.kind != "f" and (data != given).any():
        raise ValueError(
            f"{given[data != given][0]} does not fit {of}. Round it, or widen the type"
        )
    data.flags.writeable = False
    return _shaped(of, _placed(data, scratch))


def _rows(values: Iterable[Any]) -> NDArray[Any]:
    rows = [list(row) if isinstance(row, Iterable) else row for row in values]
    try:
        given = np.array(rows)
    except ValueError:
        raise ValueError("a table's rows must be of one length. Pad the short ones") from None
    datatypes.shape_of(given.shape)
    return given


def _shaped(of: Any, data: NDArray[Any]) -> Array[Any] | Array2D[Any]:
    return Array(of, data) if data.ndim == 1 else Array2D(of, data)


def _placed(data: NDArray[Any], scratch: bool) -> NDArray[Any]:
    if not scratch:
        return data
    owner = data.view(containers.Scratch).copy()
    owner.flags.writeable = data.flags.writeable
    return np.asarray(owner)


@overload
def view(source: Array[Any] | Array2D[Any], element: type[_T]) -> Array[_T]: ...
@overload
def view(
    source: Array[Any] | Array2D[Any], element: type[_T], shape: tuple[int, int]
) -> Array2D[_T]: ...
def view(source: Any, element: Any, shape: Any = None) -> Any:
    """The same memory as elements of another type, such as four bytes as one word.

    With a `shape`, it is seen as (rows, columns).
    """
    of = containers.element_of(element)
    if isinstance(source, Array2D) and not source.data.flags.c_contiguous:
        raise ValueError(containers.HAS_GAPS)
    dtype, data = datatypes.dtype_of(of), source.data.reshape(-1).view(np.uint8)
    data = data[: len(data) - len(data) % dtype.itemsize].view(dtype)
    if shape is not None:
        sizes = datatypes.shape_of(shape)
        if len(sizes) != 2:
            raise TypeError("a view's shape is (rows, columns). For one dimension, slice it")
        if math.prod(sizes) > len(data):
            raise IndexError(containers.VIEW_TOO_LARGE.format(*sizes, len(data)))
        data = data[: math.prod(sizes)].reshape(sizes)
    return (Array if shape is None else Array2D)(of, data, source._held)


def bits_of(value: f32) -> u32:
    return int(struct.unpack("I", struct.pack("f", f32(value)))[0])


def f32_from_bits(bits: u32) -> f32:
    return float(struct.unpack("f", struct.pack("I", u32(bits)))[0])


def setting(
    name: str,
    default: _Setting,
    about: str = "",
    *,
    low: float = -math.inf,
    high: float = math.inf,
    choices: Sequence[_Setting] = (),
) -> _Setting:
    """A constant that whoever builds the firmware may choose."""
    value: _Setting = environment.current().setting(name, default, about, low, high, choices)
    return value


def cores() -> int:
    return environment.current().chip.cores


def parallel(count: int) -> range:
    """`for i in parallel(n)` shares the iterations out among the cores, in runs of equal length."""
    return range(count)


def lanes(bits: int) -> int:
    """How many lanes of this width the chip's vector registers have."""
    return environment.current().chip.vector_bits // bits


def registers(count: int) -> range:
    """Reserve `count` vector registers in a row."""
    building = environment.current()
    building.vector_registers += count
    return range(building.vector_registers - count, building.vector_registers)
