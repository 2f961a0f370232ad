"""The functions that firmware must have for each role, and their types."""

import inspect
from collections.abc import Collection, Mapping
from types import FunctionType

from camera_sim.errors import InputError
from camera_sim.toolchain.records import Distance, Focus, Forecast, Frame, Lines, Sighting, Target
from simd_emu.language.containers import type_of
from simd_emu.language.datatypes import BOOL, I32, U32, Scalar, Type, name_of

Prototype = tuple[dict[str, Type], Scalar | None]  # parameters, and the result

ENTRIES: dict[str, dict[str, Prototype]] = {
    "tracker": {
        "start": ({"frame": Frame, "target": Target, "seed": U32}, None),
        "track": ({"frame": Frame, "target": Target}, BOOL),
    },
    "predictor": {
        "add_box": ({"sighting": Sighting}, None),
        "add_distance": ({"distance": Distance}, None),
        "predict": ({"time_us": I32, "forecast": Forecast}, None),
    },
    "autofocus": {
        "aim": ({"focus": Focus}, None),
        "on_frame": ({"window": Frame, "focus": Focus}, BOOL),
        "on_phase": ({"lines": Lines, "focus": Focus}, BOOL),
        "steer": ({"focus": Focus}, None),
    },
}
PROTOTYPES = {entry: prototype for role in ENTRIES.values() for entry, prototype in role.items()}


def roles_in(functions: Collection[str], name: str) -> list[str]:
    """The roles whose functions are all there."""
    missing = {
        role: [e for e in entries if e not in functions] for role, entries in ENTRIES.items()
    }
    if roles := [role for role in ENTRIES if not missing[role]]:
        return roles
    nearest = min(ENTRIES, key=lambda role: len(missing[role]) / len(ENTRIES[role]))
    raise InputError(
        f"{name} is not a tracker, a predictor or an autofocus. To be a {nearest} it needs "
        f"{' and '.join(map(_written, missing[nearest]))}, as a @kernel or a C function that is "
        "not static. `camera-sim new FOLDER` makes a working example."
    )


def check_kernels(kernels: Mapping[str, FunctionType], name: str) -> None:
    """Refuse a role's kernel that has the wrong types.

    Each build imports the records anew, so they are compared by name.
    """
    for entry, kernel in kernels.items():
        parameters, result = PROTOTYPES[entry]
        try:
            hints = inspect.get_annotations(kernel, eval_str=True)
            given = [hint and _kind(type_of(hint)) for hint in hints.values()]
        except (TypeError, NameError):
            continue  # the compiler says what is wrong, with the line
        if given != [of and _kind(of) for of in (*parameters.values(), result)]:
            line = kernel.__code__.co_firstlineno
            raise InputError(
                f"{name}:{line}: the camera calls {_written(entry)}. Give it those types."
            )


def _kind(of: Type) -> str:
    return "word" if of in (I32, U32) else name_of(of)


def _written(entry: str) -> str:
    parameters, result = PROTOTYPES[entry]
    listed = ", ".join(f"{name}: {name_of(of)}" for name, of in parameters.items())
    return f"{entry}({listed}) -> {result}"
