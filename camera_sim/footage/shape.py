"""Footage whose pixels are not square, which a player stretches."""

from collections.abc import Iterator
from dataclasses import replace

from camera_sim.footage.pictures import Footage, Picture, Size
from camera_sim.world.imagefile import check_size


def shaped(footage: Footage, shape: str) -> Footage:
    """The footage in the shape that the user chose.

    `shape` is "stored" or "displayed". If it is empty, the stored one comes with a warning.
    """
    displayed, stored = footage.displayed, (footage.width, footage.height)
    if displayed is None or displayed == stored or shape == "stored":
        return footage
    if not shape:
        footage.warnings.append(
            f"The pixels of {footage.path.name} are not square: it is stored as {_text(stored)} "
            f"and displayed as {_text(displayed)}. Boxes are taken in stored pixels. If yours were "
            "drawn on the displayed picture, give --frame-shape displayed; if not, "
            "--frame-shape stored."
        )
        return footage
    check_size(footage.path, *displayed)

    def stretched(picture: Picture) -> Picture:
        return Picture(picture.time_ns, lambda size: picture.scaled(size or displayed))

    def stream() -> Iterator[Picture]:
        return map(stretched, footage.pictures())

    return replace(footage, width=displayed[0], height=displayed[1], _stream=stream)


def _text(size: Size) -> str:
    return f"{size[0]} × {size[1]}"
