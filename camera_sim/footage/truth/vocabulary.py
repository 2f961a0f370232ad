"""The names that a truth file's columns can have."""

from camera_sim.text.columns import FIRST_FRAME, FRAME, SECONDS, TIME, Column, Vocabulary, spelt
from camera_sim.text.table import Table
from camera_sim.text.textfile import split_fields

_MOT = ("frame", "id", "x", "y", "w", "h")

# Pixels, or else the share of the frame that 1 stands for, below zero.
LENGTHS = spelt(
    {
        1: "px pix pixel pixels",
        -1: "norm normalized normalised rel relative frac fraction fractions",
        -0.01: "percent pct percentage",
    }
)
_CENTRES = "{0}c c{0} {0}center {0}centre center{0} centre{0} {0}mid mid{0} centroid{0} {0}centroid"
_LOWS = "{0} {0}min min{0} {0}tl tl{0} topleft{0} {0}topleft {0}left {0}top b{0}"
_HIGHS = "{0}max max{0} {0}br br{0} bottomright{0} {0}bottomright {0}right {0}bottom"
BOX = {
    "x": f"{_LOWS.format('x')} left",
    "y": f"{_LOWS.format('y')} top",
    "w": "w width",
    "h": "h height",
    "right": f"{_HIGHS.format('x')} right",
    "bottom": f"{_HIGHS.format('y')} bottom",
    "cx": _CENTRES.format("x"),
    "cy": _CENTRES.format("y"),
    **{f"{axis}{n}": f"{axis}{n}" for n in range(5) for axis in "xy"},  # of corners
}
VOCABULARY = Vocabulary(
    {
        "frame": FRAME,
        "image": "image img file filename imagename imagefile imagepath filepath path",
        "t": TIME,
        "id": "id track trackid trackerid object objectid objid identity",
        "label": "label class cls category name classid classname labelname categoryid",
        **BOX,
        "image_width": "imagewidth imgwidth imagew imgw framewidth videowidth",
        "image_height": "imageheight imgheight imageh imgh frameheight videoheight",
        "angle": "angle rotation theta angledeg anglerad rotationdeg rotationrad",
        "conf": "conf confidence flag score",
        "visible": "visible visibility vis present",
        "hidden": "hidden outside lost absent outofview",
    },
    {
        **dict.fromkeys(BOX, LENGTHS),
        "t": SECONDS,
        "frame": FIRST_FRAME,
    },
    "--columns ",
    "frame,-,x,y,w,h or cx,cy,w,h or x,y,right,bottom",
    numbered_names=True,
)


def as_mot_has_it(table: Table) -> Table:
    """The table, with its columns named as MOT means them if it has MOT's header.

    MOT's own header ends in x, y and z, a place in the world, or stops before the last two.
    """
    places = [table.columns.get(role, [Column(-1, "", "", "")])[0].index for role in _MOT]
    if not table.header or places != list(range(len(_MOT))):
        return table
    names = table.header.names
    if "".join(names[7:]).lower() in ("x", "xy", "xyz"):
        return table.named(names[:7] + ["-"] * len(names[7:]))
    if len(names) == 7 and len(split_fields(table.lines[0].text)) == 9:
        return table.named([*names, "class", "visibility"])
    return table
