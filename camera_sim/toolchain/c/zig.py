"""Run the clang and the linker in the ziglang wheel, and keep what they make in the disk cache."""

import functools
import importlib.util
import io
import json
import os
import re
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, TypeVar

from elftools.elf.elffile import ELFFile

from camera_sim.config.build import LANGUAGES
from camera_sim.errors import InputError
from simd_emu import BuildError, Chip
from simd_emu.host import diskcache

FLAGS = (
    *("--no-default-config", "--target=riscv32-unknown-elf", "-nostdinc", "-O2", "-gdwarf-4"),
    *("-fno-omit-frame-pointer", "-fno-optimize-sibling-calls", "-fno-color-diagnostics"),
    "-fforce-dwarf-frame",  # for GDB, as link.ld drops .eh_frame
)
SOFT_FLOAT = ("-mabi=ilp32",)
# With no fused multiply-add, the results are those of soft float.
HARD_FLOAT = ("-mabi=ilp32f", "-ffp-contract=off")
# As `zig cc` calls it.
LINKER = (
    *("ld.lld", "--error-limit=0", "-O3", "--entry", "_start", "--build-id=none", "-T", "link.ld"),
    *("--gc-sections", "--eh-frame-hdr", "-znow", "-m", "elf32lriscv", "-static", "-no-pie"),
)
ROUTINES = "libcompiler_rt.a"
OWN = ".own.o"  # how the names of the user's objects end, for a linker script
T = TypeVar("T")
R = TypeVar("R")


@dataclass(frozen=True)
class Object:
    name: str  # of its source
    defined: list[str]
    needed: list[str]
    warnings: str
    image: bytes


@dataclass(frozen=True)
class Preprocessed:
    text: bytes
    files: tuple[Path, ...]  # that were read, without system headers
    errors: str


def package_folder(name: str, if_missing: str) -> Path:
    """The folder of an installed package, found without importing it."""
    spec = importlib.util.find_spec(name)
    if spec is None or spec.origin is None:
        raise InputError(if_missing)
    return Path(spec.origin).parent


@functools.cache
def home() -> Path:
    return package_folder(
        "ziglang",
        "Compiling C or C++ needs a C compiler. Install camera-sim's `c` extra "
        '(pip install "camera-sim[c]"), or build an ELF yourself and give that.',
    )


def flags_for(chip: Chip) -> list[str]:
    march = "_".join(["-march=rv32im" + "f" * chip.fpu, *_extensions(chip)])
    return [*FLAGS, march, *(HARD_FLOAT if chip.fpu else SOFT_FLOAT)]


def _extensions(chip: Chip) -> list[str]:
    return [*chip.extensions, *[f"zvl{chip.vlen}b"] * ("zve32x" in chip.extensions)]


def own_headers() -> list[str]:
    """The flags for the compiler's own headers, such as stdint.h, which need no library."""
    return ["-isystem", str(home() / "lib/include")]


def in_parallel(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(work, items))


def preprocess(source: Path, flags: Sequence[str]) -> Preprocessed:
    """Run the preprocessor on a file. It gets as far as it can, and raises nothing."""
    with tempfile.TemporaryDirectory() as folder:
        rule = Path(folder, "rule.d")
        done = _clang(source, [*flags, "-E", "-MMD", "-MT", "all", "-MF", str(rule)])
        text = os.fsdecode(rule.read_bytes()) if rule.exists() else ""
    words = re.findall(r"(?:\\[ #]|\S)+", text.removeprefix("all:"))
    files = [Path(re.sub(r"\\([ #])|\$(\$)", r"\1\2", word)).resolve() for word in words]
    read = tuple(dict.fromkeys([source.resolve(), *filter(Path.is_file, files)]))
    return Preprocessed(done.stdout, read, _said(done) if done.returncode else "")


