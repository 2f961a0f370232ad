"""Read the distance from the phase sensor, and drive the lens straight there."""

from firmware.autofocus._parts import control, correlation, hunt
from firmware.interface import INACTIVE, Focus, Frame, Lines
from simd_emu.lang import kernel, stage


@kernel
def aim(focus: Focus) -> None:
    stage("autofocus")
    if focus.state == INACTIVE:
        focus.state = control.SEARCHING
    control.place_window(focus, steady=False)
    focus.wants_phase = not control.locked(focus)


@kernel
def on_frame(window: Frame, focus: Focus) -> bool:
    """Do nothing, as this method never asks for frames."""
    return False


@kernel
def on_phase(lines: Lines, focus: Focus) -> bool:
    stage("autofocus")
    if control.locked(focus):
        return False
    if correlation.believable(lines, focus):
        hunt.abandon()
        control.arrive(focus)
        return True
    if correlation.doubts >= correlation.PATIENCE and not hunt.advance(lines, focus):
        focus.state = control.UNFOCUSED
    return False


@kernel
def steer(focus: Focus) -> None:
    stage("autofocus")
    if focus.releasing or not hunt.hunting():
        control.follow(focus)
