"""Build the programs that a scenario asks for, one for each role."""

import json
from collections import deque
from collections.abc import Collection, Iterable, Sequence, Set
from dataclasses import replace
from pathlib import Path

from camera_sim.config import catalogue
from camera_sim.config.build import is_source
from camera_sim.config.loading import known_keys
from camera_sim.config.messages import unknown_key
from camera_sim.config.program import ROLE
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.toolchain import prebuilt
from camera_sim.toolchain.c.build import compile_c
from camera_sim.toolchain.contract import ENTRIES, check_kernels, roles_in
from camera_sim.toolchain.image import Image, firmware_bytes, scratch_bytes
from camera_sim.toolchain.importing import load
from camera_sim.toolchain.once import built_once
from camera_sim.toolchain.prototypes import Prototype, prototypes_of
from simd_emu import Chip
from simd_emu.compiler.driver import compile_kernels, kernels_of
from simd_emu.language.environment import Environment, SettingError

OWN = "yours"  # the name in reports of a role that --firmware fills
RESERVED_STAGES = {"start", "transfer", "frame", "stack", "ram", "code", "percentile", "tolerance"}


def build_firmware(scenario: Scenario, roles: Sequence[str] | None = None) -> dict[str, Image]:
    """The program for each role.

    The user's own firmware takes each role that it has the functions for.

    A role that a prototype fills has no image.
    """
    firmware, options, prototypes = scenario.firmware, _options(scenario), prototypes_of(scenario)
    try:
        own = own_firmware(scenario) if firmware.path else {}
        if scenario.is_program:
            return _as_program(scenario, own)
        if roles is None:
            focusing = firmware.autofocus != "off" or "autofocus" in own
            roles = list(ENTRIES) if focusing else ["tracker"]
        _check_roles(scenario, own.keys(), prototypes, roles)
        roles = [role for role in roles if role not in prototypes]
        modules = {
            role: catalogue.module_of(role, name)
            for role in ENTRIES
            if (name := getattr(firmware, role)) != "off" or role != "autofocus"
        }
        images = {role: own.get(role) or _shipped(modules[role], *options)[role] for role in roles}
    except SettingError as error:
        raise InputError(f"firmware.{error}") from None
    _check_settings(scenario, images.values())
    _check_size(scenario, images.values())
    _check_stages(images.values())
    return images


def _as_program(scenario: Scenario, own: dict[str, Image]) -> dict[str, Image]:
    if not own or prototypes_of(scenario):
        raise InputError("[program] needs program.path, and takes no prototype.")
    _check_settings(scenario, own.values())
    _check_size(scenario, own.values())
    _check_stages(own.values())
    return own


def own_roles(scenario: Scenario) -> set[str]:
    """The roles that the user's firmware or prototypes fill."""
    return {*(own_firmware(scenario) if scenario.firmware.path else ()), *prototypes_of(scenario)}


def _check_roles(
    scenario: Scenario, own: Set[str], prototypes: dict[str, Prototype], roles: Sequence[str]
) -> None:
    name = next((prototype.name for prototype in prototypes.values()), "")
    if both := own & prototypes.keys():
        raise InputError(f"{scenario.firmware.path} and {name} are both the {min(both)}. Keep one.")
    for given, filled in ((scenario.firmware.path, own), (name, prototypes.keys())):
        if filled and not filled & set(roles):
            fix = (
                "Add the subject's distance, with --distances or --distance-m"
                if scenario.uses_lens and not scenario.has_lens
                else "Try it on a scenario such as approach"
            )
            raise InputError(
                f"{given} has the role of {' and '.join(filled)}, but this run uses only the "
                f"{' and '.join(roles)}. {fix}."
            )


def recipe_of(scenario: Scenario) -> str:
    """All that the user's own firmware depends on, other than files."""
    path = scenario.firmware.path
    return repr((path, scenario.is_program, scenario.build, _options(scenario))) if path else ""


def _options(scenario: Scenario) -> tuple[str, Chip, bool]:
    firmware, hardware = scenario.firmware, scenario.hardware
    frame = {"_sensor_width": hardware.sensor.width, "_sensor_height": hardware.sensor.height}
    chip = Chip(
        vector_bits=hardware.vector.bits,
        vector_registers=hardware.vector.registers,
        cores=hardware.cpu.cores,
        fpu=hardware.cpu.fpu,
        extensions=hardware.chip.extensions,
        vlen=hardware.rvv.vlen,
        scratch_bytes=hardware.chip.scratch_bytes,
        devices=hardware.chip.devices,
    )
    settings = json.dumps(firmware.settings | frame, sort_keys=True, default=str)
    return settings, chip, firmware.checked


