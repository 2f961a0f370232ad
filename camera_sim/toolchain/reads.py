"""Notice which of the user's files Python opens."""

import contextlib
import functools
import os
import sys
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from simd_emu.host import diskcache
from simd_emu.host.installed import is_installed

_opened: ContextVar[list[str] | None] = ContextVar("opened", default=None)


@contextlib.contextmanager
def recording() -> Iterator[set[Path]]:
    """Collect the files that Python opens meanwhile.

    The set is filled on leaving. Python's own files, libraries' and ours are left out.
    """
    _listen()
    names, files = list[str](), set[Path]()
    token = _opened.set(names)
    try:
        yield files
    finally:
        _opened.reset(token)
        cache = diskcache.folder().resolve()
        for path in map(Path, set(names)):
            if path.is_file() and not (is_installed(str(path)) or cache in path.resolve().parents):
                files.add(path)


@functools.cache
def _listen() -> None:
    """Install the hook that sees files being opened.

    An audit hook cannot be removed, so there is one for the life of the process.
    """

    def hook(event: str, arguments: tuple[Any, ...]) -> None:
        if event == "open" and (names := _opened.get()) is not None:
            name, _, flags = arguments
            if not isinstance(name, int) and not flags & os.O_WRONLY:
                names.append(os.path.abspath(os.fsdecode(name)))

    sys.addaudithook(hook)
