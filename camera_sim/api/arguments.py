"""Turn a caller's arguments into what the simulator takes."""

import contextlib
import numbers
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from camera_sim.errors import InputError, host_failure

if TYPE_CHECKING:
    from camera_sim.config.scenario import Scenario
    from camera_sim.report.files import OutFolder

Place = str | os.PathLike[str]
Settings = Mapping[str, Any] | None  # dotted keys, as for --set


def scene_keys(options: Mapping[str, Any], **more: object) -> dict[str, Any]:
    """The scenario's keys for the footage options. Each is the key of its name under `scene`."""
    from camera_sim.config.keys import OPTIONS

    if unknown := options.keys() - OPTIONS.keys():
        raise TypeError(f"There is no argument {min(unknown)!r}.")
    return {f"scene.{name}": value for name, value in {**options, **more}.items()}


@contextlib.contextmanager
def working(progress: bool | None = False) -> Iterator[None]:
    """Surround a command's work: show its progress, and turn its failures into InputError.

    Firmware that cannot be built is bad input like any other, and so is a full disk.
    """
    from camera_sim.report.progress import showing
    from simd_emu import BuildError, ElfError

    try:
        with showing(progress):
            yield
    except (BuildError, ElfError) as error:
        raise InputError(str(error)) from None
    except (OSError, MemoryError) as error:
        raise InputError(host_failure(error)) from error


def path_of(place: object, name: str) -> Path:
    if not isinstance(place, str | os.PathLike) or "\0" in str(place):
        raise InputError(f"{name} is {place!r}. It must be a path.")
    return Path(place).expanduser()


def whole_number(value: object, name: str, low: int, high: int) -> int:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or not low <= int(value) <= high
    ):
        raise InputError(f"{name} is {value!r}. It must be a whole number from {low} to {high:,}.")
    return int(value)


def plain(value: Any, depth: int = 0) -> Any:
    """The value as a TOML file would give it, with no NumPy values, paths or tuples."""
    if depth > 100:
        raise InputError("A setting is nested over 100 deep. No key goes so deep.")
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item, depth + 1) for key, item in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [plain(item, depth + 1) for item in value]
    return value


def scenario_from(
    source: Place,
    settings: Settings,
    firmware: Place | None = None,
    defaults: Settings = None,
    prototype: Place | type | None = None,
    /,
    **options: Any,
) -> "Scenario":
    """The scenario that a function's arguments describe.

    `options` holds the keys that other arguments stand for, and `settings` go on `defaults`.
    """
    from camera_sim.config.layers import flatten
    from camera_sim.config.loading import load_scenario

    if not isinstance(settings, Mapping | None):
        raise InputError(f'The settings are {settings!r}. Give a dict, as in {{"scene.hz": 2}}.')
    options["firmware.path"] = None if firmware is None else path_of(firmware, "firmware")
    is_class = prototype is not None and not isinstance(prototype, str | os.PathLike)
    options["prototype"] = (
        None if prototype is None or is_class else path_of(prototype, "prototype")
    )
    given = flatten(plain(settings or {}), "--set")
    for key, value in plain({k: v for k, v in options.items() if v is not None}).items():
        if given.setdefault(key, value) != value:
            raise InputError(f"{key} is given twice, as {value!r} and {given[key]!r}. Keep one.")
    for key in given.keys() & {"scene.box", "scene.size", "scene.columns"}:
        given[key] = ",".join(map(str, given[key])) if isinstance(given[key], list) else given[key]
    if given.get("scene.box") == "" and options.get("scene.box") is not None:
        raise InputError("The box is empty. Write X,Y,W,H, as in 130,90,60,60.")
    given = dict(defaults or {}) | given
    path_of(source, "The scenario")
    scenario = load_scenario(os.fspath(source), given | ({"prototype": ""} if is_class else {}))
    if is_class:
        from camera_sim.toolchain.prototypes import from_class

        scenario._prototype_class = from_class(prototype)
    return scenario


def out_folder(out: Place | None, *names: str) -> "OutFolder | None":
    """The folder for `out`, if one is given.

    It is refused now, before the work, if it holds a file of the user's under a name that will be
    written.
    """
    from camera_sim.report.files import OutFolder

    if out is None:
        return None
    folder = OutFolder(path_of(out, "out"))
    folder.claim("result.json", "report.html", *names)
    return folder
