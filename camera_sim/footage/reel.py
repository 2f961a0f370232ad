"""Footage by the numbers of its frames, of which only a few are in memory."""

from collections import deque
from collections.abc import Iterator

from camera_sim.errors import InputError
from camera_sim.footage.pictures import Footage, Picture, Size, frame_time_ns
from camera_sim.world.colour import Bytes

KEPT = 6  # frames, for each reader
READERS = 3  # the tracker's frames, the contrast window and the phase sensor each have their delay


class _Reader:
    """One pass through the footage."""

    def __init__(self, footage: Footage) -> None:
        self.pictures: Iterator[Picture] = footage.pictures()
        self.kept: deque[Picture] = deque(maxlen=KEPT)
        self.read = 0


class Reel:
    """Footage whose frames can be asked for by number.

    It reads on as far as it is asked. To go back past the kept frames, it opens another pass.
    """

    def __init__(self, footage: Footage) -> None:
        self._footage = footage
        self._readers: deque[_Reader] = deque(maxlen=READERS)  # the last used is last

    def times_ns(self) -> list[int]:
        """The time of each frame, from the very first, even if the footage starts later."""
        whole, count = self._footage.starting_at(0), self._footage.count
        if count is None:
            return [picture.time_ns for picture in whole.pictures()]
        return [frame_time_ns(n, whole.fps) for n in range(self._footage.first + count)]

    def picture(self, number: int, size: Size) -> Bytes:
        """One frame, scaled to `size`. `number` counts from where the footage starts."""
        able = (each for each in self._readers if number >= each.read - len(each.kept))
        if reader := max(able, key=lambda each: each.read, default=None):
            self._readers.remove(reader)
        self._readers.append(reader := reader or _Reader(self._footage))
        while reader.read <= number:
            if (picture := next(reader.pictures, None)) is None:
                raise InputError(f"{self._footage.path} has changed since the run began.")
            reader.kept.append(picture)
            reader.read += 1
        return reader.kept[number - reader.read].scaled(size)
