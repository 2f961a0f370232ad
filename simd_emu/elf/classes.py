"""Whether a C++ class is non-trivial for calls, and so is passed by address whatever its size.

Clang says so in the debug information. For GCC it follows from the member functions, by the rule of
the Itanium C++ ABI: a class is non-trivial if its destructor, a copy constructor or a move
constructor is, or if all of those constructors are deleted.
"""

from collections.abc import Sequence
from typing import Any

from simd_emu.elf.dwarf import name_of, value_of
from simd_emu.elf.entries import REFERENCES, bare, children, tag_of, type_of

_BY_REFERENCE, _BY_VALUE = 4, 5  # of DW_AT_calling_convention
_IN_CLASS = 1  # of DW_AT_defaulted


def is_non_trivial(die: Any, parts: Sequence[bool | None]) -> bool | None:
    """Whether a class is non-trivial for calls.

    None if the file does not tell. `parts` has the answer for each base and member.
    """
    if (said := value_of(die, "DW_AT_calling_convention", 0)) in (_BY_REFERENCE, _BY_VALUE):
        return bool(said == _BY_REFERENCE)
    if any(parts) or any(value_of(part, "DW_AT_virtuality", 0) for part in die.iter_children()):
        return True
    declared = [f for f in children(die, "subprogram") if not value_of(f, "DW_AT_artificial", 0)]
    name = name_of(die).partition("<")[0]
    destructors = [f for f in declared if name_of(f).startswith("~")]
    from_own = [f for f in declared if name_of(f) == name and _reference_to(die, f)]
    copiers = [f for f in from_own if len(_parameters(f)) == 1]
    if (destructors or copiers) and not _marks_defaults(die.cu):
        return None
    deleted = [f for f in destructors + copiers if value_of(f, "DW_AT_deleted", 0)]
    for function in destructors + copiers:
        if function not in deleted and value_of(function, "DW_AT_defaulted", 0) != _IN_CLASS:
            return True
    if copiers and len(from_own) == len(copiers) and all(f in deleted for f in copiers):
        return True
    # A move assignment deletes the implicit copy constructor. A constructor with more parameters
    # is a copy constructor if they have defaults, which DWARF does not record.
    assignments = (_reference_to(die, f) for f in declared if name_of(f) == "operator=")
    if "rvalue_reference_type" in assignments and not any(
        _reference_to(die, f) == "reference_type" for f in copiers
    ):
        return None
    return None if deleted or len(from_own) > len(copiers) or None in parts else False


def _parameters(function: Any) -> list[Any]:
    """A function's parameters, all but `this`."""
    found = children(function, "formal_parameter")
    return [parameter for parameter in found if not value_of(parameter, "DW_AT_artificial", 0)]


def _reference_to(die: Any, function: Any) -> str:
    """The tag of the function's first parameter, if that is a reference to the class."""
    first = next((bare(type_of(parameter)) for parameter in _parameters(function)), None)
    refers = tag_of(first) in REFERENCES and bare(type_of(first)).offset == die.offset
    return tag_of(first) if refers else ""


def _marks_defaults(unit: Any) -> bool:
    """Whether `= default` can be told from a function with a body."""
    producer = value_of(unit.get_top_DIE(), "DW_AT_producer", b"")
    strict = b"-gstrict-dwarf" in producer and unit["version"] < 5
    return producer.startswith(b"GNU") and not strict
