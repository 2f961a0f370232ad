"""What a result depends on, beyond its scenario's keys: the user's files, and our own source."""

import functools
import hashlib
import json
import os
import uuid
from dataclasses import dataclass, field
from pathlib import Path

from camera_sim.config.keys import OPTIONS, PATH_KEYS
from camera_sim.config.scenario import Scenario
from camera_sim.config.shipped import ROOT
from camera_sim.errors import InputError
from camera_sim.footage.sequence import open_sequence
from camera_sim.runs.batch.workers import DIED, in_parallel
from camera_sim.toolchain.building import own_firmware, recipe_of
from camera_sim.toolchain.once import Checksums, OwnBuild, check_unedited, checksum, with_builds
from camera_sim.toolchain.prototypes import prototypes_of
from camera_sim.toolchain.reads import recording
from simd_emu import BuildError, ElfError
from simd_emu.host import diskcache

BAD_INPUT = (InputError, BuildError, ElfError)

_READ_BEFORE = ("hardware.profile", "firmware.path", "program.path")

Stamp = tuple[int, ...]  # it changes when its file is saved


@dataclass(frozen=True)
class Inputs:
    """The files and builds that one kind of scenario depends on."""

    files: dict[Path, Stamp] = field(default_factory=dict)  # that a run reads, such as footage
    builds: dict[str, OwnBuild] = field(default_factory=dict)  # of the user's firmware
    error: str = ""  # why it cannot run, if that shows before it does
    # Nothing shows all that a prototype reads as it runs, so no earlier result is ever its own.
    nonce: str = ""

    def check_unchanged(self) -> None:
        for file, stamp in self.files.items():
            if _stamp(file) != stamp:
                raise InputError(
                    f"{file} was changed while the command ran, so its runs would mix two inputs. "
                    "Run it again."
                )

    @functools.cached_property
    def _contents(self) -> bytes:
        digest = hashlib.sha256()
        for file in self.files:
            # A name may say which frame a file labels, or in which format.
            digest.update(os.fsencode(file.name) + checksum(file))
        for build in self.builds.values():
            digest.update(b"".join(build.checksums.values()))
            for image in build.images.values():
                digest.update(image.program.image + repr(image.warnings).encode())
        return digest.digest()

    def fingerprint(self, scenario: Scenario, purpose: str) -> str:
        """A hash of the scenario and its inputs. Two that have the same give the same result."""
        left_out = {"given", "chosen", "origins", "grid", "budget", "case"}
        text = (
            product()
            + purpose
            + self.nonce
            + json.dumps(scenario.model_dump(exclude=left_out), default=str)
        )
        return hashlib.sha256(text.encode() + self._contents).hexdigest()[:32]


def paths_of(scenario: Scenario) -> dict[str, Path]:
    """The paths that a run reads, by key. The profile and the firmware were read before it."""
    keys = (key for key in PATH_KEYS if key not in _READ_BEFORE)
    listed = {f"program.files.{n}": Path(file) for n, file in enumerate(scenario.program.files)}
    return listed | {key: Path(scenario.given[key]) for key in keys if scenario.given.get(key)}


def kind_of(scenario: Scenario) -> str:
    """A name for the scenario's kind. Scenarios of one kind have the same inputs."""
    keys = scenario.scene.model_dump(include=set(OPTIONS) - {"distance_m"})
    return recipe_of(scenario) + repr((keys, paths_of(scenario)))


def inputs_by_kind(
    kinds: dict[str, Scenario], jobs: int, checksums: Checksums
) -> dict[str, Inputs]:
    """The inputs of each kind, from the same files as gave `checksums`, to which it adds.

    Building runs a user's code, so that is done in `jobs` processes.
    """
    builds = any(scenario.firmware.path or scenario.prototype for scenario in kinds.values())
    found = dict(in_parallel(inputs_of, enumerate(kinds.values()), jobs if builds else 1))
    for inputs in filter(None, found.values()):
        for build in inputs.builds.values():
            check_unedited(checksums, build.checksums)
            checksums |= build.checksums
    return {kind: found[n] or Inputs(error=DIED) for n, kind in enumerate(kinds)}


def inputs_of(scenario: Scenario) -> Inputs:
    """A scenario's inputs, found by doing all that a run does before its first frame."""
    recipe = recipe_of(scenario)
    scenario = with_builds(scenario, {r: b for r, b in scenario._builds.items() if r == recipe})
    files = {path for path in paths_of(scenario).values() if path.is_file()}
    try:
        if recipe:
            own_firmware(scenario)
        nonce = uuid.uuid4().hex if prototypes_of(scenario) else ""
        read = [b.checksums for r, b in scenario._builds.items() if r != recipe]
        files.update(file for checksums in read for file in checksums)
        with recording() as opened:
            if scenario.scene.footage:
                files.update(open_sequence(scenario.scene).footage.files)
    except BAD_INPUT as error:
        return Inputs(error=str(error))
    stamps = {file: _stamp(file) for file in sorted(files | opened)}
    return Inputs(stamps, scenario._builds, nonce=nonce)


def _stamp(file: Path) -> Stamp:
    try:
        status = file.stat()
    except OSError:
        return ()
    return status.st_mtime_ns, status.st_size, status.st_ino


@functools.cache
def product() -> str:
    """A hash of all our source, so that a stale row is never reused."""
    digest = hashlib.sha256(diskcache.key().encode())
    for package in (Path(__file__).parents[2], ROOT):
        for source in sorted(package.rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()
