"""Standard output and error, made so that their failures never pass for a verdict."""

import contextlib
import os
from collections.abc import Callable
from typing import Any, TextIO

from camera_sim.errors import InputError


class Guarded:
    """A standard stream that survives its own failure.

    Once a stream has failed, or its reader has left, the rest of its text goes nowhere.
    """

    def __init__(self, stream: TextIO, *, needed: bool) -> None:
        """Wrap `stream`.

        If it is `needed`, a failure is an InputError. A reader may always leave.
        """
        self._stream, self._needed = stream, needed

    def write(self, text: str) -> int:
        self._try(lambda: self._stream.write(text) if text != "" else 0)
        return len(text)

    def write_bytes(self, data: bytes) -> None:
        """Write bytes as they are. Each line is passed on at once."""
        self._try(lambda: self._stream.buffer.write(data))
        if b"\n" in data:
            self.flush()

    def flush(self) -> None:
        self._try(self._stream.flush)

    def __getattr__(self, name: str) -> Any:
        if name == "buffer":  # or click would write to that, past this guard
            raise AttributeError(name)
        return getattr(self._stream, name)

    def _try(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if self._needed and not isinstance(error, BrokenPipeError):
                raise InputError(
                    f"Cannot write to standard output: {error.strerror}. Send it elsewhere."
                ) from None
