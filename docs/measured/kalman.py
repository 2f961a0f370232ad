"""The `kalman` predictor beside its rivals, in docs/kalman.md."""

import math
import shutil
import tempfile

from blocks import table

import camera_sim
from measured import code, footage
from measured.autofocus import PREDICTORS

PAIR = "linear", "kalman"
TRACKERS = {"yuv-particle": "The paper's tracker", "fusion": "`fusion`"}
ACCELERATING = {"scene.motion": "accelerating"}
CASES = {
    "It stands still": {"scene.speed_m_s": 0},
    "Its box swells by 3% with each step": {"scene.gait": 0.03},
    "It accelerates at 1 m/s²": ACCELERATING,
    "It accelerates at 4 m/s²": ACCELERATING | {"scene.acceleration_m_s2": 4},
    "Both sensors have three times the noise": {
        "scene.light_lux": 1111,
        "hardware.sensor.read_noise_e": 3.33,
    },
    "The camera has only contrast autofocus": {"firmware.autofocus": "contrast"},
}


def approach():
    rows = [
        [f"`{name}`", *(_cell(name, {"firmware.tracker": tracker}) for tracker in TRACKERS)]
        for name in PREDICTORS
    ]
    return table(["RMS focus error in mm (photos in focus)", *TRACKERS.values()], rows)


def paths():
    files, rows = sorted(footage("paths").glob("*.csv")), []
    for title, half in {"kept aside": files[1::2], "tuned on": files[::2]}.items():
        scores = [_on_paths(name, half) for name in PAIR]
        cells = [
            f"{s['rms_error_dioptres']:.4f} ({s['in_focus']} of {s['photos']})" for s in scores
        ]
        rows.append([f"{len(half)} paths {title}", *cells])
    return table(["RMS focus error in dioptres (photos in focus)", *code(PAIR)], rows)


def hard_cases():
    rows = [
        [
            title,
            ", ".join(f"`{key}={value}`" for key, value in keys.items()),
            *(_cell(name, keys) for name in PAIR),
        ]
        for title, keys in CASES.items()
    ]
    return table(["Case", "Keys", *code(PAIR)], rows)


def _cell(predictor, keys):
    """The RMS error and the photos in focus, over ten seeds of the approach."""
    keys = keys | {"seed": 21, "hardware.shutter_lag_ms": 200}
    vary = {"firmware.predictor": [predictor]}
    runs = camera_sim.sweep("fusion", keys, vary=vary, seeds=10).data["rows"]
    photos, sharp = (sum(run[f"focus.{key}"] for run in runs) for key in ("photos", "in_focus"))
    squares = sum(run["focus.photos"] * run["focus.rms_error_mm"] ** 2 for run in runs)
    return f"{math.sqrt(squares / photos):,.0f} ({sharp} of {photos})"


def _on_paths(predictor, files):
    with tempfile.TemporaryDirectory() as folder:
        for file in files:
            shutil.copy(file, folder)
        keys = {
            "grid.paths": folder,
            "grid.scenes": [],
            "grid.seeds": 3,
            "seed": 11,
            "scene.subject_mm": 250,
            "hardware.shutter_lag_ms": 300,
            "firmware.predictor": predictor,
        }
        return camera_sim.run("focus-suite", keys).data["predictors"][predictor]["all_photos"]
