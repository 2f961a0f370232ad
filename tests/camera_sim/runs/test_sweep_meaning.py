"""A sweep answers the question that was asked."""

import csv

import pytest

import camera_sim as api
from camera_sim.config.loading import load_scenario
from camera_sim.runs.batch.warnings import each_kind_once
from camera_sim.studies.shutter_lag import measure as shutter_lag

LAG = "hardware.shutter_lag_ms"
RUNNER = {
    "hardware.profile": "full-frame",
    "firmware.tracker": "fusion",
    "firmware.predictor": "kalman",
    "firmware.autofocus": "phase",
    "scene.motion": "steady",
    "scene.speed_m_s": 3,
    "scene.subject_mm": 1100,
    "scene.distance_m": 17,
    "scene.background_m": 60,
    "scene.focal_mm": 135,
    "scene.f_number": 2.8,
    "scene.exposure_ms": 1,
    "scene.light_lux": 10000,
    "shutter.first_s": 0.7,
    "shutter.interval_s": 0.75,
    "duration_s": 3,
}


@pytest.fixture
def runner(tmp_path):
    lines = (f"{key} = {value!r}" for key, value in RUNNER.items())
    (file := tmp_path / "runner.toml").write_text("\n".join(["format = 1", *lines]))
    return file


def test_lags_are_compared_at_the_same_moments_which_seeds_spread_out(runner):
    def moments(lag, seed):
        keys = {LAG: lag, "shutter.longest_lag_ms": 700, "seed": seed}
        return [photo["time_s"] for photo in api.run(runner, keys).data["photos"]]

    assert moments(40, 1) == pytest.approx(moments(700, 1), abs=1e-6)
    phases = sorted(moments(40, seed)[0] % 0.75 for seed in range(1, 6))
    gaps = [b - a for a, b in zip(phases, [*phases[1:], phases[0] + 0.75], strict=True)]
    assert max(gaps) < 0.3


def test_a_long_lag_is_no_better_for_a_runner_with_a_gait(runner):
    """With `linear`: `kalman` foresees a steady run so well that the lag is lost in the noise."""
    keys = {"scene.gait": 0.03, "firmware.predictor": "linear"}
    rows = api.sweep(runner, keys, vary={LAG: [40, 700]}, seeds=4).data["rows"]
    short, long = rows[:4], rows[4:]
    assert [row["focus.photos"] for row in short] == [row["focus.photos"] for row in long]
    assert sum(r["focus.rms_error_mm"] for r in short) < sum(r["focus.rms_error_mm"] for r in long)


def test_a_release_that_never_fires_is_a_miss_with_its_reason(runner):
    dark = {"scene.light_lux": 1, "shutter.first_s": 0.1, "duration_s": 1}
    result = api.run(runner, dark)
    focus = result.data["focus"]
    assert (focus["keeper_rate"], focus["misses"]["lock"]) == (0, focus["photos"])
    assert "never locked" in str(result)
    assert "run ended before" not in str(result)
    rows = api.sweep(runner, dark, seeds=2, jobs=1).data["rows"]
    assert [row["focus.keeper_rate"] for row in rows] == [0, 0]


def test_a_sweep_of_the_suite_runs_its_scenes_and_answers_about_keepers(tmp_path):
    keys = {"grid.scenes": ["child"]}
    result = api.sweep("focus-suite", keys, vary={LAG: [100, 400]}, out=tmp_path)
    rates = {}
    for lag in (100, 400):
        rows = [row for row in result.data["rows"] if row[LAG] == lag]
        assert {row["case"] for row in rows} == {"child"}
        rates[lag] = sum(r["focus.keepers"] for r in rows) / sum(r["focus.photos"] for r in rows)
    assert rates[100] > 0.95
    assert 0.45 < rates[400] < 0.85
    with (tmp_path / "sweep.csv").open() as file:
        assert {"focus.keepers", "focus.keeper_rate_low"} <= set(next(csv.reader(file)))


