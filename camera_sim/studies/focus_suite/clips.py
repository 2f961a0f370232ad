"""Real footage, each sequence as a scene."""

from pathlib import Path

from camera_sim.config.loading import changed
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.footage.collection import find_sequences
from camera_sim.footage.dataset import holds_footage
from camera_sim.sources.footage import distances_beside, missing_for_lens


def clip_scenes(scenario: Scenario) -> dict[str, Scenario]:
    """A scene for each sequence of the scenario's footage, which may be a folder of them."""
    folder = Path(scenario.scene.footage)
    found, skipped = find_sequences(folder, scenario.scene)
    for name, why in skipped.items():
        if holds_footage(folder / name):
            raise InputError(f"The sequence {name} cannot be used. {why} Mend it, or move it out.")
    if len(found) > 1 and scenario.scene.distances:
        raise InputError(
            "--distances is for one sequence. Put each one's beside it, as distances.csv."
        )
    keys = {"case": [], "about": "Real footage."}
    scenes = {
        name: changed(scenario, keys | {"scene.footage": str(at)}) for name, at in found.items()
    }
    # Among several, a first distance is for those that have no measured ones.
    return {name: _measured(scene) for name, scene in scenes.items()} if len(found) > 1 else scenes


def with_distances(name: str, scene: Scenario) -> Scenario:
    """The scene, with the measured distances beside its footage, unless it was given a distance."""
    if scene.scene.footage and not scene.has_distance:
        scene = _measured(scene)
    if not scene.has_lens:
        raise InputError(
            f"The scene {name} has no autofocus and no photos. {missing_for_lens(scene)}, or put "
            "a distances.csv beside each sequence."
        )
    return scene


def _measured(scene: Scenario) -> Scenario:
    found = distances_beside(Path(scene.scene.footage))
    return changed(scene, {"scene.distances": str(found)}, str(found)) if found else scene
