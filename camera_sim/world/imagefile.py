"""An image file as 8-bit BGR, and the limits that all pictures share."""

import re
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from camera_sim.errors import InputError
from camera_sim.world.colour import Bytes
from camera_sim.world.decoder_logs import captured_stderr, silence_opencv

MAX_IMAGE_BYTES = 1 << 30
MAX_SIDE = 16_384
_BACKDROP = 128  # mid-grey, against which both dark and light shapes show
_UPRIGHT = cv2.IMREAD_ANYDEPTH | cv2.IMREAD_ANYCOLOR

Samples = NDArray[Any]


def read_image(path: Path, *, keep_alpha: bool = False) -> Bytes:
    """One image, upright, as BGR; with `keep_alpha`, always as BGRA."""
    samples = load_samples(path)
    return to_8_bits(samples, white_of(samples), keep_alpha)


def load_samples(path: Path) -> Samples:
    """An image's samples: upright, with a channel axis, at the file's own depth."""
    try:
        if path.stat().st_size > MAX_IMAGE_BYTES:
            raise InputError(f"{path} is larger than the limit of 1 GiB an image. Scale it down.")
        data = path.read_bytes()  # imread cannot open non-ASCII paths on Windows
    except OSError as error:
        raise unreadable(path, error) from None
    # OpenCV either keeps alpha or obeys EXIF, never both.
    is_jpeg = data.startswith(b"\xff\xd8")
    samples = _decode(path, data, _UPRIGHT if is_jpeg else cv2.IMREAD_UNCHANGED)
    check_size(path, samples.shape[1], samples.shape[0])
    if not is_jpeg and re.search(b"eXIf|EXIF|Exif", data):
        samples = _turned_like(samples, _decode(path, data, _UPRIGHT))
    return samples


def _decode(path: Path, data: bytes, flags: int) -> Samples:
    silence_opencv()
    with captured_stderr() as warnings:
        try:
            samples = cv2.imdecode(np.frombuffer(data, np.uint8), flags)
        except cv2.error:
            samples = None
    if samples is None or _jpeg_is_damaged(data, warnings.getvalue()):
        raise InputError(
            f"{path} is corrupt, cut short or not an image of a known type. "
            "Copy it again, or save it as JPEG or PNG."
        )
    return np.atleast_3d(samples)


def _jpeg_is_damaged(data: bytes, warnings: str) -> bool:
    """Whether a JPEG is damaged. libjpeg fills in what it cannot decode, and only warns."""
    spare = re.search(r"(\d+) extraneous bytes before marker 0x(..)", warnings)
    if spare is None:
        return "Corrupt JPEG" in warnings or "Premature end" in warnings
    # Many webcams pad a healthy frame. Varied bytes are picture data that was never reached.
    end = data.rfind(b"\xff\xd9")
    return spare[2] == "d9" and len(set(data[end - int(spare[1]) : end])) > 16


def _turned_like(samples: Samples, upright: Samples) -> Samples:
    for side in (samples, samples[:, ::-1]):
        for quarters in range(4):
            turned = np.rot90(side, quarters)
            if np.array_equal(turned[..., 0], upright[..., 0]):
                return turned
    return samples


def white_of(samples: Samples) -> float:
    """The value of full brightness. Cameras store 10, 12 or 14 bits in 16 without saying so."""
    if samples.dtype == np.uint8:
        return 255
    peak = float(np.nan_to_num(samples[..., :3], posinf=0).max())
    if samples.dtype.kind == "f" and peak < 16:
        return 1
    return next((2.0**bits - 1 for bits in (8, 10, 12, 14, 16) if peak < 2**bits), peak)


def to_8_bits(samples: Samples, white: float, keep_alpha: bool) -> Bytes:
    has_alpha = samples.shape[2] in (2, 4)
    colour = _scaled(samples[..., :-1] if has_alpha else samples, white)
    if colour.shape[2] == 1:
        colour = colour.repeat(3, axis=2)
    # Screen grabs often carry a fourth channel that is zero throughout and means nothing.
    if has_alpha and samples[..., -1].any():
        opaque = np.iinfo(samples.dtype).max if samples.dtype.kind in "ui" else 1
        alpha = _scaled(samples[..., -1:], opaque)
        if keep_alpha:
            return np.dstack([colour, alpha])
        cover = alpha / np.float32(255)
        colour = np.rint(colour * cover + _BACKDROP * (1 - cover)).astype(np.uint8)
    elif keep_alpha:
        return np.dstack([colour, np.full(colour.shape[:2], 255, np.uint8)])
    return np.ascontiguousarray(colour)


def _scaled(samples: Samples, white: float) -> Bytes:
    if samples.dtype == np.uint8:
        return samples
    levels = np.nan_to_num(samples.astype(np.float32)).clip(0, white) * (255 / white)
    scaled: Bytes = np.rint(levels).astype(np.uint8)
    return scaled


def check_size(path: Path, width: int, height: int) -> None:
    if not (0 < width <= MAX_SIDE and 0 < height <= MAX_SIDE):
        raise InputError(
            f"{path}: cannot read frames of {width}x{height}. "
            f"Each side must be 1 to {MAX_SIDE} pixels."
        )


def unreadable(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot read {error.filename or path}: {error.strerror}. Check the path.")
