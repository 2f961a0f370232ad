"""What the camera looks at: a rendered scene, footage, or footage with distances."""

from camera_sim.config.scenario import Scenario
from camera_sim.footage.sequence import open_sequence
from camera_sim.sources.footage import FootageSource, has_layers
from camera_sim.sources.layered import LayeredSource
from camera_sim.sources.rendered import RenderedSource
from camera_sim.sources.source import Source


def open_source(scenario: Scenario, every_frame: bool = False) -> Source:
    """The source that a scenario describes.

    Footage that waits for the tracker in `every_frame` has no time for a lens to move in.
    """
    if not scenario.scene.footage:
        return RenderedSource(scenario)
    sequence = open_sequence(scenario.scene)
    if every_frame or not scenario.has_lens:
        return FootageSource(scenario, sequence)
    if has_layers(sequence) or scenario.scene.distances or scenario.study != "run":
        return LayeredSource(scenario, sequence)
    # A first distance may be that of a drawn scene, whose place the footage has taken.
    chosen = {key: where for key, where in scenario.chosen.items() if key != "scene.distance_m"}
    return FootageSource(scenario.model_copy(update={"chosen": chosen}), sequence)
