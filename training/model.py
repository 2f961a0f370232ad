"""The outline's network in floating point, for NumPy's arrays or JAX's.

firmware/trackers/fusion/_outline/network.py describes it, and is the same in integers.
"""

from typing import Any

UNITS = 12, 6, 16, 1  # of each layer
INPUTS = 5, 2 * UNITS[0], 2 * UNITS[1] * 16, UNITS[2]
MOVE = 0.1  # the share of the box that a side moves for an output of 1


def moves(layers: list[Any], maps: Any) -> Any:
    """How far outwards the left, right, top and bottom should move, for each sample of `maps`.

    A layer has a row for each unit: its weights, and then its bias. `maps` has the axes sample,
    cue, row and column, and values from 0 to 1.
    """
    xp = maps.__array_namespace__()

    def layer(n: int, inputs: Any) -> Any:
        """The weighted sums of one layer, over the first axis."""
        sums = layers[n][:, :-1] @ inputs.reshape(len(inputs), -1) + layers[n][:, -1:]
        return sums.reshape(-1, *inputs.shape[1:])

    cells = xp.maximum(layer(0, maps.swapaxes(0, 1)), 0)
    wide = xp.pad(cells, ((0, 0), (0, 0), (1, 1), (1, 1)), mode="edge")
    threes = wide[:, :, :-2] + wide[:, :, 1:-1] + wide[:, :, 2:]
    around = (threes[..., :-2] + threes[..., 1:-1] + threes[..., 2:]) / 8
    cells = xp.maximum(layer(1, xp.concatenate([cells, around])), 0)

    across, down = (
        xp.concatenate([span.mean(axis), span.max(axis)])
        for span, axis in ((cells[:, :, 4:12], 2), (cells[:, :, :, 4:12], 3))
    )
    profiles = xp.stack([across[..., ::-1], across, down[..., ::-1], down], axis=-1)
    profiles = profiles.swapaxes(1, 2).reshape(INPUTS[2], len(maps), 4)
    return MOVE * layer(3, xp.maximum(layer(2, profiles), 0))[0]
