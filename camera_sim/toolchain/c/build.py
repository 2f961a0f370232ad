"""From a user's C and C++ files to a program."""

import functools
import json
import logging
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from camera_sim.config.build import LANGUAGES, Build
from camera_sim.errors import InputError
from camera_sim.toolchain.c import library, zig
from camera_sim.toolchain.c.zig import Object, Preprocessed
from camera_sim.toolchain.contract import PROTOTYPES
from simd_emu import BuildError, Chip
from simd_emu.chip import Device
from simd_emu.elf import Program
from simd_emu.elf.names import demangled
from simd_emu.language.environment import Setting
from simd_emu.memory.bounds import MARGIN

SDK = Path(__file__).parents[2] / "sdk"
# A flag that clang would pass over is a mistake in [build].
STRICT = (
    *("-Werror=return-type", "-Werror=date-time", "-Werror=unknown-warning-option"),
    *("-Werror=ignored-optimization-argument", "-Werror=unknown-argument"),
    "-Wno-error=return-type-c-linkage",  # which -Werror=return-type takes in
)
LENIENT = ("-Wno-error=return-type", "-Wno-date-time")  # for a program that others compile as it is
DATA_ADDRESS, DATA_ROOM = 0x1000_0000, 0x0800_0000  # as in link.ld
FREESTANDING = ("-ffreestanding", "-DNDEBUG")
_SANITIZERS = "array-bounds,local-bounds,integer-divide-by-zero"
# By way of -Xclang, which stops at the first failure. Merged checks would share one line.
CHECKS = (
    *("-Xclang", f"-fsanitize={_SANITIZERS}", "-Xclang", f"-fno-sanitize-merge={_SANITIZERS}"),
    *("-mllvm", "-riscv-enable-global-merge=false", "-fdata-sections", "-DCAMERA_SIM_CHECKED"),
)


# What riscv_vector.h leaves in a file, or assembly that sets the type of a vector.
_RVV_BY_HAND = re.compile(rb"#pragma clang riscv intrinsic vector|\bvseti?vli?\s")


@dataclass(frozen=True)
class Built:
    program: Program
    settings: dict[str, Setting]
    sources: tuple[Path, ...]  # the user's files that the compiler read
    doubts: tuple[str, ...]  # warnings that bear on its results


@dataclass(frozen=True)
class Recipe:
    """How each file of one program is compiled."""

    chip: Chip
    checked: bool
    with_library: bool
    own: tuple[str, ...] = ()  # the user's flags, folders and settings

    def flags(self, source: Path) -> list[str]:
        language, chip = _language(source), self.chip
        flags = [*zig.flags_for(chip), *STRICT, *(CHECKS if self.checked else ())]
        flags += [f"-DVECTOR_BITS={chip.vector_bits}", f"-DCORES={chip.cores}", "-I", str(SDK)]
        if self.with_library:
            flags += library.flags_for(language)
        else:
            flags += [*FREESTANDING, *zig.own_headers()]
        return flags + [flag for flag in self.own if _applies(flag, language)]

    def preprocess(self, source: Path) -> Preprocessed:
        return zig.preprocess(source, self.flags(source))

    def compile(self, source: Path, read: Preprocessed | None = None) -> Object:
        """Compile one file.

        Macros count only by their effect, so a setting rebuilds only the files it reaches.
        """
        flags, read = self.flags(source), read or self.preprocess(source)

        def inputs() -> list[str | bytes]:
            others = (flag for flag in flags if not flag.startswith(("-D", "-U")))
            return [*others, read.text, *(file.read_bytes() for file in read.files)]

        unseen = re.search(rb"\.(incbin|include)\b", read.text)  # the assembler reads those files
        try:
            return zig.compiled(source, flags, None if read.errors or unseen else inputs)
        except BuildError as error:
            if "zve32x" in self.chip.extensions or not _RVV_BY_HAND.search(read.text):
                raise
            raise BuildError(
                f'{error}\nRISC-V\'s vector extension needs "zve32x" in hardware.cpu.extensions, '
                "as the profile cx-rvv has."
            ) from None


