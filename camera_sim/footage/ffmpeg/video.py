"""Video files, and single pictures that only FFmpeg can read."""

import contextlib
import math
import re
import statistics
from collections import deque
from collections.abc import Generator, Iterator
from itertools import islice, pairwise
from pathlib import Path
from typing import Any
from warnings import catch_warnings, filterwarnings

import av
from av.container import InputContainer

from camera_sim.errors import InputError
from camera_sim.footage.ffmpeg.container import ends_in_zeros, stated_bytes
from camera_sim.footage.ffmpeg.frames import Converter
from camera_sim.footage.pictures import (
    ASSUMED,
    MAX_FPS,
    MIN_FPS,
    Colour,
    Footage,
    Picture,
    Rate,
    frame_time_ns,
)
from camera_sim.text.textfile import parse_number
from camera_sim.world.colour import Bytes

_RATE_FRAMES = 10
_TEXT = ("tty", "bin", "xbin", "adf", "idf")  # FFmpeg plays any text file as one of these
_JOINED_MIDWAY = ("mpegts", "mpeg", "h264", "hevc")  # these may start before their first key frame
_NO_TIMESTAMPS = 0x80  # AVFMT_NOTIMESTAMPS, among the flags of a format
_CAPTURE_TAGS = ("com.android.capture.fps", "com.apple.quicktime.capture.fps")
_SAME_RATE = 0.05  # a phone's clip plays a little off the rate that was asked of its camera
# Before version 19, PyAV must be told to open a file whose tags are not in UTF-8.
_ANY_TAGS: dict[str, Any] = {"metadata_errors": "ignore"} if av.__version__[:3] == "18." else {}


class NotAVideo(InputError):
    """The error for a file of which not one frame can be decoded."""


def open_video(path: Path, given: Rate | None, colour: Colour, count: int | None = None) -> Footage:
    """Open a video file as footage.

    With `count`, whatever follows that many frames is left unread.
    """
    _check_whole(path)
    with (
        opened(path) as (container, video),
        contextlib.closing(_frames(path, container, video)) as frames,
    ):
        if (first := next(frames, None)) is None:
            raise _not_a_video(path)
        converter = Converter(path, first, colour)
        stamps = [(f.pts, f.dts) for f in [first]] + [
            (f.pts, f.dts)
            for f in islice(frames, min(_RATE_FRAMES, count - 1 if count else _RATE_FRAMES))
        ]
        tick_ns, stated_fps = (video.time_base or 0) * 10**9, float(video.guessed_rate or 0)
        # For a bare stream whose codec states no rate, FFmpeg makes up both rate and stamps.
        bare = container.format.flags & _NO_TIMESTAMPS
        guessed = bool(bare) and not video.codec_context.framerate
        tags = container.metadata | video.metadata
        displayed = converter.displayed(float(video.sample_aspect_ratio or 1))
    # Many an AVI stamps its frames in the order of decoding.
    shown = [pts for pts, _ in stamps if pts is not None]
    in_order = len(shown) == len(stamps) and shown == sorted(shown)
    times_ns = [
        round(tick_ns * t) for pts, dts in stamps if (t := pts if in_order else dts) is not None
    ]
    rate, origin = given or _rate(stated_fps, times_ns, guessed)
    warnings = converter.warnings + ([] if given else _other_capture_rate(path, tags, rate))

    def stream() -> Iterator[Picture]:
        with opened(path) as (container, video):
            time_ns, concealed = 0, False
            for index, frame in enumerate(islice(_frames(path, container, video), count)):
                if (frame.width, frame.height) != converter.stored:
                    raise InputError(
                        f"Frame {index} of {path} is {frame.width}x{frame.height}, unlike the "
                        "first. Encode the video again at one size."
                    )
                if frame.is_corrupt and not concealed:
                    concealed = True
                    warnings.append(
                        f"{path.name} is damaged, and FFmpeg patched it up, first in frame {index}."
                    )
                stamp = frame.pts if in_order else frame.dts
                stamp_ns = (
                    0 if stamp is None or not times_ns else round(tick_ns * stamp) - times_ns[0]
                )
                if given or index == 0:
                    time_ns = frame_time_ns(index, rate)
                else:  # bare streams have no stamps, nor has the last frame of many an AVI
                    time_ns = stamp_ns if stamp_ns > time_ns else time_ns + frame_time_ns(1, rate)
                yield converter.picture(time_ns, frame)

    return Footage(
        path,
        *converter.size,
        rate,
        None,
        stream,
        [path],
        converter.about,
        warnings,
        rate_origin=origin,
        displayed=displayed,
    )


def read_heic(path: Path) -> Bytes:
    with path.open("rb") as file:
        if re.search(rb"infe.{8,10}grid", file.read(1 << 20), re.DOTALL):
            raise InputError(
                f"{path} is a HEIC made of tiles, as phones write, which cannot be read. "
                "Export the pictures as JPEG."
            )
    return next(open_video(path, ASSUMED, Colour()).pictures()).bgr


