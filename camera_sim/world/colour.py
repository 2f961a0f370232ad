"""Convert between BGR pictures and the sensor's YUV (Guan and Niinami, Eq. 3)."""

import cv2
import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Floats = NDArray[np.float32]

_YUV_FROM_BGR = np.array(
    [[0.114, 0.587, 0.299], [0.436, -0.289, -0.147], [-0.100, -0.515, 0.615]], np.float32
)
_CENTRED = np.array([0, 128, 128], np.float32)


def to_yuv(bgr: Bytes | Floats) -> Floats:
    """A BGR picture as YUV. U and V are signed here, so that black is all zeros."""
    return np.asarray(cv2.transform(bgr.astype(np.float32), _YUV_FROM_BGR), np.float32)


def to_bgr(yuv: Floats) -> Bytes:
    return to_bytes(np.asarray(yuv[..., :3] @ np.linalg.inv(_YUV_FROM_BGR).T, np.float32))


def to_bytes(values: Floats) -> Bytes:
    """The values as bytes, rounded and clipped."""
    flat = at_least_zero(values.reshape(len(values), -1))
    return np.asarray(cv2.convertScaleAbs(flat), np.uint8).reshape(values.shape)


def at_least_zero(plane: Floats) -> Floats:
    """The plane with its negative values made zero. `np.maximum` takes several times as long."""
    return np.asarray(cv2.threshold(plane, 0, 0, cv2.THRESH_TOZERO)[1], np.float32)


def subsample(yuv: Floats) -> Floats:
    """The picture as 4:2:2: two values a pixel, Y0 U and Y1 V, with U and V centred on 128."""
    height, width, channels = yuv.shape
    pairs = yuv.reshape(height, width // 2, 2 * channels)
    packed = np.empty((height, width // 2, 4), np.float32)
    packed[..., 0], packed[..., 2] = pairs[..., 0], pairs[..., channels]
    packed[..., 1] = (pairs[..., 1] + pairs[..., channels + 1]) * 0.5 + 128
    packed[..., 3] = (pairs[..., 2] + pairs[..., channels + 2]) * 0.5 + 128
    return packed.reshape(height, width, 2)


def to_stream(bgr: Bytes) -> Bytes:
    return to_bytes(subsample(to_yuv(bgr)))


def stream_to_bgr(yuyv: Bytes) -> Bytes:
    u, v = (yuyv[:, first::2, 1].repeat(2, axis=1) for first in (0, 1))
    return to_bgr(np.dstack([yuyv[..., 0], u, v]).astype(np.float32) - _CENTRED)
