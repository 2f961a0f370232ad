"""Keep the decoders' own messages off the terminal."""

import importlib
import io
import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager

import cv2

_STDERR = 2
_lock = threading.Lock()


def load_pyav() -> None:
    """Load PyAV with its messages kept off the terminal. Call this before importing `av`.

    On macOS its wheel and OpenCV's each carry FFmpeg's classes for cameras and microphones, and
    the second to load draws a warning. We open no such device.
    """
    if sys.platform == "darwin":
        with captured_stderr():
            importlib.import_module("av")


def silence_opencv() -> None:
    if "OPENCV_LOG_LEVEL" not in os.environ:
        # OpenCV 4 has this function at the top level.
        getattr(cv2.utils, "logging", cv2).setLogLevel(0)


@contextmanager
def captured_stderr() -> Iterator[io.StringIO]:
    """Collect what C code prints. libjpeg and libpng have no other way to report damage."""
    text = io.StringIO()
    with _lock, tempfile.TemporaryFile() as sink:
        saved = os.dup(_STDERR)
        try:
            os.dup2(sink.fileno(), _STDERR)
            yield text
        finally:
            os.dup2(saved, _STDERR)
            os.close(saved)
        sink.seek(0)
        text.write(sink.read().decode(errors="replace"))
