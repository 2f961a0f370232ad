import runpy
from pathlib import Path

import clips
import cv2
import model
import numpy as np
import pytest
import samples
from support.kernels import compiled
from support.tracker import Bench

from camera_sim.world.box import Box
from camera_sim.world.colour import to_stream
from simd_emu import Chip

WEIGHTS = runpy.run_path(Path(__file__).parents[3] / "firmware/trackers/fusion/_outline/weights.py")
LAYERS = [
    np.array(WEIGHTS[n]) / 2 ** WEIGHTS["BITS"] for n in ("FIRST", "SECOND", "THIRD", "FOURTH")
]
PARTS = """
from firmware.interface import Frame
from firmware.trackers.fusion import planes, sampler
from firmware.trackers.fusion._outline import cues, network
maps, moves, pixels = array(i32, 5 * 256), array(f32, 4), array(u8, 2 * 320 * 240)
@kernel
def ask() -> None:
    planes.set_up()
    for r in range(80):
        v32.load(cues.MAPS + r, maps, 16 * r)
    network.judge(moves)
@kernel
def see(x: i32, y: i32, w: i32, h: i32) -> None:
    planes.set_up()
    frame = Frame(pixels=pixels, width=320, height=240)
    cues.find(frame, sampler.Region(x=x, y=y, w=w, h=h), first=True)
    for r in range(80):
        v32.store(cues.MAPS + r, maps, 16 * r)
"""


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    return compiled(tmp_path_factory.mktemp("outline"), PARTS, Chip())


def maps_of(parts):
    return parts.memory("maps", 4 * 5 * 256).view(np.int32).reshape(5, 16, 16)


def lawn(seed):
    coarse = np.random.default_rng(seed).normal((60, 140, 70), 14, (40, 54, 3))
    return cv2.resize(coarse.clip(0, 255).astype(np.uint8), (320, 240))


def test_the_chips_network_agrees_with_the_one_that_was_trained(parts):
    random = np.random.default_rng(1)
    blotches = np.kron(random.integers(0, 257, (12, 5, 4, 4)), np.ones((4, 4), int))
    extremes = np.kron(256 * random.integers(0, 2, (12, 5, 2, 2)), np.ones((8, 8), int))
    given = np.concatenate([blotches, extremes, random.integers(0, 257, (4, 5, 16, 16))])
    expected = model.moves(LAYERS, given / 256)
    assert expected.std() > 0.05
    for maps, moves in zip(given, expected, strict=True):
        maps_of(parts)[:] = maps
        parts.call("ask")
        assert parts.memory("moves", 16).view(np.float32) == pytest.approx(moves, abs=0.005)


def test_the_map_of_edges_agrees_with_numpy_and_is_empty_beyond_the_frame(parts):
    frame = parts.memory("pixels", 2 * 320 * 240).reshape(240, 320, 2)
    frame[:] = to_stream(lawn(2))
    parts.call("see", *(256 * n for n in (132, 92, 32, 32)))
    planes = frame[60:124, 100:164, 0], frame[60:124, 100:164:2, 1], frame[60:124, 101:164:2, 1]
    slopes = np.zeros((32, 32))
    for plane, gain in zip(planes, (1, 2, 2), strict=True):
        cells = cv2.resize(plane.astype(float), (32, 32), interpolation=cv2.INTER_AREA)
        p = np.pad(cells, 1, "edge")
        slopes += gain * (abs(p[2:, 1:-1] - p[:-2, 1:-1]) + abs(p[1:-1, 2:] - p[1:-1, :-2]))
    slopes = cv2.resize(slopes, (16, 16), interpolation=cv2.INTER_AREA)
    assert maps_of(parts)[1] / 256 == pytest.approx(slopes / (slopes + slopes.mean() + 4), abs=0.02)

    parts.call("see", *(256 * n for n in (16, 232, 32, 32)))  # 4 cells to the left, and 6 below
    inside = np.pad(np.full((10, 12), 256), ((0, 6), (4, 0)))
    assert (maps_of(parts)[4] == inside).all()
    assert not maps_of(parts)[:4, inside == 0].any()


@pytest.mark.parametrize("end", [(70, 24), (22, 64)], ids=str)
def test_the_box_follows_a_target_that_changes_its_shape(end):
    """The first box, kept on the target's middle, would overlap the last by under a half."""
    bench, random = Bench(tracker="fusion"), np.random.default_rng(3)
    for n, (w, h) in enumerate(np.linspace((40, 40), end, 14).round()[[*range(14), *[-1] * 6]]):
        image, box = lawn(4), Box(150 + n - w / 2, 120 - h / 2, w, h)
        coat = cv2.resize(random.normal((50, 60, 190), 22, (24, 32, 3)), (320, 240)).clip(0, 255)
        body = cv2.ellipse(np.zeros((240, 320), np.uint8), (box.center, (w, h), 0), 1, -1) > 0
        image[body] = coat[body]
        found = bench.track(to_stream(image)) if n else bench.start(to_stream(image), box)
    assert found.overlap(box) > 0.7


def test_a_rigid_target_keeps_its_box_even_if_that_is_not_its_outline():
    bench, image, box = Bench(tracker="fusion"), lawn(5), Box(140, 100, 40, 40)
    image[90:130, 150:200] = lawn(6)[:40, :50, [0, 2, 1]]
    bench.start(to_stream(image), box)
    for n in range(1, 20):
        found = bench.track(to_stream(np.roll(image, n, axis=1)))
    assert found.overlap(box._replace(x=box.x + n)) > 0.9


@pytest.mark.parametrize("box", [Box(0, 0, 320, 240), Box(50, 38, 220, 164)], ids=str)
def test_the_box_does_not_run_away_on_a_large_target_with_no_outline(box):
    bench, random = Bench(tracker="fusion"), np.random.default_rng(9)
    first, *rest = (to_stream(random.integers(8, 20, (240, 320, 3), np.uint8)) for _ in range(30))
    bench.start(first, box)
    boxes = [found for pixels in rest if (found := bench.track(pixels))]
    assert max(max(found.w / 320, found.h / 240) for found in boxes) < 1.7


def test_a_drawn_figures_true_box_is_where_it_was_painted():
    random = np.random.default_rng(7)
    for _ in range(8):
        figure, image = (
            clips.Figure(random, [np.full((32, 32, 3), 200.0)]),
            np.zeros((200, 200, 3), np.uint8),
        )
        figure.parts = [part for part in figure.parts if part.boxed]
        sides = figure.draw(image, 20, np.array([100.0, 100.0]), 30)
        x, y, w, h = cv2.boundingRect((image[..., 0] > 70).view(np.uint8))
        assert sides == pytest.approx([x, y, x + w, y + h], abs=2)


def test_the_network_lessens_the_error_on_new_drawn_clips():
    stretch = np.repeat(cv2.cvtColor(lawn(8), cv2.COLOR_BGR2YUV)[None], clips.FRAMES, axis=0)
    maps, moves = samples.record(range(10**6, 10**6 + 30), [stretch])
    guessed = model.moves(LAYERS, maps / 256)
    assert len(maps) > 50
    assert abs(moves - guessed).mean() < abs(moves).mean()
