"""The states, the window and the lens's servo, which every method shares."""

from firmware import interface
from firmware.autofocus._parts import readings
from firmware.interface import Dioptres, Focus
from firmware.runtime.fixed import clamp
from simd_emu.lang import kernel, setting

CONTINUOUS = "continuous" == setting(  # noqa: SIM300
    "focus_mode",
    "continuous",
    "Follow the subject, or lock once.",
    choices=("continuous", "single"),
)
TRACKED = "tracked" == setting(  # noqa: SIM300
    "focus_area",
    "tracked",
    "Measure on the tracked box, or the centre.",
    choices=("tracked", "center"),
)

SEARCHING = interface.PASSIVE_SCAN if CONTINUOUS else interface.ACTIVE_SCAN
FOCUSED = interface.PASSIVE_FOCUSED if CONTINUOUS else interface.FOCUSED_LOCKED
UNFOCUSED = interface.PASSIVE_UNFOCUSED if CONTINUOUS else interface.NOT_FOCUSED_LOCKED

SMALLEST, LARGEST = 16, 96  # a window's side
PATIENCE = 4  # poor readings in a row, before giving up
ASTRAY = 8  # depths of focus from its command, at which a lens that was in focus no longer is

# Two running means of the forecast. They part when the subject moves.
quick: Dioptres = 0
slow: Dioptres = 0


@kernel
def locked(focus: Focus) -> bool:
    return not CONTINUOUS and (focus.state == FOCUSED or focus.state == UNFOCUSED)


@kernel
def place_window(focus: Focus, steady: bool) -> None:
    """Put the window on the middle five eighths of the box, clear of the background.

    Contrast can be compared only within one window, so a steady window ignores the box's jitter.
    """
    x, y, w, h = focus.width >> 1, focus.height >> 1, focus.width // 6, focus.height // 6
    box = focus.subject
    if TRACKED and box.w > 0:
        x, y = (box.x + (box.w >> 1)) >> 8, (box.y + (box.h >> 1)) >> 8
        w, h = box.w * 5 >> 11, box.h * 5 >> 11
    w, h = (
        min(clamp(w, SMALLEST, LARGEST), focus.width),
        min(clamp(h, SMALLEST, LARGEST), focus.height),
    )
    if steady and focus.window_w > 0:
        w, h = focus.window_w, focus.window_h
        near_x = abs(x - focus.window_x - (w >> 1)) <= w // 3
        if near_x and abs(y - focus.window_y - (h >> 1)) <= h // 3:
            return
    focus.window_x = clamp(x - (w >> 1), 0, focus.width - w)
    focus.window_y = clamp(y - (h >> 1), 0, focus.height - h)
    focus.window_w, focus.window_h = w, h


@kernel
def in_travel(focus: Focus, position: Dioptres) -> Dioptres:
    return clamp(position, focus.far, focus.near)


@kernel
def follow(focus: Focus) -> None:
    """Send the lens to the forecast.

    While the subject seems still, noise does not move the lens.
    """
    global quick, slow
    if focus.forecast == 0 or locked(focus):
        return
    goal, depth = in_travel(focus, focus.forecast), focus.depth
    quick = clamp(quick + (goal - quick) // 3, goal - depth, goal + depth)
    slow = clamp(slow + (goal - slow) // 10, quick - depth, quick + depth)
    if readings.resting(focus):
        mean = in_travel(focus, readings.readings.mean)
        if focus.releasing or abs(mean - focus.command) > depth // 3:
            focus.command = mean
    elif focus.releasing or abs(quick - slow) > depth * 2 // 5:
        focus.command = goal
    elif abs(quick - focus.command) > depth * 3 // 5:
        focus.command = in_travel(focus, quick)


@kernel
def arrive(focus: Focus) -> None:
    """Update the state after a phase reading.

    The subject is in focus once the lens has reached its command.

    It is not if it is nearer than the lens can focus, or if the readings are too noisy to say.
    """
    distance, depth = focus.distance, focus.depth
    readings.average(distance)
    travel = abs(focus.lens - focus.command)
    aimed = abs(in_travel(focus, distance.dioptres) - focus.command) <= depth
    if readings.too_noisy(focus) or readings.readings.mean > focus.near + depth:
        if focus.state != SEARCHING or readings.readings.heard >= PATIENCE:
            focus.state = UNFOCUSED
    elif travel <= depth and (aimed or (CONTINUOUS and focus.forecast > 0)):
        if readings.enough(focus):
            focus.state = FOCUSED
    elif focus.state == UNFOCUSED or travel > ASTRAY * depth:
        focus.state = SEARCHING
