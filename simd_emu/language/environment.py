"""What firmware can learn and reserve while its modules are imported for a build."""

import contextlib
import math
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from simd_emu.chip import Chip
from simd_emu.errors import BuildError


class SettingError(BuildError):
    """The error for a setting whose value its firmware does not accept."""

    def __init__(self, name: str, problem: str) -> None:
        super().__init__(name, problem)
        self.name, self.problem = name, problem

    def __str__(self) -> str:
        return f"{self.name} {self.problem}"


@dataclass(frozen=True)
class Setting:
    value: Any
    default: Any
    about: str


@dataclass
class Environment:
    chip: Chip = field(default_factory=Chip)
    given: Mapping[str, object] = field(default_factory=dict)
    settings: dict[str, Setting] = field(default_factory=dict)
    vector_registers: int = 0
    vector_unit: Any = None  # `lang` makes one when CPython first runs a vector operation

    def setting(
        self, name: str, default: Any, about: str, low: float, high: float, choices: Sequence[Any]
    ) -> Any:
        name = name.lower()  # as the keys of a scenario are
        value = self.given.get(name, default)
        if isinstance(default, float) and type(value) is int:
            value = float(value)
        if type(default) is int and isinstance(value, float) and value.is_integer():
            value = int(value)
        if isinstance(value, str) and value not in choices:
            value = next((c for c in choices if str(c).lower() == value.lower()), value)
        if choices and value not in choices:
            raise SettingError(name, f"is {value!r}. Choose from {', '.join(map(str, choices))}.")
        if type(value) is not type(default):
            kinds = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
            raise SettingError(name, f"is {value!r}. It must be {kinds[type(default)]}.")
        if isinstance(value, int | float) and not (low <= value <= high and math.isfinite(value)):
            raise SettingError(name, f"is {value!r}. It must be from {low:g} to {high:g}.")
        if not name.startswith("_"):  # those are between the firmware and whoever builds it
            self.settings[name] = Setting(value, default, about)
        return value


_stack = [Environment()]
_turn = threading.RLock()


def current() -> Environment:
    return _stack[-1]


@contextlib.contextmanager
def using(environment: Environment) -> Iterator[None]:
    """Make this the current environment meanwhile.

    A build also swaps modules in and out, so threads take turns.
    """
    with _turn:
        _stack.append(environment)
        try:
            yield
        finally:
            _stack.pop()
