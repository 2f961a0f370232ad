"""Fit the weights of the network with which `fusion` follows a target's outline.

    pip install ".[training]"
    python training/outline.py FOLDER_OF_SEQUENCES...

It runs the firmware, with the weights that it has now, on clips of drawn figures before that
footage. So the network learns from the mistakes that it will really meet. Then it fits new weights
from scratch, and writes them into the firmware. After a change to the cues, run it twice.
"""

import argparse
import textwrap
from pathlib import Path
from typing import Any

import jax
import model
import numpy as np
import optax
from clips import backgrounds
from figures import Bytes, Floats
from joblib import Parallel, delayed
from samples import record

WEIGHTS = Path(__file__).parents[1] / "firmware/trackers/fusion/_outline/weights.py"
BITS = 10
CLIPS_A_JOB, BATCH = 50, 48
LONGEST_MOVE = 0.6  # of the box. What lies farther out is not in the view


def fit(maps: Bytes, moves: Floats, steps: int) -> list[Floats]:
    """The layers with the least absolute error. Where the maps say little, they move little."""
    random = np.random.default_rng(0)
    layers = [
        np.column_stack([random.normal(0, inputs**-0.5, (units, inputs)), np.full(units, 0.05)])
        for units, inputs in zip(model.UNITS, model.INPUTS, strict=True)
    ]
    rate = optax.warmup_cosine_decay_schedule(0, 0.006, 50, steps)
    optimiser = optax.adamw(rate, b2=0.99, weight_decay=0.03)

    def loss(layers: list[Any], maps: Any, moves: Any) -> Any:
        errors = model.moves(layers, maps / 128 - 1) - moves  # centred maps learn faster
        return ((errors**2 + 0.02**2) ** 0.5).mean()

    @jax.jit
    def step(layers: list[Any], state: Any, maps: Any, moves: Any) -> Any:
        changes, state = optimiser.update(jax.grad(loss)(layers, maps, moves), state, layers)
        return optax.apply_updates(layers, changes), state

    state, wanted = optimiser.init(layers), moves.clip(-LONGEST_MOVE, LONGEST_MOVE)
    for batch in random.integers(len(maps), size=(steps, BATCH)):
        layers, state = step(layers, state, maps[batch], wanted[batch])
    first, *rest = (np.array(layer, float) for layer in layers)
    uncentred = np.column_stack([2 * first[:, :-1], first[:, -1] - first[:, :-1].sum(axis=1)])
    return [uncentred, *rest]


def source(layers: list[Floats]) -> str:
    """The firmware's module of weights."""
    lines = [
        '"""The weights of the outline\'s network. training/outline.py writes this file."""',
        "",
    ]
    lines += [f"BITS = {BITS}  # of a weight's fraction"]
    lines += [f"MOVE = {model.MOVE}  # the share of the box that a side moves for an output of 1"]
    lines += ["", "# fmt: off"]
    for name, layer in zip(("FIRST", "SECOND", "THIRD", "FOURTH"), layers, strict=True):
        lines.append(f"{name} = [")
        for row in np.round(layer * 2**BITS).astype(int).tolist():
            lines += textwrap.wrap(
                f"{row},", 100, initial_indent=" " * 4, subsequent_indent=" " * 5
            )
        lines.append("]")
    return "\n".join([*lines, ""])


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--clips", type=int, default=3000, help="how many to draw")
    parser.add_argument("--steps", type=int, default=20_000, help="how many steps to fit in")
    given = parser.parse_args()
    if missing := [folder for folder in given.folders if not folder.is_dir()]:
        parser.error(f"{missing[0]} is not a folder.")
    sequences = [path for each in given.folders for path in sorted(each.iterdir()) if path.is_dir()]
    with Parallel(n_jobs=-1, verbose=2) as jobs:
        footage = [part for parts in jobs(map(delayed(backgrounds), sequences)) for part in parts]
        if not footage or given.clips < 10 * CLIPS_A_JOB:
            parser.error(f"It needs a folder of sequences, and {10 * CLIPS_A_JOB} clips or more.")
        starts = range(0, given.clips, CLIPS_A_JOB)
        found = jobs(delayed(record)(range(at, at + CLIPS_A_JOB), footage) for at in starts)

    aside = len(found) // 10
    (test_maps, test_moves), (maps, moves) = (
        map(np.concatenate, zip(*part, strict=True)) for part in (found[:aside], found[aside:])
    )
    layers = fit(maps, moves, given.steps)
    left = test_moves - model.moves(layers, test_maps / 256)
    print(f"Fitted to {len(maps):,} samples. On {len(test_maps):,} from other clips, a side is off")
    print(f"by {abs(test_moves).mean():.3f} of the box, and by {abs(left).mean():.3f} once moved.")
    draft = WEIGHTS.with_suffix(".new")
    draft.write_text(source(layers), encoding="utf-8")
    draft.replace(WEIGHTS)


if __name__ == "__main__":
    main()
