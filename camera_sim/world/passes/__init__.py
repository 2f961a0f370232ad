"""The renderer's compiled passes over a picture. Each is a file of LLVM IR in this folder.

They round as IEEE 754 says, in a fixed order, so every host CPU gives the same bits.
"""

import ctypes
import functools
import platform
from collections.abc import Callable
from pathlib import Path

import numpy as np

from camera_sim.world.colour import Bytes, Floats
from simd_emu.host import lowering, native

Stretch = tuple[float, float, float, float]  # samples a pixel each way, and the first pixel's place
SUPERSAMPLING = 2  # samples each way in a painted pixel
_DEVELOPED_AT_ONCE = 8  # pixels
_TYPES = {"p": ctypes.c_void_p, "i": ctypes.c_int64, "f": ctypes.c_float}
_PARAMETERS = {"paint": "piiiffffppii", "cover": "pipiii", "develop": "pipiffpii"}


def paint(picture: Floats, stretch: Stretch, width: int, height: int) -> Floats:
    """Paint a picture on a new canvas, mirrored beyond its edges.

    A pixel is the mean of its bilinear samples.
    """
    sx, sy, x, y = stretch
    inverse = 1 / (sx * sy)
    across, down = sy * inverse, sx * inverse
    canvas = np.empty((height, width, 4), np.float32)
    taps = np.empty((SUPERSAMPLING * (width + height), 3), np.int64)
    if canvas.size:
        source = *_rows(picture, 4), *picture.shape[1::-1]
        steps = across, -across * x, down, -down * y
        _pass("paint")(*source, *steps, taps.ctypes.data, canvas.ctypes.data, width, height)
    return canvas


def cover(back: Floats, front: Floats) -> None:
    """Lay a premultiplied picture over another, in place."""
    if back.shape != front.shape or not back.flags.writeable:
        raise ValueError(f"cannot lay {front.shape} over {back.shape}, or may not write to it")
    _pass("cover")(*_rows(back, 4), *_rows(front, 4), *back.shape[1::-1])


def develop(picture: Floats, noise: Floats, shot: float, read: float) -> Bytes:
    """A picture as the 4:2:2 stream.

    The unit `noise` is scaled to a variance of `shot` × luma + `read`.
    """
    height, width, _ = picture.shape
    if not width or width % 2 or noise.shape[:2] != (height, width):
        raise ValueError(f"{picture.shape} needs an even width, and noise of its size")
    if width < _DEVELOPED_AT_ONCE:
        picture, noise = (np.tile(part, (1, _DEVELOPED_AT_ONCE, 1)) for part in (picture, noise))
        return develop(picture, noise, shot, read)[:, :width].copy()
    frame = np.empty((height, width, 2), np.uint8)
    sources = *_rows(picture, 4), *_rows(noise, 2)
    _pass("develop")(*sources, shot, read, frame.ctypes.data, width, height)
    return frame


def _rows(picture: Floats, channels: int) -> tuple[int, int]:
    """A picture's address, and the bytes from one row to the next."""
    is_packed = picture.size and picture.shape[2] == channels and picture[0].flags.c_contiguous
    if picture.dtype != np.float32 or not is_packed:
        raise ValueError(f"a pass needs whole rows of {channels} float32 values a pixel")
    return picture.ctypes.data, picture.strides[0]


@functools.cache
def _pass(name: str) -> Callable[..., None]:
    files = [name]
    if name == "paint":
        is_arm = platform.machine().lower() in ("arm64", "aarch64")
        files.append("fma" if is_arm or "+fma" in lowering.host()[1].split(",") else "soft_fma")
    ir = "".join(Path(__file__).with_name(f"{file}.ll").read_text("utf-8") for file in files)
    signature = ctypes.CFUNCTYPE(None, *(_TYPES[letter] for letter in _PARAMETERS[name]))
    return signature(native.ir_function(ir, name))
