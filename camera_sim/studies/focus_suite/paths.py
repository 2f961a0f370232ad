"""A folder of waypoint files, each as a scene."""

import math
from collections.abc import Iterator
from pathlib import Path

from camera_sim.config.loading import changed
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.report.words import listed
from camera_sim.runs.unused import MOST_NAMED
from camera_sim.world.waypoints import read_waypoints

MOST_PATHS = 1000
SUFFIXES = (".csv", ".tsv", ".txt")
FROM_THE_FILE = ("duration_s", "scene.motion", "scene.waypoints")


def path_scenes(scenario: Scenario, warnings: list[str]) -> Iterator[tuple[Path, Scenario]]:
    """A scene for each waypoint file.

    Each lasts until its last photo can still be taken on the path, with a wall behind it.
    """
    warnings += [
        f"{key} has no effect on the scenes of grid.paths: each takes it from its file."
        for key in FROM_THE_FILE
        if key in scenario.chosen
    ]
    for file in _files(Path(scenario.grid.paths), warnings):
        points = read_waypoints(file, scenario.scene.waypoint_columns).points
        start, end = points[[0, -1], 0]
        points[:, 0] -= start if start > end - start or end < 0 else 0  # by some other clock
        seconds = points[-1, 0] - scenario.hardware.shutter_lag_ms / 1e3
        keys = {
            "scene.motion": "waypoints",
            "scene.waypoints": str(file),
            "duration_s": max(float(seconds), 0.001),
            "about": f"The path in {file.name}.",
            "case": [],
        }
        if "scene.background_m" not in scenario.chosen:
            behind = math.ceil(2 * points[:, 3].max())
            keys["scene.background_m"] = max(scenario.scene.background_m, behind)
        yield file, changed(scenario, keys, str(file))


def _files(folder: Path, warnings: list[str]) -> list[Path]:
    entries = sorted(folder.glob("[!.]*"))
    files = [entry for entry in entries if entry.suffix.lower() in SUFFIXES and entry.is_file()]
    if not 0 < len(files) <= MOST_PATHS:
        raise InputError(
            f"grid.paths is {folder}. It must be a folder of 1 to {MOST_PATHS:,} CSV files."
        )
    if others := sorted({entry.name for entry in entries} - {file.name for file in files}):
        others[MOST_NAMED:] = [f"{len(others) - MOST_NAMED} more"] * (len(others) > MOST_NAMED)
        warnings.append(
            f"In {folder}, only {listed(SUFFIXES)} files are scenes. Left out: {listed(others)}."
        )
    return files
