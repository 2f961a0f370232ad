"""Records and arrays as they behave in CPython, and the types that annotations name."""

import inspect
import operator
import typing
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar, Generic, TypeVar, overload

import numpy as np
from numpy.typing import NDArray

from simd_emu.language.datatypes import (
    BOOL,
    F32,
    I32,
    Array2DOf,
    ArrayOf,
    Block,
    Scalar,
    Type,
    dtype_of,
    name_of,
)

T = TypeVar("T")
OUT_OF_RANGE = "index out of range: index {}, length {}"
ROW_OUT_OF_RANGE = "index out of range: row {}, of {} rows"
VIEW_TOO_LARGE = "index out of range: {} rows of {}, length {}"
LENGTHS_DIFFER = "a copy needs equal lengths: {} into {}"
HAS_GAPS = "a window on some columns has gaps, so it has no view. Take a view of each row"
FIELD_FIX = "Give the field its memory, as in `counts: Array[i32] = array(i32, 16)`"

# NumPy memory cannot hold an Array, so the Array fields of the records in one block of memory are
# kept beside it, by each record's type and address.
_Held = dict[tuple[type, int], dict[str, "Array[Any]"]]


class Record:
    """Named fields, laid out as a C struct. A new record is all zeros.

    >>> from simd_emu.lang import i8
    >>> class Point(Record):
    ...     x: i8
    >>> point = Point()
    >>> point.x = 130
    >>> point.x
    -126
    """

    _fields: ClassVar[dict[str, Type]]
    _dtype: ClassVar[np.dtype[Any]]
    _refers: ClassVar[bool] = False  # whether there is an Array field in it, at any depth
    _data: NDArray[Any]  # of one element
    _arrays: dict[str, "Array[Any]"]
    _held: _Held

    def __init_subclass__(cls) -> None:
        annotations = inspect.get_annotations(cls, eval_str=True)
        own = {
            name: _field(cls, name, annotation)
            for name, annotation in annotations.items()
            if ClassVar not in (annotation, typing.get_origin(annotation))
        }
        cls._fields = getattr(cls, "_fields", {}) | own
        cls._dtype = np.dtype([(n, dtype_of(t)) for n, t in cls._fields.items()], align=True)
        cls._refers = any(map(_refers, cls._fields.values()))

    def __init__(self, **values: object) -> None:
        _place(self, np.zeros(1, self._dtype), {})
        for name, value in values.items():
            if isinstance(self._fields.get(name), Block):
                getattr(self, name)[:] = value
            else:
                setattr(self, name, value)

    if not typing.TYPE_CHECKING:  # or mypy would accept any field

        def __getattr__(self, name: str) -> object:
            of = self._type_of(name)
            if isinstance(of, Scalar):
                return self._data[name].item()
            if isinstance(of, Block):
                kind = Array if len(of.shape) == 1 else Array2D
                return kind(of.element, self._data[name][0], self._held)
            if not isinstance(of, ArrayOf):
                return Array(of, self._data[name], self._held)[0]
            if name in self._arrays:
                return self._arrays[name]
            return Array(of.element, np.zeros(0, dtype_of(of.element)))

        def __setattr__(self, name: str, value: object) -> None:
            of = self._type_of(name)
            if isinstance(of, Scalar):
                self._data[name] = of(value)
            elif isinstance(of, ArrayOf):
                self._arrays[name] = as_array(value, of.element)
            elif isinstance(of, Block):
                raise TypeError(f"{name} lies in its record. Copy into it with {name}[:] = ...")
            else:
                Array(of, self._data[name], self._held)[0] = value

        def _type_of(self, name: str) -> Type:
            if name not in self._fields:
                raise AttributeError(f"{type(self).__name__} has no field {name}")
            return self._fields[name]


