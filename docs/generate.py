"""Fill the reference tables in docs/ from the code. Run it after changing a key or an operation."""

import inspect
import operator
import typing

import blocks
from blocks import table

import camera_sim
from camera_sim.config import catalogue
from camera_sim.config.keys import KEYS
from camera_sim.config.loading import load_scenario
from camera_sim.toolchain.importing import load
from simd_emu.cpu.isa import INSTRUCTIONS, VECTOR
from simd_emu.language.environment import Environment
from simd_emu.vector.operations import OPERATIONS

FIELDS = {name: key.field for name, key in KEYS.items()}


def shown(value):
    if value in (None, "") or not isinstance(value, bool | int | float | str | list):
        return ""
    return f"`{value:g}`" if isinstance(value, float) else f"`{str(value).lower()}`"


def allowed(field):
    if typing.get_origin(field.annotation) is typing.Literal:
        return ", ".join(f"`{choice}`" for choice in typing.get_args(field.annotation))
    limits = [getattr(m, name) for m in field.metadata for name in ("ge", "le") if hasattr(m, name)]
    return " to ".join(f"{limit:,.12g}" for limit in limits)


def scenario():
    rows = [
        (f"`{key}`", shown(field.default), allowed(field), field.description)
        for key, field in FIELDS.items()
        if not key.startswith("hardware.")
    ]
    return table(["Key", "Default", "Allowed", "Meaning"], rows)


def hardware():
    stage, rows = load_scenario("stage"), []
    for key, field in FIELDS.items():
        if origin := stage.origins.get(key.removeprefix("hardware.")):
            value = shown(operator.attrgetter(key)(stage))
            rows.append((f"`{key}`", value, origin.basis, allowed(field), field.description))
    return table(["Key", "`ricoh-cx`", "Basis", "Allowed", "Meaning"], rows)


def settings():
    found = {}
    for role in catalogue.FOLDERS:
        for name in catalogue.shipped(role):
            environment = Environment()
            load(catalogue.module_of(role, name), environment)
            for key, setting in environment.settings.items():
                found.setdefault((key, shown(setting.default), setting.about), []).append(name)
    rows = [(f"`{key}`", ", ".join(names), *rest) for (key, *rest), names in found.items()]
    return table(["`firmware.`", "Of", "Default", "Meaning"], rows)


def operations():
    forms = {"lanewise": "`d = {}`", "reduce": "gives `r`, folding in each lane by `{}`"}
    rows = [
        (
            str(o.number),
            f"`{o.name}({', '.join(o.operands)})`",
            forms.get(o.kind, "{}").format(o.meaning),
        )
        for o in OPERATIONS
    ]
    return table(["Number", "Operation", "Meaning"], rows)


def instructions():
    cpu, by_cost = load_scenario("stage").hardware.cpu, {}
    for instruction in (i for i in INSTRUCTIONS if i.kind != VECTOR):  # see extensions.md
        by_cost.setdefault(instruction.cost, []).append(instruction.name)
    rows = [
        (f"`{cost}`", str(getattr(cpu, cost)), " ".join(names)) for cost, names in by_cost.items()
    ]
    return table(["`hardware.cpu.`", "Cycles", "Instructions"], rows)


def functions():
    rows = []
    for name, function in inspect.getmembers(camera_sim, inspect.isfunction):
        every = inspect.signature(function).parameters.values()
        placed = ", ".join(p.name for p in every if p.kind == p.POSITIONAL_OR_KEYWORD)
        options = ", ".join(f"`{p.name}`" for p in every if p.kind == p.KEYWORD_ONLY)
        if any(p.kind == p.VAR_KEYWORD for p in every):
            options += ", and [those for footage](footage.md#options)"
        rows.append((f"`{name}({placed})`", function.__doc__.partition("\n")[0], options))
    return table(["Function", "Does", "Options"], rows)


def filled(page):
    texts = {name: globals()[name]() for name in blocks.names(page, "generated")}
    return blocks.filled(page, "generated", texts)


if __name__ == "__main__":
    for page in blocks.PAGES:
        blocks.save(page, filled(page))