def test_one_at_a_time_ranks_a_real_gain_and_doubts_an_empty_one():
    varied = {"hardware.clock_mhz": [324], "hardware.lens.confusion_um": [60], LAG: [101]}
    keys = {"firmware.predictor": "none", LAG: 100, "hardware.lens.confusion_um": 3}
    result = api.sweep("approach", keys, vary=varied, one_at_a_time=True, seeds=4)
    gains = [gain for gain in result.data["gains"] if gain["metric"] == "focus.keeper_rate"]
    assert len(result.data["rows"]) == 4 * 4
    assert (gains[0]["key"], gains[0]["clear"]) == ("hardware.lens.confusion_um", True)
    assert [gain["clear"] for gain in gains if gain["key"] == LAG] == [False]
    assert "cannot be told from zero" in str(result)


def test_one_at_a_time_refuses_a_misspelt_key():
    with pytest.raises(api.InputError, match=r"Did you mean scene\.hz"):
        api.sweep("stage", vary={"scene.hzz": [1], "scene.gait": [0.1]}, one_at_a_time=True)


def test_a_run_too_short_for_the_same_moments_keeps_its_photos_and_says_so():
    keys = {"duration_s": 0.5, "shutter.first_s": 0.3}
    result = api.sweep("approach", keys, vary={LAG: [50, 300]}, jobs=1)
    alone = [api.run("approach", keys | {LAG: lag}).data["focus"] for lag in (50, 300)]
    errors = [row["focus.rms_error_mm"] for row in result.data["rows"]]
    assert errors == [focus["rms_error_mm"] for focus in alone]
    assert any("too short for every lag" in warning for warning in result.warnings)


def test_timed_releases_wait_for_a_slow_lock_as_others_do_and_alike_at_every_lag():
    keys = {"duration_s": 1.2, "shutter.first_s": 0, "shutter.half_press_s": 0.2}
    keys |= {"scene.speed_m_s": 0.01, "shutter.interval_s": 0.1, "shutter.longest_lag_ms": 300}
    short, long = (api.run("approach", keys | {LAG: lag}).data for lag in (20, 300))
    assert short["focus"]["keeper_rate"] == long["focus"]["keeper_rate"] == 1
    assert [p["time_s"] for p in short["photos"]] == [p["time_s"] for p in long["photos"]]


@pytest.mark.parametrize("timing", [{}, {"shutter.longest_lag_ms": 100}])
def test_a_run_that_never_locks_misses_every_photo_that_it_would_have_taken(timing):
    keys = {"duration_s": 1.15, "shutter.first_s": 0.3, "shutter.burst": 2} | timing
    fired = api.run("approach", keys).data["focus"]
    unfired = api.run("approach", keys | {"shutter.half_press_s": 2}).data["focus"]
    assert unfired["misses"]["lock"] == unfired["photos"] == fired["photos"] > 2


def test_equal_rates_are_called_the_same_and_an_unfired_burst_is_counted_in_photos():
    keys = {"duration_s": 0.6, "shutter.first_s": 0.3, "shutter.burst": 2}
    keys |= {"shutter.half_press_s": 2}
    answer = api.sweep("approach", keys, vary={"scene.f_number": [4, 5]}, jobs=1).answer
    assert "is the same at every value of scene.f_number, such as 0% (0 of 2;" in answer
    assert "cost 4 photos" in answer


def test_a_lag_studys_rates_count_a_seed_that_never_fired():
    keys = {"duration_s": 0.4, "shutter.first_s": 0.3, "scene.speed_m_s": 0.01}
    seeds = [
        shutter_lag._photograph(load_scenario("approach", keys | {"shutter.half_press_s": at}))
        for at in (0, 2)
    ]
    row = shutter_lag._row(shutter_lag.Cell("simd", "phase", "none", 100), seeds)
    assert (row.photos, row.keeper_rate.mean, row.in_focus_rate.mean) == (2, 0.5, 0.5)


def test_warnings_are_of_one_kind_if_their_figures_differ_but_not_if_their_files_do():
    files = ["path1.csv ends.", "path2.csv ends.", "1.csv ends.", "2.csv ends.", "t.c:4", "t.c:5"]
    assert each_kind_once(("", text) for text in files) == files
    assert each_kind_once([("a", "It was 5 ms."), ("b", "It was 1,200.5 ms.")]) == [
        "In cases a and b: It was 5 ms. Other runs warn alike, with other figures."
    ]
