"""The output that the pages on margins, sweeps and profiling quote."""

from measured import LINES, console


def margin():
    line = (
        "camera-sim margin approach --vary scene.speed_m_s=0.5:8 --set budget.keeper_rate=0.9"
        " --out out/margin"
    )
    return console(line, "^approach .*")


def gains():
    line = (
        "camera-sim sweep approach --one-at-a-time --vary hardware.clock_mhz=324"
        " --vary hardware.shutter_lag_ms=50 --vary firmware.predictor=kalman"
    )
    return console(line, r"^Over \d+ seeds, .*?\)\.", "^ *Change " + LINES)


def scratch():
    line = "camera-sim profile approach --set duration_s=0.5 --set hardware.memory.scratch_kb=4"
    return console(line, r"^The best use of scratch RAM\n(?:.+\n){5}", r"^Moving .*?\)\.")
