"""The [build] table: the files of a project in C or C++, and the flags that it may have."""

import glob
import os
import re
from pathlib import Path
from typing import Any

from pydantic import field_validator

from camera_sim.config.section import Section, Text, key
from camera_sim.errors import InputError

LANGUAGES = {
    ".c": "c",
    **dict.fromkeys((".cpp", ".cc", ".cxx"), "c++"),
    ".s": "assembler-with-cpp",
}
PATH_LISTS = ("build.sources", "build.include")

_ALLOWED = r"-[DU]\w.*|-O[0123szg]?|-std=\S+|-W\S+|-w|-pedantic(-errors)?|-f\S+|-g[23]?|-l[mc]"
_REFUSED = {
    r"-[DU]\s.*|-[DU]": "needs its name in the same word, as in -DGAIN=3",
    r"-(I|isystem|iquote|idirafter).*": "names a folder. Give that in build.include",
    r"-include.*|-imacros.*": "names a file. #include it instead",
    r"-m.*|--?target.*": "would build for another chip than the one that is timed. The "
    "instructions follow from hardware.cpu.extensions, hardware.rvv.vlen and hardware.cpu.fpu",
    r"-[DU](VECTOR_BITS|CORES)(=.*)?": "would disagree with the chip that is timed. Set "
    "hardware.vector.bits or hardware.cpu.cores",
    r"-[DU]CAMERA_SIM_.*": "is the header's own. Leave it out",
    r"-[DU]SETTING_.*": "would hide a setting. Give the value in [firmware], as firmware.gain "
    "gives SETTING_GAIN",
    r"-f(sanitize|profile|coverage|instrument|xray|test-coverage).*|-pg?|--coverage": "adds code "
    "that would be timed as the firmware's. Use firmware.checked, or `camera-sim profile`",
    r"-g\S+(?<!-g[23])": "would change the debug information by which cycles are counted under "
    "their functions. Leave it out",
    r"-f(cxx-)?exceptions|-frtti|-fthreadsafe-statics|-fopenmp.*|-fstack-protector.*": "needs "
    "support at run time that the chip's library lacks. Leave it out",
    r"-f(short-(enums|wchar)|pack-struct.*|signed-char|no-unsigned-char|pic|PIC|pie|PIE)": "would "
    "not agree with the library and the camera on how data is laid out. Leave it out",
    r"-W[lap],.*|-[LT].*|-l(?![mc]$).*|-flto.*|-fsyntax-only|-fuse-ld.*|-fplugin.*": "is for a "
    "build of your own. Make an ELF with it, and give that as --firmware",
}


class Build(Section):
    sources: list[Text] = key(
        "The C, C++ and assembly files of [a project](c.md), or patterns such as `lib/**/*.c`.",
        default=[],
        when="project",
    )
    include: list[Text] = key("Folders of headers.", default=[])
    flags: list[Text] = key("For the compiler, such as `-DGAIN=3` or `-Os`.", default=[])

    def files_of(self, firmware: str | Path) -> list[Path]:
        """The files to build: all the sources if the firmware is one of them, or else it alone."""
        project = os.path.realpath(firmware) in map(os.path.realpath, self.sources)
        return [Path(file) for file in (self.sources if project else [firmware])]

    @field_validator("flags")
    @classmethod
    def _usable(cls, flags: list[str]) -> list[str]:
        for flag in flags:
            if re.search(r"\s-", flag) and not re.match(r"-D\w+=[\"'(]", flag):
                raise ValueError('give each flag as an item of its own, as in ["-O3", "-Wall"]')
            for pattern, why in _REFUSED.items():
                if re.fullmatch(pattern, flag):
                    raise ValueError(f"{flag} {why}")
            if not re.fullmatch(_ALLOWED, flag):
                raise ValueError(
                    f"{flag!r} is not a flag that it takes. Those begin with -D, -U, -O, -std=, "
                    "-W or -f"
                )
        return flags


def is_source(path: str | Path) -> bool:
    return Path(path).suffix.lower() in LANGUAGES and not Path(path).is_dir()


def with_files_found(layer: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Expand a layer's patterns, and make its firmware.path name one of its sources.

    So a project counts as the user's own firmware, and a later firmware.path takes its place.
    """
    layer = dict(layer)
    for name in layer.keys() & PATH_LISTS:
        items = layer[name]
        if not isinstance(items, list) or not all(isinstance(i, str) and i for i in items):
            raise InputError(f'{name} is {items!r}. Give a list of paths, as in ["a", "b"].')
    if "build.include" in layer:
        layer["build.include"] = [_folder(item, folder) for item in layer["build.include"]]
    if "build.sources" in layer:
        files = [file for item in layer["build.sources"] for file in _files(item, folder)]
        if not files:
            raise InputError('build.sources is empty. Name a file, as in ["main.c"].')
        if isinstance(path := layer.get("firmware.path"), str) and path:
            if not is_source(path):
                raise InputError(
                    f"build.sources and firmware.path, {Path(path).name}, are two firmwares. "
                    "Keep one."
                )
            files.insert(0, path)
        layer["build.sources"] = list({os.path.realpath(f): f for f in files}.values())
        layer["firmware.path"] = layer["build.sources"][0]
    return layer


def _whole(item: str, folder: Path) -> str:
    return os.path.normpath((folder / os.path.expanduser(item)).absolute())


def _folder(item: str, folder: Path) -> str:
    if not os.path.isdir(whole := _whole(item, folder)):
        raise InputError(
            f"build.include has {item!r}, and {whole} is not a folder. Check the path."
        )
    return whole


def _files(item: str, folder: Path) -> list[str]:
    whole = _whole(item, folder)
    if os.path.isdir(whole):
        pattern = f"{item.rstrip('/')}/*.c"
        raise InputError(f"build.sources has the folder {item!r}. Name its files, as {pattern!r}.")
    if os.path.isfile(whole):
        files = [whole]
    elif not glob.has_magic(item):
        raise InputError(f"build.sources has {item!r}, and {whole} does not exist. Check the path.")
    else:
        found = glob.glob(os.path.expanduser(item), root_dir=folder, recursive=True)
        files = sorted(filter(os.path.isfile, (_whole(file, folder) for file in found)))
    if not files:
        raise InputError(
            f"build.sources has {item!r}, which matches no file from {folder.absolute()}. "
            "* matches within one folder, and **/ any depth of folders."
        )
    if others := [file for file in files if not is_source(file)]:
        raise InputError(
            f"build.sources has {item!r}, and {Path(others[0]).name} is not C, C++ or assembly "
            f"({', '.join(LANGUAGES)}). Headers are found by #include, and need no entry."
        )
    return files
