"""Real video of a car, against the distances that a lidar measured."""

import numpy as np
import pytest

from camera_sim.config.loading import load_scenario
from camera_sim.runs.simulation import simulate

FPS = 10


@pytest.fixture(scope="module")
def car(footage):
    return footage / "measured" / "car"


def run(car, keys):
    scene = {"scene.footage": str(car), "scene.distances": str(car / "distances.csv")}
    return simulate(load_scenario("fusion", scene | {"firmware.predictor": "none"} | keys))


def lidar_mm(car, time_s):
    frames, metres = np.loadtxt(car / "distances.csv", delimiter=",", skiprows=1).T
    return 1e3 * np.interp(time_s, frames / FPS, metres)


def test_with_no_prediction_the_error_is_the_measured_speed_times_the_lag(car):
    """Means for each lag, while the car closes in. One reading is out by about 100 mm."""
    means = []
    for lag_ms in (50, 300, 600):
        keys = {"hardware.shutter_lag_ms": lag_ms, "duration_s": 4.5}
        photos = [
            photo for seed in (1, 2, 3, 4) for photo in run(car, keys | {"seed": seed}).photos
        ]
        exposed = np.array([photo.shot.middle_ns / 1e9 for photo in photos])
        true = lidar_mm(car, exposed)
        travel = lidar_mm(car, exposed - lag_ms / 1e3) - true
        means.append((travel.mean(), np.mean([photo.focus_mm for photo in photos] - true)))
    slope, offset_mm = np.polyfit(*np.transpose(means), 1)
    assert slope == pytest.approx(1, abs=0.2)
    assert abs(offset_mm) < 100


@pytest.mark.parametrize("method", ["phase", "contrast"])
def test_the_autofocus_locks_on_the_car(car, method):
    for seed in (1, 2, 3):
        keys = {"firmware.autofocus": method, "firmware.focus_mode": "single", "seed": seed}
        focusing = run(car, keys | {"duration_s": 1.5}).focusing
        lock = next(each for each in focusing.decisions if each.state == "FOCUSED_LOCKED")
        depth = 1e3 * 0.005 * 5.6 / 52.5**2  # of focus, in dioptres
        assert lock.time_ns < 1e9
        assert lock.command == pytest.approx(1e3 / lidar_mm(car, lock.time_ns / 1e9), abs=depth)


def test_glints_that_saturate_near_focus_do_not_mislead_later_scans(car, tmp_path):
    """With the outline's box, the second scan starts later, and often ends 0.6 m short."""
    (rigid := tmp_path / "rigid.py").write_text(
        "from firmware.trackers import fusion\n"
        "fusion._outline.GAIN = 0\n"
        "start, track = fusion.start, fusion.track\n"
    )
    keys = {"firmware.autofocus": "contrast", "shutter.first_s": 100, "duration_s": 4.2}
    keys["firmware.path"] = str(rigid)
    for seed in (1, 2):
        scans = run(car, keys | {"seed": seed}).focusing.measurements
        assert len(scans) > 1
        for scan in scans:
            assert 1e3 / scan.dioptres == pytest.approx(lidar_mm(car, scan.ready_ns / 1e9), abs=400)
