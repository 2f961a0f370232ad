"""What every table of a scenario has in common."""

from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, model_validator

FORMAT = 1  # of scenarios and profiles

Lowered = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
LONGEST_TEXT = 4096


def _text(value: object) -> str:
    """Check a value that must be text. Pydantic's own check refuses a path that is not in UTF-8."""
    if not isinstance(value, str):
        raise ValueError("It must be a valid string")
    if len(value) > LONGEST_TEXT:
        raise ValueError(f"It must have at most {LONGEST_TEXT} characters")
    return value


Text = Annotated[str, PlainValidator(_text)]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _whole_numbers(cls, given: Any) -> Any:
        """Take a whole float for an integer key, since TOML reads 1e13 as a float."""
        if not isinstance(given, dict):
            return given
        return given | {
            name: int(value)
            for name, value in given.items()
            if isinstance(value, float) and value.is_integer() and name in cls.model_fields
            if cls.model_fields[name].annotation in (int, int | None)
        }


@dataclass(frozen=True)
class Facts:
    """What is known of a key, beside its type and its range."""

    when: tuple[str, ...] = ()  # it has an effect only if these hold: see runs/conditions.py
    motions: tuple[str, ...] = ()  # and in a rendered scene, only with one of these motions
    path: bool = False  # a relative one is from the file that gives it
    option: str = ""  # commands have an option for it, whose value their help calls this


def key(
    about: str,
    low: float | None = None,
    high: float | None = None,
    *,
    when: str = "",
    motions: str = "",
    path: bool = False,
    option: str = "",
    **default: Any,
) -> Any:
    """Declare a key. Its name ends in its unit, and a table's `when` holds for all its keys.

    Every list of keys is derived from these, in keys.py, and so is the reference in the docs.
    """
    facts: Any = {"facts": Facts(tuple(when.split()), tuple(motions.split()), path, option)}
    return Field(description=about, ge=low, le=high, json_schema_extra=facts, **default)
