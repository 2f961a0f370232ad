"""A kernel in CPython: its arguments and its result are converted as the chip converts them."""

import functools
import inspect
import typing
from collections.abc import Callable
from types import FunctionType
from typing import Any

import numpy as np

from simd_emu.language.containers import as_array, as_array_2d, type_of
from simd_emu.language.datatypes import Array2DOf, Scalar, Type


def converting(body: FunctionType) -> Callable[..., Any]:
    @functools.cache
    def declared() -> tuple[inspect.Signature, dict[str, Any]]:
        """The kernel's signature and types.

        Not before the first call, as an annotation may name what is defined further down.
        """
        signature = inspect.signature(body, follow_wrapped=False)
        try:
            hints = inspect.get_annotations(body, eval_str=True)
            return signature, {name: _types(hint) for name, hint in hints.items()}
        except (TypeError, NameError):  # a build says what is wrong, with the line
            return signature, {}

    @functools.wraps(body)
    def call(*given: Any, **named: Any) -> Any:
        signature, types = declared()
        names = list(signature.parameters)
        if named or len(given) != len(names):
            bound = signature.bind(*given, **named)
            bound.apply_defaults()
            given, named = bound.args, bound.kwargs
        copies: dict[int, tuple[Any, Any]] = {}

        def passed(name: str, value: Any) -> Any:
            if isinstance(value, np.ndarray) and not value.flags.c_contiguous:
                value = copies.setdefault(id(value), (value, value.copy()))[1]
            try:
                return _converted(value, types.get(name))
            except TypeError as error:
                raise TypeError(f"{name} of {body.__name__}: {error}") from None

        arguments = [*map(passed, names, given), *given[len(names) :]]
        result = body(*arguments, **{name: passed(name, value) for name, value in named.items()})
        for original, copy in copies.values():
            if original.flags.writeable:
                original[...] = copy
        return _converted(result, types.get("return"))

    vars(call)["kernel_boundary"] = call
    return call


def body_of(kernel: FunctionType) -> FunctionType:
    """The function as it was written. A user's decorator copies the mark, but is not the marked."""
    marks = vars(kernel)
    body: FunctionType = marks["__wrapped__"] if marks.get("kernel_boundary") is kernel else kernel
    return body


def _types(hint: Any) -> Type | tuple[Type, ...] | None:
    if typing.get_origin(hint) is tuple:
        return tuple(map(type_of, typing.get_args(hint)))
    return None if hint is None or hint is typing.Self else type_of(hint)


def _converted(value: Any, to: Type | tuple[Type, ...] | None) -> Any:
    if isinstance(to, Scalar):
        return to(value) if isinstance(value, int | float | np.generic) else value  # type: ignore[arg-type]
    if isinstance(to, tuple):
        return tuple(_converted(item, of) for item, of in zip(value, to, strict=True))
    if to is None or not isinstance(value, np.ndarray):
        return value
    if isinstance(to, Array2DOf):
        return as_array_2d(value, to.element)
    return as_array(value, to)[0] if isinstance(to, type) else as_array(value, to.element)
