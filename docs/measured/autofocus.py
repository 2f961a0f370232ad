"""Keepers, lags and predictors on rendered scenes, in docs/autofocus.md."""

from blocks import table

import camera_sim
from measured import by, code, footage

PREDICTORS = "none", "linear", "kalman", "magnification", "polynomial"


def suite():
    data = camera_sim.run("focus-suite").data
    found = by(data["rows"], "scene", "predictor")
    rows = [
        [
            f"`{scene}`",
            str(found[scene, "none"]["photos"]),
            *(f"{found[scene, name]['keeper_rate']:.0%}" for name in PREDICTORS),
        ]
        for scene in dict.fromkeys(scene for scene, _ in found)
    ]
    means = [data["predictors"][name]["keepers"] for name in PREDICTORS]
    cells = [f"{m['mean']:.0%} ({100 * m['low']:.0f} to {100 * m['high']:.0f})" for m in means]
    rows.append(["Mean of the scenes, and its 95% interval", "", *cells])
    return table([f"Keepers, over {data['seeds']} seeds", "Photos", *code(PREDICTORS)], rows)


def longest_lags():
    def cell(row):
        if not row["holds"].startswith("up to "):
            return row["holds"].capitalize() + f" ({row['interval']})" * bool(row["interval"])
        return f"{row['holds'].removeprefix('up to ')} ({row['interval']})"

    names, vary = PREDICTORS[:3], {"hardware.shutter_lag_ms": (0, 600)}
    columns = [
        camera_sim.margin("focus-suite", {"firmware.predictor": name}, vary=vary).tables["cases"]
        for name in names
    ]
    rows = [[f"`{row[0]['case']}`", *map(cell, row)] for row in zip(*columns, strict=True)]
    return table(["Scene", *code(names)], rows)


def shutter_lag():
    data = camera_sim.run("shutter-lag", {"grid.lags_ms": [200]}).data
    found, rows = by(data["rows"], "mode", "autofocus", "predictor"), []
    for name in PREDICTORS:
        simd, cpu = (found[mode, "phase", name] for mode in ("simd", "cpu"))
        keepers = [f"{row['keepers']} of {row['photos']}" for row in (simd, cpu)]
        rows.append([f"`{name}`", f"{simd['rms_error_mm']:,.0f}", *keepers])
    phase, contrast = (
        found["simd", way, "none"]["first_focused_s"] for way in ("phase", "contrast")
    )
    heads = ["Predictor", "RMS focus error, mm", "Keepers", "Keepers on the CPU alone"]
    return table(heads, rows) + (
        f"\nPhase autofocus first reports focus after {phase:.2f} s, and contrast autofocus after "
        f"{contrast:.2f} s."
    )


def fig10():
    runs = (
        camera_sim.run("fig10", footage=footage("sequences/CarScale"), distance_m=40),
        camera_sim.run("fig10"),
    )
    car, drawn = (by(run.data["predictors"], "predictor") for run in runs)
    lines = [
        ("Rendered: RMS error in distance, cm", drawn, "rms_error_cm", 1, ".2f"),
        ("Rendered: frames predicted nearer than tracked", drawn, "nearer_share", 1, ".0%"),
        ("CarScale: RMS error in distance, m", car, "rms_error_cm", 0.01, ".1f"),
        ("CarScale: mean error in the car's height", car, "size_error", 1, ".0%"),
    ]
    rows = [
        [title, *(format(scale * found[name][key], form) for name in PREDICTORS)]
        for title, found, key, scale, form in lines
    ]
    return table(["2 frames ahead, one seed", *code(PREDICTORS)], rows)
