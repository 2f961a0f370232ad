"""Where a run did not do what was asked, or went beyond what the model holds for."""

import bisect
import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from camera_sim.config.scenario import Scenario
from camera_sim.hardware.camera import Camera
from camera_sim.hardware.clock import SECOND
from camera_sim.hardware.focusing import FOCUSED
from camera_sim.runs.photos import Photo
from camera_sim.world.scene import DrawnWorld
from camera_sim.world.waypoints import waypoints_of
from camera_sim.world.world import World

WIDEST_PAN_DEG = 15  # there, the depth is 3% short of the distance
AIRY_UM = 1.03 * 0.55  # the Airy disc's width at half its height, in green light, at f/1
ASTRAY = 8  # circles of confusion; a moving subject does not outrun a true reading by so many


def model_warnings(camera: Camera, world: World, photos: list[Photo]) -> list[str]:
    scenario = camera.source.scenario
    times: list[float] = np.linspace(0, camera.source.end_ns / SECOND, 65).tolist()
    drawn = world if isinstance(world, DrawnWorld) else None
    return [
        *_shutter(scenario, camera),
        *(_waypoints(scenario, photos) if drawn else ()),
        *_out_of_reach(camera, world, times),
        *_false_focus(camera, world),
        *_diffraction(scenario, photos),
        *((*_pan(drawn, times), *_passer(drawn, times)) if drawn else ()),
    ]


def _shutter(scenario: Scenario, camera: Camera) -> Iterator[str]:
    shutter, hardware = camera.shutter, scenario.hardware
    if period := shutter.late.get("shutter.burst_fps"):
        yield (
            f"The burst ran at {1 / period:.3g} photos a second, not "
            f"{scenario.shutter.burst_fps:g}. Each needs its exposure, hardware.blackout_ms and "
            "time for one phase reading."
        )
    if period := shutter.late.get("shutter.interval_s"):
        yield (
            f"Releases were {period:.3g} s apart, not {scenario.shutter.interval_s:g}, as each "
            "waits for the photos before it and for one phase reading."
        )
    if taken := len(shutter.shots) % scenario.shutter.burst:
        fix = "Lower shutter.burst" if scenario.scene.footage else "Lengthen duration_s"
        yield f"The run ended after {taken} of a burst's {scenario.shutter.burst} photos. {fix}."
    used = shutter.shots and (hardware.reads_in_lag or scenario.shutter.burst > 1)
    if used and hardware.blackout_ms > hardware.shutter_lag_ms:
        yield (
            f"The blackout was {hardware.shutter_lag_ms:g} ms, not {hardware.blackout_ms:g}. It is "
            "the last part of the lag, so it cannot be longer than hardware.shutter_lag_ms."
        )


def _waypoints(scenario: Scenario, photos: list[Photo]) -> Iterator[str]:
    if not scenario.scene.waypoints:
        return
    file = Path(scenario.scene.waypoints)
    points = waypoints_of(scenario).points
    start, end = points[[0, -1], 0]
    if start and len(points) > 1:
        effect = "the subject stands still until then" if start > 0 else "what is before is cut"
        yield f"{file.name} starts at {start:g} s. A scene starts at 0, so {effect}."
    moving = np.ptp(points[-2:, 1:], axis=0).any()
    if moving and any(photo.shot.opens_ns > round(end * SECOND) for photo in photos):
        yield (
            f"{file.name} ends at {end:g} s, where the subject stops dead, and a photo is taken "
            "after that. Lengthen the path, or shorten duration_s."
        )


def _out_of_reach(camera: Camera, world: World, times: list[float]) -> Iterator[str]:
    if not camera.loop:
        return
    motor = camera.motor
    metres = [world.distance_mm(t) / 1e3 for t in times]
    if min(metres) < 1 / motor.near:
        yield (
            f"The subject comes to {min(metres):.3g} m, and the lens focuses no nearer than "
            f"{1 / motor.near:.3g} m (hardware.lens.near_m)."
        )
    if motor.far - 1 / max(metres) > world.lens.depth_of_focus(motor.lens.confusion_um / 1e3):
        yield (
            f"The subject goes to {max(metres):,.4g} m, and the lens focuses no farther than "
            f"{1 / motor.far:,.4g} m (hardware.lens.far_m)."
        )


def _false_focus(camera: Camera, world: World) -> Iterator[str]:
    """A warning if the autofocus measured the background, went there, and called that focus."""
    if not camera.loop:
        return
    measurements = camera.loop.measurements
    depth = world.lens.depth_of_focus(camera.motor.lens.confusion_um / 1e3)
    for decision in camera.loop.decisions:
        known = bisect.bisect(measurements, decision.time_ns, key=lambda m: m.ready_ns)
        if decision.state not in FOCUSED or not known:
            continue
        t, focus = (
            decision.time_ns / SECOND,
            max(decision.command, measurements[known - 1].dioptres),
        )
        if world.scene.footage and (world.hidden(t, focus) or not world.is_known(t)):
            continue  # there is no subject to focus on
        off = 1e3 / world.distance_mm(t) - focus
        if off > max(ASTRAY * depth, focus - 1e3 / world.background_mm) and (
            world.stream.whole.contains(*world.subject_box(t, focus, world.stream).center)
        ):
            yield (
                "The autofocus reported focus while it was on the background. Its window was off "
                "the subject, or it saw through a subject that was small and far out of focus."
            )
            return


def _diffraction(scenario: Scenario, photos: list[Photo]) -> Iterator[str]:
    f_number, limit = scenario.scene.f_number, scenario.hardware.lens.confusion_um
    if AIRY_UM * f_number > limit and any(photo.keeper for photo in photos):
        yield (
            f"At f/{f_number:g}, diffraction alone would blur a point to {AIRY_UM * f_number:.3g} "
            f"µm, and the circle of confusion is {limit:g}. Keepers and pictures leave it out. "
            f"Keep scene.f_number under {limit / AIRY_UM:.2g}."
        )


def _pan(world: DrawnWorld, times: list[float]) -> Iterator[str]:
    if world.scene.pan_delay_s is None:
        return
    angle = max(math.atan2(math.hypot(x, y), z) for x, y, z in map(world.position, times))
    if math.degrees(angle) > WIDEST_PAN_DEG:
        yield (
            f"The camera pans by {math.degrees(angle):.0f}°, but a pan here only shifts the image. "
            f"So the subject's distance is taken to be up to {1 - math.cos(angle):.0%} less than "
            "it is. Put the true distance in the z of a waypoints file."
        )


def _passer(world: DrawnWorld, times: list[float]) -> Iterator[str]:
    if world.passer is None or world.scene.passer_s <= times[-1]:
        return
    boxes = (world.box_of(world.passer, t, 0, world.stream) for t in times)
    if not any(box.intersection(world.stream.whole) for box in boxes):
        yield (
            f"The passer-by never comes into view: scene.passer_s is {world.scene.passer_s:g}, "
            f"and the run ends at {times[-1]:g} s."
        )
