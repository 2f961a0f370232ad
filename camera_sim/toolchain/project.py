"""Make a firmware project to start from."""

import shutil
import uuid
from pathlib import Path

from camera_sim.errors import InputError
from camera_sim.toolchain import wheel

SDK = Path(__file__).parents[1] / "sdk"
SDK_FILES = ("camera_sim.h", "camera_sim_libc.c", "link.ld")
TEMPLATES = Path(__file__).parent / "templates"
LANGUAGES = ("python", "c", "numpy")
ROLES = ("tracker", "predictor", "autofocus", "program")
PLACES = {"ci.yml": ".github/workflows/budget.yml", "launch.json": ".vscode/launch.json"}
ONLY_FOR = {"Makefile": ("c",), "launch.json": ("python", "c")}  # of the common files


def _files(language: str, role: str) -> dict[str, bytes]:
    """A project's files: the common ones, written for a tracker, and over them the template's."""
    for flag, value, known in (("--lang", language, LANGUAGES), ("--role", role, ROLES)):
        if value not in known:
            raise InputError(f"{flag} is {value!r}. Choose from {', '.join(known)}.")
    if not (template := TEMPLATES / role / language).is_dir():
        raise InputError(
            "A program is in C. Use --lang c."
            if role == "program"
            else "A prototype can only be a tracker or a predictor. Use --lang python or c."
        )
    files = {
        path.name: path.read_bytes().replace(b"tracker", role.encode())
        for path in (TEMPLATES / "common").iterdir()
        if path.is_file() and language in ONLY_FOR.get(path.name, LANGUAGES)
    }
    own = [*template.iterdir(), *(SDK / name for name in SDK_FILES if language == "c")]
    if role == "program":  # it brings its own build, with the toolchain's library and script
        own = list(template.iterdir())
        del files["Makefile"]
    files |= {path.name: path.read_bytes() for path in own if path.is_file()}
    return {PLACES.get(name, name): content for name, content in sorted(files.items())}


def new_project(folder: Path, language: str, role: str = "tracker") -> list[str]:
    """Make a project, and give the names of its files.

    It is put together beside `folder`, and then moved in.
    """
    files = _files(language, role)
    files[f".github/{wheel.NAME}"] = wheel.wheel()
    staging = folder / f".{uuid.uuid4().hex[:8]}"
    try:
        if taken := [name for name in files if (folder / name).exists()]:
            raise InputError(f"{folder / taken[0]} already exists. Choose a new folder.")
        try:
            for name, content in files.items():
                (staging / name).parent.mkdir(parents=True, exist_ok=True)
                (staging / name).write_bytes(content)
            for name in files:
                (folder / name).parent.mkdir(parents=True, exist_ok=True)
            for name in files:
                (staging / name).rename(folder / name)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"Cannot write in {folder}: {error.strerror}. Choose another folder."
        ) from None
    return sorted(files)
