"""Build a user's firmware once for a command, so that an edit meanwhile cannot mix two firmwares.

A scenario carries its builds to every scenario that is made from it, and to other processes.
"""

import contextlib
import functools
import hashlib
import pickle
import time
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.toolchain.image import Image
from camera_sim.toolchain.reads import recording

TRIES = 4
TICK_NS = 10_000_000  # by which a file's date may lag behind the clock

Checksums = dict[Path, bytes]
T = TypeVar("T")


@dataclass(frozen=True)
class OwnBuild:
    packed: bytes  # the images. A sweep may hold thousands of builds
    checksums: Checksums  # of each of the user's files that the build read

    @property
    def images(self) -> dict[str, Image]:
        return _unpacked(self.packed) if self.packed else {}


def built_once(
    scenario: Scenario, recipe: str, build: Callable[[], dict[str, Image]]
) -> dict[str, Image]:
    """Build the user's firmware, unless this command already has.

    `recipe` stands for all that the build depends on, other than files.
    """
    builds: dict[str, OwnBuild] = scenario._builds
    if recipe not in builds:
        images, checksums = _of_one_moment(build)
        for earlier in builds.values():
            check_unedited(earlier.checksums, checksums)
        builds[recipe] = OwnBuild(zlib.compress(pickle.dumps(images), 1), checksums)
        return images
    return builds[recipe].images


def read_once(scenario: Scenario, recipe: str, read: Callable[[], T]) -> T:
    """Call `read`, which each run must do itself, and refuse if its files have since changed."""
    with recording() as files:
        found = read()
    checksums = {file: checksum(file) for file in sorted(files)}
    check_unedited(
        scenario._builds.setdefault(recipe, OwnBuild(b"", checksums)).checksums, checksums
    )
    return found


def with_builds(scenario: Scenario, builds: Mapping[str, Any]) -> Scenario:
    """A copy of the scenario that has only these builds."""
    copy = scenario.model_copy()
    copy._builds = dict(builds)
    return copy


def check_unedited(before: Checksums, now: Checksums) -> None:
    if edited := [file for file in now if before.get(file, now[file]) != now[file]]:
        raise InputError(
            f"{edited[0]} was edited while the command ran, so its runs would mix two firmwares. "
            "Run it again."
        )


def checksum(file: Path) -> bytes:
    with contextlib.suppress(OSError), file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").digest()
    return b""


def _of_one_moment(build: Callable[[], dict[str, Image]]) -> tuple[dict[str, Image], Checksums]:
    """Build from files that held still. If one was saved during the build, build again."""
    checksums: Checksums | None = None
    for _ in range(TRIES):
        before, began = checksums, time.time_ns() - TICK_NS
        with recording() as files:
            images = build()
        files.update(file for image in images.values() for file in image.sources)
        checksums = {file: checksum(file) for file in sorted(files)}
        saved = [file for file in checksums if file.exists() and file.stat().st_mtime_ns >= began]
        if not saved or checksums == before:
            return images, checksums
    raise InputError(f"{saved[0]} keeps changing while the firmware is built. Let it rest.")


@functools.lru_cache(maxsize=8)
def _unpacked(packed: bytes) -> dict[str, Image]:
    return dict(pickle.loads(zlib.decompress(packed)))
