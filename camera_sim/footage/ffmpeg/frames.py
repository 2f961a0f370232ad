"""Turn a decoded frame into upright BGR, by what the frame says of itself."""

import functools
from pathlib import Path
from typing import Any

import av
import cv2
import numpy as np
from av.sidedata.sidedata import Type
from av.video.reformatter import Interpolation, VideoReformatter

from camera_sim.errors import InputError
from camera_sim.footage.pictures import Colour, Picture, Size, resized
from camera_sim.world.colour import Bytes
from camera_sim.world.imagefile import check_size

# Numbers from ITU-T H.273.
MATRICES = {"bt709": 1, "bt601": 5, "bt2020": 9}
_NAMES = {1: "BT.709", 4: "FCC", 5: "BT.601", 6: "BT.601", 7: "SMPTE 240M", 9: "BT.2020"}
_UNSPECIFIED, _HDR_TRANSFERS = (0, 2, 3), (16, 18)
_LIMITED, _FULL = 1, 2
# Without these, FFmpeg's quick paths are up to three levels off, and differ between processors.
_EXACT = Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT | Interpolation.BITEXACT


class Converter:
    """Turns frames like `first` into upright BGR pictures.

    With `columns`, the rest of each row is padding.
    """

    def __init__(self, path: Path, first: av.VideoFrame, colour: Colour, columns: int = 0) -> None:
        check_size(path, first.width, first.height)
        self._path, self._colour, self._columns = path, colour, columns or first.width
        self._reformatter = VideoReformatter()
        self.stored = first.width, first.height
        self.warnings: list[str] = []

        stated = first.side_data.get(Type.DISPLAYMATRIX)
        a, b, _, c, d = (
            np.frombuffer(bytes(stated), np.int32)[:5].tolist() if stated else (1, 0, 0, 0, 1)
        )
        self._transposed = abs(b) > abs(a)  # a point x, y is shown at ax + cy, bx + dy
        self._steps = [-1 if n < 0 else 1 for n in ((b, c) if self._transposed else (d, a))]
        size = self._columns, first.height
        self.size: Size = size[::-1] if self._transposed else size
        if 100 * min(abs(a), abs(b)) > max(abs(a), abs(b)):
            self.warnings.append(
                f"{path.name} is tagged as tilted, and is read at the nearest right angle."
            )
        if first.color_trc in _HDR_TRANSFERS:
            self.warnings.append(f"{path.name} is HDR, and is read as stored, so it looks pale.")
        self.about = self._describe(first)

    def picture(self, time_ns: int, frame: av.VideoFrame) -> Picture:
        return Picture(time_ns, functools.partial(self._bgr, frame))

    def displayed(self, pixel_aspect: float) -> Size:
        """The upright size once the stored rows are stretched to make the pixels square."""
        size = max(1, round(self._columns * pixel_aspect)), self.stored[1]
        return size[::-1] if self._transposed else size

    def _describe(self, frame: av.VideoFrame) -> str:
        if _is_rgb(frame):
            if any(self._colour):
                raise InputError(
                    f"{self._path} is RGB. Leave out --colour-matrix and --colour-range."
                )
            return ""
        matrix, full = self._tags(frame)
        if matrix not in _NAMES:
            raise InputError(
                f"{self._path} has the colour matrix {matrix} of H.273, which cannot be read. "
                f"Convert it, or give --colour-matrix ({', '.join(MATRICES)})."
            )
        guessed = not self._colour.matrix and frame.colorspace in _UNSPECIFIED
        name = "grey" if _is_grey(frame) else _NAMES[matrix] + " (not stated, so assumed)" * guessed
        return f"{name}, in {'full' if full else 'limited'} range"

    def _tags(self, frame: av.VideoFrame) -> tuple[int, bool]:
        stated = MATRICES["bt601"] if frame.colorspace in _UNSPECIFIED else frame.colorspace
        full = frame.color_range == _FULL or frame.format.name.startswith("yuvj")
        full |= _is_grey(frame) and frame.color_range != _LIMITED
        asked = self._colour
        return MATRICES.get(asked.matrix, stated), asked.range == "full" if asked.range else full

    def _bgr(self, frame: av.VideoFrame, size: Size | None) -> Bytes:
        """A frame as upright BGR of this size.

        Shrinking comes first where it can, as that leaves far fewer pixels to convert.
        """
        full = True
        if not _is_rgb(frame):
            matrix, full = self._tags(frame)
            if not full and frame.format.name.startswith("yuvj"):
                frame = _without_j(frame)
            frame.colorspace, frame.color_range = matrix, _FULL if full else _LIMITED
        shrunk = size is not None and size[0] < self.size[0] and self._columns == frame.width
        width, height = (
            (size[::-1] if self._transposed else size) if size and shrunk else self.stored
        )
        flags = _EXACT | (Interpolation.AREA if shrunk else Interpolation.POINT)
        try:
            converted = self._reformatter.reformat(
                frame, width, height, "bgr24", interpolation=flags, threads=1
            )
        except av.FFmpegError:
            raise InputError(
                f"{self._path} has frames in {frame.format.name} that cannot be converted. "
                "Encode it again as H.264."
            ) from None
        bgr: Any = converted.to_ndarray()[:, : self._columns]
        if _is_grey(frame) and not full:  # FFmpeg takes all grey to be in full range
            bgr = cv2.addWeighted(bgr, 255 / 219, bgr, 0, -16 * 255 / 219)
        bgr = bgr.swapaxes(0, 1) if self._transposed else bgr
        upright = np.ascontiguousarray(bgr[:: self._steps[0], :: self._steps[1]], np.uint8)
        return upright if shrunk else resized(upright, size)


def _is_rgb(frame: av.VideoFrame) -> bool:
    return frame.format.is_rgb or frame.format.has_palette


def _is_grey(frame: av.VideoFrame) -> bool:
    return len(frame.format.components) < 3 and not _is_rgb(frame)


def _without_j(frame: av.VideoFrame) -> av.VideoFrame:
    """A copy of a yuvj frame as plain yuv, since FFmpeg holds the yuvj formats to full range."""
    copy = av.VideoFrame(frame.width, frame.height, frame.format.name.replace("j", ""))
    pairs: list[Any] = list(zip(copy.planes, frame.planes, strict=True))
    for planes in pairs:
        to, source = (
            np.frombuffer(p, np.uint8).reshape(p.height, -1)[:, : p.width] for p in planes
        )
        to[:] = source
    return copy
