"""Raw YUV files, which have no header: the layout comes from the options or the file's name."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, TypeVar

import av
import numpy as np

from camera_sim.errors import InputError
from camera_sim.footage.ffmpeg.frames import Converter
from camera_sim.footage.pictures import ASSUMED, Colour, Footage, Picture, Rate, Size, frame_time_ns
from camera_sim.world.imagefile import check_size

# FFmpeg's name for each format at 8 bits, and above.
_FORMATS = {
    **{f"i{n}": (f"yuv{n}p", f"yuv{n}p{{}}le") for n in (420, 422, 444)},
    "yv12": ("yuv420p", ""),
    "nv12": ("nv12", "p0{}le"),
    "nv21": ("nv21", ""),
    "yuyv": ("yuyv422", "y2{}le"),
    "uyvy": ("uyvy422", ""),
    "grey": ("gray", "gray{}le"),
}
_ALIASES = {
    **{
        spelling.format(digits): f"i{digits}"
        for digits in ("420", "422", "444")
        for spelling in ("{}", "{}p", "p{}", "yuv{}", "yuv{}p", "yuvj{}p")
    },
    **dict.fromkeys(("gray", "mono", "y800", "400", "yuv400"), "grey"),
    **dict.fromkeys(("yuy2", "yuyv422"), "yuyv"),
    "uyvy422": "uyvy",
    "iyuv": "i420",
}
_NAMED_SIZES = {
    "sqcif": (128, 96),
    "qcif": (176, 144),
    "cif": (352, 288),
    "4cif": (704, 576),
    "qvga": (320, 240),
    "vga": (640, 480),
    "720p": (1280, 720),
    "1080p": (1920, 1080),
    "2160p": (3840, 2160),
}
_SIZE = re.compile(r"([0-9]+)[x×]([0-9]+)")
_FORMAT_OPTION = f"--pixel-format ({', '.join(_FORMATS)})"

_SAMPLE_BYTES = 1 << 19
_SHEARED = 0.4  # rows at another stride differ by less than this share of what ours do

T = TypeVar("T")


def open_raw(
    path: Path,
    size: Size | None,
    pixel_format: str,
    stride: int | None,
    given: Rate | None,
    colour: Colour,
) -> Footage:
    width, height = size or _size_in_name(path)
    check_size(path, width, height)
    name, bits = (
        _known(pixel_format) or (pixel_format.lower(), 8) if pixel_format else _format_in_name(path)
    )
    ffmpeg_name = _ffmpeg_name(name, bits)
    if not colour.range and "yuvj" in (pixel_format or path.name).lower():
        colour = colour._replace(range="full")
    layout = av.VideoFormat(ffmpeg_name)
    pixel_bytes = (
        -(-layout.components[0].bits // 8)
        if layout.is_planar
        else max(layout.padded_bits_per_pixel // 8, 1)
    )
    row_bytes = width * pixel_bytes
    if stride is not None and (stride < row_bytes or stride % pixel_bytes):
        raise InputError(
            f"--stride is {stride}, and a row of {width} pixels in {name} has {row_bytes} bytes. "
            "Give the bytes from one row's start to the next."
        )
    stored = (stride or row_bytes) // pixel_bytes, height
    check_size(path, *stored)
    if not pixel_format and name in ("i420", "i422") and bits == 8 and _interleaved(path):
        raise InputError(
            f"{path} does not look like planar {name}: it may be packed (yuyv, uyvy) or deeper "
            f"than 8 bits (yuv420p10le). Give {_FORMAT_OPTION}."
        )
    if stride is None and (likely := _other_stride(path, row_bytes, height)):
        raise InputError(
            f"{path} looks sheared at {width}x{height}: its rows seem to be {likely} bytes apart. "
            f"If they have padding, give --stride {likely}; if not, check --size and "
            f"--pixel-format. --stride {row_bytes} reads it as it is."
        )

    def codec(mode: Literal["r", "w"]) -> av.VideoCodecContext:
        made = av.CodecContext.create("rawvideo", mode)
        made.width, made.height, made.pix_fmt = *stored, ffmpeg_name
        if name == "yv12" and mode == "r":
            made.codec_tag = "YV12"  # which swaps U and V
        return made

    blank = av.VideoFrame(*stored, ffmpeg_name)
    frame_bytes = codec("w").encode(blank)[0].size
    count, spare = divmod(path.stat().st_size, frame_bytes)
    if spare:
        raise InputError(
            f"{path} holds {count} whole frames of {width}x{height} {name}, then {spare} of the "
            f"{frame_bytes} bytes of frame {count + 1}. "
            "It is cut short, or needs another --size, --pixel-format or --stride."
        )
    stated = re.search(r"(?<![0-9.])([1-9][0-9]{0,3}(\.[0-9]+)?)(fps|hz)", path.name.lower())
    fps, origin = given or (Rate(float(stated[1]), "from its name") if stated else ASSUMED)
    converter = Converter(path, blank, colour, width)

    def stream() -> Iterator[Picture]:
        decoder = codec("r")
        with path.open("rb") as file:
            for index in range(count):
                data = file.read(frame_bytes)
                if len(data) < frame_bytes:
                    raise InputError(f"{path} shrank from {count} frames to {index}. Try again.")
                yield converter.picture(
                    frame_time_ns(index, fps), decoder.decode(av.Packet(data))[0]
                )

    return Footage(
        path, width, height, fps, count, stream, [path], converter.about, rate_origin=origin
    )


def _known(text: str) -> tuple[str, int] | None:
    """The format's usual name and its bits a sample: "yuv420p10le" is ("i420", 10)."""
    text = text.strip().lower().replace(":", "")
    deep = re.fullmatch(r"(.+?)p?(9|10|12|14|16)(le)?", text)
    for name, bits in [(text, 8), *([(deep[1], int(deep[2]))] if deep else [])]:
        if (name := _ALIASES.get(name, name)) in _FORMATS:
            return name, bits
    return None


