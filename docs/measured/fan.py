"""The experiments of Fan et al. (2018), in docs/papers/abrupt-motion.md."""

from blocks import table

import camera_sim
from camera_sim.studies.abrupt_motion.measure import CUTS, KEEP, METHODS, PLAIN, PROPOSED
from measured import by, footage, signed

PLAYS = {
    "as given": "",
    "low frame rate": f", one frame in {KEEP}",
    "camera cuts": f", {CUTS} cuts",
}


def resamplers():
    rows = []
    for row in camera_sim.run("resamplers").data["rows"]:
        error = "{rmse:.2f} ({rmse_low:.2f} to {rmse_high:.2f})".format(**row)
        more = "" if row["over_nonlinear"] is None else _interval(row, "over_nonlinear", 1, ".2f")
        cycles = f"{round(row['resample_cycles'], -3):,.0f}"
        rows.append([f"`{row['resampler']}`", error, more, f"{row['distinct']:.0%}", cycles])
    heads = ["Resampler", "RMS error", "Difference from `nonlinear`"]
    return table([*heads, "Particles that differ after resampling", "Cycles to resample"], rows)


def abrupt_motion():
    rows, times = [], []
    for name, clip in (("Deer", footage("sequences/Deer")), ("Rendered", None)):
        data = camera_sim.run("abrupt-motion", footage=clip).data
        found, claims = by(data["rows"], "condition", "method"), by(data["claims"], "condition")
        for play, suffix in PLAYS.items():
            rows.append(
                [
                    name + suffix,
                    f"{claims[play]['mean_jump']:.1f}",
                    *(f"{100 * found[play, method]['success']:.0f}" for method in METHODS),
                    _interval(found[play, PROPOSED], "gain", 100, ".0f"),
                    claims[play]["claim"].partition(" (")[0],
                ]
            )
        times += [found["as given", method]["frame_ms"] for method in (PROPOSED, PLAIN)]
    heads = ["Success, %", "Mean jump, in boxes", "Plain", "+ random motion", "+ l1 weights"]
    return table([*heads, "+ nonlinear resampling", "Gain over plain", "The claim"], rows) + (
        f"\nOn Deer, a frame takes {times[0]:.0f} ms with the paper's tracker and "
        f"{times[1]:.0f} ms with the plain filter."
    )


def penalty():
    penalties, deer = (0.2, 0.7), footage("sequences/Deer")
    runs = [
        camera_sim.run("abrupt-motion", {"firmware.l1_penalty": p}, footage=deer) for p in penalties
    ]
    found = [by(run.data["rows"], "condition", "method") for run in runs]
    rows = [
        ["Deer" + suffix, *(_interval(each[play, PROPOSED], "gain", 100, ".0f") for each in found)]
        for play, suffix in PLAYS.items()
    ]
    return table(["Gain over plain, with `--set firmware.l1_penalty=`", *map(str, penalties)], rows)


def _interval(row, key, scale, form):
    mean, low, high = (signed(scale * row[key + end], form) for end in ("", "_low", "_high"))
    return f"{mean} ({low} to {high})"
