"""Short clips of a drawn figure before real footage, with its true box in each frame.

The footage gives only backgrounds and textures. Its own true boxes are not used.
"""

import itertools
from pathlib import Path

import cv2
import numpy as np
from figures import FRAMES, SPRITE, TIME, Bytes, Figure, Floats, wander

from camera_sim.config.loading import load_scenario
from camera_sim.footage.sequence import open_sequence
from camera_sim.sources.footage import fitted
from camera_sim.world.colour import to_bytes, to_yuv

WIDTH, HEIGHT = SIZE = 160, 128
STRETCHES = 4  # the most that are taken from one sequence
GREY = np.array([0, 128, 128], np.float32)


def backgrounds(folder: Path) -> list[Bytes]:
    """The first few stretches of a sequence, each as long as a clip, as YUV."""
    stage = load_scenario("stage")
    footage = open_sequence(stage.scene, folder).footage
    size = fitted(footage, stage.hardware.sensor)
    pictures = itertools.islice(footage.pictures(), STRETCHES * FRAMES)
    frames = np.array([to_bytes(to_yuv(picture.scaled(size)) + GREY) for picture in pictures])
    return [frames[at : at + FRAMES] for at in range(0, len(frames) - FRAMES + 1, FRAMES)]


def clip(random: np.random.Generator, footage: list[Bytes]) -> tuple[Bytes, Floats]:
    """A clip's frames as the sensor gives them, and each true left, top, right and bottom."""
    home = footage[random.integers(len(footage))]

    def materials(count: int) -> list[Floats]:
        """Some are from the clip's own background, so that the figure is hard to tell from it."""
        others = random.integers(len(footage), size=count)
        return [_material(random, home if random.random() < 0.25 else footage[n]) for n in others]

    skins, centred = materials(int(random.integers(1, 5))), TIME - FRAMES / 2
    figure = Figure(random, skins)
    growth = wander(random, random.choice([0.03, 0.2])) + centred / FRAMES * random.normal(0, 0.45)
    sizes = np.exp(random.uniform(np.log(7), np.log(40)) + growth).clip(3, 50)
    places = np.stack([_path(random, length) for length in SIZE], axis=1)
    passers = []  # each with its place in units of the figure's size, its own size, and if in front
    for _ in range(random.choice([0, 0, 0, 1, 1, 2])):
        passer = Figure(random, skins[:2] if random.random() < 0.3 else materials(2))
        x = random.normal(0, 2.2) + centred * random.normal(0, 0.09)
        way = np.stack([x, random.normal(0, 0.9) + wander(random, 0.2)], axis=1)
        passers.append((passer, way, random.uniform(0.5, 1.2), random.random() < 0.3))
    light = np.exp(wander(random, random.choice([0, 0.05, 0.15, 0.3])))
    shade = random.uniform(0.2, 0.6) * (random.random() < 0.3)
    lean, spread = random.normal(0, 0.7), random.uniform(1, 2.5)

    images, boxes = _backdrop(random, home, sizes), np.empty((FRAMES, 4))
    for n, (image, at, size) in enumerate(zip(images, places, sizes, strict=True)):
        if shade:
            oval = tuple(at + size * np.array([lean, 1])), (spread * size, size / 2), 15 * lean
            shadow = cv2.ellipse(np.zeros_like(image), oval, (1, 0, 0), -1)
            image -= shadow * (shade * image).astype(np.uint8)
        for layer in (False, True):
            for passer, way, share, in_front in passers:
                if in_front == layer:
                    passer.draw(image, n, at + size * way[n], size * share)
            if not layer:
                boxes[n] = figure.draw(image, n, at, size, light[n])
    sides = boxes[:, 2:] - boxes[:, :2]
    if sides.min() < 3:
        return clip(random, footage)
    if random.random() < 0.65:  # people do not draw boxes tight
        slack = random.normal(random.normal(0.01, 0.035), 0.04, 4)
        boxes += np.hstack([-sides, sides]) * slack
    return _filmed(random, images), boxes.clip(0, SIZE * 2)


def _material(random: np.random.Generator, stretch: Bytes) -> Floats:
    """A patch of footage with shading across it, and often in a new colour."""
    image, side = stretch[random.integers(FRAMES)], int(random.integers(6, 60))
    y, x = random.integers(np.subtract(image.shape[:2], side))
    patch = cv2.resize(
        image[y : y + side, x : x + side], (SPRITE, SPRITE), None, 0, 0, cv2.INTER_AREA
    )
    mean = patch.mean(axis=(0, 1))
    texture, ramp = (patch - mean) * random.uniform(0.7, 1.8), np.linspace(-1, 1, SPRITE)
    texture[..., 0] += random.normal(0, 14) * ramp + random.normal(0, 14) * ramp[:, None]
    if random.random() < 0.6:
        mean = [random.uniform(20, 230), *random.normal(128, random.choice([3, 8, 22]), 2)]
    return texture + mean


def _path(random: np.random.Generator, length: int) -> Floats:
    """The figure's place along one axis of the frame, with the camera's shake."""
    shake = random.normal(0, random.choice([0, 0.3, 1]), FRAMES)
    return (
        random.normal(length / 2, length / 12) + wander(random, random.choice([1, 4, 10])) + shake
    )


def _backdrop(random: np.random.Generator, stretch: Bytes, sizes: Floats) -> Bytes:
    """The footage, playing or still, under a camera that pans and may zoom with the figure."""
    speed, centred = random.choice([0, 0.3, 1, 2.5]), TIME - FRAMES / 2
    xs, ys = (
        random.uniform(0.25, 0.75) * length
        + wander(random, 3 * speed)
        + centred * random.normal(0, share * speed)
        for length, share in zip(stretch.shape[2:0:-1], (1, 0.3), strict=True)
    )
    zooms = random.uniform(0.7, 2) * (sizes / sizes.mean()) ** random.choice([0, 0, 1])
    order = (random.integers(FRAMES) + 0 * TIME, TIME, TIME[::-1])[random.choice([0, 0, 1, 2])]
    images = []
    for n, x, y, zoom in zip(order, xs, ys, zooms, strict=True):
        view = np.array([[zoom, 0, WIDTH / 2 - x * zoom], [0, zoom, HEIGHT / 2 - y * zoom]])
        images.append(cv2.warpAffine(stretch[n], view, SIZE, borderMode=cv2.BORDER_REFLECT))
    return np.array(images)


def _filmed(random: np.random.Generator, images: Bytes) -> Bytes:
    """The pictures as YUV 4:2:2, with blur, noise and changing light. Some clips are grey."""
    blur, contrast = random.uniform(0.3, 1), random.uniform(0.6, 1.1)
    colour = random.uniform(0.5, 1.2) * (random.random() < 0.9)
    gains = contrast * np.exp(wander(random, random.choice([0.01, 0.05, 0.2])))
    tints = np.stack([wander(random, random.choice([0.3, 2])) for _ in "UV"], axis=1)
    frames = np.empty((FRAMES, HEIGHT, WIDTH, 2), np.uint8)
    for frame, image, gain, tint in zip(frames, images, gains, tints, strict=True):
        offsets = [110 * (1 - contrast), *(128 + colour * (tint - 128))]
        grading = np.column_stack([np.diag([gain, colour, colour]), offsets])
        graded = cv2.transform(cv2.GaussianBlur(image, (3, 3), blur), grading)
        frame[..., 0] = cv2.add(graded[..., 0], random.integers(0, 4, (HEIGHT, WIDTH), np.uint8))
        frame[..., 1] = graded[:, ::2, 1:].reshape(HEIGHT, WIDTH)
    return frames
