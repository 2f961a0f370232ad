"""A video of what the firmware saw, with its box and particles."""

import contextlib
import functools
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from camera_sim.errors import InputError
from camera_sim.hardware.clock import MILLISECOND
from camera_sim.hardware.pipeline import Tracked, Watcher
from camera_sim.runs.results import Run
from camera_sim.runs.simulation import simulate
from camera_sim.world.box import Box
from camera_sim.world.colour import Bytes, stream_to_bgr
from camera_sim.world.decoder_logs import load_pyav

NAME = "tracked.mp4"
LEAST_WIDTH = 640
BOX, PARTICLE, LOST = (60, 255, 60), (0, 230, 255), (60, 60, 255)  # BGR
TRUE = (255, 255, 255)
BT601, LIMITED = 6, 1  # as FFmpeg numbers them


def annotate(frame: Tracked, pixels: Bytes, particles: NDArray[np.int32]) -> Any:
    height, width, _ = pixels.shape
    zoom = 2 if width < LEAST_WIDTH else 1
    picture = cv2.resize(stream_to_bgr(pixels), (zoom * width, zoom * height + zoom * height % 2))
    for x, y in (zoom * particles.clip(-width, 2 * max(width, height))).tolist():
        cv2.circle(picture, (x, y), 2, PARTICLE, -1)
    for box, colour, thickness in ((frame.truth, TRUE, 1), (frame.box, BOX, 2)):
        if box:
            x, y, w, h = (round(min(max(zoom * value, -1e5), 1e5)) for value in box)
            cv2.rectangle(picture, (x, y), (x + w, y + h), colour, thickness)
    label, colour = (f"{frame.index}", BOX) if frame.box else (f"{frame.index} lost", LOST)
    cv2.putText(picture, label, (8, 24), cv2.FONT_HERSHEY_SIMPLEX, 0.7, colour, 2)
    return picture


class Recording:
    """The video of a run.

    A run keeps no pixels, so a video that was not made during it comes from running it again.
    """

    def __init__(self) -> None:
        self._again: Callable[..., Run] | None = None
        self._boxes: list[Box | None] = []
        self._file: Path | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_file": None}  # which goes with this object

    def run(self, make: Callable[..., Run], *, recorded: bool) -> Run:
        """Make the run, and record it if asked. `make` takes a `watcher`."""
        run = self._record(make) if recorded else make()
        self._boxes = run.boxes
        self._again = functools.partial(
            simulate, run.scenario, every_frame=not run.latency_known, images=run.images
        )
        return run

    def file(self) -> Path:
        assert self._again
        if self._file is None and self._record(self._again).boxes != self._boxes:
            self._file = None
            raise InputError(
                f"The run's files have changed since, so {NAME} would not show it. Run it again."
            )
        assert self._file
        return self._file

    def _record(self, make: Callable[..., Run]) -> Run:
        folder = Path(tempfile.mkdtemp(prefix="camera-sim-"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        with _encoding(folder / NAME) as watcher:
            run = make(watcher=watcher)
        self._file = folder / NAME
        return run


@contextlib.contextmanager
def _encoding(path: Path) -> Iterator[Watcher]:
    """A watcher that encodes each frame that it sees into a video.

    Each picture is stamped with its frame's time, so that the video plays at the true speed.
    """
    load_pyav()
    import av

    with av.open(path, "w", options={"movflags": "faststart"}) as container:
        stream = container.add_stream("libx264", 30, {"preset": "veryfast", "bf": "0"})
        stream.time_base = stream.codec_context.time_base = Fraction(1, 1000)
        stream.codec_context.pix_fmt, stream.codec_context.thread_count = "yuv420p", 1
        stream.codec_context.colorspace, stream.codec_context.color_range = BT601, LIMITED
        last_ms = -1

        def watch(frame: Tracked, pixels: Bytes, particles: NDArray[np.int32]) -> None:
            nonlocal last_ms
            picture = av.VideoFrame.from_ndarray(annotate(frame, pixels, particles), "bgr24")
            if last_ms < 0:
                stream.codec_context.width = picture.width
                stream.codec_context.height = picture.height
            picture.pts = last_ms = max(last_ms + 1, frame.time_ns // MILLISECOND) * (last_ms >= 0)
            container.mux(stream.encode(picture))

        yield watch
        container.mux(stream.encode())
