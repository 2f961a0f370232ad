"""One run of the camera."""

from dataclasses import replace

from camera_sim.config.scenario import Scenario
from camera_sim.hardware.camera import Camera
from camera_sim.hardware.clock import SECOND
from camera_sim.hardware.firmware_task import FirmwareTask
from camera_sim.hardware.focusing import STATES, Decision
from camera_sim.hardware.pipeline import Tracked, Watcher
from camera_sim.hardware.prototype_task import PrototypeTask
from camera_sim.hardware.task import Task
from camera_sim.runs.execution import execute, succeeded
from camera_sim.runs.model_warnings import model_warnings
from camera_sim.runs.photos import Focusing, score_photo
from camera_sim.runs.replay import debuggable
from camera_sim.runs.results import Run
from camera_sim.sources import open_source
from camera_sim.sources.source import Source
from camera_sim.toolchain.building import build_firmware
from camera_sim.toolchain.image import Image, warnings_of
from camera_sim.toolchain.prototypes import prototypes_of, seeded, takes_no_time


def images_for(scenario: Scenario) -> dict[str, Image]:
    """The firmware for each role that runs. With no lens to drive, that is only the tracker."""
    return build_firmware(scenario, None if scenario.has_lens else ["tracker"])


def tasks_for(scenario: Scenario, images: dict[str, Image], profile: bool) -> dict[str, Task]:
    tasks: dict[str, Task] = {
        role: FirmwareTask(role, image, scenario, profile) for role, image in images.items()
    }
    for role, prototype in prototypes_of(scenario).items():
        if role == "tracker" or "autofocus" in images:
            tasks[role] = PrototypeTask(role, prototype)
    return tasks


def simulate(
    scenario: Scenario,
    source: Source | None = None,
    *,
    every_frame: bool = False,
    watcher: Watcher | None = None,
    profile: bool = False,
    profiled_frame: int | None = None,
    images: dict[str, Image] | None = None,
) -> Run:
    """Run a scenario once.

    With `every_frame` the source waits for the pipeline, so that no frame is dropped.

    The `source` and the firmware's `images` are the scenario's, unless they are given. The
    watcher's boxes are in the stream's pixels. A scenario with a [program] runs that instead.
    With `profiled_frame`, profilers keep only the calls of that frame.
    """
    if scenario.is_program:
        return succeeded(execute(scenario, images or images_for(scenario), profile))
    source = source or open_source(scenario, every_frame)
    scenario, imager = source.scenario, source.imager
    every_frame |= bool(source.sequence) and scenario.scene.realtime is False
    if images is None:
        images = build_firmware(scenario, None if imager else ["tracker"])
    elif not imager:
        images = {role: image for role, image in images.items() if role == "tracker"}
    with debuggable(source, every_frame), seeded(scenario.seed):
        camera = Camera(source, tasks_for(scenario, images, profile))
        camera.pipeline.watcher, camera.processor.profiled_frame = watcher, profiled_frame
        camera.run(realtime=not every_frame)

    loop, motor, exposures = camera.loop, camera.motor, camera.pipeline.exposures
    warnings = [*warnings_of(images.values()), *source.warnings(len(exposures), not every_frame)]
    prototypes = {r: t.prototype for r, t in camera.tasks.items() if isinstance(t, PrototypeTask)}
    warnings += takes_no_time(prototypes)
    if loop:
        focusing = Focusing(loop.measurements, loop.decisions, motor)
    else:
        focusing = Focusing([], [Decision(0, STATES[0], motor.counted(0), None)], motor)
    photos = []
    if imager:
        for shot in (*camera.shutter.unfired, *camera.shutter.shots):
            if imager.world.is_known(shot.middle_ns / SECOND):
                photo = score_photo(shot, imager, focusing)
                photos.append(
                    photo if shot.fired else replace(photo, in_focus=False, misses=("lock",))
                )
        warnings += model_warnings(camera, imager.world, photos)

    def reported(frame: Tracked) -> Tracked:
        boxes = source.as_reported(frame.index, motor.focus(frame.time_ns), frame.box, frame.truth)
        return replace(frame, box=boxes[0], truth=boxes[1])

    return Run(
        scenario,
        images,
        source.seconds(len(exposures), int(camera.env.now)),
        exposures,
        list(map(reported, camera.pipeline.tracked)),
        camera.processor.activations,
        camera.link.transfers,
        profilers={role: task.profiler for role, task in camera.tasks.items() if task.profiler},
        latency_known=not every_frame,
        focusing=focusing if loop else None,
        photos=photos,
        warnings=warnings,
        sequence=source.sequence,
        world=imager.world if imager else None,
        prototypes={role: prototype.name for role, prototype in prototypes.items()},
        heap_peak_bytes=sum(
            task.machine.heap_peak_bytes or 0
            for task in camera.tasks.values()
            if isinstance(task, FirmwareTask)
        ),
    )
