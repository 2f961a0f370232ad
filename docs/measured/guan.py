"""The experiments of Guan and Niinami (2015), in docs/papers/."""

from blocks import table

import camera_sim
from measured import by, signed

STAGES = {
    "reselect": "Reselect",
    "observe": "Observe",
    "model_update": "Model Update",
    "total": "Total",
    "frame": "Frame, with transfer",
}


def table1():
    def times(row):
        if row is None:
            return [""] * 3
        return [f"{row['ms']:.2f}", f"{row['paper_ms']:.1f}", signed(row["difference"], ".1%")]

    def basis(stage):
        guided = [
            row["mode"].upper() for row in found.values() if row["stage"] == stage and row["guided"]
        ]
        note = f"; {' and '.join(guided)} guided by the table" if guided else ""
        return found["simd", stage]["basis"] + note

    found = by(camera_sim.run("table1").data["rows"], "mode", "stage")
    rows = [
        [title, *times(found["simd", stage]), *times(found.get(("cpu", stage))), basis(stage)]
        for stage, title in STAGES.items()
    ]
    return table(["ms", "SIMD", "Paper", "Off by", "CPU", "Paper", "Off by", "Basis"], rows)


def fits():
    rows = [
        [f"`{fit['key']}`", f"{fit['value']:g}", fit["figure"]]
        for fit in camera_sim.calibrate().data["fits"]
    ]
    return table(["`hardware.`", "Value", "Fitted to"], rows)


def table2():
    def ours(row):
        low, high = (100 * row[end] / row["total"] for end in ("low", "high"))
        return f"{row['rate']:.0%} ({low:.0f} to {high:.0f})"

    found = by(camera_sim.run("table2").data["rows"], "background", "mode", "hz")
    rates, rows = sorted({hz for _, _, hz in found}), []
    for background in ("simple", "cluttered"):
        simd, cpu = ([found[background, mode, hz] for hz in rates] for mode in ("simd", "cpu"))
        papers = [f"{row['paper'] / row['total']:.0%}" for row in simd]
        rows += [
            [background.capitalize(), "The paper", *papers],
            ["", "SIMD, fitted", *map(ours, simd)],
            ["", "CPU, predicted", *map(ours, cpu)],
        ]
    return table(["Background", "Swings tracked by", *(f"{hz:g} Hz" for hz in rates)], rows)


def channels():
    rows = [
        [
            row["features"].upper().replace("EDGES", "edges"),
            *(f"{row[f'{mode}_cycles'] / 1e6:.1f}" for mode in ("simd", "cpu")),
            f"{row['auc']:.2f} ({row['auc_low']:.2f} to {row['auc_high']:.2f})",
        ]
        for row in camera_sim.run("channels").data["rows"]
    ]
    return table(["Features", "Million cycles a frame, SIMD", "CPU", "Success AUC"], rows)


def recovery():
    rows = [
        [
            row["background"].capitalize(),
            *(f"{row[key]:.0%}" for key in ("reported_lost", "found_in_time")),
            f"{row['worst_s']:.2f} s",
        ]
        for row in camera_sim.run("recovery").data["rows"]
    ]
    heads = ["Frames reported lost while it is away", "Runs that find it within 1 s", "Slowest"]
    return table(["Background", *heads], rows)


def focus_area():
    vary = {
        "firmware.focus_area": ["tracked", "center"],
        "firmware.autofocus": ["phase", "contrast"],
    }
    rows = [
        [
            *(f"`{row[key]}`" for key in vary),
            f"{row['focus.in_focus']} of {row['focus.photos']}",
            signed(row["focus.mean_error_mm"] / 1e3, ".2f"),
        ]
        for row in camera_sim.sweep("off-center", vary=vary, seeds=6).data["summary"]
    ]
    return table(["Focus area", "Autofocus", "Photos in focus", "Mean focus error, m"], rows)
