"""Scan the lens for the highest contrast in the sensor's frames."""

from firmware.autofocus._parts import control, scan
from firmware.interface import INACTIVE, Focus, Frame, Lines
from simd_emu.lang import kernel, stage


@kernel
def aim(focus: Focus) -> None:
    stage("autofocus")
    if focus.state == INACTIVE:
        scan.begin(focus)
    control.place_window(focus, steady=True)
    focus.wants_frames = not control.locked(focus)


@kernel
def on_frame(window: Frame, focus: Focus) -> bool:
    stage("autofocus")
    was_scanning = scan.scanning()
    found = not control.locked(focus) and scan.advance(window, focus)
    if scan.scanning() and not was_scanning:
        control.place_window(focus, steady=False)  # a new scan, at the subject's new size
    return found


@kernel
def on_phase(lines: Lines, focus: Focus) -> bool:
    """Do nothing, as this method never asks for the phase sensor."""
    return False


@kernel
def steer(focus: Focus) -> None:
    stage("autofocus")
    scan.steer(focus)
