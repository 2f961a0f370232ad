"""A subject's distance, from how large it looks."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from camera_sim.world.box import Box

SMOOTHING_S = 0.25  # σ of the weights: about half a stride
EDGE_PX = 1.5  # a box this near to the picture's edge is taken to be cut off by it


def relative_distances(
    times_s: NDArray[np.float64], boxes: Sequence[Box | None], size: tuple[int, int]
) -> NDArray[np.float64]:
    """The subject's distance in each frame, as a multiple of that in the first labelled one.

    It is held beyond the labels.
    """
    labelled = [n for n, box in enumerate(boxes) if box]
    sides, whole = np.array([boxes[n] for n in labelled], float)[:, 2:], whole_sides(boxes, size)
    usable = whole[1:] & whole[:-1]
    growth = (np.diff(np.log(sides), axis=0) * usable).sum(1) / usable.sum(1).clip(1)
    smooth = _smoothed(times_s[labelled], np.exp(-np.append(0, np.cumsum(growth))))
    return np.array(np.interp(times_s, times_s[labelled], smooth / smooth[0]))


def whole_sides(boxes: Sequence[Box | None], size: tuple[int, int]) -> NDArray[np.bool_]:
    """For each labelled frame, whether the picture holds all of its box's width, and its height."""
    table = np.array([box for box in boxes if box], float)
    corners, sides = table[:, :2], table[:, 2:]
    return np.asarray((corners > EDGE_PX) & (corners + sides < np.subtract(size, EDGE_PX)))


def _smoothed(times: NDArray[np.float64], values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The values, each smoothed by a line through its neighbours.

    That leaves a steady approach as it is.
    """
    smooth = values.copy()
    reach = times.searchsorted([times - 3 * SMOOTHING_S, times + 3 * SMOOTHING_S]).T
    for n, (first, stop) in enumerate(reach.tolist()):
        t, v = times[first:stop] - times[n], values[first:stop]
        weights = np.exp(-0.5 * (t / SMOOTHING_S) ** 2)
        weights /= weights.sum()
        mean_t, mean_v = weights @ t, weights @ v
        slope = weights @ ((t - mean_t) * v) / max(weights @ (t - mean_t) ** 2, 1e-12)
        smooth[n] = max(mean_v - slope * mean_t, v.min() / 2)
    return smooth
