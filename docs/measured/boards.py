"""What other hardware would change, in docs/board.md, timing.md and extensions.md."""

from blocks import table

import camera_sim
from measured import by, code, python, signed

SET_UP = {"study": "run", "duration_s": 4}  # Table 1's tracker, in real time
SCRATCH = {"hardware.memory.scratch_kb": 16, "firmware.scratch": True}
BUFFERS = {"hardware.transfer.buffers": 2}
FPU = {"hardware.cpu.fpu": True}
BOARDS = {
    "`ricoh-cx`": {},
    "16 KB of scratch RAM": SCRATCH,
    "Two frame buffers": BUFFERS,
    "An FPU": FPU,
    "All three": SCRATCH | BUFFERS | FPU,
}


def upgrades():
    rows = [[name, *_figures(keys)] for name, keys in BOARDS.items()]
    heads = ["Board", "Reselect, ms", "Observe, ms", "Model Update, ms", "Frame, ms"]
    return table([*heads, "Frames tracked a second", "Observe without SIMD, ms"], rows)


def assumptions():
    def times(profile, keys):
        rows = camera_sim.run("table1", {"hardware.profile": profile} | keys).data["rows"]
        return {place: row["ms"] for place, row in by(rows, "mode", "stage").items()}

    def changes(*place):
        return ["", *(signed(ms[place] / usual[0][place] - 1, ".0%") for ms in usual[1:])]

    def speed_ups(faster, mode):
        pairs = zip(usual, faster, strict=True)
        return [f"{slow['cpu', 'observe'] / fast[mode, 'observe']:.2f}×" for slow, fast in pairs]

    profiles = "ricoh-cx", "cx-m32r", "cx-cached"
    usual, grey = ([times(p, keys) for p in profiles] for keys in ({}, {"firmware.channels": "y"}))
    rows = [
        ["Time of Reselect, with or without SIMD", *changes("cpu", "reselect")],
        ["Time of Model Update, with SIMD", *changes("simd", "model_update")],
        ["Time of Model Update, on the CPU", *changes("cpu", "model_update")],
        [
            "Speed-up of Observe on the CPU, from using brightness alone (`firmware.channels=y`)",
            *speed_ups(grey, "cpu"),
        ],
        ["Speed-up of Observe from SIMD", *speed_ups(usual, "simd")],
    ]
    return table(["", *code(profiles)], rows)


def block_match():
    return python("examples/block_match.py")


def _figures(keys):
    simd, cpu = (
        camera_sim.run("table1", SET_UP | keys | {"firmware.mode": mode}).data
        for mode in ("simd", "cpu")
    )
    stages = simd["stages"]
    return [
        f"{stages['reselect']['mean_ms']:.2f}",
        f"{stages['observe']['mean_ms']:.1f}",
        f"{stages['model_update']['mean_ms']:.2f}",
        f"{simd['frame']['mean_ms']:.1f}",
        f"{(simd['frames']['tracked'] - 1) / simd['simulated_s']:.1f}",  # the first only starts it
        f"{cpu['stages']['observe']['mean_ms']:.1f}",
    ]
