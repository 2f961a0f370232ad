"""The box that `fusion` reports, which follows the target's outline as that changes.

The filter and the size template hold a box of their own, the core. It suits a rigid target, but
it knows nothing of a dog that turns or a dancer who crouches. So each side of the reported box has
its own distance from the core's middle. In each frame, a small network looks at where the target's
colours and edges are, and moves each side towards the outline.

The network errs, and its errors would add up. So the sides sink back towards the core's, and the
core is drawn after them only slowly. While the size template matches well, the target is rigid and
the network does not run.
"""

from firmware.interface import Frame
from firmware.runtime.fixed import clamp_f32, nearest
from firmware.trackers.fusion._outline import cues, network
from firmware.trackers.fusion._outline.network import BOTTOM, LEFT, RIGHT, SIDES, TOP
from firmware.trackers.fusion.sampler import Region
from simd_emu.lang import array, f32, kernel

# As the size template's match rises from the first to the second, the network's say fades out.
CHANGED_BELOW, RIGID_ABOVE = 0.6, 0.9
GAIN = 0.65  # the share of the network's correction that is made
LONGEST_STEP = 0.3  # of the box, for one side in one frame
SINKING = 0.2  # the share of a side's bulge that it loses in a frame
PLACE_PULL, SIZE_PULL = 0.25, 0.025  # the share of the way that the core follows in a frame
DEEPEST, FARTHEST = -0.375, 1.0  # the bounds of a bulge

bulges = array(f32, SIDES)  # how far each side lies outside the core's, as a share of the core
judged = Region()  # the box that the network last looked at
started = False  # a tracker that is built on `fusion` may have a `start` of its own


@kernel
def start(frame: Frame, core: Region) -> None:
    """Remember how the cues lie in the first box."""
    global started
    started, bulges[:] = True, 0
    cues.find(frame, core, first=True)


@kernel
def around(core: Region, box: Region) -> None:
    """Set `box` to the outline of this core."""
    box.x = core.x + nearest((bulges[RIGHT] - bulges[LEFT]) * 0.5 * core.w)
    box.y = core.y + nearest((bulges[BOTTOM] - bulges[TOP]) * 0.5 * core.h)
    box.w = nearest((1 + bulges[LEFT] + bulges[RIGHT]) * core.w)
    box.h = nearest((1 + bulges[TOP] + bulges[BOTTOM]) * core.h)


@kernel
def follow(frame: Frame, core: Region, match: f32) -> None:
    """Move the sides towards the outline in this frame. `match` is the size template's."""
    for side in range(SIDES):
        bulges[side] *= 1 - SINKING
    gain = GAIN * min((RIGID_ABOVE - match) / (RIGID_ABOVE - CHANGED_BELOW), 1)
    if gain > 0 and started:
        moves = array(f32, SIDES)
        around(core, judged)
        cues.find(frame, judged)
        network.judge(moves)
        for side in range(SIDES):
            move(frame, core, side, gain * moves[side])
    core.x, core.w = pull(core.x, core.w, LEFT, RIGHT)
    core.y, core.h = pull(core.y, core.h, TOP, BOTTOM)


@kernel
def move(frame: Frame, core: Region, side: int, share: f32) -> None:
    """Move a side outwards by a share of the box that was judged.

    It never bulges out of the frame, where nothing could show that it is wrong.
    """
    middle, length, judged_length, end = core.x, core.w, judged.w, frame.width << 8
    if side >= TOP:
        middle, length, judged_length, end = core.y, core.h, judged.h, frame.height << 8
    room = (middle if side == LEFT or side == TOP else end - middle) / length - 0.5
    step = clamp_f32(share, -LONGEST_STEP, LONGEST_STEP) * judged_length / length
    bulges[side] = max(min(bulges[side] + step, max(room, 0.0), FARTHEST), DEEPEST)


@kernel
def pull(middle: int, length: int, near: int, far: int) -> tuple[int, int]:
    """The core's new middle and length along one axis. The outline stays where it is."""
    shift = PLACE_PULL * 0.5 * (bulges[far] - bulges[near])
    growth = SIZE_PULL * (bulges[far] + bulges[near])
    bulges[near] = (bulges[near] + shift - 0.5 * growth) / (1 + growth)
    bulges[far] = (bulges[far] - shift - 0.5 * growth) / (1 + growth)
    return middle + nearest(shift * length), length + nearest(growth * length)
