"""The user's files that a scenario depends on."""

import hashlib
from pathlib import Path

from camera_sim.config.layers import PATH_KEYS
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError

SOURCES = (".py", ".c", ".h", ".ld")  # what firmware may import or include from its folder
DATA = (".csv", ".txt", ".json", ".npy", ".bin", ".toml")  # and what a package may make tables from
MOST_FILES = 100_000


def files_of(scenario: Scenario) -> dict[str, list[Path]]:
    """For each key that names a path: that path first, and then the files that go with it."""
    found = {}
    for key in PATH_KEYS:
        if key == "hardware.profile" or not scenario.given.get(key):
            continue  # a profile's numbers are in the scenario already
        path = Path(scenario.given[key])
        files = list(path.rglob("*")) if path.is_dir() else []
        if key == "firmware.path":
            files = [file for file in files if file.suffix in SOURCES + DATA]
            if path.parent.is_dir():
                packages = [init.parent for init in path.parent.glob("*/__init__.py")]
                files += [file for file in path.parent.iterdir() if file.suffix in SOURCES]
                files += [file for package in packages for file in package.rglob("*.py")]
        elif key == "scene.footage" and path.is_file():
            files += path.parent.glob("*.txt")  # its truth
        if len(files) > MOST_FILES:
            raise InputError(f"{key} has over {MOST_FILES:,} files. Give it a folder of its own.")
        found[key] = [path, *sorted({file for file in files if file.is_file()} - {path})]
    return found


class Fingerprints:
    """Two scenarios with the same fingerprint give the same result."""

    def __init__(self, product: str) -> None:
        self._product = product
        self._contents: dict[tuple[object, ...], bytes] = {}

    def of(self, scenario: Scenario) -> str:
        paths = tuple(scenario.given.get(key) for key in PATH_KEYS)
        if paths not in self._contents:
            digest = hashlib.sha256()
            for file in (file for files in files_of(scenario).values() for file in files):
                try:
                    with file.open("rb") as opened:
                        digest.update(hashlib.file_digest(opened, "sha256").digest())
                except OSError:
                    continue  # a folder, or a missing file that the run will report
            self._contents[paths] = digest.digest()
        text = self._product + scenario.model_dump_json(exclude={"given", "origins", "grid"})
        return hashlib.sha256(text.encode() + self._contents[paths]).hexdigest()[:32]
