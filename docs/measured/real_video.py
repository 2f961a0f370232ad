"""Each predictor's photos of real subjects, in docs/real-video.md."""

from pathlib import Path

import numpy as np
from blocks import table
from scipy.stats import binomtest

from camera_sim.config.loading import load_scenario
from camera_sim.footage.sequence import open_sequence
from camera_sim.runs.photos import score_focus
from camera_sim.runs.simulation import simulate
from camera_sim.world.apparent_size import relative_distances
from measured import code, footage
from measured.autofocus import PREDICTORS

SETS = "sequences", "hard", "tuning"
SECONDS = 10  # of each sequence, at most
LEAST_GROWTH, LEAST_CORRELATION = 1.8, 0.9  # of a true box's width and height
NEAREST_M = 3  # assumed, as `approach` ends there


def predictors():
    car = footage("measured/car")
    lidar = {"scene.footage": str(car), "scene.distances": str(car / "distances.csv")}
    assumed, total = _assumed(SETS)
    rows = dict([_photographed("**The car, measured**", lidar)]) | assumed | total
    return "\n".join(
        [
            _table("Keepers (95% interval)", rows, _keepers),
            _table("RMS error in dioptres (mm)", rows, _rms),
            _table("Photos that missed, by cause", total, _misses),
        ]
    )


def unseen():
    assumed, total = _assumed(["validation"])
    rows = assumed | total
    keepers = _table("Keepers (95% interval)", rows, _keepers)
    return keepers + "\n" + _table("RMS error in dioptres (mm)", rows, _rms)


def _assumed(sets):
    """A row for each suitable sequence in these sets, and one row of them all."""
    rows = dict(
        _photographed(
            f"{Path(keys['scene.footage']).name}, from {keys['scene.distance_m']:g} m", keys
        )
        for keys in _coming_or_going([footage(name) for name in sets])
    )
    pooled = {name: [p for row in rows.values() for p in row[name]] for name in PREDICTORS}
    return rows, {f"**All {len(rows)} with assumed distances**": pooled}


def _coming_or_going(sets):
    """The keys of each sequence whose box changes its width and height much, and together."""
    for folder in sorted(path for each in sets for path in each.iterdir()):
        sequence = open_sequence(load_scenario("fusion", {"scene.footage": str(folder)}).scene)
        clip = sequence.footage
        boxes = sequence.truth[: round(SECONDS * clip.fps)]
        sides = np.log([box[2:] for box in boxes if box])
        if np.ptp(sides, axis=0).min() < np.log(LEAST_GROWTH):
            continue
        if np.corrcoef(sides.T)[0, 1] >= LEAST_CORRELATION:
            times = np.arange(len(boxes)) / clip.fps
            relative = relative_distances(times, boxes, (clip.width, clip.height))
            first_m = round(NEAREST_M / float(relative.min()), 1)
            yield {"scene.footage": str(folder), "scene.distance_m": first_m}


def _photographed(name, keys):
    """A row: its title, and each predictor's photos with the camera of `focus-suite`."""
    keys = keys | {"study": "run", "case": [], "duration_s": SECONDS}
    photos, held = {}, []
    for predictor in PREDICTORS:
        run = simulate(load_scenario("focus-suite", keys | {"firmware.predictor": predictor}))
        photos[predictor] = run.photos
        held.append(run.tracking.center_in_box)
    return f"{name}; held {np.mean(held):.0%}", photos


def _keepers(photos):
    count = sum(photo.keeper for photo in photos)
    low, high = binomtest(count, len(photos)).proportion_ci(method="wilson")
    return f"{count}/{len(photos)} ({100 * low:.0f}–{high:.0%})"


def _rms(photos):
    score = score_focus(photos)
    return f"{score.rms_error_dioptres:.4f} ({score.rms_error_mm:,.0f})"


def _misses(photos):
    return ", ".join(f"{name} {n}" for name, n in score_focus(photos).misses.items() if n)


def _table(title, rows, cell):
    lines = [[name, *map(cell, row.values())] for name, row in rows.items()]
    return table([title, *code(PREDICTORS)], lines)
