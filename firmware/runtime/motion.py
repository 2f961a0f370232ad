"""How a particle that has a place and a speed moves from one frame to the next."""

from firmware.interface import Frame
from firmware.runtime.fixed import clamp_f32
from firmware.runtime.random import gaussian, uniform
from simd_emu.lang import Record, f32, kernel


class Mover(Record):
    x: f32  # in pixels, and always on one of the frame's
    y: f32
    vx: f32  # pixels a tracked frame
    vy: f32


@kernel
def put(mover: Mover, frame: Frame, x: f32, y: f32) -> None:
    mover.x, mover.y = clamp_f32(x, 0, frame.width - 0.5), clamp_f32(y, 0, frame.height - 0.5)


@kernel
def scatter(mover: Mover, frame: Frame) -> None:
    """Put a particle at rest, anywhere in the frame."""
    put(mover, frame, uniform() * frame.width, uniform() * frame.height)
    mover.vx, mover.vy = 0, 0


@kernel
def coast(old: Mover, new: Mover, frame: Frame, noise: f32, speed_noise: f32) -> bool:
    """Move a particle in a straight line, with Gaussian noise.

    False if the frame's edge stopped it.
    """
    x, y = old.x + old.vx + noise * gaussian(), old.y + old.vy + noise * gaussian()
    put(new, frame, x, y)
    new.vx, new.vy = old.vx + speed_noise * gaussian(), old.vy + speed_noise * gaussian()
    return new.x == x and new.y == y


@kernel
def leap(old: Mover, new: Mover, frame: Frame, noise: f32, reach_x: f32, reach_y: f32) -> None:
    """Move a particle by a random leap (Fan et al., Eq. 5).

    The spread is read as a uniform step of up to the reach either way.
    """
    dx = reach_x * (2 * uniform() - 1) + noise * gaussian()
    dy = reach_y * (2 * uniform() - 1) + noise * gaussian()
    put(new, frame, old.x + dx, old.y + dy)
    new.vx, new.vy = dx, dy
