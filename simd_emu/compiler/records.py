"""A record's fields, methods and constants."""

import difflib
from types import FunctionType
from typing import Any

from simd_emu.compiler import constants, copying, storage
from simd_emu.compiler.function import Function
from simd_emu.compiler.source import Rejected
from simd_emu.compiler.values import Constant, Reference, Slot, Value, is_kernel
from simd_emu.language.boundary import body_of
from simd_emu.language.containers import FIELD_FIX, Record
from simd_emu.language.datatypes import Block, offset_of

_ABSENT = object()


def class_of(value: Value) -> type[Record] | None:
    if isinstance(value, Constant):
        return type(value.value) if isinstance(value.value, Record) else None
    return value.type if isinstance(value, Reference) and isinstance(value.type, type) else None


def new(f: Function, of: type[Record], given: list[Value], named: dict[str, Value]) -> Reference:
    _refuse_hooks(of, "__new__", "__init__")
    if given:
        fields = ", ".join(f"{name}=..." for name in list(of._fields)[: len(given)])
        raise Rejected("a record takes its fields by name", f"Write {of.__name__}({fields}).")
    record = Reference(of, storage.on_stack(f, of), born=len(f.loops))
    for name, value in named.items():
        slot = _field(f, record, name, writing=True)
        if isinstance(slot.type, Block):
            copying.assign(f, storage.whole(slot.type, slot.ir), value)
        else:
            storage.store(f, slot, value)
    return record


def member(f: Function, owner: Value, name: str, writing: bool) -> Constant | Slot:
    """A field, or a constant of the class."""
    record = storage.reference(f, owner)
    assert isinstance(record, Reference)
    found = _defined(class_of(record), name)
    if writing or found is _ABSENT or callable(found) or hasattr(found, "__get__"):
        return _field(f, record, name, writing)
    constant = constants.fold(lambda: found)
    if constants.can_change(constant):
        raise Rejected(f"{name} is one array, shared by all the class's records", f"{FIELD_FIX}.")
    return constant


def getter(record: type[Record], name: str) -> Any:
    """The kernel behind a property, if that is what `name` is."""
    found = _defined(record, name)
    return found.fget if isinstance(found, property) and is_kernel(found.fget) else None


def method(owner: Value, name: str) -> tuple[Constant, list[Value]] | None:
    """The kernel that `owner.name(...)` calls, and the arguments that come before those given."""
    found = _defined(class_of(owner), name)
    if isinstance(found, staticmethod) and is_kernel(found.__func__):
        return Constant(found.__func__, name), []
    return (Constant(found, name), [owner]) if is_kernel(found) else None


def for_self(f: Function, kernel: FunctionType, given: list[Value]) -> FunctionType:
    """The function to compile for a call.

    If it is a method of its first argument, that record's class is the type of `self`.
    """
    if given and (record := class_of(given[0])):
        members = (found for base in record.__mro__ for found in vars(base).values())
        if any((m.fget if isinstance(m, property) else m) is kernel for m in members):
            return f.unit.method(body_of(kernel), record)
    return body_of(kernel)


def _defined(record: type[Record] | None, name: str) -> Any:
    """What the class itself has by that name, which CPython would find before any field."""
    if record is None:
        return _ABSENT
    _refuse_hooks(record, "__getattribute__", "__getattr__")
    own = (vars(base) for base in record.__mro__ if base not in Record.__mro__)
    return next((names[name] for names in own if name in names), _ABSENT)


def _field(f: Function, record: Reference, name: str, writing: bool) -> Slot:
    of = record.type
    assert isinstance(of, type)
    _refuse_hooks(of, *["__setattr__"] * writing)
    if (found := _defined(of, name)) is not _ABSENT:
        shown = f"{of.__name__}.{name}"
        if writing:
            raise Rejected(f"{shown} is not a field, so it cannot be assigned", "Assign a field.")
        if is_kernel(found):
            raise Rejected(f"{shown} is a method", f"Call it: {name}(...).")
        if isinstance(found, classmethod):
            raise Rejected(f"{shown} is a class method", "Make it a @staticmethod.")
        raise Rejected(f"{shown} is not a kernel", "Put @kernel just above its `def`.")
    if name not in of._fields:
        close = difflib.get_close_matches(name, [*of._fields, *vars(of)], n=1)
        fix = f"Did you mean {close[0]}?" if close else f"It has {', '.join(of._fields)}."
        raise Rejected(f"{of.__name__} has no field {name}", fix)
    place = storage.offset(f, record.ir, offset_of(of, name))
    return Slot(of._fields[name], place, born=record.born, read_only=record.read_only)


def _refuse_hooks(record: type[Record], *names: str) -> None:
    """Refuse a record with one of these special methods.

    CPython would run them by itself, where the chip runs only what a kernel calls.
    """
    for name in names:
        if getattr(record, name, None) is not getattr(Record, name, None):
            raise Rejected(
                f"the chip runs the methods that you call, and not {record.__name__}.{name}",
                "Give it a plain name, put @kernel above it, and call it.",
            )
