"""What fills a role: it is called with the role's records, and gives its result and its cycles."""

import ctypes
import functools
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from simd_emu.language.containers import Record
from simd_emu.language.datatypes import dtype_of
from simd_emu.machine import CallResult
from simd_emu.profiler.profiler import Profiler

PRIORITIES = {"autofocus": 0, "predictor": 0, "tracker": 1}  # the lower takes the CPU
R = TypeVar("R", bound=Record)


class Task(ABC):
    """What fills a role: firmware or a prototype.

    It has a memory of its own, through which the camera passes it everything.
    """

    needs_box = True  # a tracker may be able to start without one
    takes_time = True  # on the camera's CPU
    profiler: Profiler | None = None

    def __init__(self, role: str) -> None:
        self.role, self.priority = role, PRIORITIES[role]

    @abstractmethod
    def call(self, entry: str, *arguments: int, frame: int) -> CallResult:
        """Call one of the role's functions.

        No simulated time passes. `frame` is the one that a fault names.
        """

    @abstractmethod
    def allocate(self, size: int) -> tuple[int, NDArray[np.uint8]]:
        """The address of some new bytes, and those bytes."""

    def set_length(self, address: int, size: int) -> None:  # noqa: B027
        """Note how many of an allocation's bytes are in use."""

    def particles(self) -> NDArray[np.int32]:
        """The centres of a tracker's particles, for a video."""
        return np.zeros((0, 2), np.int32)

    def mailbox(self, kind: type[R]) -> tuple[int, R]:
        """A record that the camera and the task both see, and its address."""
        address, memory = self._allocate_for(kind, dtype_of(kind).itemsize)
        return address, record_in(memory, kind)

    def buffer(self, kind: type[Record], size: int) -> "Buffer":
        return Buffer(self, *self._allocate_for(kind, size))

    def _allocate_for(self, kind: type[Record], size: int) -> tuple[int, NDArray[np.uint8]]:
        """Allocate memory for a record or one of its arrays.

        A profile counts a record and its arrays under the record's name.
        """
        address, memory = self.allocate(size)
        if self.profiler:
            self.profiler.variables.label(kind.__name__.lower(), range(address, address + size))
        return address, memory


@dataclass(frozen=True)
class Buffer:
    """Memory for an array field of a mailbox."""

    task: Task
    address: int
    memory: NDArray[np.uint8]

    def put(self, owner: Record, field: str, values: NDArray[Any]) -> None:
        self.memory[: values.nbytes] = np.ascontiguousarray(values).view(np.uint8).ravel()
        self.task.set_length(self.address, values.nbytes)
        setattr(owner, field, (self.address, values.size))


def record_in(memory: NDArray[np.uint8], kind: type[R]) -> R:
    """A record that lies in this memory.

    It is a ctypes structure with the record's fields, as those are far quicker to reach.
    """
    return cast(R, _c_type(dtype_of(kind)).from_buffer(memory))


@functools.cache
def _c_type(dtype: np.dtype[Any]) -> Any:
    if dtype.names is None:
        return np.ctypeslib.as_ctypes_type(dtype)
    fields = [(name, _c_type(dtype[name])) for name in dtype.names]
    return type("Mailbox", (ctypes.Structure,), {"_fields_": fields, "__slots__": ()})
