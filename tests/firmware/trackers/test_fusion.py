import shutil
from collections import Counter
from pathlib import Path
from statistics import fmean

import cv2
import numpy as np
import pytest
from support.focus import STILL, Predictor, over_seeds
from support.kernels import compiled
from support.tracker import Bench, scene_frames

import camera_sim
from camera_sim.config.loading import load_scenario
from camera_sim.gate.checking import check
from camera_sim.runs.simulation import simulate
from camera_sim.studies.table2.measure import successes
from camera_sim.world.box import Box
from simd_emu import Chip

BENCHMARKS = Path(__file__).parents[3] / "benchmarks"
OURS = {"tracker": "fusion", "predictor": "kalman"}
PARTS = """
from firmware.interface import Frame
from firmware.trackers.fusion import fourier, planes, sampler
from firmware.trackers.fusion.planes import CHANNELS, FINE, SPARE
data, pixels = array(i32, 4096), array(u8, 2 * 320 * 240)
@kernel
def copy_out(first: i32, count: i32) -> None:
    for r in range(count):
        v32.store(first + r, data, 16 * r)
@kernel
def there(back: bool) -> None:
    planes.set_up()
    for r in range(128):
        v32.load(CHANNELS + r, data, 16 * r)
    fourier.transform(CHANNELS)
    if back:
        fourier.invert(CHANNELS)
    copy_out(SPARE if back else CHANNELS, 128)
@kernel
def resample(x: i32, y: i32, w: i32, h: i32) -> None:
    planes.set_up()
    frame = Frame(pixels=pixels, width=320, height=240)
    sampler.sample(frame, sampler.Region(x=x, y=y, w=w, h=h), sampler.Y, FINE, 64)
    copy_out(FINE, 256)
"""


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    return compiled(tmp_path_factory.mktemp("fusion"), PARTS, Chip())


def test_the_transform_agrees_with_numpy(parts):
    data = parts.memory("data", 4 * 2048).view(np.int32).reshape(2, 32, 32)
    data[:] = given = np.random.default_rng(1).integers(-(2**18), 2**18, data.shape)
    parts.call("there", False)
    order = [int(f"{n:05b}"[::-1], 2) for n in range(32)]
    expected = np.fft.fft2(given[0] + 1j * given[1])[np.ix_(order, order)].T
    assert np.abs(data[0] + 1j * data[1] - expected).max() < 1e-4 * np.abs(expected).max()
    data[:] = given
    parts.call("there", True)
    assert np.abs(data / 1024 - given).max() < 30


@pytest.mark.parametrize("box", [Box(100, 60, 128, 128), Box(7, 90, 300, 100), Box(31, 17, 64, 77)])
def test_the_sampler_agrees_with_opencvs_area_mean(parts, box):
    frame = parts.memory("pixels", 2 * 320 * 240).reshape(240, 320, 2)
    frame[:] = np.random.default_rng(2).integers(0, 256, frame.shape)
    parts.call("resample", *(round(256 * n) for n in (*box.center, box.w, box.h)))
    part = frame[box.y : box.y + box.h, box.x : box.x + box.w, 0].astype(np.float32)
    expected = cv2.resize(part, (64, 64), interpolation=cv2.INTER_AREA)
    assert (
        np.abs(parts.memory("data", 4 * 4096).view(np.int32).reshape(64, 64) / 16 - expected).max()
        < 2.5
    )


BOXES = [
    Box(0, 0, 320, 240),
    Box(60, 30, 200, 180),
    Box(100, 65, 120, 110),
    Box(0, 115, 320, 9),
    Box(318, 238, 2, 2),
]


@pytest.mark.parametrize("box", BOXES, ids=str)
def test_every_stage_at_its_worst_fits_60_ms_for_any_size(box):
    """A frame that learns and searches tries one place fewer, and gives the size one round.

    That round leaves out the two shapes, and so has four views of the box in place of six.
    """
    (frame,) = scene_frames(1, **{"scene.background": "cluttered"})
    noise = np.random.default_rng(3).integers(0, 256, frame.shape, np.uint8)
    bench, worst = Bench(tracker="fusion"), Counter()
    bench.start(frame, box)
    bench.track(frame)
    one_round = bench.done.stages["size"]
    for pixels in [frame] * 2 + [noise] * 20 + [np.zeros_like(frame)] * 20:
        bench.track(pixels)
        worst |= Counter(bench.done.stages)
    assert set(worst) >= {"locate", "search", "size", "learn", "outline"}
    doubting = worst["search"] - worst["locate"] + one_round * 4 / 6
    longest = worst["locate"] + max(worst["search"], worst["learn"] + max(worst["size"], doubting))
    longest += worst["outline"]
    assert longest / 162e3 + 15.21 < 55  # which leaves the autofocus its share


