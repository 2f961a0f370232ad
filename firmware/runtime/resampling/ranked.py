"""Fan et al.'s nonlinear resampling. Their Eq. 10 to 12 are reconstructed, as geometric ranking."""

from firmware.runtime.resampling.steps import comb
from simd_emu.lang import Array, f32, i32, kernel, setting, view

PRESSURE = setting(
    "rank_pressure", 5.0, "About how many copies `nonlinear` gives the best.", low=0.01, high=20_000
)


@kernel
def sift(order: Array[i32], keys: Array[i32], parent: i32, end: i32) -> None:
    """Sink an entry of a heap that has its smallest key on top."""
    entry = order[parent]
    key = keys[entry]
    while 2 * parent + 1 < end:
        child = 2 * parent + 1
        if child + 1 < end and keys[order[child + 1]] < keys[order[child]]:
            child += 1
        if keys[order[child]] >= key:
            break
        order[parent] = order[child]
        parent = child
    order[parent] = entry


@kernel
def sort_falling(order: Array[i32], keys: Array[i32]) -> None:
    """Fill `order` with the indices of `keys`, largest key first, by heapsort."""
    count = len(keys)
    for k in range(count):
        order[k] = k
    for parent in range(count // 2 - 1, -1, -1):
        sift(order, keys, parent, count)
    for end in range(count - 1, 0, -1):
        smallest = order[0]
        order[0] = order[end]
        order[end] = smallest
        sift(order, keys, 0, end)


@kernel
def nonlinear(weights: Array[f32], states: Array[f32], into: Array[f32]) -> None:
    """Resample by rank.

    Rank r is kept in proportion to (1 − q)^r. Equal weights share their ranks' chances.
    """
    count = len(weights)
    keys = view(weights, i32)  # floats that are not negative sort as their bits do
    order = view(into, i32)  # free until the copies are made
    sort_falling(order, keys)
    ratio, chance, first = max(1 - PRESSURE / count, 0.0), 1.0, 0
    while first < count:
        end, shared = first, 0.0
        while end < count and keys[order[end]] == keys[order[first]]:
            shared, chance, end = shared + chance, chance * ratio, end + 1  # Eq. 10
        shared /= end - first
        for rank in range(first, end):
            weights[order[rank]] = shared
        first = end
    comb(weights, states, into, 0.5)  # Eq. 11 and 12, rounded so that the copies add up
