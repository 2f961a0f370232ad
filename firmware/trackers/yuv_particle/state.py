"""What a particle holds."""

from simd_emu.lang import Record, f32


class State(Record):
    """A particle: its place, its speed, its size and its zoom (Eq. 2)."""

    x: f32  # of the centre
    y: f32
    vx: f32  # pixels a tracked frame
    vy: f32
    w: f32
    h: f32
    m: f32  # size, over that of the frame before
