"""A Kalman filter for one coordinate with constant acceleration (Li et al., Eq. 14 to 16).

Time is in any one unit, and steps may be uneven.
"""

from simd_emu.lang import Record, f32, kernel


class Kalman(Record):
    x: f32
    v: f32
    a: f32
    xx: f32  # the covariance is symmetric, so this is its upper triangle
    xv: f32
    xa: f32
    vv: f32
    va: f32
    aa: f32


@kernel
def begin(k: Kalman, x: f32, x_variance: f32, v_variance: f32, a_variance: f32) -> None:
    """Start the filter at `x`, at rest."""
    k.x, k.v, k.a = x, 0, 0
    k.xx, k.vv, k.aa = x_variance, v_variance, a_variance
    k.xv, k.xa, k.va = 0, 0, 0


@kernel
def advance(k: Kalman, dt: f32, x_variance: f32, v_variance: f32, a_variance: f32) -> None:
    """Predict the state `dt` later (Eq. 15). The variances are what one unit of time adds.

    The paper's D lacks the term dt²/2. Only with even steps can the speed absorb it.
    """
    half = 0.5 * dt * dt
    k.x += dt * k.v + half * k.a
    k.v += dt * k.a
    xx = k.xx + dt * k.xv + half * k.xa  # D Σ
    xv = k.xv + dt * k.vv + half * k.va
    xa = k.xa + dt * k.va + half * k.aa
    vv, va = k.vv + dt * k.va, k.va + dt * k.aa
    k.xx = xx + dt * xv + half * xa + dt * x_variance
    k.xv, k.xa = xv + dt * xa, xa
    k.vv, k.va = vv + dt * va + dt * v_variance, va
    k.aa += dt * a_variance


@kernel
def correct(k: Kalman, measured: f32, variance: f32) -> None:
    """Correct the state by a measurement of x (Eq. 16)."""
    inverse, surprise = 1 / (k.xx + variance), measured - k.x
    gain_x, gain_v, gain_a = k.xx * inverse, k.xv * inverse, k.xa * inverse
    k.x += gain_x * surprise
    k.v += gain_v * surprise
    k.a += gain_a * surprise
    k.vv -= gain_v * k.xv
    k.va -= gain_v * k.xa
    k.aa -= gain_a * k.xa
    # The first row of (I − K M) Σ, in a form that subtracts nothing and so cannot go negative.
    k.xx, k.xv, k.xa = gain_x * variance, gain_v * variance, gain_a * variance