def compile_c(
    path: Path,
    build: Build,
    settings: Mapping[str, object],
    chip: Chip,
    checked: bool,
    keep_all: bool = False,
    whole: bool = False,
) -> Built:
    """Build all of `build.sources` if `path` is one of them, and otherwise that file alone.

    A setting `firmware.gain` defines SETTING_GAIN, if a file mentions that. The linker drops what
    the camera does not call, unless it is to `keep_all`. A `whole` program starts at `main`.
    """
    files = build.files_of(path)
    for file in files:
        if not file.is_file():
            raise InputError(f"The firmware {file} does not exist. Check the path.")
    own = (*LENIENT * whole, *(f"-I{folder}" for folder in build.include), *build.flags)
    recipe = Recipe(chip, checked, whole or "c++" in map(_language, files), own)
    recipe, names, read = _explore(files, recipe, settings)
    objects = zig.in_parallel(lambda file: recipe.compile(file, read[file]), files)
    (_check_main if whole else _check_linkage)(objects)
    for warning in _warnings(files, build, objects, whole):
        logging.getLogger("simd_emu").warning("%s", warning)

    support = [SDK / "checks.c"] * checked + [SDK / "camera_sim_libc.c"] * recipe.with_library
    support = [SDK / "camera_sim_main.c"] * whole + support
    ours = zig.in_parallel(replace(recipe, own=()).compile, support)
    ours += library.members_for(objects + ours, chip, whole) if recipe.with_library else []
    link = functools.partial(_link, path.name, objects, ours, chip)
    script = (SDK / "link.ld").read_text(encoding="utf-8")
    script = _clear_of(chip.devices, _keeping_all(script) if keep_all else script)
    program = link(script)
    if checked:
        program = link(_spaced(script, program.variables))
    program.check_scratch(chip.scratch_bytes, BuildError)
    declared = {name: Setting(settings.get(name), None, "") for name in names}
    sources = _users(read.values())
    program.sources.keep(sources)
    return Built(program, declared, sources, tuple(_old_headers(sources, read.values())))


def _old_headers(sources: Iterable[Path], read: Iterable[Preprocessed]) -> Iterator[str]:
    """Warn of an old camera_sim.h among the sources.

    A project from `new` has a copy of the header, which may be from before its checks.
    """
    vectors = any(re.search(rb'"n"\(\(int32_t\)\(0xfffff[a-f]', each.text) for each in read)
    for file in sources:
        if vectors and file.name == "camera_sim.h" and b"CAMERA_SIM_FIELD" not in file.read_bytes():
            yield (
                f"{file} is from an earlier release, which lets a vector register or immediate out "
                "of range pass unseen. Delete it, or take the one from `camera-sim new --lang c`."
            )


def _language(source: Path) -> str:
    return LANGUAGES[source.suffix.lower()]


def _applies(flag: str, language: str) -> bool:
    if flag.startswith("-std="):
        return language == ("c++" if "++" in flag else "c")
    return not flag.startswith("-l")  # the library is linked without being asked for


def _explore(
    files: Sequence[Path], recipe: Recipe, settings: Mapping[str, object]
) -> tuple[Recipe, list[str], dict[Path, Preprocessed]]:
    """Find the settings that are mentioned, and whether a header of the library is included.

    Each may change what is included, and an #error may wait for a setting that a header mentions.
    """
    names = _mentioned(files)
    while True:
        macros = (
            f"-DSETTING_{n.upper()}={json.dumps(settings[n])}" for n in names if n in settings
        )
        tried = replace(recipe, own=(*recipe.own, *macros))
        read = dict(zip(files, zig.in_parallel(tried.preprocess, files), strict=True))
        new = [name for name in _mentioned(_users(read.values())) if name not in names]
        names += new
        if settings.keys() & new:
            continue
        if recipe.with_library or not any("file not found" in r.errors for r in read.values()):
            return tried, names, read
        recipe = replace(recipe, with_library=True)


