"""The layout of a C or C++ type, from DWARF."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simd_emu.elf.classes import is_non_trivial
from simd_emu.elf.dwarf import name_of, value_of
from simd_emu.elf.entries import POINTERS, RECORDS, bare, children, is_alias, tag_of, type_of

_KINDS = {2: "b", 4: "f", 5: "i", 6: "i", 7: "u", 8: "u", 16: "u"}  # by DW_AT_encoding
_COMPLEX = 3
_POINTER = np.dtype("<u4", metadata={"pointer": True})  # hard float tells it from an integer
Definition = Callable[[Any], Any]  # finds that of a class which one file only declares, or None


@dataclass(frozen=True)
class Layout:
    dtype: np.dtype[Any] | None  # None for void, and if the layout is not known
    alignment: int | None = 1  # None if compilers differ on it
    obstacle: str = ""  # what it is or has that keeps it from being passed by value for certain
    plain: bool = True  # it is only numbers, arrays and structs, so has one obvious dtype
    has_voids: bool = False  # empty members, or gaps that may be bit-fields with no name
    non_trivial: bool | None = False  # see classes.py


def layout_of(die: Any, definition: Definition) -> Layout:
    if is_alias(die):
        layout = layout_of(type_of(die), definition)
        if tag_of(die) == "atomic_type" and tag_of(bare(die)) in RECORDS:
            return _unknown("an atomic struct")
        if value_of(die, "DW_AT_alignment", layout.alignment) != layout.alignment:
            return replace(layout, alignment=None)
        return layout
    if tag_of(die) in POINTERS:
        return Layout(_POINTER, 4)
    size = 0 if die is None else value_of(die, "DW_AT_byte_size", 0)
    match tag_of(die):
        case "base_type":
            return _number(die, size)
        case "enumeration_type" if type_of(die) is not None:
            return layout_of(type_of(die), definition)
        case "enumeration_type" if size:
            return Layout(np.dtype(f"<i{size}"), size)
        case "array_type":
            return _array(die, layout_of(type_of(die), definition))
        case tag if tag in RECORDS and not value_of(die, "DW_AT_declaration", False):
            return _record(die, size, definition)
        case tag if tag in RECORDS:
            if (defined := definition(die)) is not None:
                return replace(layout_of(defined, definition), plain=False)
            return _unknown(
                f"{name_of(die)}, whose members are not in the debug information "
                "(clang's -fstandalone-debug or GCC's -femit-class-debug-always adds them)"
            )
        case "ptr_to_member_type":
            return _unknown("a pointer to a member")
    return _unknown("void" if die is None else name_of(die, "a type of an unknown kind"))


def _unknown(obstacle: str) -> Layout:
    return Layout(None, None, obstacle, plain=False)


def _number(die: Any, size: int) -> Layout:
    name, encoding = name_of(die), value_of(die, "DW_AT_encoding", 0)
    if encoding == _COMPLEX and size in (8, 16):
        return Layout(np.dtype(f"<c{size}"), size // 2, "a complex number", plain=False)
    kind = _KINDS.get(encoding)
    if not kind or size > 8 or name == "__bf16":
        return Layout(np.dtype(f"V{size}"), None, name, plain=False)
    unusual = (kind == "f" and size < 4) or "_BitInt" in name
    return Layout(np.dtype(f"<{kind}{size}"), size, name if unusual else "")


def _array(die: Any, element: Layout) -> Layout:
    if element.dtype is None:
        return element
    shape = tuple(
        value_of(axis, "DW_AT_count", None)
        if "DW_AT_count" in axis.attributes
        else (value_of(axis, "DW_AT_upper_bound", -1) + 1) % 2**32
        for axis in children(die, "subrange_type")
    )
    return replace(
        element,
        dtype=np.dtype((element.dtype, shape)),
        obstacle="a vector" if "DW_AT_GNU_vector" in die.attributes else element.obstacle,
        has_voids=element.has_voids or 0 in shape,
    )


def _record(die: Any, size: int, definition: Definition) -> Layout:
    """The layout of a struct or a class.

    The members of base classes become its own fields, and bit-fields become raw bytes.
    """
    fields: dict[str, tuple[np.dtype[Any], int]] = {}
    parts: list[Layout] = []
    end, gaps = 0, False
    members = children(die, "inheritance", "member")
    members = [m for m in members if "DW_AT_declaration" not in m.attributes]  # not the static ones
    for number, member in enumerate(members):
        part = layout_of(type_of(member), definition)
        at = value_of(member, "DW_AT_data_member_location", 0)
        if (dtype := part.dtype) is None:
            return part
        if not isinstance(at, int):
            return _unknown("a virtual base, or a member with no fixed place")
        if "DW_AT_bit_size" in member.attributes:
            fields |= {f"bits_{n}": (np.dtype("u1"), n) for n in _bytes_of(member, at) if n < size}
            part = replace(part, obstacle="a bit-field", plain=False)
        elif tag_of(member) == "inheritance":
            for name, (of, within, *_) in (dtype.fields or {}).items():
                _add(fields, name, of, at + within)
            part = replace(part, plain=False)
        else:
            _add(fields, name_of(member, f"f{number}"), dtype, at)
        alignment = _alignment(member, part.alignment)
        gaps |= at >= end + (alignment or 1)
        end = max(end, at + dtype.itemsize)
        parts.append(replace(part, alignment=alignment))

    alignments = [part.alignment or 0 for part in parts]
    alignment = _alignment(die, max(alignments, default=1) if all(alignments) else None)
    fields = dict(sorted(fields.items(), key=lambda field: field[1][1]))
    union = tag_of(die) == "union_type"
    described: Any = {
        "names": list(fields),
        "formats": [of for of, _ in fields.values()],
        "offsets": [at for _, at in fields.values()],
        "itemsize": size,
    }
    gaps |= size >= end + (alignment or 1)
    return Layout(
        np.dtype(described),
        alignment,
        "a union" if union else next((part.obstacle for part in parts if part.obstacle), ""),
        plain=bool(size) and not union and all(part.plain for part in parts),
        has_voids=gaps or not fields or any(part.has_voids for part in parts),
        non_trivial=is_non_trivial(die, [part.non_trivial for part in parts]),
    )


def _add(
    fields: dict[str, tuple[np.dtype[Any], int]], name: str, of: np.dtype[Any], at: int
) -> None:
    """Add a field.

    A base's member that another hides keeps its place, with its offset after its name.
    """
    if hidden := fields.pop(name, None):
        fields[f"{name}@{hidden[1]}"] = hidden
    fields[name] = of, at


def _alignment(die: Any, natural: int | None) -> int | None:
    """A type's alignment, or None if it is not certain.

    An attribute can lower it only in a packed struct, and DWARF does not say which are.
    """
    asked: int | None = value_of(die, "DW_AT_alignment", natural)
    return asked if natural and asked and asked >= natural else None


def _bytes_of(bit_field: Any, at: int) -> range:
    if (first := value_of(bit_field, "DW_AT_data_bit_offset", None)) is None:
        return range(at, at + value_of(bit_field, "DW_AT_byte_size", 0))
    return range(first // 8, (first + value_of(bit_field, "DW_AT_bit_size", 0) + 7) // 8)