def test_a_checked_build_finds_nothing_out_of_range():
    frames = scene_frames(2, **{"scene.background": "cluttered"})
    for box in BOXES:
        bench = Bench(tracker="fusion", checked=True)
        bench.start(frames[0], box)
        near = 4 if box.w > 2 else 20  # 2 × 2 pixels of plain background match anywhere in the view
        assert bench.track(frames[0]).center == pytest.approx(box.center, abs=near)
        bench.track(frames[1][::-1])


def grey(luma):
    return np.dstack([luma, np.full_like(luma, 128)])


def clutter(seed):
    coarse = np.random.default_rng(seed).integers(30, 220, (60, 80), np.uint8)
    return cv2.resize(coarse, (320, 240))


def test_the_filter_is_empty_outside_the_box():
    bench = Bench(tracker="fusion")
    bench.start(grey(clutter(5)), Box(140, 100, 40, 40))  # 12 of the view's 32 cells
    bench.track(grey(np.roll(clutter(5), 3, axis=1)))
    sizes = bench.machine.program.sizes  # the scale's template, which is smaller, has the same name
    name = max((name for name in sizes if name.startswith("template")), key=sizes.get)
    spectra = bench.array(name, np.int32).reshape(6, 2, 32, 32)
    order = [int(f"{n:05b}"[::-1], 2) for n in range(32)]
    weights = np.fft.ifft2((spectra[:, 0] + 1j * spectra[:, 1])[:, order][:, :, order])
    power = np.fft.fftshift((np.abs(weights) ** 2).sum(axis=0))
    assert power[8:24, 8:24].sum() > 0.9999 * power.sum() > 0


@pytest.mark.parametrize("seed", range(3))
def test_a_thin_grey_target_is_not_left_behind_on_still_clutter(seed):
    bench = Bench(tracker="fusion")
    for n in range(40):
        luma, box = clutter(seed), Box(100 + n, 100, 7, 22)
        luma[100:122, box.x : box.x + 7] = clutter(9)[:22, :7]
        found = bench.track(grey(luma)) if n else bench.start(grey(luma), box)
    assert found.center == pytest.approx(box.center, abs=3)


def test_the_shipped_budget_holds():
    assert check(load_scenario("fusion")).passed


@pytest.mark.parametrize("name", ["fusion-swings", "fusion-focus"])
def test_the_gate_holds_it_in_rendered_scenes(name):
    result = camera_sim.check(BENCHMARKS / f"{name}.toml", jobs=1)
    assert result.status == 0, result.answer


@pytest.mark.parametrize("background", ["simple", "cluttered"])
def test_it_holds_every_period_at_2_hz(background):
    keys = {
        "firmware.tracker": "fusion",
        "scene.hz": 2,
        "scene.background": background,
        "duration_s": 4,
    }
    assert successes(simulate(load_scenario("table2", keys))) == 8


def test_it_beats_the_papers_firmware_on_the_approach():
    lag = {"hardware.shutter_lag_ms": 200}
    ours, plain, papers = (
        over_seeds(4, lag, **f) for f in (OURS, {}, {"predictor": "magnification"})
    )
    assert ours.rms_error_mm < min(plain.rms_error_mm / 3, papers.rms_error_mm / 2)
    assert ours.keeper_rate >= 0.9


def test_on_a_still_subject_it_is_no_worse_than_no_prediction():
    assert over_seeds(4, STILL, **OURS).rms_error_mm < over_seeds(4, STILL).rms_error_mm + 5


def test_the_filter_takes_late_boxes_passes_over_an_outlier_and_follows_a_new_subject():
    predictor, random = Predictor("kalman"), np.random.default_rng(4)
    for t in np.arange(0, 1, 1 / 30):
        reading = 20 if round(t * 30) == 20 else 1 / (1 / (6 - 2 * t) + random.normal(0, 0.003))
        predictor.distance(t, reading)
        size = 270 / (6 - 2 * (t - 0.05))
        predictor.box(t - 0.05, Box(0, 0, size, size))
    assert predictor.predict(1.2)[1] == pytest.approx(3.6, abs=0.04)
    for t in (1.0, 1.03, 1.07):
        predictor.distance(t, 9)
    assert predictor.predict(1.1)[1] == pytest.approx(9, rel=0.1)


def test_the_gate_holds_it_on_real_footage(footage, tmp_path):
    budget = shutil.copy(BENCHMARKS / "fusion.toml", tmp_path)
    for folder in ("sequences", "hard"):
        (tmp_path / folder).symlink_to(footage / folder)
    result = camera_sim.check(budget, jobs=1)
    assert result.status == 0, result.answer
    for folder, least in (("sequences", 0.74), ("hard", 0.48)):
        cases = [
            case for case in result.data["cases"] if (footage / folder / case["case"]).exists()
        ]
        assert fmean(case["tracking"]["auc"] for case in cases) >= least
