"""Import Python firmware, so that `firmware` means ours, and then the user's own of that name."""

import contextlib
import functools
import sys
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from camera_sim.config import catalogue
from camera_sim.config.shipped import ROOT
from simd_emu.compiler import loader
from simd_emu.compiler.isolation import isolated
from simd_emu.language.environment import Environment, using


def load(source: str | Path, environment: Environment) -> ModuleType:
    """A shipped module by its dotted name, or the user's by its path."""
    folders = [ROOT]
    if isinstance(source, Path):
        places = [*source.resolve().parents, *(Path(entry).absolute() for entry in sys.path)]
        folders += [place / "firmware" for place in places if (place / "firmware").is_dir()]
    return loader.load(source, environment, {"firmware": list(dict.fromkeys(folders))})


@contextlib.contextmanager
def our_firmware() -> Iterator[None]:
    """Make `firmware` mean our package meanwhile, for the host's own imports from it."""
    with using(Environment()), isolated({"firmware": [ROOT]}):
        yield


@functools.cache
def shipped_settings(role: str) -> frozenset[str]:
    """The names of the settings that any shipped algorithm for a role declares."""
    environment = Environment()
    for name in catalogue.shipped(role):
        load(catalogue.module_of(role, name), environment)
    return frozenset(environment.settings)
