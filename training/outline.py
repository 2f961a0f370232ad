"""Fit the weights of the network with which `fusion` follows a target's outline.

    pip install --editable ".[training]"
    python training/outline.py FOLDER_OF_SEQUENCES...

One run is one round. It runs the firmware, with the weights that it has now, on new clips of drawn
figures before that footage, so that the network learns from the mistakes that it really makes. It
adds those samples to a folder, fits new weights to all that are there, and writes them into the
firmware. Run three rounds: a network that knows only the last one's mistakes errs the other way.
After a change to the cues, start with an empty folder.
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

import firmware
from camera_sim.report.files import replacing

WEIGHTS = Path(__file__).resolve().parents[1] / "firmware/trackers/fusion/_outline/weights.py"
BITS = 10
CLIPS, CLIPS_A_JOB = 1200, 50  # in a round. Those of its first job are kept for a test
BATCH, SAMPLES_A_STEP = 48, 5  # so each sample is seen about ten times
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
    parser.add_argument("--samples", type=Path, default=Path("out/outline"), help="their folder")
    given = parser.parse_args()
    if missing := [folder for folder in given.folders if not folder.is_dir()]:
        parser.error(f"{missing[0]} is not a folder.")
    if not WEIGHTS.is_relative_to(Path(firmware.__file__).resolve().parent):
        parser.error("Another copy's firmware would run. Install this one with --editable.")
    sequences = [path for each in given.folders for path in sorted(each.iterdir()) if path.is_dir()]
    given.samples.mkdir(parents=True, exist_ok=True)
    done = len(list(given.samples.glob("round-*.npz")))
    with Parallel(n_jobs=-1, verbose=2) as jobs:
        footage = [part for parts in jobs(map(delayed(backgrounds), sequences)) for part in parts]
        if not footage:
            parser.error("Give a folder whose sub-folders are sequences of 48 frames or more.")
        starts = range(done * CLIPS, (done + 1) * CLIPS, CLIPS_A_JOB)
        found = jobs(delayed(record)(range(at, at + CLIPS_A_JOB), footage) for at in starts)

    (test_maps, test_moves), *kept = found
    maps, moves = map(np.concatenate, zip(*kept, strict=True))
    with (given.samples / f"round-{done + 1}.npz").open("xb") as file:
        np.savez(file, maps=maps, moves=moves)
    rounds = [np.load(path) for path in sorted(given.samples.glob("round-*.npz"))]
    maps, moves = (np.concatenate([each[name] for each in rounds]) for name in ("maps", "moves"))
    layers = fit(maps, moves, len(maps) // SAMPLES_A_STEP)
    left = test_moves - model.moves(layers, test_maps / 256)
    print(f"Fitted to {len(maps):,} samples. On {len(test_maps):,} from other clips, a side is off")
    print(f"by {abs(test_moves).mean():.3f} of the box, and by {abs(left).mean():.3f} once moved.")
    with replacing(WEIGHTS) as draft:
        draft.write_text(source(layers), encoding="utf-8")


if __name__ == "__main__":
    main()
