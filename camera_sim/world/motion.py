"""Where the subject is: x to the right, y down and z away from the lens, in millimetres."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from camera_sim.config.scenario import Scenario
from camera_sim.config.scene import Scene
from camera_sim.errors import InputError
from camera_sim.text.table import line_error
from camera_sim.world.waypoints import waypoints_of

Position = tuple[float, float, float]
Path = Callable[[float], Position]  # from seconds

STAGE_M = 0.42914  # where the plate covers 60 × 60 pixels at wide angle, as in the paper
NEAREST_MM = 100.0
SPIN_UP_S = 0.25  # the stage is switched on after the box is set
WAVES = 8  # in each direction of a random path


def path_of(scenario: Scenario) -> Path:
    scene, duration = scenario.scene, scenario.duration_s
    if scene.waypoints and scene.motion != "waypoints":
        raise InputError('scene.waypoints is given, so set scene.motion to "waypoints" too.')
    if scene.motion == "waypoints":
        path = _through_waypoints(scenario)
    elif scene.motion == "returning":
        path = _leaving_and_returning(scenario)
    else:
        moved = _movement(scene, scenario.seed)
        start = 1e3 * (scene.distance_m or scene.end_m or STAGE_M)
        if scene.end_m and not scene.distance_m:
            start -= moved(duration)[2]

        def path(t: float) -> Position:
            x, y, z = moved(t)
            return scene.x_mm + x, scene.y_mm + y, start + z

    depths = [path(duration * n / 64)[2] for n in range(65)]
    if min(depths) < NEAREST_MM:
        raise InputError(
            f"The subject comes nearer than {NEAREST_MM / 1e3} m, or passes the camera. "
            "Start it farther away, slow it, or shorten duration_s."
        )
    if min(depths) < 2 * scene.focal_mm:
        raise InputError(
            f"The subject comes to {min(depths) / 1e3:.3g} m, within twice the focal length. "
            "Start it farther away, with scene.distance_m, or shorten scene.focal_mm."
        )
    if max(depths) > scene.background_m * 1e3:
        raise InputError(
            f"The subject goes to {max(depths) / 1e3:.3g} m, behind the background at "
            f"{scene.background_m:g} m. Raise scene.background_m."
        )

    def kept_in_front(t: float) -> Position:  # a last photo may come after the end
        x, y, z = path(t)
        return x, y, max(z, nearest_mm(scene))

    return kept_in_front


def nearest_mm(scene: Scene) -> float:
    return max(NEAREST_MM, 2 * scene.focal_mm)


def _movement(scene: Scene, seed: int) -> Path:
    random = np.random.default_rng([seed, 4])
    rates = 2 * math.pi * scene.hz * random.uniform(0.2, 1, (3, WAVES))
    phases = random.uniform(0, 2 * math.pi, (3, WAVES))

    def moved(t: float) -> Position:
        if scene.motion == "still":
            return 0.0, 0.0, 0.0
        if scene.motion == "stage":
            running = math.sin(min(t / SPIN_UP_S, 1) * math.pi / 2) ** 2
            return scene.amplitude_mm * running * math.sin(2 * math.pi * scene.hz * t), 0.0, 0.0
        x, y, z = 1e3 * scene.across_m_s * t, 0.0, -1e3 * scene.speed_m_s * t
        if scene.motion == "accelerating":
            z -= 1e3 * scene.acceleration_m_s2 * t * t / 2
        elif scene.motion == "weaving":
            x += scene.amplitude_mm * math.sin(2 * math.pi * scene.speed_m_s * t / scene.weave_m)
        elif scene.motion == "random":
            waves = (np.sin(rates * t + phases) - np.sin(phases)).sum(axis=1)
            dx, dy, dz = (scene.amplitude_mm * math.sqrt(2 / WAVES) * waves).tolist()
            return x + dx, y + dy, z + dz
        return x, y, z

    return moved


def _through_waypoints(scenario: Scenario) -> Path:
    if not (scene := scenario.scene).waypoints:
        raise InputError('scene.motion is "waypoints", so set scene.waypoints to a CSV file.')
    found = waypoints_of(scenario)
    times, depths = found.points[:, 0], found.points[:, 3]
    odd = (depths * 1e3 < nearest_mm(scene)) | (depths > scene.background_m)
    for row in np.flatnonzero(odd & (times >= 0) & (times <= scenario.duration_s))[:1]:
        fix = (
            f"behind the background at {scene.background_m:g} m. Raise scene.background_m"
            if depths[row] > scene.background_m
            else f"nearer than {nearest_mm(scene) / 1e3:g} m. Shorten duration_s"
        )
        raise line_error(
            found.path,
            found.lines[row],
            f"the subject is at {depths[row]:.3g} m, {fix}, or correct the row.",
        )
    return _straight_between(found.points * [1, 1e3, 1e3, 1e3])


def _leaving_and_returning(scenario: Scenario) -> Path:
    """A path that leaves the frame and returns.

    It is out to the right by 1.5 s, and in from the left at 2.5 s, at a height that the seed picks.
    """
    scene, sensor = scenario.scene, scenario.hardware.sensor
    z = 1e3 * (scene.distance_m or STAGE_M)
    half = sensor.width_mm / 2 * z / scene.focal_mm
    out = half + scene.subject_mm
    y = (
        np.random.default_rng([scenario.seed, 5]).uniform(-0.6, 0.6)
        * half
        * sensor.height
        / sensor.width
    )
    away = 100 * out  # it goes round, well out of view
    points = [
        (0.5, 0, 0),
        (1.5, out, 0),
        (1.8, out, away),
        (2.2, -out, away),
        (2.5, -out, y),
        (3, -half / 2, y),
    ]
    return _straight_between(np.array([(*point, z) for point in points]))


def _straight_between(points: NDArray[np.float64]) -> Path:
    """A path of straight lines between rows of t, x, y and z.

    It is at rest before the first and after the last.
    """
    times, *axes = np.ascontiguousarray(points.T)

    def path(t: float) -> Position:
        x, y, z = (float(np.interp(t, times, axis)) for axis in axes)
        return x, y, z

    return path
