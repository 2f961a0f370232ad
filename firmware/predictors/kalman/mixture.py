"""How probable each model is, and how they share what they know (interacting multiple models)."""

from firmware.predictors.kalman.models import (
    ACCELERATING,
    MODELS,
    STATES,
    SWAYING,
    covariances,
    states,
    states_in,
)
from firmware.runtime.maths import exp, sqrt
from simd_emu.lang import Array, array, f32, i32, kernel

FIRST_ACCELERATING, FIRST_SWAYING = 0.009, 8.0  # odds
STARTS_HZ, ENDS_HZ = 0.2, 1.0  # how often an acceleration does each
SWAPS_HZ = 0.035  # how often a rigid box starts to sway, or the reverse
LEAST_WEIGHT = 1e-6

weights = array(f32, MODELS)


@kernel
def reset() -> None:
    for model in range(MODELS):
        odds = FIRST_SWAYING if model & SWAYING else 1.0
        weights[model] = odds * FIRST_ACCELERATING if model & ACCELERATING else odds
    normalise()


@kernel
def normalise() -> None:
    share = 1 / sum(weights)
    for model in range(MODELS):
        weights[model] = weights[model] * share + LEAST_WEIGHT


@kernel
def weigh(surprises: Array[f32], variances: Array[f32]) -> None:
    """By Bayes's rule, from each model's account of one measurement."""
    for model in range(MODELS):
        weights[model] *= exp(-0.5 * surprises[model]) / sqrt(variances[model])
    normalise()


@kernel
def mean(state: i32) -> f32:
    total = 0.0
    for model in range(MODELS):
        total += weights[model] * states[model, state]
    return total


@kernel
def variance(state: i32) -> f32:
    """Within a model, on average."""
    total = 0.0
    for model in range(MODELS):
        total += weights[model] * covariances[model, (STATES + 1) * state]
    return total


@kernel
def interact(dt: f32) -> None:
    """A box seldom changes its nature, so only models of the same box mix their states."""
    starts, ends = min(STARTS_HZ * dt, 0.5), min(ENDS_HZ * dt, 0.5)
    for steady in (0, SWAYING):
        leaving, returning = weights[steady] * starts, weights[steady + ACCELERATING] * ends
        weights[steady] += returning - leaving
        weights[steady + ACCELERATING] += leaving - returning
        mix(steady, returning / weights[steady], leaving / weights[steady + ACCELERATING])
    rigid, swaying = sum(weights[:SWAYING]), sum(weights[SWAYING:])
    swapped = min(SWAPS_HZ * dt, 0.5) * (swaying - rigid)
    for model in range(MODELS):
        weights[model] *= 1 - swapped / swaying if model & SWAYING else 1 + swapped / rigid


@kernel
def mix(steady: i32, into_steady: f32, into_other: f32) -> None:
    """Each of a pair takes a share of the other, and grows less sure by how far they differ."""
    other = steady + ACCELERATING
    a, b, count = states[steady], states[other], states_in(steady)
    p, q, apart = covariances[steady], covariances[other], array(f32, STATES)
    kept_steady, kept_other = 1 - into_steady, 1 - into_other
    for i in range(count):
        apart[i] = b[i] - a[i]
        a[i] += into_steady * apart[i]
        b[i] -= into_other * apart[i]
        for j in range(i + 1):
            at, mirror = STATES * i + j, STATES * j + i
            gap, spread = q[at] - p[at], apart[i] * apart[j]
            p[at] = p[mirror] = p[at] + into_steady * (kept_steady * spread + gap)
            q[at] = q[mirror] = q[at] + into_other * (kept_other * spread - gap)
