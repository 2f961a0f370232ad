"""A program's C and C++ prototypes and named types, from DWARF."""

import contextlib
import os
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from simd_emu.elf.datatypes import Layout, layout_of
from simd_emu.elf.dwarf import inherited, name_of, open_dwarf, qualified_name, value_of
from simd_emu.elf.entries import POINTERS, RECORDS, bare, children, tag_of, type_of

_NO_CALL = 3  # the optimiser has changed how the function is called
_C = (1, 2, 0xC, 0x1D, 0x2C)  # the codes of its standards that allow a function with no prototype


@dataclass(frozen=True)
class CType:
    name: str  # for a pointer, of what it points at
    layout: Layout  # likewise
    pointer: bool = False


@dataclass(frozen=True)
class Prototype:
    parameters: tuple[CType, ...]
    result: CType | None
    variadic: bool
    old_style: bool  # defined in C with no prototype, so its callers promote a float to a double


class Declarations:
    """The prototypes and named types of one program.

    What is damaged counts as missing: pyelftools raises many kinds of error on it.
    """

    def __init__(self, image: bytes) -> None:
        self._functions: dict[str, list[Any]] = defaultdict(list)  # by symbol
        self._types: dict[str, list[Any]] = defaultdict(list)  # by name, with no namespace
        self._typed_units: set[int] = set()
        with contextlib.suppress(Exception):
            for unit in open_dwarf(image).iter_CUs():
                for die in unit.iter_DIEs():
                    self._index(die)

    def prototype(self, symbol: str, address: int) -> Prototype | None:
        """A function's prototype, or None if the file does not give it."""
        with contextlib.suppress(Exception):
            entries = self._functions[symbol]
            # A function that was folded into its twin has no address of its own.
            here = [die for die in entries if value_of(die, "DW_AT_low_pc", None) == address]
            die = (here or entries)[0]
            for _ in range(8):  # damaged links may form a ring
                if "DW_AT_abstract_origin" in die.attributes:
                    die = die.get_DIE_from_attribute("DW_AT_abstract_origin")
            prototyped = inherited(die, "DW_AT_prototyped") is not None
            has_types = prototyped or die.cu.cu_offset in self._typed_units
            if has_types and value_of(die, "DW_AT_calling_convention", 0) != _NO_CALL:
                result, language = type_of(die), value_of(die.cu.get_top_DIE(), "DW_AT_language", 0)
                return Prototype(
                    tuple(self._described(type_of(parameter)) for parameter in _parameters(die)),
                    None if bare(result) is None else self._described(result),
                    variadic=bool(children(die, "unspecified_parameters")),
                    old_style=not prototyped and language in _C,
                )
        return None

    @property
    def type_names(self) -> list[str]:
        return list(self._types)

    def layouts(self, name: str) -> list[Layout]:
        """The layout of each struct, class, union, enum or typedef of this name, in each file."""
        with contextlib.suppress(Exception):
            found = [
                (qualified_name(die), die)
                for short, entries in self._types.items()
                if f"::{name}".endswith(f"::{short}")
                for die in entries
            ]
            exact = [die for whole, die in found if whole == name]
            inner = [die for whole, die in found if whole.endswith(f"::{name}")]
            return [layout_of(die, self._definition) for die in exact or inner]
        return []

    def _index(self, die: Any) -> None:
        tag = tag_of(die)
        if tag.endswith("_type"):
            self._typed_units.add(die.cu.cu_offset)
        if "DW_AT_declaration" in die.attributes:
            return
        if tag == "subprogram":
            linked = inherited(die, "DW_AT_linkage_name")
            symbol = linked and os.fsdecode(value_of(linked, "DW_AT_linkage_name", b""))
            self._functions[symbol or name_of(die)].append(die)
        elif tag in (*RECORDS, "enumeration_type", "typedef") and (name := name_of(die, "")):
            self._types[name].append(die)

    def _definition(self, declared: Any) -> Any:
        name = qualified_name(declared)
        entries = (die for die in self._types.get(name_of(declared), ()) if tag_of(die) in RECORDS)
        return next((die for die in entries if qualified_name(die) == name), None)

    def _described(self, die: Any) -> CType:
        pointer = tag_of(bare(die)) in POINTERS
        named = of = type_of(bare(die)) if pointer else die
        while named is not None and "DW_AT_name" not in named.attributes:
            named = type_of(named)
        name = "void" if named is None else name_of(named)
        return CType(name, layout_of(of, self._definition), pointer)


def _parameters(function: Any) -> list[Any]:
    """A function's parameters. GCC groups those that come from a template's pack."""
    found = []
    for child in children(function, "formal_parameter", "GNU_formal_parameter_pack"):
        found += [child] if tag_of(child) == "formal_parameter" else _parameters(child)
    return found