def own_firmware(scenario: Scenario) -> dict[str, Image]:
    try:
        images = built_once(scenario, recipe_of(scenario), lambda: _from_path(scenario))
    except SettingError as error:
        raise InputError(f"firmware.{error}") from None
    heap = scenario.hardware.chip.heap_bytes
    return {role: replace(i, heap_bytes=heap * i.program.has_heap) for role, i in images.items()}


def _from_path(scenario: Scenario) -> dict[str, Image]:
    path, (settings, chip, checked) = Path(scenario.firmware.path), _options(scenario)
    whole = scenario.is_program
    if not path.exists():
        what = "program" if whole else "firmware"
        raise InputError(f"The {what} {path} does not exist. Check the path.")
    if prebuilt.is_prebuilt(path):
        program = prebuilt.read_elf(path, checked, whole)
        program.check_vector_bits(chip.vector_bits)
        program.check_scratch(chip.scratch_bytes)
        prebuilt.check_settings(scenario, path, catalogue.setting_keys())
        image = Image(program, warnings=tuple(prebuilt.doubts(path, program)))
    elif is_source(path):
        built = compile_c(path, scenario.build, json.loads(settings), chip, checked, whole=whole)
        image = Image(built.program, built.settings, sources=built.sources, warnings=built.doubts)
    elif whole:
        raise InputError(f"{path.name} is no program. Give an ELF, or C or C++ that has main.")
    else:
        return _from_python(path, settings, chip, checked)
    if whole:
        return {ROLE: image}
    functions = [name for _, name in image.program.functions]
    return dict.fromkeys(roles_in(functions, path.name), image)


def _from_python(source: str | Path, settings: str, chip: Chip, checked: bool) -> dict[str, Image]:
    environment = Environment(chip, json.loads(settings))
    module = load(source, environment)
    kernels = kernels_of(module)
    name = source.name if isinstance(source, Path) else source.rpartition(".")[2].replace("_", "-")
    roles = roles_in(kernels, name)
    exports = {entry: kernels[entry] for role in roles for entry in ENTRIES[role]}
    check_kernels(exports, name)
    program = compile_kernels(exports, environment, name, checked)
    needs_box = bool(getattr(module, "NEEDS_BOX", True))
    image = Image(program, environment.settings, isinstance(source, Path), needs_box)
    return dict.fromkeys(roles, image)


# A user's file may be edited between two runs in one process, so only ours are remembered.
_remembered: deque[tuple[tuple[str, Chip, bool], str, dict[str, Image]]] = deque(maxlen=128)


def _shipped(module: str, settings: str, chip: Chip, checked: bool) -> dict[str, Image]:
    """Build a shipped algorithm.

    A build serves again unless a setting that it read has changed. Other roles' may differ.
    """
    key, given = (module, chip, checked), json.loads(settings)

    def read_by(images: dict[str, Image]) -> str:
        names = {name for image in images.values() for name in image.settings}
        return json.dumps({n: v for n, v in given.items() if n in names or n.startswith("_")})

    for old_key, read, images in list(_remembered):  # a copy, as another thread may add to it
        if old_key == key and read == read_by(images):
            return images
    images = _from_python(module, settings, chip, checked)
    _remembered.append((key, read_by(images), images))
    return images


def _check_settings(scenario: Scenario, images: Iterable[Image]) -> None:
    declared = [f"firmware.{name}" for image in images for name in image.settings]
    for key in (f"firmware.{name}" for name in scenario.firmware.settings):
        if key not in declared and key not in catalogue.setting_keys():
            raise unknown_key(key, known_keys() + declared)


def _check_stages(images: Iterable[Image]) -> None:
    for program in (image.program for image in images):
        if taken := RESERVED_STAGES & {stage.lower() for stage in program.stages.values()}:
            raise InputError(
                f"{program.name} has a stage named {min(taken)}, which reports and budgets use for "
                "something else. Rename it."
            )


def _check_size(scenario: Scenario, images: Collection[Image]) -> None:
    memory = scenario.hardware.memory
    for what, size, key, unit in (
        ("code", firmware_bytes(images, code=True), "code_kb", 1 << 10),
        ("data", firmware_bytes(images, code=False), "sdram_mb", 1 << 20),
        ("scratch data in all its roles", scratch_bytes(images), "scratch_kb", 1 << 10),
    ):
        if size > getattr(memory, key) * unit:
            raise InputError(
                f"The firmware has {size:,} bytes of {what}, and "
                f"hardware.memory.{key} is {getattr(memory, key)}. Shrink one or raise the other."
            )
