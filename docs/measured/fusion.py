"""The `fusion` tracker's time, its scores and what each part of it gains, in docs/fusion.md."""

import csv
import tempfile
from pathlib import Path

import numpy as np
from blocks import table
from joblib import Parallel, delayed

import camera_sim
from camera_sim.config.loading import load_scenario
from camera_sim.footage.sequence import open_sequence
from camera_sim.runs.intervals import paired
from camera_sim.runs.simulation import simulate
from camera_sim.sources.footage import FootageSource
from camera_sim.studies.compare.starts import from_frame, pooled, start_frames
from measured import footage, signed

TUNED_ON, STARTS = ("tuning", "sequences", "hard"), 3
PEERS = {"csrt": "CSRT", "nanotrack": "NanoTrack"}
PARTS = {  # and the constant that switches each off
    "The outline's network": "_outline.GAIN",
    "The search": "SEARCH_BELOW",
    "Colour in the filter": "correlation.COLOUR_GAIN",
    "The signs of edges in the filter": "correlation.SIGNED_GAIN",
    "The colour model's say in the place": "locating.COLOUR_SHARE",
    "The template's changes of shape": "scale.SHAPE_GAIN",
}


def times():
    runs = [
        camera_sim.track(folder, settings={"firmware.tracker": "fusion"}).data
        for folder in sorted(footage("tuning").iterdir())
    ]
    stages = [run["stages"] | {"frame": run["frame"]} for run in runs]
    rows = []
    for name in ("locate", "learn", "search", "size", "outline", "frame"):
        found = [each[name] for each in stages if name in each]
        mean, worst = np.mean([f["mean_ms"] for f in found]), max(f["max_ms"] for f in found)
        title = "A whole frame, with its transfer" if name == "frame" else f"`{name}`"
        rows.append([title, f"{mean:.1f}", f"{worst:.1f}"])
    return table(["Stage", "Mean ms, when it runs", "Worst ms"], rows)


def scores():
    with footage("peers.tsv").open(encoding="utf-8") as file:
        peers = {row["sequence"]: row for row in csv.DictReader(file, delimiter="\t")}
    rows = []
    for name, title in {"validation": "kept out of all tuning", "tuning": "tuned on"}.items():
        folders = sorted(footage(name).iterdir())
        ours = _aucs({"firmware.tracker": "fusion"}, folders, 1)
        theirs = [np.array([float(peers[f"{name}/{f.name}"][p]) for f in folders]) for p in PEERS]
        means = (f"{aucs.mean():.2f}" for aucs in (ours, *theirs))
        rows.append([f"{len(folders)} videos {title}", *means, *(_gain(ours - t) for t in theirs)])
    leads = (f"Lead over {name}" for name in PEERS.values())
    return table(["Mean success AUC", "`fusion`", *PEERS.values(), *leads], rows)


def parts():
    folders = [path for name in TUNED_ON for path in sorted(footage(name).iterdir())]
    whole, rows = _aucs({"firmware.tracker": "fusion"}, folders, STARTS), []
    with tempfile.TemporaryDirectory() as scratch:
        for n, (title, constant) in enumerate(PARTS.items()):
            file = Path(scratch, f"without{n}.py")
            lines = (
                "from firmware.trackers import fusion",
                "start, track = fusion.start, fusion.track",
            )
            file.write_text("\n".join([*lines, f"fusion.{constant} = 0"]), encoding="utf-8")
            without = _aucs({"firmware.path": str(file)}, folders, STARTS)
            rows.append([title, f"`{constant}`", _gain(whole - without, ".3f")])
    return table(["Part", "Off at 0", f"Gain in AUC, of {whole.mean():.3f} in all"], rows)


def _aucs(keys, folders, starts):
    """Each sequence's score on every frame, as `compare --starts` gives it."""
    return np.array(Parallel(n_jobs=-1)(delayed(_auc)(keys, f, starts) for f in folders))


def _auc(keys, folder, starts):
    scenario = load_scenario("stage", keys)
    sequence = open_sequence(scenario.scene, folder)
    frames = start_frames(sequence, scenario.hardware.sensor, starts)
    sources = (FootageSource(scenario, from_frame(sequence, frame)) for frame in frames)
    return pooled([simulate(scenario, s, every_frame=True).tracking for s in sources]).auc


def _gain(differences, form=".2f"):
    """The mean of paired differences, with its 95% interval."""
    gain = paired(differences.tolist())
    return f"{signed(gain.mean, form)} ({signed(gain.low, form)} to {signed(gain.high, form)})"