def _field(record: type[Record], name: str, annotation: object) -> Type:
    of = type_of(annotation)
    if name not in vars(record):
        if isinstance(of, Array2DOf):
            fix = f"Write {name}: {of} = array({name_of(of.element)}, (rows, columns))"
            raise TypeError(f"the field {name} of {record.__name__} has no memory. {fix}")
        return of
    default = vars(record)[name]
    if not isinstance(default, Array | Array2D) or any(default.data.tobytes()):
        raise TypeError(f"a field of {record.__name__} has a default, but records start as zeros")
    if of != default.type:
        raise TypeError(f"the field {name} is {name_of(of)}, and is given an {default.type}")
    if isinstance(owner_of(default.data), Scratch) or not default.data.flags.writeable:
        raise TypeError(f"the field {name} lies wherever its record does. Give it a plain array")
    delattr(record, name)
    return Block(default.element, default.data.shape)


def _refers(of: Type) -> bool:
    if isinstance(of, Block):
        return _refers(of.element)
    return isinstance(of, ArrayOf) or getattr(of, "_refers", False)


def owner_of(data: NDArray[Any]) -> NDArray[Any]:
    """The array that a view is a view of."""
    while isinstance(data.base, np.ndarray):
        data = data.base
    return data


class Scratch(np.ndarray[Any, Any]):
    """The owner of memory that is to be in scratch RAM. Every view of it leads back here."""


class _Elements:
    def __class_getitem__(cls, item: object) -> Any:
        if isinstance(item, tuple):
            raise TypeError(f"{cls.__name__}[...] takes only the elements' type. {FIELD_FIX}")
        return super().__class_getitem__(item)  # type: ignore[misc]

    def __init__(
        self, element: "Scalar | type[Record]", data: NDArray[Any], held: _Held | None = None
    ) -> None:
        self.element = element
        self.data = data
        self._held = {} if held is None else held

    def __len__(self) -> int:
        return len(self.data)


class Array(_Elements, Generic[T]):
    """Elements of one type, in a row. A slice is a view of them."""

    @property
    def type(self) -> ArrayOf:
        return ArrayOf(self.element)

    def __iter__(self) -> Iterator[T]:
        return (self[index] for index in range(len(self)))

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> "Array[T]": ...
    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return Array(self.element, self.data[index], self._held)
        index = self._checked(index)
        if isinstance(self.element, Scalar):
            return self.data[index].item()
        record = object.__new__(self.element)
        _place(record, self.data[index : index + 1], self._held)
        return record

    @overload
    def __setitem__(self, index: int, value: T) -> None: ...
    @overload
    def __setitem__(self, index: slice, value: "T | Array[T] | Sequence[T]") -> None: ...
    def __setitem__(self, index: int | slice, value: Any) -> None:
        if isinstance(index, slice):
            _copy(self[index], value)
            return
        index = self._checked(index)
        if isinstance(value, Record):
            self.data[index] = value._data[0]
            if value._refers:
                _copy_arrays(typing.cast(Record, self[index]), value)
        else:
            self.data[index] = self.element(value)  # type: ignore[call-arg]

    def _checked(self, index: int) -> int:
        if isinstance(index, tuple):
            raise TypeError("this array has one dimension. Give it two with view(a, T, shape)")
        if not 0 <= index < len(self):
            raise IndexError(OUT_OF_RANGE.format(index, len(self)))
        return +operator.index(index)  # NumPy would take a bool for a mask


class Array2D(_Elements, Generic[T]):
    """Rows of equal length. A row, or a window on some rows and columns, is a view of them."""

    @property
    def type(self) -> Array2DOf:
        return Array2DOf(self.element)

    @property
    def shape(self) -> tuple[int, int]:
        return self.data.shape[0], self.data.shape[1]

    def __iter__(self) -> Iterator[Array[T]]:
        return (self[row] for row in range(len(self)))

    @overload
    def __getitem__(self, index: tuple[int, int]) -> T: ...
    @overload
    def __getitem__(self, index: int | tuple[int, slice]) -> Array[T]: ...
    @overload
    def __getitem__(self, index: slice | tuple[slice, slice]) -> "Array2D[T]": ...
    def __getitem__(self, index: Any) -> Any:
        rows, columns = index if isinstance(index, tuple) else (index, slice(None))
        if not isinstance(rows, slice):
            if not 0 <= rows < len(self):
                raise IndexError(ROW_OUT_OF_RANGE.format(rows, len(self)))
            return Array[T](self.element, self.data[+rows], self._held)[columns]
        if not isinstance(columns, slice):
            raise TypeError("a column is not an array. Loop over the rows")
        return Array2D(self.element, self.data[rows, columns], self._held)

    @overload
    def __setitem__(self, index: tuple[int, int], value: T) -> None: ...
    @overload
    def __setitem__(
        self, index: int | tuple[int, slice], value: T | Array[T] | Sequence[T]
    ) -> None: ...
    @overload
    def __setitem__(self, index: slice | tuple[slice, slice], value: "T | Array2D[T]") -> None: ...
    def __setitem__(self, index: Any, value: Any) -> None:
        if isinstance(index, tuple) and not isinstance(index[0], slice):
            row: Array[T] = self[operator.index(index[0])]
            row[index[1]] = value
        else:
            _copy(self[index], value)


