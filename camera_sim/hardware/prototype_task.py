"""A plain Python class in a role. It is given what firmware would be, and takes no time."""

import contextlib
import inspect
import sys
import traceback
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from camera_sim.errors import FirmwareFault
from camera_sim.hardware.mailboxes import ONE_Q16, q16, read_box, write_box
from camera_sim.hardware.pipeline import is_plausible
from camera_sim.hardware.task import R, Task, record_in
from camera_sim.toolchain.prototypes import Prototype
from camera_sim.toolchain.records import Distance, Forecast, Frame, Sighting, Target
from camera_sim.world.box import Box
from camera_sim.world.colour import Bytes, stream_to_bgr
from simd_emu import Fault
from simd_emu.machine import CallResult

MOST_DIOPTRES = 1e4  # that a record can hold

_OURS = __file__, inspect.getfile(Prototype)  # which a traceback leaves out


class PrototypeTask(Task):
    takes_time = False

    def __init__(self, role: str, prototype: Prototype) -> None:
        super().__init__(role)
        self.prototype, self._frame = prototype, 0
        self._memory: list[NDArray[np.uint8]] = []  # an address is a place in this list
        self._object = self._guarded(prototype.instance)
        self._latest_us, self._box, self._dioptres = 0, Box(0, 0, 0, 0), 0

    def allocate(self, size: int) -> tuple[int, NDArray[np.uint8]]:
        self._memory.append(np.zeros(size, np.uint8))
        return len(self._memory) - 1, self._memory[-1]

    def call(self, entry: str, *arguments: int, frame: int) -> CallResult:
        self._frame = frame
        return CallResult(int(bool(getattr(self, f"_{entry}")(*arguments))), 0, 0, {})

    def _start(self, frame: int, target: int, seed: int) -> None:
        self._ask("start", self._image(frame), tuple(read_box(self._record(target, Target))))

    def _track(self, frame: int, target: int) -> bool:
        if (given := self._ask("track", self._image(frame))) is None:
            return False
        if not (numbers := _numbers(given, 4)):
            raise self._fault(f"track gave {given!r:.80}. Return x, y, w, h, or None if it is lost")
        box, seen = Box(*numbers), self._record(frame, Frame)
        if not is_plausible(box, Box(0, 0, seen.width, seen.height)):
            raise self._fault(
                f"track gave {given!r:.80} for an image of {seen.width} × {seen.height}. A box "
                "must touch the image and be at most four times its size. Return None if it is lost"
            )
        write_box(self._record(target, Target), box)
        return True

    def _add_box(self, sighting: int) -> None:
        seen = self._record(sighting, Sighting)
        self._box = read_box(seen.target)
        self._ask("add_box", self._seconds(seen.time_us), tuple(self._box))

    def _add_distance(self, distance: int) -> None:
        read = self._record(distance, Distance)
        self._dioptres = read.dioptres
        time_s = self._seconds(read.time_us)
        self._ask("add_distance", time_s, read.dioptres / ONE_Q16, read.sigma / ONE_Q16)

    def _predict(self, time_us: int, forecast: int) -> None:
        """Ask the prototype for a forecast. It is not asked before it has been told something."""
        made = self._record(forecast, Forecast)
        write_box(made.target, self._box)
        made.dioptres = self._dioptres
        is_told = self._dioptres if self._method("add_distance") else self._box.w
        if not is_told or (given := self._ask("predict", self._seconds(time_us))) is None:
            return
        if not (numbers := _numbers(given, 1)):
            raise self._fault(
                f"predict gave {given!r:.80}. Return dioptres, or None to hold the last"
            )
        made.dioptres = q16(min(max(numbers[0], 1 / ONE_Q16), MOST_DIOPTRES))

    def _record(self, address: int, kind: type[R]) -> R:
        return record_in(self._memory[address], kind)

    def _image(self, address: int) -> Bytes:
        frame: Any = self._record(address, Frame)
        place, size = (getattr(frame.pixels, name) for name, _ in frame.pixels._fields_)
        return stream_to_bgr(self._memory[place][:size].reshape(frame.height, frame.width, 2))

    def _seconds(self, time_us: int) -> float:
        """The timer's time in seconds. The timer wraps round, which a prototype need not know."""
        self._latest_us += (time_us - self._latest_us + 2**31) % 2**32 - 2**31
        return self._latest_us / 1e6

    def _method(self, name: str) -> Any:
        """The prototype's method of this name, or None.

        Looking one up can run the user's code too.
        """
        return self._guarded(lambda: getattr(self._object, name, None))

    def _ask(self, name: str, *arguments: object) -> Any:
        method = self._method(name)
        return method and self._guarded(lambda: method(*arguments))

    def _guarded(self, call: Callable[[], Any]) -> Any:
        """Call the user's code, and turn an exception into a fault.

        What it prints goes to standard error, as firmware's does.
        """
        try:
            with contextlib.redirect_stdout(sys.stderr):
                return call()
        except (Exception, SystemExit) as error:
            told = traceback.TracebackException.from_exception(error)
            told.stack[:] = [frame for frame in told.stack if frame.filename not in _OURS]
            text = "".join(told.format()).rstrip()
            raise self._fault(f"it raised {type(error).__name__}.\n{text}") from error

    def _fault(self, cause: str) -> FirmwareFault:
        fault = Fault(f"in the prototype {self.prototype.name}, {cause}")
        return FirmwareFault(self.role, self._frame, fault)


def _numbers(given: object, count: int) -> list[float]:
    """What a prototype gave, as `count` finite numbers. It is empty if that is anything else."""
    with contextlib.suppress(Exception):  # another library's array may raise anything
        values = np.asarray(given)
        if np.ma.is_masked(given):  # the data under a mask mean nothing
            return []
        if values.dtype.kind in "iuf" and values.size == count and np.isfinite(values).all():
            return [float(value) for value in values.flat]
    return []
