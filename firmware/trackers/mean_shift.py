"""Li et al.'s baseline: kernel mean shift from the last known place."""

from firmware.interface import Frame, Target
from firmware.runtime.shifting import Spot, give, learn, move, seek
from simd_emu.lang import kernel, stage, u32

spot = Spot()


@kernel
def start(frame: Frame, target: Target, seed: u32) -> None:
    learn(frame, target, spot)


@kernel
def track(frame: Frame, target: Target) -> bool:
    stage("mean_shift")
    x, y = spot.x, spot.y
    if not seek(frame, spot):
        move(spot, frame, x, y)
        return False
    give(spot, target)
    return True