@contextlib.contextmanager
def opened(path: Path) -> Iterator[tuple[InputContainer, av.VideoStream]]:
    """Open a file's container and its video stream.

    A playlist must not lead to the network, nor a name such as "12:30.mp4" pass for a URL.
    """
    options = {"protocol_whitelist": "file", "pattern_type": "none"}
    try:
        with catch_warnings():  # only the demuxer of pictures has a `pattern_type`
            filterwarnings("ignore", "The demuxer did not use these options: {'pattern_type'")
            container = av.open(
                f"file:{path.absolute()}", "r", container_options=options, **_ANY_TAGS
            )
    except (av.FFmpegError, ValueError) as error:
        if isinstance(error, PermissionError):
            raise
        raise _not_a_video(path) from None
    with container:
        moving = [
            s for s in container.streams.video if not s.disposition & s.disposition.attached_pic
        ]
        best = container.streams.best("video")
        video = next((s for s in moving if s is best), moving[0] if moving else None)
        if video is None or video.codec_context is None or container.format.name in _TEXT:
            raise _not_a_video(path)
        video.codec_context.thread_type = "AUTO"
        yield container, video


def _frames(
    path: Path, container: InputContainer, video: av.VideoStream
) -> Generator[av.VideoFrame, None, None]:
    count, packets, hidden, stated = 0, 0, 0, _stated_count(container, video)
    try:
        for packet in container.demux(video):
            packets, hidden = packets + bool(packet.size), hidden + packet.is_discard
            try:
                frames = packet.decode()
            except av.InvalidDataError:
                if count or container.format.name not in _JOINED_MIDWAY:
                    raise
                continue
            for frame in frames:
                count += 1
                yield frame
        if count + hidden < packets and video.codec_context.thread_count != 1:
            # Threads lose an error in the last frames, so look again without them.
            with opened(path) as (again, alone):
                alone.codec_context.thread_count = 1
                deque(_frames(path, again, alone), maxlen=0)
        if count + hidden >= stated or not ends_in_zeros(path):
            return
    except av.FFmpegError:
        if not count:
            raise _not_a_video(path) from None
    raise InputError(
        f"{path} is damaged: decoding stops after {_of(count, stated)}. "
        "Copy it again, or encode what remains as a new video."
    )


def _check_whole(path: Path) -> None:
    size, stated = path.stat().st_size, stated_bytes(path)
    if size >= stated:
        return
    frames = "no readable frames"
    with contextlib.suppress(InputError, av.FFmpegError), opened(path) as (container, video):
        count = sum(packet.size > 0 for packet in container.demux(video))
        frames = _of(count, _stated_count(container, video))
    raise InputError(
        f"{path} is cut short: it holds {frames} ({size:,} of {stated:,} bytes). "
        "Copy it again, or encode what remains as a new video."
    )


def _stated_count(container: InputContainer, video: av.VideoStream) -> int:
    return video.frames or round(
        (container.duration or 0) / av.time_base * (video.guessed_rate or 0)
    )


def _of(count: int, stated: int) -> str:
    return f"{count} of its {stated} frames" if stated > count else f"{count} frames"


def _rate(stated_fps: float, times_ns: list[int], guessed: bool) -> Rate:
    """The stated rate, unless the stamps show it to be only the tick of the container's clock."""
    steps_ns = [after - before for before, after in pairwise(times_ns) if after > before]
    measured = 1e9 / statistics.median(steps_ns) if steps_ns else None
    origin = ASSUMED.origin if guessed else "from the file"
    if MIN_FPS <= stated_fps <= min(MAX_FPS, 4 * (measured or MAX_FPS)):
        return Rate(stated_fps, origin)
    return Rate(measured, origin) if measured else ASSUMED


def _other_capture_rate(path: Path, tags: dict[str, str], fps: float) -> list[str]:
    """A warning if a phone's tag shows it to be slow motion or a time lapse."""
    for tag in _CAPTURE_TAGS:
        shot = parse_number(tags.get(tag, "").strip()) or 0
        if MIN_FPS <= shot <= MAX_FPS and not math.isclose(shot, fps, rel_tol=_SAME_RATE):
            return [
                f"{path.name} plays at {fps:.4g} frames a second, but its tag says that it was "
                f"shot at {shot:g}. Give --fps {shot:g} for the true speed, or --fps {fps:.4g} "
                "to take it as it plays."
            ]
    return []


def _not_a_video(path: Path) -> NotAVideo:
    return NotAVideo(
        f"{path} is not a video that can be decoded: it is damaged, unfinished or of another "
        "kind. Convert it to H.264 in MP4 or, if it is raw, rename it to .yuv."
    )
