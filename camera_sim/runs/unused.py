"""Which of the keys that a user gave have no effect, and why."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import Literal

from camera_sim.config.keys import KEYS
from camera_sim.config.scenario import Scenario
from camera_sim.report.words import listed
from camera_sim.runs.conditions import Conditions
from camera_sim.toolchain.image import Image
from camera_sim.toolchain.importing import shipped_settings

MOST_NAMED = 6
BUDGET = "The budget"  # it stands for all its keys
EVERY_FRAME = "this study tracks every frame"
PACED = "scene.realtime hardware.transfer.buffers"  # they matter only if frames can be dropped
SETS = "this study sets it itself"
OF_THE_CAMERA = " ".join(
    name
    for name, key in KEYS.items()
    if {"rendered", "lens", "footage", "first_distance"} & {*key.facts.when}
)


OF_A_PROGRAM = (
    "name about study case grid.* budget.* build.* program.* hardware.profile hardware.clock_mhz "
    "hardware.devices hardware.cpu.* hardware.memory.* hardware.cache.* "
    "hardware.vector.* hardware.rvv.* firmware.*"
)


@dataclass(frozen=True)
class Use:
    """What a command or a study does with a scenario. Keys are patterns, with spaces between."""

    reads: str = ""  # keys that it uses, though a single run would not
    ignores: Mapping[str, str] = field(default_factory=dict)  # keys, and why
    varies: str = ""  # the roles for which it runs each of the shipped algorithms
    footage: bool = False  # it always works on footage
    lens: bool = False  # it always has a lens, as it finds the distances of footage itself
    needs: Literal["", "rendered", "lens"] = ""  # of what the camera looks at
    prototypes: bool = False  # a study can do without the time of what it runs


RUN = Use()
CHECK = Use("budget.* case grid.seeds")
# One profiles a budget's file to see why it fails, and hears what to put in scratch RAM.
PROFILE = Use("budget.* hardware.memory.scratch_kb")
SWEEP = Use("case grid.seeds grid.scenes grid.paths")
MARGIN = Use(f"budget.* {SWEEP.reads}")


def unused_in(scenario: Scenario, use: Use, images: Mapping[str, Image] | None) -> dict[str, str]:
    """The given keys that have no effect, each with the reason.

    Without `images`, the firmware's own settings are not looked at.
    """
    scene, takes_every_frame = scenario.scene, EVERY_FRAME in use.ignores.values()
    by_default = scene.realtime is None and not use.footage
    paced = bool(scene.realtime or by_default or "scene.realtime" in use.ignores)
    plain = use.footage or (takes_every_frame and bool(scene.footage))
    conditions = Conditions(scenario, images, plain, paced, use.varies, use.lens)
    idle_settings = _idle_settings(scenario, use, images) if images is not None else set()
    unused: dict[str, str] = {}
    for key in (key for key in scenario.chosen if not _matches(key, use.reads)):
        reasons = [why for patterns, why in use.ignores.items() if _matches(key, patterns)]
        if scenario.is_program and not _matches(key, OF_A_PROGRAM):
            reasons.append("a program runs alone, with no camera")
        reasons += [conditions.why_idle(KEYS[key])] if key in KEYS else []
        reasons += ["the firmware that ran has no such setting"] * (key in idle_settings)
        if why := next(filter(None, reasons), ""):
            unused[key] = why
    is_own = any(key.startswith("budget.") for key in scenario.chosen)
    if is_own and not _matches("budget.frame", use.reads):
        unused = {k: why for k, why in unused.items() if not k.startswith("budget.")}
        if not scenario.is_program:  # whose one file serves every command
            unused[BUDGET] = "only `check` and `margin` apply one"
    return unused


def sentences(unused: Mapping[str, str]) -> list[str]:
    by_reason = defaultdict(list)
    for key, why in unused.items():
        by_reason[why].append(key)
    for keys in by_reason.values():
        keys[MOST_NAMED:] = [f"{len(keys) - MOST_NAMED} more"] * (len(keys) > MOST_NAMED)
    return [
        f"{listed(keys)} {'have' if keys[1:] else 'has'} no effect here: {why}."
        for why, keys in by_reason.items()
    ]


def _matches(key: str, patterns: str) -> bool:
    return any(fnmatchcase(key, pattern) for pattern in patterns.split())


def _idle_settings(scenario: Scenario, use: Use, images: Mapping[str, Image]) -> set[str]:
    declared = {name for image in images.values() for name in image.settings}
    declared |= {name for role in use.varies.split() for name in shipped_settings(role)}
    return {f"firmware.{name}" for name in scenario.firmware.settings.keys() - declared}
