"""The focus loop on footage that is made on the spot, with a subject whose distance is known."""

import pickle
import shutil
from pathlib import Path
from statistics import fmean, stdev

import numpy as np
import pytest
from support.filming import SPEED_M_S, coming, metres_at, sharp_copy

import camera_sim
from camera_sim.config.loading import load_scenario
from camera_sim.errors import InputError
from camera_sim.runs.photos import score_focus
from camera_sim.runs.simulation import simulate
from camera_sim.sources.layered import FROM_SIZE

HIDDEN = "0,0,0,0"
SUITE = {"grid.seeds": 1, "grid.jobs": 1, "firmware.predictor": "kalman"}


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    """45 frames at 25 a second, in which photos are taken at 0.7, 1.2 and 1.7 s."""
    return coming(tmp_path_factory.mktemp("footage") / "clip")


@pytest.fixture
def edited(clip, tmp_path):
    """A copy with other rows of truth or of distances."""

    def edit(truth=list, distances=list):
        folder = shutil.copytree(clip["scene.footage"], tmp_path / "edited")
        for name, change, kept in (
            ("groundtruth_rect.txt", truth, 0),
            ("distances.csv", distances, 1),
        ):
            rows = (folder / name).read_text().splitlines()
            (folder / name).write_text("\n".join(rows[:kept] + change(rows[kept:])))
        return {"scene.footage": str(folder), "scene.distances": str(folder / "distances.csv")}

    return edit


def run(keys):
    return simulate(load_scenario("fusion", keys))


def by_size(keys):
    return {"scene.footage": keys["scene.footage"], "scene.distance_m": metres_at(0)}


def warns(result, text):
    return any(text in warning for warning in result.warnings)


def assert_true_distances(result, start_s=0.0, rel=1e-6):
    assert result.photos
    for photo in result.photos:
        expected = 1e3 * metres_at(start_s + photo.shot.middle_ns / 1e9)
        assert photo.distance_mm == pytest.approx(expected, rel=rel)


@pytest.fixture(scope="module")
def copy(tmp_path_factory):
    return sharp_copy(tmp_path_factory.mktemp("drawn") / "copy", load_scenario("fusion"), 2.2)


@pytest.mark.parametrize("predictor", ["none", "kalman"])
def test_a_drawn_scene_saved_as_video_gives_its_focus_errors(copy, predictor):
    keys = {"firmware.predictor": predictor, "duration_s": 2}
    drawn, filmed = (
        [score_focus(run(keys | scene | {"seed": seed}).photos) for seed in range(1, 37)]
        for scene in ({}, copy)
    )
    assert {score.photos for score in drawn + filmed} == {3}
    for name in ("mean_error_mm", "rms_error_mm"):
        expected, found = ([getattr(score, name) for score in each] for each in (drawn, filmed))
        assert fmean(found) == pytest.approx(fmean(expected), abs=stdev(expected))


@pytest.mark.parametrize(
    ("making", "keys"),
    [
        ({"size": (240, 426)}, {}),
        ({"size": (64, 48)}, {"firmware.predictor": "linear"}),  # its size grows in jumps
        ({"size": (1920, 1080), "times_ms": range(0, 1000, 40)}, {}),
        ({"size": (321, 241), "images": True}, {"scene.fps": 25}),
        ({"times_ms": [*range(0, 600, 20), *range(600, 1800, 100)]}, {}),
        ({}, {"firmware.autofocus": "hybrid"}),
        ({}, {"hardware.profile": "full-frame"}),
        ({}, {"shutter.burst": 4, "shutter.interval_s": 5}),
    ],
    ids=["portrait", "tiny", "1080p", "images", "variable rate", "hybrid", "full-frame", "burst"],
)
def test_photos_are_sharp_at_the_true_distance(tmp_path, making, keys):
    result = run(coming(tmp_path / "clip", **making) | keys)
    assert_true_distances(result)
    assert all(photo.in_focus for photo in result.photos)
    assert result.tracking.center_in_box > 0.8
    assert not result.warnings


def test_with_no_autofocus_the_error_is_the_subjects_travel(clip):
    photos = run(clip | {"firmware.autofocus": "off"}).photos
    travel = [SPEED_M_S * photo.shot.middle_ns / 1e6 for photo in photos]
    assert [photo.error_mm for photo in photos] == pytest.approx(travel, abs=50)  # a motor's step
    assert not any(photo.keeper for photo in photos)


@pytest.mark.parametrize("header", ["frame", "time_s"])
def test_distances_count_from_frame_0_when_the_run_starts_later(edited, header):
    keys, step = edited(lambda rows: rows[5:]), {"frame": 1, "time_s": 0.04}[header]
    rows = "".join(f"{n * step:g},{metres_at(n * 0.04)}\n" for n in range(45))
    Path(keys["scene.distances"]).write_text(f"{header},distance_m\n{rows}")
    assert_true_distances(run(keys | {"scene.first_frame": 5}), start_s=0.2)


def test_distances_from_size_are_near_the_true_ones_and_come_with_a_warning(clip):
    result = run(by_size(clip))
    assert_true_distances(result, rel=0.02)
    assert result.warnings == [FROM_SIZE]