def _users(read: Iterable[Preprocessed]) -> tuple[Path, ...]:
    ours = SDK.resolve(), library.OPTIONS.resolve()
    return tuple(dict.fromkeys(f for each in read for f in each.files if f.parent not in ours))


def _mentioned(files: Iterable[Path]) -> list[str]:
    text = "\n".join(file.read_text(encoding="utf-8", errors="replace") for file in files)
    return list(dict.fromkeys(name.lower() for name in re.findall(r"\bSETTING_([A-Z0-9_]+)", text)))


def _check_linkage(objects: Sequence[Object]) -> None:
    """Refuse a role's function that has C++ linkage.

    In C++, a role's function with other parameters is an overload, which nothing would call.
    """
    defined = {symbol: each.name for each in objects for symbol in each.defined}
    for symbol, file in defined.items():
        if (name := demangled(symbol)) in PROTOTYPES and name not in defined:
            raise BuildError(
                f"{file} has a C++ function {name}, which the camera cannot call. Include "
                f"camera_sim.h, and give {name} exactly the parameters that it has there."
            )


def _check_main(objects: Sequence[Object]) -> None:
    if not any("main" in each.defined for each in objects):
        raise BuildError(
            f"{objects[0].name} has no main. List each of the program's files, or give a camera's "
            "firmware to `run` as --firmware."
        )


def _warnings(
    files: Sequence[Path], build: Build, objects: Sequence[Object], whole: bool
) -> Iterator[str]:
    for each in objects:
        if each.warnings:
            yield each.warnings
        if "main" in each.defined and not whole:
            yield (
                f"{each.name} has a main, which the camera never calls. Set things up in a "
                "role's own function, such as start, or in a constructor. `exec` runs a main."
            )
    for flag in build.flags:
        if flag.startswith("-std=") and not any(_applies(flag, _language(f)) for f in files):
            yield f"{flag} in build.flags has no effect: no source is in that language."


def _link(name: str, own: list[Object], ours: list[Object], chip: Chip, script: str) -> Program:
    try:
        return Program(zig.link(name, own, ours, script, chip), name)
    except BuildError as error:
        if "undefined symbol" not in str(error):
            raise
        raise BuildError(
            f"{error}\nList each file of yours in build.sources, and declare C functions to C++ as "
            'extern "C". For a function of the C library, include its header. That has no threads, '
            "and for firmware no files or clock."
        ) from None


def _clear_of(devices: Sequence[Device], script: str) -> str:
    """The linker script, with the data moved clear of the devices.

    Many boards have their UART just where link.ld puts it.
    """
    for at in range(DATA_ADDRESS, 0xF000_0000, DATA_ADDRESS):
        if not any(d.address < at + DATA_ROOM and at < d.span.stop for d in devices):
            return script.replace(f". = {DATA_ADDRESS:#x};", f". = {at:#x};")
    return script


def _keeping_all(script: str) -> str:
    kept = f"KEEP(*{zig.OWN}(.text .text.*))"
    return script.replace("*(.text .text.*)", f"{kept} *(.text .text.*)")


def _spaced(script: str, variables: Iterable[str]) -> str:
    """Leave a gap around each variable, so that a pointer just past one is not inside the next."""
    gap = f" . += {2 * MARGIN};"
    for section in ("rodata", "data", "bss"):
        placed = "".join(
            f"{gap} *(.{section}.{name} .s{section}.{name})"
            for name in variables
            if re.fullmatch(r"[\w.]+", name, re.ASCII)
        )
        script = script.replace(f" .{section} : {{", f" .{section} : {{{placed}{gap}")
    return script
