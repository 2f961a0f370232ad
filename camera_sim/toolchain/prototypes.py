"""Find the plain Python classes that stand in for a tracker or a predictor."""

import contextlib
import copy
import difflib
import inspect
import pickle
import random
import sys
from collections.abc import Iterator, MutableMapping, MutableSequence, MutableSet
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.toolchain.importing import load
from camera_sim.toolchain.once import read_once
from simd_emu.host.installed import is_installed
from simd_emu.language.environment import Environment

# The methods of each role, with their arguments.
METHODS = {
    "tracker": {"start": "image, box", "track": "image"},
    "predictor": {
        "add_box": "time_s, box",
        "add_distance": "time_s, dioptres, sigma",
        "predict": "time_s",
    },
}
_MUTABLE = MutableSequence, MutableMapping, MutableSet, np.ndarray
_DEFERRED = inspect.isgeneratorfunction, inspect.iscoroutinefunction, inspect.isasyncgenfunction
_FORM = "A predictor has predict, with add_distance or add_box, and a tracker has start and track."


@dataclass(frozen=True)
class Prototype:
    kind: type
    name: str

    def instance(self) -> Any:
        """A new instance, with its own copy of any list on the class: runs share nothing."""
        held = {name: inspect.getattr_static(self.kind, name, None) for name in dir(self.kind)}
        own = {n: v for n, v in held.items() if isinstance(v, _MUTABLE) and not n.endswith("__")}
        return (type(self.kind.__name__, (self.kind,), copy.deepcopy(own)) if own else self.kind)()

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the class by value.

        Another process may lack the user's modules, or hold them as they were.
        """
        import cloudpickle

        already = cloudpickle.list_registry_pickle_by_value()
        modules = [module for module in _users_modules() if module.__name__ not in already]
        try:
            for module in modules:
                cloudpickle.register_pickle_by_value(module)
            return _unpickled, (cloudpickle.dumps(self.kind), self.name)
        except Exception as error:
            raise InputError(
                f"The prototype {self.name} cannot be sent to another process: {error}. Make such "
                "objects in its __init__, or use one job."
            ) from None
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def _unpickled(kind: bytes, name: str) -> Prototype:
    return Prototype(pickle.loads(kind), name)


def _users_modules() -> list[ModuleType]:
    """The loaded Python modules that are neither installed nor ours."""
    return [
        module
        for name, module in list(sys.modules.items())
        if type(module) is ModuleType
        and module.__name__ == name
        and name.partition(".")[0] not in ("camera_sim", "simd_emu", *sys.stdlib_module_names)
        and str(file := vars(module).get("__file__")).endswith(".py")
        and not is_installed(str(file))
    ]


def from_class(kind: object) -> Prototype:
    if not isinstance(kind, type):
        raise InputError(
            f"The prototype is a {type(kind).__name__}. Give a class itself, so that each run has "
            "its own, or the path of a Python file."
        )
    _check_spelling(kind, kind.__name__)
    if not _roles_of(kind):
        raise InputError(f"{kind.__name__} is no prototype. {_FORM}")
    return Prototype(kind, kind.__name__)


def prototypes_of(scenario: Scenario) -> dict[str, Prototype]:
    """The scenario's prototypes, by role.

    A file is imported anew, so that no run leaves anything to the next.
    """
    if given := scenario._prototype_class:
        found = [given]
    elif scenario.prototype:
        found = _in_file(scenario, Path(scenario.prototype))
    else:
        return {}
    by_role: dict[str, Prototype] = {}
    for prototype in found:
        _check_methods(prototype)
        for role in _roles_of(prototype.kind):
            if (other := by_role.setdefault(role, prototype)) is not prototype:
                raise InputError(
                    f"{other.name} has two {role}s, {other.kind.__name__} and "
                    f"{prototype.kind.__name__}. Begin the name of one with an underscore."
                )
    return by_role


@contextlib.contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed the global generators of `random` and NumPy, which a prototype may draw from."""
    python, numpy = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed)
    try:
        yield
    finally:
        random.setstate(python)
        np.random.set_state(numpy)


def takes_no_time(prototypes: dict[str, Prototype]) -> list[str]:
    """The warning that every report of a prototype has."""
    return [
        f"The {role} {prototype.name} is a prototype. It runs on this computer and takes no time "
        "on the camera, so firmware that does the same will be later."
        for role, prototype in prototypes.items()
    ]


def _in_file(scenario: Scenario, path: Path) -> list[Prototype]:
    if path.suffix.lower() != ".py" or not path.is_file():
        raise InputError(f"The prototype {path} is no Python file. Check the path.")
    module = read_once(scenario, f"prototype {path}", lambda: load(path, Environment()))
    public = (value for name, value in vars(module).items() if not name.startswith("_"))
    classes = list(dict.fromkeys(value for value in public if isinstance(value, type)))
    for kind in classes:
        if kind.__module__ == module.__name__ or _roles_of(kind):
            _check_spelling(kind, path.name)
    kinds = [kind for kind in classes if _roles_of(kind)]
    kinds = [kind for kind in kinds if kind.__module__ == module.__name__] or kinds
    leaves = [kind for kind in kinds if not any(kind in other.__mro__[1:] for other in kinds)]
    if not leaves:
        raise InputError(f"{path.name} has no prototype. {_FORM} Give firmware as --firmware.")
    return [Prototype(kind, path.name) for kind in leaves]


def _roles_of(kind: type) -> list[str]:
    """The roles that a class fills.

    `predict` alone makes no predictor, as a filter or a tracker may have one for its own use.
    """
    has = set(dir(kind))
    fills = {
        "tracker": {"start", "track"} <= has,
        "predictor": "predict" in has and bool({"add_box", "add_distance"} & has),
    }
    return [role for role in METHODS if fills[role]]


def _check_spelling(kind: type, name: str) -> None:
    """Refuse a misspelt add_box or add_distance, which would otherwise never be called."""
    missing = [method for method in ("add_box", "add_distance") if not hasattr(kind, method)]
    for method in dir(kind) if hasattr(kind, "predict") else ():
        meant = difflib.get_close_matches(method.lower(), missing, 1, 0.85)
        if meant and not method.startswith("_"):
            raise InputError(
                f"The prototype {name} has {method}, which the camera never calls. Did you mean "
                f"{meant[0]}?"
            )


def _check_methods(prototype: Prototype) -> None:
    for role in _roles_of(prototype.kind):
        for name, arguments in METHODS[role].items():
            if any(test(getattr(prototype.kind, name, None)) for test in _DEFERRED):
                raise InputError(
                    f"The camera calls {name} of {prototype.name}, and that would not run it. Make "
                    "it a plain method, with no yield or async."
                )
            if inspect.isfunction(method := inspect.getattr_static(prototype.kind, name, None)):
                try:
                    inspect.signature(method).bind("self", *arguments.split(", "))
                except TypeError:
                    raise InputError(
                        f"The camera calls {name}(self, {arguments}) of {prototype.name}. Give it "
                        "those arguments."
                    ) from None
