"""Losing the target and finding it again, which the paper claims and does not define.

Clutter can match the model nearly as well as the target does, so a find must match about as well as
the target used to. And the filter would crowd on the first such patch, so while the target is lost
the particles climb in small groups instead, each of which starts afresh every few frames.
"""

from firmware.interface import Frame
from firmware.runtime.fixed import clamp_f32
from firmware.runtime.histogram import PERFECT, Similarity
from firmware.runtime.random import gaussian, uniform
from firmware.trackers.yuv_particle.state import State
from simd_emu.lang import Array, f32, i32, kernel, setting

LOST_BELOW = setting("lost_below", 0.6, "The target is lost below this ρ.", low=0, high=1)
LOST_DROP = setting("lost_drop", 0.2, "And when ρ falls this far below its usual.", low=0, high=1)

GROUP = 5
LIFE = 4  # frames, for a group that is not the best
EDGE_GRACE = PERFECT // 25
FINE = 8  # bits of `usual` below a similarity's

usual = 0  # the best particle's similarity, as a running mean
lost_for = 0  # frames


@kernel
def in_sight(best: Similarity, last: State, frame: Frame) -> bool:
    """Whether the best match is good enough to be the target.

    A target at the frame's edge may be leaving, so it is held to the bar of a find too.
    """
    global usual, lost_for
    typical = usual >> FINE
    least = typical - round(LOST_DROP * PERFECT)
    room_x, room_y = min(last.x, frame.width - last.x), min(last.y, frame.height - last.y)
    if lost_for or room_x < last.w / 2 or room_y < last.h / 2:
        # The bar sinks slowly, in case the target has changed its looks
        least = max(
            least,
            typical - (PERFECT - typical) - 4 - (lost_for >> 1) - (0 if lost_for else EDGE_GRACE),
        )
    if best < max(least, round(LOST_BELOW * PERFECT)):
        lost_for += 1
        return False
    usual = usual + ((best << FINE) - usual >> 4) if usual else best << FINE
    lost_for = 0
    return True


@kernel
def best_of(similarities: Array[Similarity]) -> i32:
    best = 0
    for k, rho in enumerate(similarities):
        if rho > similarities[best]:
            best = k
    return best


@kernel
def look_around(
    particles: Array[State], similarities: Array[Similarity], last: State, width: f32, height: f32
) -> None:
    leader = best_of(similarities) // GROUP
    for first in range(0, len(particles), GROUP):
        end, group = min(first + GROUP, len(particles)), first // GROUP
        best = particles[first + best_of(similarities[first:end])]
        x, y, age = best.x, best.y, (group + lost_for) % LIFE
        afresh = (age == 0 or lost_for == 1) and (group != leader or end - first < GROUP)
        reach = (0.05 + 0.05 * (LIFE - 1 - age)) * (last.w + last.h) / 2
        for k in range(first, end):
            particle = particles[k]
            particle.vx, particle.vy, particle.w, particle.h, particle.m = 0, 0, last.w, last.h, 1
            if afresh:
                particle.x, particle.y = uniform() * width, uniform() * height
            elif k > first:
                particle.x = clamp_f32(x + reach * gaussian(), 0, width)
                particle.y = clamp_f32(y + reach * gaussian(), 0, height)
            else:
                particle.x, particle.y = x, y
