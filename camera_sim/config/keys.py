"""Every key that a user can give, and the lists that follow from their declarations."""

import types
import typing
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from camera_sim.config.scenario import Scenario
from camera_sim.config.section import Facts

# By how a key's name ends. The longest ending counts.
_UNITS = {
    "ms": "ms", "s": "s", "m": "m", "mm": "mm", "um": "µm", "m_s": "m/s", "m_s2": "m/s²",
    "hz": "Hz", "mhz": "MHz", "fps": "a second", "lux": "lux", "deg": "°", "kb": "KB", "mb": "MB",
    "mb_s": "MB/s", "dioptres": "dioptres", "dioptres_s": "dioptres/s", "per_lux_s": "",
    "cycles": "cycles", "bits": "bits", "bytes": "bytes",
}  # fmt: skip


@dataclass(frozen=True)
class Key:
    name: str  # dotted
    field: FieldInfo
    facts: Facts

    @property
    def kind(self) -> type:
        """The type of the key's value. A choice among words is text."""
        kind: Any = self.field.annotation
        while typing.get_origin(kind) in (typing.Union, types.UnionType, typing.Annotated):
            kind = typing.get_args(kind)[0]
        if typing.get_origin(kind) is typing.Literal:
            return type(typing.get_args(kind)[0])
        return typing.cast(type, typing.get_origin(kind) or kind)


def unit_of(name: str) -> str:
    """The unit that a key's name ends in.

    >>> unit_of("scene.speed_m_s"), unit_of("hardware.shutter_lag_ms"), unit_of("scene.gait")
    ('m/s', 'ms', '')
    """
    last = "_" + name.rpartition(".")[2]
    return _UNITS.get(max((e for e in _UNITS if last.endswith(f"_{e}")), key=len, default=""), "")


def _keys(model: type[BaseModel], prefix: str = "", when: tuple[str, ...] = ()) -> Iterator[Key]:
    for name, field in model.model_fields.items():
        extra: Any = field.json_schema_extra or {}
        facts = extra.get("facts", Facts())
        facts = replace(facts, when=when + facts.when)
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from _keys(field.annotation, f"{prefix}{name}.", facts.when)
        elif field.description:
            yield Key(prefix + name, field, facts)


KEYS = {key.name: key for key in _keys(Scenario)}
PATH_KEYS = tuple(name for name, key in KEYS.items() if key.facts.path)
TEXT_KEYS = frozenset(name for name, key in KEYS.items() if key.kind is str)
# By the names that commands and functions have for them. They all say how footage is read.
OPTIONS = {name.removeprefix("scene."): key for name, key in KEYS.items() if key.facts.option}
