"""The `fusion` tracker as firmware that also keeps what its outline's network saw."""

from firmware.interface import Frame, Target
from firmware.trackers import fusion
from firmware.trackers.fusion import _outline
from firmware.trackers.fusion._outline import cues, network
from firmware.trackers.fusion.planes import LANES
from simd_emu.lang import array, f32, i32, kernel, u16, v32

start = fusion.start
nudges = array(f32, network.SIDES)  # added to the sides, so that the network learns to recover
seen_maps = array(u16, cues.COUNT * cues.MAP * LANES)
seen_box = array(i32, 4)  # its middle and its size, which is 0 if the network did not run


@kernel
def track(frame: Frame, target: Target) -> bool:
    for side in range(network.SIDES):
        _outline.bulges[side] += nudges[side]
    box = _outline.judged
    box.w = 0
    found = fusion.track(frame, target)
    seen_box[:] = box.x, box.y, box.w, box.h
    for r in range(cues.COUNT * cues.MAP):
        v32.store_u16(cues.MAPS + r, seen_maps, r * LANES)
    return found
