"""The output that the README quotes."""

from measured import LINES, console


def table1():
    return console("camera-sim run table1", "^Mode " + LINES)


def check():
    return console("camera-sim new mine && camera-sim check mine/budget.toml", "^ +Budget " + LINES)


def sweep():
    line = (
        "camera-sim sweep approach --set hardware.shutter_lag_ms=200"
        " --vary firmware.predictor=none,kalman --seeds 4"
    )
    return console(line, "^firmware.predictor " + LINES)
