"""`kalman` is fed a subject whose path is known, with the phase sensor's daylight noise."""

import numpy as np
import pytest
from support.focus import Predictor, over_seeds

from camera_sim.world.box import Box

DEPTH = 0.0102  # dioptres, of the CX at 52.5 mm and f/5.6
LAG = 0.23


def errors(name, path, gait=0.0, seen=None, seed=1, sized=None):
    """In dioptres, of each forecast from 0.6 s on.

    `seen` is the distance that the autofocus reads, and `sized` the one that the box implies.
    """
    predictor, random, found = Predictor(name), np.random.default_rng(seed), {}
    for n in range(75):
        t = n / 30
        predictor.distance(t, 1 / (1 / (seen or path)(t) + random.normal(0, 0.003)))
        size = 300 / (sized or path)(t)
        size *= 1 + gait * np.sin(4 * np.pi * t) + random.normal(0, 0.001)
        predictor.box(t, Box(0, 0, size, size))
        found[t] = 1 / predictor.predict(t + LAG)[1] - 1 / path(t + LAG)
    return {t: error for t, error in found.items() if t >= 0.6}


def rms(found, since=0.0):
    return np.sqrt(np.mean([error**2 for t, error in found.items() if t >= since]))


def steady(t):
    return 9 - 2 * t


def steady_rms(name, gait=0.0):
    """One run's errors are too closely related to compare predictors by."""
    return np.sqrt(np.mean([rms(errors(name, steady, gait, seed=seed)) ** 2 for seed in range(5)]))


def test_a_rigid_box_halves_the_error_of_a_line_through_the_readings():
    assert steady_rms("kalman") < 0.5 * steady_rms("linear")


@pytest.mark.parametrize("gait", [0.01, 0.03, 0.06])
def test_a_gait_leaves_it_no_worse_than_the_line(gait):
    assert steady_rms("kalman", gait) < steady_rms("linear")


MISLEADING = {
    "stuck": lambda t: steady(0),
    "half as fast": lambda t: steady(t / 2),
    "turning": lambda t: steady(t) * (1 + 0.15 * np.sin(3 * t)),
}


@pytest.mark.parametrize("box", MISLEADING)
def test_a_box_whose_size_misleads_leaves_it_well_within_the_depth_of_focus(box):
    assert rms(errors("kalman", steady, sized=MISLEADING[box])) < DEPTH / 2


def test_readings_that_follow_on_are_not_taken_for_a_stranger():
    """They swerve faster than any model expects, as those from a jittery tracker's box do."""
    predictor = Predictor("kalman")
    for n in range(60):
        metres = 6 * (1 + 0.3 * np.sin(max(n - 30, 0) / 8))
        predictor.distance(n / 30, metres, sigma=0.002)
        predictor.box(n / 30, Box(0, 0, 40, 40))
        assert predictor.predict(n / 30)[1] == pytest.approx(metres, rel=0.15)


def test_without_readings_it_does_not_drift_from_the_distance_that_the_size_gives():
    predictor, random, size = Predictor("kalman"), np.random.default_rng(1), 20.0
    predictor.distance(0, 600 / size)
    for n in range(240):
        predictor.box(n / 30, Box(0, 0, size, size))
        if n >= 90:
            assert predictor.predict(n / 30)[1] == pytest.approx(600 / size, rel=0.1)
        size *= np.exp(random.normal(0.007, 0.03))


@pytest.mark.parametrize("last_speed", [0, 2])
def test_it_follows_a_subject_that_brakes_or_turns(last_speed):
    def path(t):
        braking = np.clip(t - 1, 0, (2 + last_speed) / 3)
        return 6 - 2 * t + 3 * braking * (t - 1 - braking / 2)

    ours = rms(errors("kalman", path), since=1)
    assert ours < min(DEPTH, 0.7 * rms(errors("linear", path), since=1))


@pytest.mark.parametrize("stranger_m", [2.5, 50])
def test_half_a_second_of_a_passer_by_or_the_background_is_passed_over(stranger_m):
    found = errors("kalman", steady, seen=lambda t: stranger_m if 1.2 < t < 1.7 else steady(t))
    assert max(map(abs, found.values())) < DEPTH


def test_a_stranger_that_stays_is_followed_and_the_subject_is_known_when_it_returns():
    found = errors("kalman", steady, seen=lambda t: 2.5 if 1 < t < 2.1 else steady(t))
    assert found[2.0] == pytest.approx(1 / 2.5 - 1 / steady(2 + LAG), abs=DEPTH)
    assert rms(found, since=2.25) < DEPTH


