"""The spellings of a budget's keys."""

import re
from collections.abc import Collection

from camera_sim.config.layers import Flat
from camera_sim.errors import InputError

STAGE, FUNCTION = "stage.", "function."  # before a name that means something else too
ALIASES = {
    "dropped": "dropped_frames",
    "code_size": "code",
    "tracking": "auc",
    "tracking_auc": "auc",
}
# Measures whose names a stage may have. A limit that is a time is then the stage's.
_SHARED = {
    *ALIASES, "auc", "precision", "center_in_box", "keeper_rate", "in_focus_rate", "focus_error",
    "dropped_frames", "scratch", "vector_registers", "heap",
}  # fmt: skip
_SCORES = ("auc", "tracking", "tracking_auc", "keeper_rate", "focus_error")
_TIME = re.compile(r"[\d.]\s*(cycles?|[muµμ]?s)(?![a-z])", re.IGNORECASE)


def with_one_spelling(layer: Flat, earlier: Collection[str]) -> Flat:
    """The layer, with each key of its budget in one standard spelling.

    A limit then takes the place of one among the `earlier` keys, however each was written.
    """
    spelt: Flat = {}
    for key, value in layer.items():
        table, *names = key.split(".")
        if table == "budget" and names:
            if names[1:] and names[-1] == "limit" and names[:-1] != ["function"]:
                names.pop()
            if names[0] in _SHARED and _is_stage(names[0], layer, earlier):
                names.insert(0, "stage")
            elif names[0] == "stage" and names[1:] and names[1] not in _SHARED | _PARTS:
                names.pop(0)
            key = ".".join([table, ALIASES.get(names[0], names[0]), *names[1:]])
        if key in spelt:
            raise InputError(f"{key} is given twice, under two names. Keep one.")
        spelt[key] = value
    return spelt


_PARTS = {"percentile", "tolerance"}


def _is_stage(name: str, layer: Flat, earlier: Collection[str]) -> bool:
    limit = layer.get(f"budget.{name}", layer.get(f"budget.{name}.limit"))
    if limit is not None and limit is not False:
        return bool(_TIME.search(str(limit)))
    return f"budget.{STAGE}{name}" in earlier or (
        limit is None and name not in _SCORES and f"budget.{name}" not in earlier
    )
