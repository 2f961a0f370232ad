"""The keys of a scene: the subject and its motion, the lens and the light, or real footage."""

import re
from typing import Annotated, Literal

from pydantic import BeforeValidator

from camera_sim.config.section import Lowered, Section, Text, key

Motion = Literal[
    "stage", "still", "steady", "accelerating", "weaving", "random", "returning", "waypoints"
]
AsText = BeforeValidator(lambda value: str(value) if type(value) is int else value)
Matrix = BeforeValidator(lambda value: "bt" + re.sub(r"^(bt|rec)[-. ]?", "", str(value).lower()))
_TRAVELLING = "steady accelerating weaving random"
_PLACED = f"stage still {_TRAVELLING}"


class Scene(Section):
    motion: Annotated[Motion, Lowered] = key(
        "How the subject moves.", default="stage", when="rendered"
    )
    distance_m: float | None = key(
        "From the lens to the subject at the start.",
        0.1,
        1e4,
        default=None,
        when="first_distance",
        motions=f"{_PLACED} returning",
        option="METRES",
    )
    end_m: float | None = key(
        "Without `distance_m`: start so as to end here.",
        0.1,
        1e4,
        default=None,
        when="rendered no_first_distance",
        motions=_PLACED,
    )
    x_mm: float = key(
        "Where it starts, right of the lens's axis.",
        -1e6,
        1e6,
        default=0.0,
        when="rendered",
        motions=_PLACED,
    )
    y_mm: float = key("And below it.", -1e6, 1e6, default=0.0, when="rendered", motions=_PLACED)
    speed_m_s: float = key(
        "Towards the lens. Not for `stage` or `still`.",
        -300,
        300,
        default=0.0,
        when="rendered",
        motions=_TRAVELLING,
    )
    across_m_s: float = key(
        "To the right, likewise.", -300, 300, default=0.0, when="rendered", motions=_TRAVELLING
    )
    acceleration_m_s2: float = key(
        "Towards the lens, for `accelerating`.",
        -100,
        100,
        default=1.0,
        when="rendered",
        motions="accelerating",
    )
    amplitude_mm: float = key(
        "To each side for `stage` and `weaving`; the spread in each direction for `random`.",
        0,
        1e5,
        default=95.0,
        when="rendered",
        motions="stage weaving random",
    )
    hz: float = key(
        "Periods a second, for `stage` and `random`. 0 is still.",
        0,
        100,
        default=1.0,
        when="rendered",
        motions="stage random",
    )
    weave_m: float = key(
        "How far `weaving` travels in one period.",
        0.01,
        1e4,
        default=4.0,
        when="rendered",
        motions="weaving",
    )
    waypoints: Text = key(
        "For `waypoints`: a CSV file of t_s, x_m, y_m, z_m.",
        default="",
        when="rendered",
        motions="waypoints",
        path=True,
    )
    waypoint_columns: Text = key(
        "Names for its columns, in place of its header.",
        default="",
        when="rendered",
        motions="waypoints",
    )
    subject_mm: float = key("The height of the subject.", 1, 1e5, default=100.0, when="rendered")
    subject_image: Text = key(
        "A picture of the subject, which may be transparent.",
        default="",
        when="rendered",
        path=True,
    )
    gait: float = key(
        "The subject's outline swings by this share of its size.",
        0,
        0.5,
        default=0.0,
        when="rendered",
    )
    gait_hz: float = key("At this rate.", 0.01, 100, default=2.0, when="rendered gait")
    outline: float = key(
        "Its width wanders by this share, as when it turns.", 0, 0.3, default=0.0, when="rendered"
    )
    passer_m: float | None = key(
        "The distance of a second subject, which crosses the view.",
        0.1,
        1e4,
        default=None,
        when="rendered",
    )
    passer_s: float = key(
        "When that one is in line with the first.", 0, 3600, default=1.0, when="rendered passer"
    )
    passer_m_s: float = key(
        "Its speed to the right.", -300, 300, default=1.0, when="rendered passer"
    )
    passer_mm: float | None = key(
        "Its height. The default is the subject's.", 1, 1e5, default=None, when="rendered passer"
    )
    shake_deg: float = key(
        "Hand shake: the RMS angle in each direction, at 1 to 10 Hz.",
        0,
        10,
        default=0.0,
        when="rendered",
    )
    pan_delay_s: float | None = key(
        "The photographer pans to where the subject was this long ago. Without it, no panning.",
        0,
        10,
        default=None,
        when="rendered",
    )
    background: Annotated[Literal["simple", "cluttered"], Lowered] = key(
        "What is behind the subject.", default="simple", when="rendered drawn_background"
    )
    background_image: Text = key(
        "A picture to use instead.", default="", when="rendered", path=True
    )
    background_m: float = key(
        "From the lens to the background.", 0.1, 1e5, default=0.8, when="lens"
    )
    focal_mm: float = key(
        "The focal length. The CX has 4.9 to 52.5.", 1, 1200, default=4.9, when="lens"
    )
    f_number: float = key(
        "The aperture. The CX has 3.5 at wide, 5.6 at tele.", 0.7, 64, default=3.5, when="lens"
    )
    exposure_ms: float = key(
        "Of a photo, and of a frame up to its period.", 0.01, 1000, default=16.0, when="lens"
    )
    light_lux: float = key("Less light gives more noise.", 1e-3, 1e6, default=400.0, when="lens")
    footage: Text = key(
        "Real footage, in place of the scene: its path.", default="", path=True, option="PATH"
    )
    box: Text = key(
        "The first box, in the footage's pixels from 0, if it has no truth.",
        default="",
        when="footage",
        option="X,Y,W,H",
    )
    truth: Text = key(
        "The true boxes, if they are not found beside the footage.",
        default="",
        when="footage",
        path=True,
        option="PATH",
    )
    distances: Text = key(
        "A CSV file of the subject's measured distances in the footage.",
        default="",
        when="footage lens",
        path=True,
        option="FILE",
    )
    distance_columns: Text = key(
        "Names for its columns, in place of its header.", default="", when="footage lens distances"
    )
    columns: Text = key(
        "Names for the truth's columns, in place of its header.",
        default="",
        when="footage",
        option="A,B,C",
    )
    truth_format: Annotated[Text, Lowered] = key(
        "otb, vot, vojir, bobot, mot, cvat, yolo, coco or label-studio.",
        default="",
        when="footage",
        option="NAME",
    )
    object: Annotated[Text, AsText] = key(
        "Which of the truth's objects to track: an id or a label.",
        default="",
        when="footage",
        option="ID",
    )
    first_frame: int | None = key(
        "The frame to start at, counted from 0.", 0, 10**9, default=None, when="footage", option="N"
    )
    realtime: bool | None = key(
        "Drop frames of footage as the camera would. The default is no for `track`, and yes "
        "elsewhere.",
        default=None,
        when="footage",
        option="--realtime/--every-frame",
    )
    fps: float | None = key(
        "A constant rate, in place of the footage's own timing.",
        0.001,
        1e5,
        default=None,
        when="footage",
        option="RATE",
    )
    size: Text = key("Of raw YUV, as WxH.", default="", when="footage", option="WxH")
    pixel_format: Annotated[Text, AsText] = key(
        "Of raw YUV, such as `i420`.", default="", when="footage", option="NAME"
    )
    stride: int | None = key(
        "Of raw YUV: bytes from one row to the next.",
        1,
        1 << 20,
        default=None,
        when="footage",
        option="BYTES",
    )
    colour_matrix: Annotated[Literal["bt601", "bt709", "bt2020"] | None, Matrix] = key(
        "Of its YUV, in place of what it states: `bt601`, `bt709` or `bt2020`.",
        default=None,
        when="footage",
        option="NAME",
    )
    colour_range: Annotated[Literal["limited", "full"] | None, Lowered] = key(
        "Likewise: `limited` or `full`.", default=None, when="footage", option="NAME"
    )
    frame_shape: Annotated[Literal["stored", "displayed"] | None, Lowered] = key(
        "If its pixels are not square: read it as `stored`, or as `displayed` by a player.",
        default=None,
        when="footage",
        option="NAME",
    )
