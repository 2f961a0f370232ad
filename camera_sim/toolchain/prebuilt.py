"""Take an ELF that the user built, and refuse what could only have been asked of its build."""

import logging
import os
import re
from collections.abc import Collection, Iterator
from pathlib import Path

from camera_sim.config.build import is_source
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.toolchain.contract import PROTOTYPES
from simd_emu.elf import Program, dwarf, sources
from simd_emu.errors import Place

MOST_NAMED = 3
_INCLUDE = re.compile(r'^\s*#\s*include\s*"([^"\0]+)"', re.MULTILINE)


def is_prebuilt(path: Path) -> bool:
    return not path.is_dir() and path.suffix.lower() != ".py" and not is_source(path)


def read_elf(path: Path, checked: bool, whole: bool = False) -> Program:
    """Read the user's ELF. A `whole` program runs from its entry point, so it needs no symbols."""
    program = Program.read(path)
    if checked:
        raise InputError(
            f"firmware.checked cannot add checks to {path.name}, which is already built. "
            "Give its sources, or leave firmware.checked out."
        )
    if whole:
        if program.symbols.keys() & PROTOTYPES.keys() - {"start"} and "main" not in program.symbols:
            raise InputError(f"{path.name} is firmware, and has no main. Give it as --firmware.")
        return program
    if not program.functions and program.file_names:
        raise InputError(
            f"{path.name} has no functions left: link-time optimisation or --gc-sections dropped "
            "them. Build it with this release's camera_sim.h, or link it with -Wl,-u,NAME for "
            "each function that the camera calls."
        )
    if not program.functions:
        raise InputError(
            f"{path.name} is stripped: it has no symbols to find its functions by. "
            "Give the ELF from before `strip`, and link it without -s."
        )
    for span, name in program.functions:
        if name.startswith("_GLOBAL__sub_I_") and span.start not in program.constructors:
            logging.getLogger("simd_emu").warning(
                f"{path.name} has C++ constructors that the camera cannot find, so does not run "
                f"({name}). Link it with link.ld, or with -Wl,-u,__init_array_start,-u,"
                "__init_array_end."
            )
    return program


def doubts(path: Path, program: Program) -> Iterator[str]:
    """Warnings, if the file is no longer what its sources say. Their text is then withheld."""
    try:
        files = dwarf.source_files(program.image)
    except Exception as error:  # pyelftools raises many kinds on damaged input
        files = {}
        yield (
            f"The debug information of {path.name} cannot be read ({error}), so its lines are not "
            "known. Build it again, with -g and no compression."
        )
    files = _found_here(path, program, files)
    stale = sorted(sources.changed_since(path.stat().st_mtime_ns, files))
    program.sources.withhold(stale)
    if stale:
        names = ", ".join(Path(file).name for file in stale[:MOST_NAMED])
        more = f" and {len(stale) - MOST_NAMED} more" * (len(stale) > MOST_NAMED)
        yield (
            f"{path.name} is older than its sources ({names}{more}), so these results are of the "
            "code from before the edit, whose text is not shown. Build it again."
        )


def _found_here(
    path: Path, program: Program, named: dict[str, bytes | None]
) -> dict[str, bytes | None]:
    """The user's sources. The file may have been built elsewhere, or without -g."""
    files: dict[str, bytes | None] = {}
    bare = dict.fromkeys(name for name in sorted(program.file_names) if is_source(name))
    for file, checksum in (named | bare).items():
        name, is_relative = Path(file).name, not Path(file).is_absolute()
        places = [folder / file for folder in path.absolute().parents] if is_relative else [file]
        found = next(filter(os.path.isfile, [*places, file, path.parent / name]), None)
        is_known = file in bare and any(Path(other).name == name for other in files)
        if found and not (is_known or Place("", file).in_support):
            files[str(found)] = checksum
            program.sources.move(file, found)
    # Debug information leaves out a header that has only macros.
    waiting, folders = list(files), {Path(file).parent for file in files}
    while waiting:
        file = waiting.pop()
        for name in _INCLUDE.findall(program.sources.text(file)):
            places = [os.path.normpath(folder / name) for folder in (Path(file).parent, *folders)]
            if (found := next(filter(os.path.isfile, places), None)) and found not in files:
                files[str(found)] = None
                waiting.append(str(found))
    return files


def check_settings(scenario: Scenario, path: Path, declared: Collection[str] = ()) -> None:
    """Refuse a setting that can only have been meant for this file: one that is not `declared`."""
    for name, value in scenario.firmware.settings.items():
        if (key := f"firmware.{name}") not in declared:
            raise InputError(
                f"{key} cannot reach {path.name}, which is already built. Leave the key out, and "
                f"build the value in, as with -DSETTING_{name.upper()}={value}."
            )