def _copy(to: Array[Any] | Array2D[Any], source: Any) -> None:
    """Copy from as many values, which may overlap `to`, or from one value into every element."""
    several = isinstance(source, _Elements | Sequence) or np.ndim(source) > 0
    if several and len(source) != len(to):
        raise ValueError(LENGTHS_DIFFER.format(len(source), len(to)))
    if isinstance(source, _Elements):
        spare = type(source)(source.element, source.data.copy())
        if _refers(source.element):
            _assign(spare, source)
        source = spare
    elif isinstance(source, np.ndarray):
        source = source.copy()
    _assign(to, source if several else [source] * len(to))


def _assign(to: Any, values: Any) -> None:
    for index, value in enumerate(values):
        to[index] = value


def _place(record: Record, data: NDArray[Any], held: _Held) -> None:
    arrays = held.setdefault((type(record), data.ctypes.data), {}) if record._refers else {}
    vars(record).update(_data=data, _arrays=arrays, _held=held)


def _copy_arrays(to: Record, source: Record) -> None:
    arrays = dict(source._arrays)
    to._arrays.clear()
    to._arrays.update(arrays)
    for name, of in source._fields.items():
        if isinstance(of, type) and of._refers:
            _copy_arrays(getattr(to, name), getattr(source, name))
        elif isinstance(of, Block) and _refers(of):
            getattr(to, name)[:] = getattr(source, name)


def as_array(values: object, element: "Scalar | type[Record]") -> Array[Any]:
    """An Array as it is, or one that shares the memory of a NumPy array of any shape."""
    if isinstance(values, Array):
        return values
    needed = f"{ArrayOf(element)} is needed"
    if not isinstance(values, np.ndarray):
        raise TypeError(f"{needed}, not a {type(values).__name__}. Give a NumPy array")
    if values.dtype != dtype_of(element):
        raise TypeError(f"{needed}, not an array of {values.dtype}. Convert it")
    if not values.flags.c_contiguous:
        raise TypeError(f"{needed}, with no gaps between elements. Use np.ascontiguousarray")
    return Array(element, np.asarray(values).reshape(-1))


def as_array_2d(values: NDArray[Any], element: "Scalar | type[Record]") -> Array2D[Any]:
    if values.ndim != 2:
        raise TypeError(f"{Array2DOf(element)} is needed, not {values.ndim} dimensions. Reshape it")
    return Array2D(element, as_array(values, element).data.reshape(values.shape))


def type_of(annotation: object) -> Type:
    """The firmware type that an annotation names."""
    builtin: dict[object, Scalar] = {int: I32, float: F32, bool: BOOL}
    if isinstance(annotation, Scalar):
        return annotation
    if isinstance(annotation, type):
        if annotation in builtin:
            return builtin[annotation]
        if issubclass(annotation, Record):
            return annotation
    if typing.get_origin(annotation) is Array:
        return ArrayOf(element_of(typing.get_args(annotation)[0]))
    if typing.get_origin(annotation) is Array2D:
        return Array2DOf(element_of(typing.get_args(annotation)[0]))
    if isinstance(annotation, _Elements):
        raise TypeError(f"an array is not a type. {FIELD_FIX}")
    raise TypeError(f"{getattr(annotation, '__name__', annotation)} is not a firmware type")


def element_of(annotation: object) -> Scalar | type[Record]:
    element = type_of(annotation)
    if not isinstance(element, Scalar | type):
        raise TypeError(
            "an array cannot hold arrays. Write Array2D[T] and array(T, (rows, columns))"
        )
    return element
