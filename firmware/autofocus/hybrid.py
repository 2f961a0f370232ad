"""Phase while the phase sensor is confident, and a contrast scan when it is not."""

from firmware.autofocus._parts import control, correlation, scan
from firmware.interface import INACTIVE, Focus, Frame, Lines
from simd_emu.lang import kernel, stage


@kernel
def aim(focus: Focus) -> None:
    stage("autofocus")
    if focus.state == INACTIVE:
        focus.state = control.SEARCHING
    control.place_window(focus, steady=focus.wants_frames)
    focus.wants_phase = not control.locked(focus)
    focus.wants_frames = focus.wants_frames and focus.wants_phase


@kernel
def on_frame(window: Frame, focus: Focus) -> bool:
    stage("autofocus")
    return focus.wants_frames and not control.locked(focus) and scan.advance(window, focus)


@kernel
def on_phase(lines: Lines, focus: Focus) -> bool:
    stage("autofocus")
    if control.locked(focus):
        return False
    if correlation.believable(lines, focus):
        scan.abandon()
        focus.wants_frames = False
        control.arrive(focus)
        return True
    if correlation.doubts == correlation.PATIENCE:
        scan.begin(focus)
        focus.wants_frames = True
    return False


@kernel
def steer(focus: Focus) -> None:
    stage("autofocus")
    if focus.wants_frames:
        scan.steer(focus)
    else:
        control.follow(focus)
