"""The experiments on Li et al.'s mean shift, in docs/papers/mean-shift.md."""

from blocks import table

import camera_sim
from measured import by, footage

PLAIN, KALMAN = TRACKERS = "mean-shift", "mean-shift-kalman"
SETS = {"Ten": "sequences", "Hard": "hard"}
BINS = ("yuv", 3), ("yuv", 4), ("rgb", 3), ("rgb", 4), ("rgb", 5)


def bins():
    def scores(folder):
        for space, bits in BINS:
            keys = {"firmware.colour_space": space, "firmware.bin_bits": bits}
            yield camera_sim.compare(footage(folder), keys, trackers=TRACKERS).data

    found = {name: list(scores(folder)) for name, folder in SETS.items()}
    rows = [
        [f"`{tracker}`", name, *(_auc(data, tracker) for data in found[name])]
        for tracker in TRACKERS
        for name in SETS
    ]
    return table(["Tracker", "Sequences", *(f"{s.upper()}, {2**n}³" for s, n in BINS)], rows)


def speeds():
    rows = [
        [
            f"{claim['size_px']} px",
            f"{claim['onset']}ly",
            *(f"{claim['kept_up_to_px'][tracker] or 0:g}" for tracker in TRACKERS),
            ", ".join(f"{speed:g}" for speed in claim["holds_at_px"]),
        ]
        for claim in camera_sim.run("mean-shift").data["claims"]
    ]
    heads = [f"`{PLAIN}` always keeps it up to", f"`{KALMAN}`", "Only Kalman keeps it at"]
    return table(["Target", "Speeds up", *heads], rows)


def update():
    shown = {
        "Vid_I_person_crossing": "Vid_I, hidden by people",
        "Vid_J_person_floor": "Vid_J, two people cross",
        "CarScale": "CarScale, grows 5.9×",
    }
    ways = {
        "With the update": {},
        "Without it: `--set firmware.lms_taps=0`": {"firmware.lms_taps": 0},
    }
    rows = []
    for name, keys in ways.items():
        ten, hard = (
            camera_sim.compare(footage(folder), keys, trackers=[KALMAN]).data
            for folder in SETS.values()
        )
        passes = by(ten["rows"], "sequence", "mode")
        each = [f"{passes[sequence, 'every_frame']['auc']:.2f}" for sequence in shown]
        rows.append([name, _auc(ten, KALMAN), *each, _auc(hard, KALMAN)])
    return table(["", "The ten", *shown.values(), "The hard eight"], rows)


def _auc(data, tracker):
    return f"{data['trackers'][tracker]['every_frame']['auc']['mean']:.2f}"
