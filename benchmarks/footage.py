"""Reading 1080p H.264 against OpenCV's VideoCapture, and memory against the length of a clip."""

import multiprocessing
import tempfile
import time
from pathlib import Path

import av
import cv2
import numpy as np
from printing import print_table
from run import command

from camera_sim.footage import open_footage

SIZE = 320, 180  # as the CX's sensor takes it
FRAMES = 60


def film(path, count):
    scene = cv2.resize(
        np.random.default_rng(0).integers(0, 256, (90, 200, 3), np.uint8), (2600, 1080)
    )
    with av.open(str(path), "w") as container:
        stream = container.add_stream("libx264", 30, {"preset": "superfast"})
        stream.width, stream.height = 1920, 1080
        for n in range(count):
            picture = np.ascontiguousarray(scene[:, n : n + 1920])
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "bgr24")))
        container.mux(stream.encode())


def ours(path):
    for picture in open_footage(path).pictures():
        picture.scaled(SIZE)


def opencv(path):
    capture = cv2.VideoCapture(str(path))
    while (frame := capture.read()[1]) is not None:
        cv2.resize(frame, SIZE, interpolation=cv2.INTER_AREA)


def seconds(read, path):
    start = time.perf_counter()
    read(path)
    return time.perf_counter() - start


if __name__ == "__main__":
    cv2.setNumThreads(1)
    with tempfile.TemporaryDirectory() as folder:
        short, long = Path(folder, "short.mp4"), Path(folder, "long.mp4")
        # In another process, as a child's peak memory starts from its parent's.
        with multiprocessing.Pool(1) as pool:
            pool.starmap(film, [(short, FRAMES), (long, 10 * FRAMES)])
        _, low, high = (
            command("track", clip, "--box=900,400,200,200")[1] for clip in (short, short, long)
        )
        a, b = (min(seconds(read, long) for _ in range(3)) for read in (ours, opencv))
    rows = [
        ("Peak memory on ten times the frames", f"{high / low:.2f}×"),
        ("Decoding it to the sensor's size", f"{b / a:.2f}× as fast as OpenCV"),
    ]
    print_table(["1080p H.264", "Result"], rows)
