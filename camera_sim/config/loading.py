"""Load a checked scenario from its files and `--set`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from camera_sim.config import catalogue, layers, messages
from camera_sim.config.budget_names import with_one_spelling
from camera_sim.config.build import with_files_found
from camera_sim.config.hardware import NONE, Origin
from camera_sim.config.keys import KEYS, PATH_KEYS
from camera_sim.config.layers import PROFILES, SCENARIOS, Flat
from camera_sim.config.program import with_program_found
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError

DEFAULT_PROFILE = "ricoh-cx"
SET = "--set"


def load_scenario(source: str | Path, settings: Mapping[str, Any] | None = None) -> Scenario:
    """A shipped scenario by name, or a TOML file, with dotted keys set on top.

    >>> load_scenario("stage", {"scene.hz": 2}).scene.hz
    2.0
    """
    path = layers.find(str(source), SCENARIOS, Path())
    flat: Flat = {"name": path.stem}
    sources: dict[str, str] = {}
    is_bare = source == layers.BARE and not path.is_file()
    for file, layer in [] if is_bare else layers.read_chain(path, SCENARIOS):
        layer = _with_whole_paths(with_one_spelling(layer, flat), file.parent)
        if layer.get("case"):  # cases add up, so that none is lost unseen; `case = []` clears them
            layer["case"] = flat.get("case", []) + layer["case"]
        flat |= layer
        sources |= dict.fromkeys(layer, str(file))
    chosen = {key: file for key, file in sources.items() if Path(file).parent != SCENARIOS}
    scenario = _finish(flat, sources, chosen, settings or {}, SET)
    scenario._source = str(source)
    return scenario


def changed(scenario: Scenario, settings: Mapping[str, Any], where: str = SET) -> Scenario:
    """The same scenario with dotted keys set on top. Messages say that they are from `where`."""
    new = _finish(dict(scenario.given), {}, scenario.chosen, settings, where)
    new._source, new._builds = scenario._source, scenario._builds
    new._prototype_class = scenario._prototype_class
    return new


def without_own(scenario: Scenario, *, firmware: bool = True, prototype: bool = True) -> Scenario:
    """The scenario with shipped algorithms in place of the user's, and without their settings."""
    known, dropped = set(known_keys()), {"prototype"} if prototype else set()
    if firmware:
        settings = {f"firmware.{name}" for name in scenario.firmware.settings}
        dropped |= {"firmware.path"} | (settings - known if scenario.firmware.path else set())
    given = {key: value for key, value in scenario.given.items() if key not in dropped}
    chosen = {key: source for key, source in scenario.chosen.items() if key in given}
    new = changed(scenario.model_copy(update={"given": given, "chosen": chosen}), {})
    new._prototype_class = None if prototype else new._prototype_class
    return new


def known_keys() -> list[str]:
    return ["extends", *KEYS, *catalogue.setting_keys()]


def is_shipped_value(key: str, value: object) -> bool:
    """Whether a shipped profile gives this value to the key, which leaves out `hardware.`.

    It is as `Hardware.value` gives it. Of lists, only an empty one counts.
    """
    value = [] if value == NONE else value
    return any(
        _with_origin(layer[key], key, file)[0] == value
        for name in layers.shipped(PROFILES)
        for file, layer in _profile_chain(name)
        if key in layer
    )


def _finish(
    flat: Flat,
    sources: dict[str, str],
    chosen: dict[str, str],
    settings: Mapping[str, Any],
    where: str,
) -> Scenario:
    on_top = with_one_spelling(layers.flatten(dict(settings), where), flat)
    on_top = _with_whole_paths(on_top, Path())
    given = flat | on_top
    sources, chosen = (older | dict.fromkeys(on_top, where) for older in (sources, chosen))
    if "extends" in on_top:
        raise InputError("extends works only in a file. Name that scenario on the command line.")
    for key in ("origins", "given", "chosen"):
        if any(name.partition(".")[0] == key for name in given):
            raise messages.unknown_key(key, known_keys())

    profile = given.get("hardware.profile", DEFAULT_PROFILE)
    whole: Flat = {"hardware.profile": profile}
    origins = {}
    try:
        for file, layer in [*_profile_chain(str(profile)), (None, given)]:
            for key, value in layer.items():
                if file:
                    key = f"hardware.{key}"
                    if key not in given:
                        sources[key] = str(file)
                if key.startswith("hardware.") and key != "hardware.profile":
                    value, origins[key.removeprefix("hardware.")] = _with_origin(value, key, file)
                whole[key] = value
        scenario = Scenario.model_validate(
            layers.nest(whole) | {"origins": origins, "given": given, "chosen": chosen}
        )
    except ValidationError as error:
        raise messages.explain(error, known_keys(), sources) from None
    _refuse_keys_under_values(whole, sources)
    return scenario


def _refuse_keys_under_values(flat: Flat, sources: Mapping[str, str]) -> None:
    """Refuse a key under one that takes a value, since nesting would drop it.

    Only a budget's limit has keys of its own, such as its tolerance.
    """
    for key in flat:
        above = "" if key.startswith("budget.") else key
        while above := above.rpartition(".")[0]:
            if above in flat:
                where = f"{sources[key]}: " if key in sources else ""
                raise InputError(
                    f"{where}{layers.shortened(key)} is no key, as {above} takes a value and not "
                    f"a table. Set {above} itself."
                )


def _profile_chain(reference: str) -> list[tuple[Path, Flat]]:
    """A hardware profile and all that it extends, the farthest first.

    A profile that extends nothing rests on the default, so it need not give every key.
    """
    chain = layers.read_chain(layers.find(reference, PROFILES, Path()), PROFILES)
    if chain[0][0].parent != PROFILES:
        chain = _profile_chain(DEFAULT_PROFILE) + chain
    return [
        (file, {k.removeprefix("hardware."): v for k, v in layer.items() if k != "about"})
        for file, layer in chain
    ]


def _with_origin(value: Any, key: str, file: Path | None) -> tuple[Any, Origin]:
    if not isinstance(value, dict):
        return value, Origin(source=file.name if file else "set for this scenario")
    try:
        return value["value"], Origin(**{k: v for k, v in value.items() if k != "value"})
    except ValidationError:
        raise InputError(
            f"{key} must be a value, or a table of value, basis and source. "
            "The basis is published, assumed, fitted or predicted."
        ) from None


def _with_whole_paths(layer: Flat, folder: Path) -> Flat:
    """Make paths absolute, so that they hold wherever the scenario is extended or run."""
    cases = layer.get("case", [])
    if any(key.startswith("case.") for key in layer) or not (
        isinstance(cases, list) and all(isinstance(case, dict) for case in cases)
    ):
        raise InputError("Each case is a table under [[case]], with two pairs of brackets.")
    if cases:
        layer["case"] = [_with_whole_paths(layers.flatten(c, "A case"), folder) for c in cases]
    for key in (*PATH_KEYS, layers.SEQUENCES):
        if isinstance(value := layer.get(key), str) and value:
            if key != "hardware.profile":
                layer[key] = str((folder / Path(value).expanduser()).absolute())
            elif value.lower() not in layers.shipped(PROFILES):
                layer[key] = str(layers.find(value, PROFILES, folder).absolute())
    return with_files_found(with_program_found(layer, folder), folder)
