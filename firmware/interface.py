"""What the camera hands to firmware, and what it takes back.

Each role is a module with these kernels. docs/firmware.md says when each is called.

    tracker    start(frame: Frame, target: Target, seed: u32) -> None
               track(frame: Frame, target: Target) -> bool
               With NEEDS_BOX = False in its module, it may be started on a target of no size.

    predictor  add_box(sighting: Sighting) -> None
               add_distance(distance: Distance) -> None
               predict(time_us: Microseconds, forecast: Forecast) -> None

    autofocus  aim(focus: Focus) -> None
               on_frame(window: Frame, focus: Focus) -> bool
               on_phase(lines: Lines, focus: Focus) -> bool
               steer(focus: Focus) -> None
"""

from simd_emu.lang import Array, Record, i32, u8, u16

Q8 = i32  # fixed point: 256 is one
Q16 = i32  # 65536 is one
Dioptres = Q16  # one over the distance in metres
Microseconds = i32  # wraps after 71 minutes, so subtract two before you compare them


class Frame(Record):
    pixels: Array[u8]  # YUV 4:2:2, as Y0 U Y1 V
    width: i32  # even
    height: i32
    time_us: Microseconds  # the middle of the exposure


class Target(Record):
    """A box in the frame's pixels, from its top-left corner."""

    x: Q8
    y: Q8
    w: Q8
    h: Q8
    magnification: Q16  # its growth in one tracked frame; 0 if the tracker does not estimate it


class Point(Record):
    """A place in the frame.

    If a tracker has an array of these named `particle_centers`, videos show them.
    """

    x: i32
    y: i32


class Sighting(Record):
    """What the tracker found in one frame."""

    time_us: Microseconds
    target: Target
    lens: Dioptres  # where the lens stood; the image grows a little as it focuses nearer
    focal_um: i32


class Distance(Record):
    """What the autofocus measured."""

    time_us: Microseconds
    dioptres: Dioptres
    sigma: Dioptres  # its own estimate of its error


class Forecast(Record):
    target: Target  # a width of 0 if there has been no box
    dioptres: Dioptres  # 0 if there has been no distance


class Lines(Record):
    """The phase sensor's two views of the window, one cell a pixel, with a margin on each side.

    A subject lies `phase_scale` × its dioptres further right in `left` than in `right`. If the
    sensor looks `through_lens`, that is `phase_scale` × (its dioptres − `lens`), of either sign.
    """

    left: Array[u16]
    right: Array[u16]
    margin: i32
    time_us: Microseconds


# The autofocus's states, as Android names and numbers them.
INACTIVE = 0
PASSIVE_SCAN = 1
PASSIVE_FOCUSED = 2
ACTIVE_SCAN = 3
FOCUSED_LOCKED = 4
NOT_FOCUSED_LOCKED = 5
PASSIVE_UNFOCUSED = 6


class Focus(Record):
    """The autofocus's view of the camera. The camera writes it down to `releasing`."""

    width: i32  # of the sensor's frame
    height: i32
    far: Dioptres  # the ends of the lens's travel
    near: Dioptres
    depth: Dioptres  # how far to either side of the subject is still sharp
    phase_scale: Q16  # cells of shift for each dioptre
    subject: Target  # the latest box
    lens: Dioptres  # where the lens is, or for a frame or lines where it was during the exposure
    forecast: Dioptres  # the predictor's, for the next photo; 0 if it has none
    releasing: bool  # the button is down, and nothing more will be measured

    state: i32
    command: Dioptres  # where the lens is to go
    wants_frames: bool
    wants_phase: bool
    window_x: i32  # the part of the frame to measure; the camera rounds x and width to even
    window_y: i32
    window_w: i32
    window_h: i32
    distance: Distance  # read when `on_frame` or `on_phase` gives True
    through_lens: bool  # the camera writes this too; see `Lines`