def _ffmpeg_name(name: str, bits: int) -> str:
    """FFmpeg's name for a pixel format.

    Any of FFmpeg's own names, such as rgb24 or p010le, is taken as it is.
    """
    try:
        layout = av.VideoFormat(_FORMATS[name][bits > 8].format(bits) if name in _FORMATS else name)
        if layout.components and not (layout.has_palette or layout.is_bayer):
            return layout.name
    except ValueError:
        pass
    raise InputError(
        f"Cannot read the pixel format {name!r} at {bits} bits. Give {_FORMAT_OPTION}."
    )


def _other_stride(path: Path, row_bytes: int, rows: int) -> int | None:
    """The stride that the file seems to have, if that is not `row_bytes`.

    A byte is most like the one a row on. Hardware pads rows to a multiple of 8 bytes or more.
    """
    strides = [row_bytes, *range(max(row_bytes // 16 * 8, 16), 2 * row_bytes + 257, 8)]
    length = min(row_bytes * rows, _SAMPLE_BYTES)
    costs = np.zeros(len(strides))
    with path.open("rb") as file:
        for start in (0, path.stat().st_size // 2):  # a clip may fade in
            file.seek(start)
            data = np.frombuffer(file.read(length + strides[-1]), np.uint8).astype(np.int16)
            if len(data) < 3 * strides[-1]:
                return None
            at = np.arange(0, len(data) - strides[-1], 1 + len(data) // 20_000 * 2)
            costs += [np.abs(data[at + stride] - data[at]).mean() for stride in strides]
    best = int(np.argmax(costs <= 1.1 * costs.min()))  # the row itself, and not the one after it
    if strides[best] == 2 * row_bytes and not _half_is_padding(path, row_bytes, rows):
        return None  # its rows are interlaced
    return strides[best] if costs[best] + 1 < _SHEARED * costs[0] else None


def _half_is_padding(path: Path, row_bytes: int, rows: int) -> bool:
    pairs = np.fromfile(
        path, np.uint8, min(rows, path.stat().st_size // row_bytes) // 2 * 2 * row_bytes
    ).reshape(-1, 2, row_bytes)
    return bool(np.ptp(pairs[:, 1]) == 0)


def _words(path: Path) -> list[str]:
    return re.findall(r"[a-z0-9]+", _SIZE.sub(" ", path.name.lower()))


def _size_in_name(path: Path) -> tuple[int, int]:
    sizes = {(int(w), int(h)) for w, h in _SIZE.findall(path.name.lower())}
    words = [re.sub(r"(?<=0p)[0-9]+$", "", word) for word in _words(path)]  # as in 720p50
    named = {_NAMED_SIZES[word] for word in words if word in _NAMED_SIZES}
    return _only(sizes or named, path, "frame size", "--size WxH")


def _format_in_name(path: Path) -> tuple[str, int]:
    words = _words(path)
    found = {word: known for word in words if (known := _known(word))}
    # A bare 400 is more often a count than a format, and "422_uyvy" names one format twice.
    formats = {known for word, known in found.items() if not word.isdigit()} or {
        known for word, known in found.items() if word in ("420", "422", "444")
    }
    if not formats and path.suffix.lower() in (".yuv", ".qcif", ".cif"):
        formats = {("i420", 8)}
    name, bits = _only(formats, path, "pixel format", _FORMAT_OPTION)
    depth = re.search(r"(?<![0-9])(10|12|14|16)[-_]?bit", path.name.lower())
    return name, int(depth[1]) if depth else bits


def _only(found: set[T], path: Path, what: str, option: str) -> T:
    if len(found) != 1:
        told = "more than one" if found else "no"
        raise InputError(f"{path} is a raw file, and its name gives {told} {what}. Give {option}.")
    return found.pop()


def _interleaved(path: Path) -> bool:
    """Whether the file's channels seem to be interleaved.

    In a plane, a byte is nearer to its neighbour than to one four places on.
    """
    with path.open("rb") as file:
        start = np.frombuffer(file.read(1 << 16), np.uint8).astype(int)
    near, far = (np.abs(start[step:] - start[:-step]).sum() for step in (1, 4))
    return bool(near > 2 * far + 4 * len(start))