def compiled(
    source: Path, flags: Sequence[str], inputs: Callable[[], list[str | bytes]] | None
) -> Object:
    """Compile a file, or take its object from the cache.

    `inputs` gives all that the result depends on. Without it, the cache is not used.
    """
    key = inputs and _key("object", str(source), *inputs())
    if key and (stored := diskcache.read(key)):
        about, _, image = stored.partition(b"\n")
        return Object(**json.loads(about), image=image)
    done = _clang(source, [*flags, "-c", "-o", "-"])
    if done.returncode:
        raise BuildError(f"{source.name} does not compile:\n{_said(done)}")
    made = Object(source.name, *_symbols(done.stdout), _said(done), done.stdout)
    if inputs and key == (now := _key("object", str(source), *inputs())):  # or it was just edited
        fields = {name: value for name, value in asdict(made).items() if name != "image"}
        diskcache.write(now, json.dumps(fields).encode() + b"\n" + made.image)
    return made


def link(name: str, own: list[Object], ours: list[Object], script: str, chip: Chip) -> bytes:
    objects = own + ours
    files = [
        f"{number}-{Path(each.name).stem}{OWN if number < len(own) else '.o'}"
        for number, each in enumerate(objects)
    ]

    def make() -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            for file, each in zip(files, objects, strict=True):
                Path(folder, file).write_bytes(each.image)
            Path(folder, "link.ld").write_text(script, encoding="utf-8")
            Path(folder, ROUTINES).write_bytes(_routines(chip))
            done = _zig([*LINKER, "-o", "firmware.elf", *files, "--as-needed", ROUTINES], folder)
            if done.returncode:
                raise BuildError(f"{name} does not link:\n{_said(done)}")
            return Path(folder, "firmware.elf").read_bytes()

    return diskcache.cached(
        _key("linked", script, *_processor(chip), *files, *(o.image for o in objects)), make
    )


def _processor(chip: Chip) -> list[str]:
    """The flags that name the chip's processor to `zig cc`."""
    features = "+".join(["m", *"f" * chip.fpu, *_extensions(chip), "relax"])
    return [f"-mcpu=generic_rv32+{features}", *["-mabi=ilp32f"] * chip.fpu]


def _routines(chip: Chip) -> bytes:
    """Zig's own routines for soft float, 64-bit division and the like.

    It makes them for any link.
    """

    def make() -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "empty.c").write_text("void _start(void) {}\n", encoding="utf-8")
            arguments = ["cc", "-target", "riscv32-freestanding", "-O2", "-g", "empty.c"]
            done = _zig(arguments + _processor(chip), folder)
            if done.returncode:
                raise BuildError(f"zig cannot build its own routines:\n{_said(done)}")
            return next(Path(folder).rglob(ROUTINES)).read_bytes()

    return diskcache.cached(_key("routines", *_processor(chip)), make)


def _key(kind: str, *parts: str | bytes) -> str:
    compiler = (home() / ("zig.exe" if os.name == "nt" else "zig")).stat()
    return diskcache.key(f"{home()} {compiler.st_size} {compiler.st_mtime}", *parts) + f".{kind}"


def _symbols(image: bytes) -> tuple[list[str], list[str]]:
    """The global symbols that an object defines, and those that it needs."""
    defined, needed = list[str](), list[str]()
    elf: Any = ELFFile(io.BytesIO(image))
    for table in elf.iter_sections("SHT_SYMTAB"):
        for number in range(table["sh_info"], table.num_symbols()):
            symbol = table.get_symbol(number)
            (needed if symbol["st_shndx"] == "SHN_UNDEF" else defined).append(symbol.name)
    return defined, needed


def _clang(source: Path, flags: Sequence[str]) -> subprocess.CompletedProcess[bytes]:
    return _zig(["clang", *flags, "-x", LANGUAGES[source.suffix.lower()], str(source.absolute())])


def _zig(arguments: list[str], folder: str | None = None) -> subprocess.CompletedProcess[bytes]:
    # Headers that were found by way of these would be the host's.
    environment = {k: v for k, v in os.environ.items() if not k.endswith(("CPATH", "INCLUDE_PATH"))}
    if folder:  # zig's own cache would be in the user's home, and has no limit
        environment |= dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), folder)
    command = [str(home() / "zig"), *arguments]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=False)


def _said(done: subprocess.CompletedProcess[bytes]) -> str:
    return done.stderr.decode(errors="replace").rstrip()
