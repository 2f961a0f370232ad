"""What every source gives the camera, and what it keeps for scoring."""

import functools
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from camera_sim.config.scenario import Scenario
from camera_sim.footage.sequence import Sequence
from camera_sim.world.box import Box
from camera_sim.world.colour import Bytes
from camera_sim.world.imaging import Imager

SECOND = 1_000_000_000  # nanoseconds


@dataclass(frozen=True)
class Exposure:
    """A frame that the sensor offers. Its pixels are made only if something reads them."""

    index: int
    time_ns: int  # the middle of the exposure
    pixels: Callable[[], Bytes]  # height × width × 2
    truth: Box | None  # for scoring alone
    window: Callable[[Box], Bytes]  # a part of it


@dataclass(frozen=True)
class Slot:
    """The time of a frame that is yet to be exposed."""

    opens_ns: int
    time_ns: int  # the middle
    closes_ns: int
    expose: Callable[[float], Exposure]  # with the lens at this focus, in dioptres


class Source(ABC):
    scenario: Scenario
    size: tuple[int, int]  # of the sensor's stream
    imager: Imager | None = None  # of windows, phase lines and photos; None if there is no lens
    sequence: Sequence | None = None  # if it is footage
    end_ns = 0  # when its sensors stop, if it has a lens
    last_release_ns = 0  # no photo is asked for from then on

    @abstractmethod
    def slots(self) -> Iterator[Slot]: ...

    @abstractmethod
    def first_box(self, focus: float, needed: bool) -> Box | None:
        """The box that the user gives the tracker, as a finger on the screen would.

        A tracker that finds its own target can do without.
        """

    @abstractmethod
    def seconds(self, frames: int, ended_ns: int) -> float:
        """How long a run was, which took in this many frames and ended then."""

    def as_reported(
        self, index: int, focus: float, box: Box | None, truth: Box | None
    ) -> tuple[Box | None, Box | None]:
        """A frame's tracked and true boxes, from the stream's pixels into those of results."""
        return box, truth

    def warnings(self, frames: int, realtime: bool) -> list[str]:
        """The source's warnings, once a run has taken in this many frames."""
        return []


def through_the_lens(imager: Imager, index: int, time_ns: int, focus: float) -> Exposure:
    world, moment = imager.world, (time_ns / SECOND, focus)
    truth = world.subject_box(*moment, world.stream).intersection(world.stream.whole)
    pixels, window = (functools.partial(f, *moment, index) for f in (imager.frame, imager.window))
    return Exposure(index, time_ns, pixels, truth, window)
