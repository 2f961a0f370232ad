"""What every reader of footage gives."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from camera_sim.world.colour import Bytes
from camera_sim.world.imagefile import unreadable

DEFAULT_FPS = 30.0
MIN_FPS, MAX_FPS = 0.001, 100_000

Size = tuple[int, int]  # width and height


class Colour(NamedTuple):
    """How to read YUV, in place of what the file says. Empty leaves it to the file."""

    matrix: str = ""  # bt601, bt709 or bt2020
    range: str = ""  # limited or full


class Rate(NamedTuple):
    fps: float
    origin: str  # as the set-up says it: "from seqinfo.ini"


ASSUMED = Rate(DEFAULT_FPS, "assumed")


def given_rate(fps: float | None) -> Rate | None:
    return Rate(fps, "from --fps") if fps else None


@dataclass(frozen=True)
class Picture:
    """One frame of footage, with its time.

    Its pixels are made on demand, so that a frame is converted only at the size that is used.
    """

    time_ns: int  # since the first frame
    scaled: Callable[[Size | None], Bytes]  # upright BGR; None is its own size

    @classmethod
    def of(cls, time_ns: int, bgr: Bytes) -> "Picture":
        return cls(time_ns, lambda size: resized(bgr, size))

    @property
    def bgr(self) -> Bytes:
        return self.scaled(None)


@dataclass(frozen=True)
class Footage:
    path: Path  # the file, or the folder that holds the images
    width: int
    height: int
    fps: float
    count: int | None  # None for a video: only decoding tells its exact length
    _stream: Callable[[], Iterator[Picture]] = field(repr=False)
    files: Sequence[Path] = field(default=(), repr=False)  # that hold the frames
    colour: str = ""  # how its YUV is read
    warnings: list[str] = field(default_factory=list)  # reading it can add to them
    first: int = 0  # the number, in the whole footage, of the frame that it starts at
    rate_origin: str = ""  # that of its `Rate`
    displayed: Size | None = None  # the size at which a player shows it, if it says

    def pictures(self) -> Iterator[Picture]:
        """Every frame from the first, one in memory at a time."""
        try:
            start_ns = None
            for picture in itertools.islice(self._stream(), self.first, None):
                start_ns = picture.time_ns if start_ns is None else start_ns
                yield replace(picture, time_ns=picture.time_ns - start_ns)
        except OSError as error:
            raise unreadable(self.path, error) from None

    def starting_at(self, first: int) -> "Footage":
        count = self.count and max(self.first + self.count - first, 0)
        return replace(self, first=first, count=count)


def frame_time_ns(index: int, fps: float) -> int:
    return round(index * 1e9 / fps)


def resized(bgr: Bytes, size: Size | None) -> Bytes:
    if size is None:
        return bgr
    method = cv2.INTER_AREA if size[0] < bgr.shape[1] else cv2.INTER_LINEAR
    return np.asarray(cv2.resize(bgr, size, interpolation=method), np.uint8)
