"""One run of the camera before a rendered scene."""

import simpy

from camera_sim.building import build_firmware
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.hardware.pipeline import Pipeline, Watcher
from camera_sim.hardware.processor import Processor, Task
from camera_sim.hardware.sensor import SceneSensor
from camera_sim.studies.results import Run
from camera_sim.world.scene import World

TRACKER_PRIORITY = 2


def simulate(
    scenario: Scenario, *, every_frame: bool = False, watcher: Watcher | None = None
) -> Run:
    """With `every_frame` the scene waits for the pipeline, so that no frame is dropped."""
    images = build_firmware(scenario)
    env, world = simpy.Environment(), World(scenario)
    sensor = SceneSensor(env, scenario, world)
    processor = Processor(env, scenario)

    first = sensor.expose(0, sensor.exposure_ns // 2).truth
    if first is None or min(first.w, first.h) < 1:
        raise InputError(
            "The subject starts out of view, or under a pixel in size. Bring it nearer."
        )
    tracker = Task("tracker", TRACKER_PRIORITY, images["tracker"], scenario)
    size = world.stream.width, world.stream.height
    pipeline = Pipeline(processor, tracker, size, first, scenario.seed)
    pipeline.watcher = watcher

    env.process(sensor.stream(pipeline.offer, realtime=not every_frame))
    env.run()
    return Run(
        scenario, images, scenario.duration_s, pipeline.captured, pipeline.tracked,
        processor.activations, latency_known=not every_frame,
    )  # fmt: skip
