"""Pictures that the runs of a study have in common are made once.

A key holds all that its pictures are made from, so this never changes a result.
"""

import contextlib
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextvars import ContextVar
from typing import TypeVar, cast

from camera_sim.world.colour import Floats

T = TypeVar("T", bound=tuple[Floats, ...])
MOST_BYTES = 48 << 20
ENTRY_BYTES = 1024  # a key, and the arrays' headers


class Memo:
    """A cache of pictures. When it is full, the least recently used goes."""

    def __init__(self, most_bytes: int) -> None:
        self._room = most_bytes
        self._kept: OrderedDict[Hashable, tuple[Floats, ...]] = OrderedDict()
        self._lock = threading.Lock()

    def recall(self, key: Hashable, make: Callable[[], T]) -> T:
        with self._lock:
            if (found := self._kept.get(key)) is not None:
                self._kept.move_to_end(key)
                return cast(T, found)
        made = make()
        for picture in made:
            picture.flags.writeable = False
        with self._lock:
            if self._kept.setdefault(key, made) is made:
                self._room -= _size(made)
            while self._room < 0:
                self._room += _size(self._kept.popitem(last=False)[1])
        return made


def _size(pictures: tuple[Floats, ...]) -> int:
    return ENTRY_BYTES + sum(picture.nbytes for picture in pictures)


_memo = Memo(MOST_BYTES)
_sharing = ContextVar("sharing", default=False)


@contextlib.contextmanager
def sharing() -> Iterator[None]:
    """Use the memo meanwhile, for one run of many.

    A run on its own would fill the memo for nothing.
    """
    token = _sharing.set(True)
    try:
        yield
    finally:
        _sharing.reset(token)


def recall(key: Hashable, make: Callable[[], T], shared: bool = True) -> T:
    """What `make` gives, from the memo if it is there. The caller must not write to it."""
    return _memo.recall(key, make) if shared and _sharing.get() else make()