def test_readings_that_come_back_after_sliding_towards_the_background_are_followed_at_once():
    def seen(t):
        return 4 * (1 + 2 * (t - 1)) if 1 < t < 1.5 else 4

    found = errors("kalman", lambda t: 4, seen=seen)
    assert max(abs(error) for t, error in found.items() if t > 1.75) < DEPTH


def test_a_passer_by_where_a_receding_subject_once_stood_is_passed_over():
    def path(t):
        return 3 + 2 * t

    found = errors("kalman", path, seen=lambda t: 3.5 if 1.5 < t < 2 else path(t))
    assert max(map(abs, found.values())) < DEPTH


def test_background_in_the_first_readings_is_passed_over():
    found = errors("kalman", steady, seen=lambda t: 50 if 0.25 < t < 0.75 else steady(t))
    assert max(map(abs, found.values())) < 2 * DEPTH


def test_a_box_that_grows_only_in_width_hardly_pulls_the_focus():
    predictor = Predictor("kalman")
    for n in range(45):
        predictor.distance(n / 30, 3, sigma=0.003)
        predictor.box(n / 30, Box(0, 0, 40 * 1.08 ** np.clip(n - 10, 0, 8), 40))
        assert 1 / predictor.predict(n / 30 + LAG)[1] == pytest.approx(1 / 3, abs=DEPTH / 4)


def test_the_forecast_for_a_lost_subject_stays_within_twice_its_last_reading():
    predictor = Predictor("kalman")
    for n in range(31):
        predictor.distance(n / 30, 8 - n / 6)
        predictor.box(n / 30, Box(0, 0, *[300 / (8 - n / 6)] * 2))
    assert predictor.predict(3)[1] == pytest.approx(3 / 2, rel=0.01)


def test_minutes_without_a_measurement_leave_it_sound():
    predictor = Predictor("kalman")
    for start in range(0, 2000, 400):
        for n in range(15):
            predictor.distance(start + n / 30, 5 - n / 15)
            predictor.box(start + n / 30, Box(0, 0, 300 / (5 - n / 15), 300 / (5 - n / 15)))
        assert predictor.predict(start + 0.5)[1] == pytest.approx(4, abs=0.15)


def test_it_recovers_from_any_run_of_wild_measurements():
    predictor, random, t = Predictor("kalman"), np.random.default_rng(0), 0.0
    for _ in range(40):
        for _ in range(20):
            t += 10 ** random.uniform(-4, 0.3) * random.random()
            if random.random() < 0.5:
                predictor.distance(t, 10 ** random.uniform(-1, 5), 10 ** random.uniform(-4, -1))
            else:
                predictor.box(t - 0.03, Box(0, 0, *[10 ** random.uniform(0, 3)] * 2))
        for n in range(60):
            t += 1 / 30
            predictor.distance(t, steady(n / 30))
            predictor.box(t, Box(0, 0, *[300 / steady(n / 30)] * 2))
        assert predictor.predict(t + LAG)[1] == pytest.approx(steady(59 / 30 + LAG), abs=0.15)


def child(t):
    stride = 2 * np.pi * 2.6 * t
    return 0.1 * np.sin(8.8 * t), 0.04 * np.sin(17.6 * t), 10 - 3 * t + 0.05 * np.sin(stride)


def stop(t):
    braking = np.clip(t - 0.5, 0, 0.5)
    return 0, 0, 5.96 - 2 * min(t, 1) + 2.08 * braking**2


def turn(t):
    braking = np.clip(t - 0.5, 0, 1)
    return 0, 0, 5.46 - 2 * t + 4 * braking * (t - 0.5 - braking / 2)


@pytest.mark.parametrize(
    ("path", "scene"),
    [(child, {"subject_mm": 200, "background": "cluttered"}), (stop, {}), (turn, {})],
)
def test_photos_of_a_child_and_of_a_subject_that_stops_or_turns_are_in_focus(tmp_path, path, scene):
    rows = [(t, *path(t)) for t in np.arange(0, 2.3, 0.02)]
    np.savetxt(tmp_path / "path.csv", rows, delimiter=",", fmt="%.4f")
    scene = scene | {"motion": "waypoints", "waypoints": str(tmp_path / "path.csv")}
    settings = {f"scene.{key}": value for key, value in scene.items()}
    score = over_seeds(2, settings | {"hardware.shutter_lag_ms": 200}, name="fusion")
    assert score.in_focus_rate > 0.8
    assert score.rms_error_mm < 400


def test_most_photos_of_an_approach_indoors_are_in_focus():
    indoors = {"scene.light_lux": 300, "scene.exposure_ms": 8, "hardware.shutter_lag_ms": 200}
    assert over_seeds(2, indoors, name="fusion").in_focus_rate > 0.8