def test_measured_distances_win_over_a_first_one_and_say_so(clip):
    result = camera_sim.run("fusion", clip, distance_m=3)
    assert result.data["focus"] == camera_sim.run("fusion", clip).data["focus"]
    assert warns(result, "scene.distance_m has no effect")


def test_a_photo_of_a_hidden_subject_is_a_miss(edited):
    result = run(edited(lambda rows: rows[:25] + [HIDDEN] * 10 + rows[35:]))
    assert ["hidden" in photo.misses for photo in result.photos] == [False, True, False]


def test_photos_stop_with_the_truth_and_the_autofocus_is_not_blamed(edited):
    result = run(edited(lambda rows: rows[:20] + [HIDDEN] * 25))
    assert [photo.keeper for photo in result.photos] == [True]
    assert not result.warnings


def test_size_gives_no_distance_before_the_first_true_box(edited):
    keys = by_size(edited(lambda rows: [HIDDEN] * 25 + rows[25:]))
    result = run(keys | {"scene.box": "136,96,48,48", "shutter.wait_s": 0})
    assert [photo.shot.middle_ns // 10**8 for photo in result.photos] == [12, 17]
    assert warns(result, "--box is not on the first frame's true box")


def test_distances_that_start_late_cost_only_the_photos_before_them(edited):
    result = run(edited(distances=lambda rows: rows[24:]))
    assert [photo.keeper for photo in result.photos] == [True, True]
    assert_true_distances(result)
    assert warns(result, "no distance for 24 of the 45")


def test_distances_that_end_before_any_photo_say_why_there_is_none(edited):
    result = run(edited(distances=lambda rows: rows[:11]))
    assert not result.photos
    assert warns(result, "a release must come before 0.298 s")  # 0.4, less lag and exposure


def test_distances_of_longer_footage_are_questioned(edited):
    assert warns(run(edited(distances=lambda rows: [*rows, "400,3"])), "goes on after the footage")


def test_boxes_that_the_frame_cuts_both_ways_are_named(edited):
    result = run(by_size(edited(lambda rows: rows[:40] + ["1,1,320,240"] * 5)))
    assert warns(result, "In 5 of the 45 labelled frames")
    assert np.all(result.world.film.metres > metres_at(1.8))


@pytest.mark.parametrize(
    ("keys", "seconds"),
    [({"duration_s": 1}, 1), ({"duration_s": 9}, 1.8), ({"shutter.first_s": 5}, 1.8)],
)
def test_a_run_lasts_as_long_as_its_footage_or_its_duration(clip, keys, seconds):
    result = run(clip | keys)
    assert result.simulated_s == pytest.approx(seconds)
    assert warns(result, "not the 9 of duration_s") == (keys == {"duration_s": 9})


def test_a_drawn_scenes_distance_does_not_stop_a_run_on_footage_with_no_truth(clip, tmp_path):
    lone = shutil.copy(Path(clip["scene.footage"], "clip.mp4"), tmp_path)
    keys = {"scene.footage": lone, "scene.box": "136,96,48,48"}
    result = camera_sim.run("fusion", keys | {"scene.distance_m": 7})
    assert result.data["boxes"] == camera_sim.run("fusion", keys).data["boxes"]
    assert warns(result, "give --truth FILE")
    with pytest.raises(InputError, match="Give --truth FILE"):
        run(keys | {"scene.distances": clip["scene.distances"]})


def test_with_no_distance_a_warning_names_the_file_beside_the_footage(clip):
    result = run({"scene.footage": clip["scene.footage"]})
    assert warns(result, f"add --distances {clip['scene.distances']}")


def test_a_result_has_its_assumptions_and_survives_pickling(clip):
    result = pickle.loads(pickle.dumps(camera_sim.run("fusion", clip)))
    assert "The subject is flat" in " ".join(result.data["assumptions"])
    assert len(result.data["photos"]) == 3


def test_check_judges_photos_of_footage_in_cases(clip, tmp_path):
    case = f'[[case]]\nscene = {{ footage = "{clip["scene.footage"]}", distance_m = 7 }}\n'
    (tmp_path / "good.toml").write_text(f'extends = "fusion"\n{case}')
    (tmp_path / "bad.toml").write_text(f'extends = "fusion"\n{case}firmware.autofocus = "off"\n')
    assert camera_sim.check(tmp_path / "good.toml").status == 0
    assert camera_sim.check(tmp_path / "bad.toml").status == 1


def test_the_suite_finds_each_sequences_distances_and_calls_no_key_idle(clip, tmp_path):
    for name in "ab":
        shutil.copytree(clip["scene.footage"], tmp_path / name)
    assert not camera_sim.run("focus-suite", SUITE, footage=tmp_path).warnings
    (tmp_path / "b" / "distances.csv").unlink()
    with pytest.raises(InputError, match="The scene b has no autofocus"):
        camera_sim.run("focus-suite", SUITE, footage=tmp_path)
    assert (
        FROM_SIZE in camera_sim.run("focus-suite", SUITE, footage=tmp_path, distance_m=7).warnings
    )


def test_the_suite_takes_one_sequences_first_distance_as_run_does(clip):
    assert camera_sim.run("focus-suite", SUITE | by_size(clip)).warnings == [FROM_SIZE]
