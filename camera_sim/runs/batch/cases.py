"""A scenario's [[case]] tables, each as a scenario of its own."""

import difflib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from camera_sim.config.budget_names import with_one_spelling
from camera_sim.config.layers import SEQUENCES, Flat
from camera_sim.config.loading import SET, changed
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.footage.collection import find_sequences
from camera_sim.footage.dataset import holds_footage
from camera_sim.runs.batch.grid import seeds_of

MOST_RUNS = 10_000


@dataclass(frozen=True)
class Case:
    name: str  # empty if the file has no cases
    scenario: Scenario

    @property
    def seeds(self) -> list[int]:
        scenario = self.scenario
        return seeds_of(scenario, scenario.grid.seeds if "grid.seeds" in scenario.given else 1)


def cases_of(scenario: Scenario) -> tuple[list[Case], list[str]]:
    """The scenario of each case, and the warnings from loading them.

    A case's keys go on top of the file's, and --set on top of both.
    """
    warnings: list[str] = []
    tables: dict[str, Flat] = {}
    from_folders: set[str] = set()
    for number, table in enumerate(scenario.case, 1):
        keys = dict(table)
        name = keys.pop("name", "" if SEQUENCES in keys else f"case {number}")
        if not isinstance(name, str) or not (name.strip() or SEQUENCES in keys):
            raise InputError(f"Case {number} has the name {name!r}. Give it some text in quotes.")
        found = (
            dict(_sequences(scenario, name, keys, warnings)) if SEQUENCES in keys else {name: keys}
        )
        if (
            from_folders
            and SEQUENCES not in table
            and name not in from_folders
            and all(key.startswith("budget.") for key in keys)
        ):
            close = difflib.get_close_matches(name, from_folders, n=1)
            raise InputError(
                f"No sequence is named {name!r}. {f'Did you mean {close[0]}? ' if close else ''}"
                f"For a case on the rendered scene, put its table before those with {SEQUENCES}."
            )
        for each, own in found.items():
            if each in tables and (SEQUENCES in table or each not in from_folders):
                raise InputError(f"Two cases are named {each!r}. Give each a name of its own.")
            tables[each] = tables.get(each, {}) | own
        from_folders |= found.keys() if SEQUENCES in table else set()
    cases = [_case(scenario, *item) for item in tables.items()] or [Case("", scenario)]
    if (count := sum(len(case.seeds) for case in cases)) > MOST_RUNS:
        raise InputError(
            f"That is {count:,} runs, and the limit is {MOST_RUNS:,}. Use fewer seeds."
        )
    given = {key for keys in tables.values() for key in with_one_spelling(keys, scenario.given)}
    overruled = {key for key in given if scenario.chosen.get(key) == SET}
    warnings += [f"{key} is set for all cases, in place of their own." for key in sorted(overruled)]
    return cases, warnings


def _sequences(
    scenario: Scenario, prefix: str, keys: Flat, warnings: list[str]
) -> Iterator[tuple[str, Flat]]:
    """The name and the keys of a case for each sequence in a folder.

    A clip that cannot be used is an error, since leaving it out could hide a failure.
    """
    folder = keys.pop(SEQUENCES)
    if not isinstance(folder, str) or not folder or "scene.footage" in keys:
        raise InputError(f"A case's {SEQUENCES} must be one folder's path, with no scene.footage.")
    found, skipped = find_sequences(
        Path(folder), _case(scenario, prefix or folder, keys).scenario.scene
    )
    for name, why in skipped.items():
        if holds_footage(Path(folder, name)):
            raise InputError(f"The sequence {name} cannot be used. {why} Mend it, or move it out.")
        warnings.append(f"{name}, in {folder}, holds no footage, so it is no case.")
    for name, path in found.items():
        yield f"{prefix}/{name}" if prefix else name, keys | {"scene.footage": str(path)}


def _case(scenario: Scenario, name: str, keys: Flat) -> Case:
    if whole_file := keys.keys() & {"case", "extends", "format", "study", "grid.jobs"}:
        raise InputError(f"Case {name} sets {min(whole_file)}. Move that to the top of the file.")
    spelt = with_one_spelling(keys, scenario.given)
    own = {key: value for key, value in spelt.items() if scenario.chosen.get(key) != SET}
    return Case(name, changed(scenario, own | {"case": []}, f"Case {name}"))
