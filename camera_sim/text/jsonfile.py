"""Users' JSON, read within a limit of nesting and checked against the shape that is due."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from camera_sim.errors import InputError

MAX_DEPTH = 32
# JSON under a comment is still known as such, so that the message is about the comment.
_START = re.compile(r"""(\s*(//|/\*|#|```).*\n){0,9}\s*(\[\s*)?\{\s*["'}]""")
Shape = TypeVar("Shape")


def is_json(text: str) -> bool:
    """Whether it begins as an object or a list of them. Rows of numbers may have brackets too."""
    return _START.match(text) is not None


def parse_json(path: Path, text: str) -> Any:
    """The value of `text`, whose size `read_text` has limited. `path` names it in messages."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(members := dict(pairs)) < len(pairs):
            ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
            raise InputError(f"{path} has the key {key[:40]!r} twice in one object. Keep one.")
        return members

    too_deep = InputError(
        f"{path} is nested deeper than the limit of {MAX_DEPTH} levels. "
        "Check that it is the right file."
    )
    try:
        value = json.loads(text, object_pairs_hook=unique, parse_int=_integer)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: the JSON is damaged or cut short "
            f"({error.msg}). Export it again, as one JSON document."
        ) from None
    except RecursionError:
        raise too_deep from None
    level = [value]
    for _ in range(MAX_DEPTH):
        members = (each.values() if isinstance(each, dict) else each for each in _containers(level))
        level = [member for group in members for member in group]
    if _containers(level):
        raise too_deep
    return value


def shaped(path: Path, value: Any, shape: type[Shape], what: str, at: str = "") -> Shape:
    """`value` as a pydantic `shape`. `what` names the format, and `at` the value's place."""
    try:
        return TypeAdapter(shape).validate_python(value)
    except ValidationError as errors:
        error = errors.errors()[0]
    place = at + "".join(f"[{s}]" if isinstance(s, int) else f".{s}" for s in error["loc"])
    due = "input should be an object" if error["type"] == "model_type" else error["msg"].lower()
    found = "is missing" if error["type"] == "missing" else f"is {error['input']!r:.60} ({due})"
    raise InputError(
        f"{path} is read as {what}, but {place.lstrip('.') or 'the whole'} {found}. "
        "Correct it, or export the file again."
    )


def _integer(digits: str) -> int | float:
    """A JSON integer, or a float if it is very long.

    Python refuses to convert thousands of digits to an int.
    """
    return int(digits) if len(digits) < 100 else float(digits)


def _containers(values: list[Any]) -> list[Any]:
    return [value for value in values if isinstance(value, dict | list)]
