"""What the camera hands to firmware, and what it takes back.

A tracker is a module with two kernels:

    def start(frame: Frame, target: Target, seed: u32) -> None
    def track(frame: Frame, target: Target) -> bool

`start` gets the box that the user chose. `track` moves it, and says whether it found the subject.
"""

from simd_emu.lang import Array, Record, i32, u8

Q8 = i32  # fixed point: 256 is one
Q16 = i32  # 65536 is one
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
    """If a tracker has an array of these named `particle_centers`, videos show them."""

    x: i32
    y: i32
