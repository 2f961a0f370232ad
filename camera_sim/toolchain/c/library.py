"""Picolibc and libc++, compiled from their sources a file at a time, as a program needs them."""

import functools
import re
from collections.abc import Sequence
from pathlib import Path

from camera_sim.toolchain.c import zig
from camera_sim.toolchain.c.zig import Object
from simd_emu import Chip

OPTIONS = Path(__file__).parent / "include"
INDEX = Path(__file__).parent / "index.txt"
SECTIONS = ("-ffunction-sections", "-fdata-sections")  # so that the linker can drop what is unused
CXX = ("-fno-exceptions", "-fno-rtti", "-fno-threadsafe-statics")
HOSTED = re.compile(r"libc/(time|signal)/\w+\.c$|/(f(d|re)?open|sflags|bufio|remove|getopt)\.c$")
# The few parts of libc++ that are not in its headers, by a piece of their mangled names.
CXX_FILES = {
    "_ZNSt3__16__sort": "algorithm.cpp",
    "__next_prime": "hash.cpp",
    "shared_weak_count": "memory.cpp",
    "shared_count": "memory.cpp",
    "basic_string": "string.cpp",
    "to_string": "string.cpp",
}


@functools.cache
def picolibc() -> Path:
    package = zig.package_folder(
        "pythondata_software_picolibc",
        "This firmware includes a header that is not its own, or is C++, so it needs the C "
        'library. Install camera-sim\'s `c` extra: pip install "camera-sim[c]".',
    )
    return package / "data/newlib"


def flags_for(language: str) -> list[str]:
    """The compiler's flags for any file of a program that uses the library."""
    flags = [*SECTIONS, "-DCAMERA_SIM_HAS_LIBC"]
    if language == "c++":
        flags += [*CXX, "-D_GNU_SOURCE", "-isystem", str(zig.home() / "lib/libcxx/include")]
        flags += ["-include", str(OPTIONS / "libcxx.h")]
    flags += [*zig.own_headers(), "-isystem", str(OPTIONS)]
    for folder in ("tinystdio", "machine/riscv", "include"):
        flags += ["-isystem", str(picolibc() / "libc" / folder)]
    return flags


def members_for(objects: Sequence[Object], chip: Chip, hosted: bool = False) -> list[Object]:
    """The library's objects that a linker would take from an archive of them all.

    Files, time and signals are there only if it is `hosted`.
    """
    members: dict[Path, Object] = {}
    while True:
        linked = [*objects, *members.values()]
        missing = {s for o in linked for s in o.needed} - {s for o in linked for s in o.defined}
        files = sorted({file for s in missing if (file := _file_of(s))} - members.keys())
        files = [file for file in files if hosted or not HOSTED.search(file.as_posix())]
        if not files:
            return [members[file] for file in sorted(members)]
        made = zig.in_parallel(functools.partial(member, chip=chip), files)
        members |= zip(files, made, strict=True)


def member(source: Path, chip: Chip) -> Object:
    flags = [*zig.flags_for(chip), "-w", "-fomit-frame-pointer"]
    if source.suffix == ".cpp":
        flags += [*flags_for("c++"), "-std=c++23", "-D_LIBCPP_BUILDING_LIBRARY", "-DNDEBUG"]
    else:  # or the compiler would turn the loop in memset into a call of memset
        flags += [*flags_for("c"), "-fno-builtin", "-D_LIBC", "-DINTERNAL_NEWLIB"]
        flags += ["-DPOSIX_IO"] * bool(HOSTED.search(source.as_posix()))
        flags += ["-I", str(picolibc() / "libm/common"), "-I", str(picolibc() / "libc/locale")]
    return zig.compiled(source, flags, lambda: [*flags, _options()])


def _file_of(symbol: str) -> Path | None:
    if symbol.startswith(("_ZNSt3__1", "_ZNKSt3__1", "_ZTVNSt3__1")):
        file = next((file for piece, file in CXX_FILES.items() if piece in symbol), None)
        return zig.home() / "lib/libcxx/src" / file if file else None
    return picolibc() / _index()[symbol] if symbol in _index() else None


@functools.cache
def _index() -> dict[str, str]:
    rows = (line.split() for line in INDEX.read_text(encoding="utf-8").splitlines()[1:])
    return {symbol: file for file, *symbols in rows for symbol in symbols}


@functools.cache
def _options() -> bytes:
    """The contents of the library's headers of options.

    The sources need no checksum: the `c` extra names one release of them.
    """
    return b"".join(file.read_bytes() for file in sorted(OPTIONS.glob("*.h")))
