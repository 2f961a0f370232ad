"""The papers' trackers side by side, and Truong and Kim's cores, in docs/papers/README.md."""

from blocks import table

import camera_sim
from measured import footage

TRACKERS = [
    *("yuv-particle", "rgb-particle", "sparse-particle"),
    *("mean-shift", "mean-shift-kalman", "point-particle"),
]


def cores():
    data = camera_sim.run("cores", footage=footage("sequences/Vid_I_person_crossing")).data
    rows = [
        [row["step"].capitalize(), f"{row['ms_1']:.3f}", f"{row['speed_up_4']:.2f}×"]
        for row in data["rows"]
    ]
    return (
        table(["Step", "On one core, ms", "Speed-up on four"], rows)
        + "\n"
        + "\n".join(data["notes"])
    )


def accuracy():
    rows = [
        [
            f"`{row['tracker']}`",
            *(f"{row[key]:.2f}" for key in ("auc", "realtime_auc")),
            *(f"{row[key]:.0f}" for key in ("mean_ms", "max_ms")),
        ]
        for row in _ranked(camera_sim.compare(footage("sequences"), trackers=TRACKERS))
    ]
    return table(["Tracker", "AUC", "In real time", "Mean ms", "Worst ms"], rows)


def hard():
    found = _ranked(camera_sim.compare(footage("hard"), trackers=TRACKERS[:-1]))
    heads = ["", *(f"`{row['tracker']}`" for row in found)]
    return table(heads, [["AUC", *(f"{row['auc']:.2f}" for row in found)]])


def stages():
    rows = []
    for tracker in TRACKERS[1:]:
        data = camera_sim.run("stage", {"firmware.tracker": tracker}).data
        each = ", ".join(f"`{name}` {s['mean_ms']:.1f}" for name, s in data["stages"].items())
        rows.append([f"`{tracker}`", f"{data['frame']['mean_ms']:.0f}", each])
    return table(["Tracker", "A frame with its transfer, ms", "Stages, ms"], rows)


def _ranked(comparison):
    return sorted(comparison.tables["trackers"], key=lambda row: -row["auc"])
