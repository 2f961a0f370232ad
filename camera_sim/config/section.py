"""What every table of a scenario has in common."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

FORMAT = 1  # of scenarios and profiles

Lowered = BeforeValidator(lambda value: value.lower() if isinstance(value, str) else value)
Text = Annotated[str, Field(max_length=4096)]


class Section(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )


def key(about: str, low: float | None = None, high: float | None = None, **default: Any) -> Any:
    """A key, its meaning and its range. The reference in the docs is made from these."""
    return Field(description=about, ge=low, le=high, **default)
