"""Li et al.'s mean shift, with Kalman filters on the position and an LMS filter on the model."""

from firmware.interface import Frame, Microseconds, Target
from firmware.runtime.kalman import Kalman, advance, begin, correct
from firmware.runtime.shifting import Spot, give, learn, move, seek
from firmware.trackers.mean_shift_kalman import template
from simd_emu.lang import kernel, setting, stage, u32

TICK_US = 1e6 / 30  # the filters' unit of time, whatever the frame rate

# Σd and Σm of Eq. 14. The paper gives no values.
X_DRIFT = setting("x_drift", 1.0, "σ that x gains in 1/30 s, in pixels.", low=0, high=1000)
V_DRIFT = setting("v_drift", 1.0, "Likewise for speed, in pixels per 1/30 s.", low=0, high=1000)
A_DRIFT = setting("a_drift", 0.5, "Likewise for acceleration.", low=0, high=1000)
MATCH_NOISE = setting(
    "match_noise", 1.0, "σ of mean shift's result, in pixels.", low=0.01, high=1e3
)
COAST_MS = setting(
    "coast_ms", 500, "How long to follow a lost target's course.", low=0, high=60_000
)

FIRST_V, FIRST_A = 5.0, 1.0  # σ of the speed and acceleration, which start at 0

spot = Spot()
last_seen = Spot()
across = Kalman()
down = Kalman()
previous_us: Microseconds = 0
seen_us: Microseconds = 0


@kernel
def start(frame: Frame, target: Target, seed: u32) -> None:
    global previous_us, seen_us
    learn(frame, target, spot)
    template.set_up()
    previous_us = seen_us = frame.time_us
    last_seen.x, last_seen.y = spot.x, spot.y
    rest()


@kernel
def track(frame: Frame, target: Target) -> bool:
    global previous_us, seen_us
    stage("kalman")
    ticks = (frame.time_us - previous_us) * (1 / TICK_US)
    if previous_us - seen_us > COAST_MS * 1000:
        rest()  # a parabola that nothing corrects soon leaves the frame
    previous_us = frame.time_us
    advance(across, ticks, X_DRIFT**2, V_DRIFT**2, A_DRIFT**2)
    advance(down, ticks, X_DRIFT**2, V_DRIFT**2, A_DRIFT**2)
    move(spot, frame, across.x, down.x)

    stage("mean_shift")
    if not seek(frame, spot):
        return False

    stage("kalman")
    correct(across, spot.x, MATCH_NOISE**2)
    correct(down, spot.y, MATCH_NOISE**2)
    move(spot, frame, across.x, down.x)
    give(spot, target)
    last_seen.x, last_seen.y, seen_us = spot.x, spot.y, frame.time_us

    stage("model_update")
    template.update()
    return True


@kernel
def rest() -> None:
    begin(across, last_seen.x, MATCH_NOISE**2, FIRST_V**2, FIRST_A**2)
    begin(down, last_seen.y, MATCH_NOISE**2, FIRST_V**2, FIRST_A**2)
