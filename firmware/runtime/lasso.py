"""The bounded l1 problem, by coordinate descent in fixed point.

It finds the weights, each from 0 to 1, that minimise ½‖goal − Σ wᵢ yᵢ‖² + penalty × Σ wᵢ. They also
have the least l1 norm of all that come as near to the goal, which is Fan et al.'s Eq. 9
(reconstructed) with ε at that distance. Unlike a fixed ε, a penalty always has a solution.

The goal and each column yᵢ have a length of at most one. A column is a list of its entries that
are not zero, and column i is `entries[starts[i] : starts[i + 1]]`.
"""

from firmware.interface import Q16
from firmware.runtime.fixed import ONE_Q16, clamp
from simd_emu.lang import Array, i32, kernel

Entry = i32  # its row in the upper half, and its value in the lower
Residual = i32  # 2**18 is one, so that its product with a value just fits
VALUE_BITS, RESIDUAL_BITS = 12, 18
DOT_SHIFT = VALUE_BITS + RESIDUAL_BITS - 16
STEP_SHIFT = VALUE_BITS + 16 - RESIDUAL_BITS

SETTLED = ONE_Q16 >> 10  # it stops when a sweep moves no weight further than this
MAX_ROUNDS, MAX_SWEEPS = 20, 50  # a bound on the time


@kernel(inline=True)
def dot(column: Array[Entry], dense: Array[Residual]) -> Q16:
    total = 1 << DOT_SHIFT - 1
    for entry in column:
        total += (entry & 0xFFFF) * dense[entry >> 16]
    return total >> DOT_SHIFT


@kernel(inline=True)
def add_column(column: Array[Entry], times: Q16, dense: Array[Residual]) -> None:
    for entry in column:
        dense[entry >> 16] += (entry & 0xFFFF) * times + (1 << STEP_SHIFT - 1) >> STEP_SHIFT


@kernel(inline=False)
def sweep(
    entries: Array[Entry],
    starts: Array[i32],
    residual: Array[Residual],
    penalty: Q16,
    weights: Array[Q16],
    every: bool,
) -> Q16:
    """Improve each weight, or only those above zero, and give the largest change."""
    largest = 0
    for k, old in enumerate(weights):
        if every or old > 0:
            column = entries[starts[k] : starts[k + 1]]
            new = clamp(old + dot(column, residual) - penalty, 0, ONE_Q16)
            if new != old:
                add_column(column, old - new, residual)
                weights[k], largest = new, max(largest, abs(new - old))
    return largest


@kernel
def solve(
    entries: Array[Entry],
    starts: Array[i32],
    residual: Array[Residual],
    penalty: Q16,
    weights: Array[Q16],
) -> None:
    """Find the weights that best explain a goal.

    `residual` comes in as the goal, and leaves as what the weights do not explain.
    """
    for k in range(len(weights)):
        weights[k] = 0
    for _ in range(MAX_ROUNDS):
        if sweep(entries, starts, residual, penalty, weights, True) <= SETTLED:
            return
        for _ in range(MAX_SWEEPS):
            if sweep(entries, starts, residual, penalty, weights, False) <= SETTLED:
                break
