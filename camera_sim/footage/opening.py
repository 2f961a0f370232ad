"""Choose the reader for a path."""

from pathlib import Path

from camera_sim.errors import InputError
from camera_sim.footage.dataset import IMAGE_SUFFIXES, RAW_SUFFIXES, find_frames, only_video
from camera_sim.footage.images import open_images
from camera_sim.footage.pictures import Colour, Footage, Size, given_rate
from camera_sim.footage.rate import rate_of_images
from camera_sim.footage.shape import shaped
from camera_sim.world.imagefile import unreadable

_AS_STATED = Colour()


def open_footage(
    path: Path,
    *,
    size: Size | None = None,
    pixel_format: str = "",
    stride: int | None = None,
    fps: float | None = None,
    colour: Colour = _AS_STATED,
    shape: str = "",
) -> Footage:
    """Open a video, a Y4M or raw YUV file, a folder of images or a data set's folder.

    `size`, `pixel_format` and `stride` describe a raw file. `fps` replaces the footage's timing.
    `shape` is "stored" or "displayed", for pixels that are not square.
    """
    given = given_rate(fps)

    def refuse_description() -> None:
        if size or pixel_format or stride:
            raise InputError(
                f"--size, --pixel-format and --stride describe raw files (.yuv, .raw), and {path} "
                "is not one. Leave them out, or rename the file if it is raw."
            )

    try:
        if not path.exists():
            raise InputError(f"The footage {path} does not exist. Check the path.")
        if path.is_dir():
            frames, warnings = find_frames(path)
            if frames:
                refuse_description()
                if any(colour):
                    raise InputError(
                        f"{path} holds images. Leave out --colour-matrix and --colour-range."
                    )
                rate, unread = (given, []) if given else rate_of_images(frames[0].parent)
                return open_images(frames, rate, [*warnings, *unread])
            path = only_video(path)
        suffix = _suffix_of(path)
        from camera_sim.footage.ffmpeg import raw, video, y4m

        if suffix in RAW_SUFFIXES:
            return raw.open_raw(path, size, pixel_format, stride, given, colour)
        refuse_description()
        reader = y4m.open_y4m if suffix == ".y4m" else video.open_video
        return shaped(reader(path, given, colour), shape)
    except OSError as error:
        raise unreadable(path, error) from None


def _suffix_of(path: Path) -> str:
    """The suffix that chooses the file's reader. Y4M is known by its start, as many are .yuv."""
    if not path.is_file() or path.stat().st_size == 0:
        raise InputError(f"{path} is empty or not a regular file. Save the footage to a file.")
    if path.suffix.lower() in IMAGE_SUFFIXES:
        raise InputError(f"{path} is a single image. Name the folder that holds the frames.")
    with path.open("rb") as file:
        return ".y4m" if file.read(9) == b"YUV4MPEG2" else path.suffix.lower()
