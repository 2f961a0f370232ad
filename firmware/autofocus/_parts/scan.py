"""The contrast scan: coarse steps until the contrast has fallen, then three fine ones and a fit."""

from firmware.autofocus._parts import _lamps
from firmware.autofocus._parts.control import FOCUSED, SEARCHING, UNFOCUSED, follow, in_travel
from firmware.autofocus._parts.sharpness import clearance, sharpness
from firmware.interface import Dioptres, Focus, Frame
from firmware.runtime.fixed import clamp, clamp_f32
from firmware.runtime.maths import sqrt
from simd_emu.lang import Record, array, f32, i32, kernel

IDLE, COARSE, FINE = range(3)
COARSE_DEPTHS, FINE_DEPTHS = 8, 5  # steps, in depths of focus
FALLEN = 0.75  # of the peak
FINE_ROUNDS = 3
CHANGED, CHANGED_FRAMES = 0.8, 3  # what starts a new scan
CLEAR, MOST_FRAMES = 8**2, 3  # a fine sample takes frames until it is this clear of the noise


class Scan(Record):
    phase: i32
    origin: Dioptres
    direction: i32
    turned: bool
    best: f32  # 0 until some contrast stood clear of the noise
    best_at: Dioptres
    lowest: f32
    center: Dioptres  # of the fine samples
    taken: i32
    rounds: i32
    resume_at: Dioptres  # where a photo interrupted it, or 0
    resting: f32  # the contrast just after the scan; −1 until it is measured
    changed_for: i32
    clearance: f32  # of the best contrast
    frames: i32  # in the present fine sample


scan = Scan()
fine = array(f32, 3)


@kernel
def scanning() -> bool:
    return scan.phase != IDLE


@kernel
def begin(focus: Focus) -> None:
    _lamps.forget()
    _start_here(focus)


@kernel
def _start_here(focus: Focus) -> None:
    scan.phase, scan.origin, scan.best_at = COARSE, focus.command, focus.command
    scan.direction, scan.turned, scan.best, scan.lowest = 1, False, 0, 1e30
    scan.resume_at, focus.state = 0, SEARCHING


@kernel
def abandon() -> None:
    scan.phase, scan.resume_at, scan.resting, scan.changed_for = IDLE, 0, -1, 0


@kernel
def step_of(focus: Focus, depths: i32) -> Dioptres:
    """The size of a scan's step.

    At wide angle the depth of focus is most of the lens's travel, so the travel limits it.
    """
    return max(1, min(depths * focus.depth, depths * (focus.near - focus.far) >> 6))


@kernel
def advance(window: Frame, focus: Focus) -> bool:
    """Take one frame. True means that the scan has found the subject's distance."""
    if scan.resume_at and not focus.releasing:
        focus.command, scan.resume_at = scan.resume_at, 0
    if focus.releasing or abs(focus.lens - focus.command) > step_of(focus, 1):
        return False  # the lens is not where the scan wants it
    learning, surveyed = scan.phase == COARSE, _lamps.lamps.known
    new_lamp = surveyed and _lamps.survey(window, learning)
    value, real = sharpness(window)
    if learning and clearance.clipped and not surveyed:
        new_lamp = _lamps.survey(window, learning)
    if new_lamp and value < scan.best:
        _start_here(focus)  # the best so far may have been the edge of that lamp's disc
    if scan.phase == IDLE:
        watch(focus, value if real or scan.resting > 0 else 0.0)
        return False
    scan.lowest = min(scan.lowest, value)
    if real and value > scan.best:
        scan.best, scan.best_at, scan.clearance = value, focus.command, clearance.squared
    if scan.phase == COARSE:
        coarse(focus, value)
        return False
    scan.frames += 1
    fine[scan.taken] += (value - fine[scan.taken]) / scan.frames
    if scan.frames < MOST_FRAMES and scan.frames * scan.clearance < CLEAR:
        return False
    scan.taken, scan.frames = scan.taken + 1, 0
    if scan.taken < 3:
        focus.command += step_of(focus, FINE_DEPTHS)
        return False
    focus.distance.time_us = window.time_us
    return fit(focus)


@kernel
def coarse(focus: Focus, value: f32) -> None:
    step = scan.direction * step_of(focus, COARSE_DEPTHS)
    following = in_travel(focus, focus.command + step)
    if following != focus.command and value >= FALLEN * scan.best:
        focus.command = following
    elif not scan.turned and scan.origin > focus.far and unbounded():
        scan.direction, scan.turned = -1, True
        focus.command = in_travel(focus, scan.origin - step)
    elif scan.best > 0 and scan.lowest < FALLEN * scan.best:
        scan.rounds = 0
        sample_around(focus, scan.best_at)
    else:  # no real peak
        focus.state, focus.command = UNFOCUSED, scan.origin
        abandon()


@kernel
def unbounded() -> bool:
    """Whether the peak may lie on the far side of where the scan began."""
    return scan.best_at == scan.origin or scan.lowest >= FALLEN * scan.best


@kernel
def sample_around(focus: Focus, position: Dioptres) -> None:
    step = step_of(focus, FINE_DEPTHS)
    scan.center = clamp(position, focus.far + step, focus.near - step)
    scan.phase, scan.taken, scan.frames, focus.command = FINE, 0, 0, scan.center - step


@kernel
def fit(focus: Focus) -> bool:
    """Find the peak from the three fine steps, and say whether there is one.

    Near its peak, one over the contrast is close to a parabola.
    """
    step, floor = step_of(focus, FINE_DEPTHS), scan.best * 0.01
    a, b, c = 1 / max(fine[0], floor), 1 / max(fine[1], floor), 1 / max(fine[2], floor)
    curve = a - 2 * b + c
    offset = clamp_f32((a - c) / (2 * curve), -1.5, 1.5) if curve > 0 else 1.5 if c < a else -1.5
    fitted = scan.center + i32(offset * step)
    peak = in_travel(focus, fitted)
    scan.rounds += 1
    movable = clamp(peak, focus.far + step, focus.near - step) != scan.center
    if abs(offset) > 0.4 and movable and scan.rounds < FINE_ROUNDS:
        sample_around(focus, peak)
        return False
    abandon()
    focus.command = peak
    gone = max(fine[0], fine[1], fine[2]) < 0.5 * scan.best
    if gone or fitted > focus.near + step_of(focus, 1):
        focus.state = UNFOCUSED
        return False
    focus.state = FOCUSED
    focus.distance.dioptres, focus.distance.sigma = peak, step_of(focus, 1)
    return True


@kernel
def watch(focus: Focus, value: f32) -> None:
    """Scan again once the contrast has changed, and stayed changed."""
    if scan.resting < 0:
        scan.resting = value
    alike = min(CHANGED, 1 - 3 / sqrt(max(scan.clearance, 25.0)))  # noise alone must not start one
    changed = value < alike * scan.resting or alike * value > scan.resting
    scan.changed_for = scan.changed_for + 1 if changed else 0
    if scan.changed_for >= CHANGED_FRAMES:
        begin(focus)


@kernel
def steer(focus: Focus) -> None:
    """Command the lens.

    A scan owns the lens. At the release it gives way to the best guess, and resumes later.
    """
    if not scanning():
        if focus.state == FOCUSED:
            follow(focus)
    elif focus.releasing:
        if scan.best == 0 and scan.resume_at == 0:
            scan.resume_at = focus.command
        guess = focus.forecast if focus.forecast and scan.phase != FINE else scan.best_at
        focus.command = in_travel(focus, guess)
        if scan.best > 0:  # what it has seen will be stale by then
            begin(focus)
