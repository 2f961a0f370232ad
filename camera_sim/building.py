"""Build the programs that a scenario asks for, one for each role."""

import contextlib
import functools
import json
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from camera_sim import catalogue
from camera_sim.config.loading import known_keys
from camera_sim.config.messages import unknown_key
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from simd_emu import Chip
from simd_emu.compiler.driver import compile_kernels, kernels_of
from simd_emu.compiler.loader import load
from simd_emu.elf import Program
from simd_emu.environment import Environment, Setting, SettingError

ENTRIES = {"tracker": ("start", "track")}


@dataclass(frozen=True)
class Image:
    """One role's firmware, ready to load."""

    program: Program
    settings: dict[str, Setting]


def build_firmware(scenario: Scenario) -> dict[str, Image]:
    settings = json.dumps(scenario.firmware.settings, sort_keys=True, default=str)
    hardware, checked = scenario.hardware, scenario.firmware.checked
    shape = Chip(vector_bits=hardware.vector.bits, vector_registers=hardware.vector.registers)
    try:
        images = {
            "tracker": _shipped("tracker", scenario.firmware.tracker, settings, shape, checked)
        }
    except SettingError as error:
        raise InputError(f"firmware.{error}") from None
    _check_settings(scenario.firmware.settings, images.values())
    _check_size(scenario, images.values())
    return images


@functools.lru_cache(maxsize=32)
def _shipped(role: str, name: str, settings: str, chip: Chip, checked: bool) -> Image:
    environment = Environment(chip, json.loads(settings))
    with contextlib.redirect_stdout(sys.stderr):
        kernels = kernels_of(load(catalogue.module_of(role, name), environment, ["firmware"]))
    exports = {entry: kernels[entry] for entry in ENTRIES[role]}
    return Image(compile_kernels(exports, environment, name, checked), environment.settings)


def _check_settings(given: dict[str, Any], images: Iterable[Image]) -> None:
    declared = [f"firmware.{name}" for image in images for name in image.settings]
    for key in (f"firmware.{name}" for name in given):
        if key not in declared and key not in catalogue.setting_keys():
            raise unknown_key(key, known_keys() + declared)


def _check_size(scenario: Scenario, images: Iterable[Image]) -> None:
    segments = [segment for image in images for segment in image.program.segments]
    memory = scenario.hardware.memory
    for code, key, limit in ((True, "code_kb", 1 << 10), (False, "sdram_mb", 1 << 20)):
        size = sum(segment.size for segment in segments if segment.executable == code)
        if size > getattr(memory, key) * limit:
            raise InputError(
                f"The firmware has {size:,} bytes of {'code' if code else 'data'}, and "
                f"hardware.memory.{key} is {getattr(memory, key)}. Shrink one or raise the other."
            )
