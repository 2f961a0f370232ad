"""A subject's path, from a CSV file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.text.columns import METRES, SECONDS, TIME, Vocabulary
from camera_sim.text.table import Table, line_error, read_table
from camera_sim.text.times import seconds_in

VOCABULARY = Vocabulary(
    {
        "t": TIME,
        "x": "x tx px right",
        "y": "y ty py down",
        "z": "z tz pz away distance dist depth range",
    },
    {"t": SECONDS, "x": METRES, "y": METRES, "z": METRES},
    "--set scene.waypoint_columns=",
    "t_ms,-,x_mm,y_mm,z_mm",
)
FASTEST_M_S = 300  # as for scene.speed_m_s
_FORM = "Write each row as t_s, x_m, y_m, z_m: seconds, and metres right, down and away."


@dataclass(frozen=True)
class Waypoints:
    path: Path
    points: NDArray[np.float64]  # rows of t, x, y and z, in seconds and metres
    lines: list[int]  # of each in the file
    about: str  # how the columns were taken

    def from_its_first_row(self) -> "Waypoints":
        points = self.points - [self.points[0, 0], 0, 0, 0]
        points[:, 0] = points[:, 0].round(6)  # all that a count since 1970 can hold
        about = f"{self.about}; times from the first row's"
        return Waypoints(self.path, points, self.lines, about)


def waypoints_of(scenario: Scenario) -> Waypoints:
    """The scenario's waypoints.

    A path whose times all lie outside the run is by some other clock, and starts with it.
    """
    scene = scenario.scene
    found = read_waypoints(Path(scene.waypoints), scene.waypoint_columns)
    start, end = found.points[[0, -1], 0]
    return found.from_its_first_row() if start >= scenario.duration_s or end < 0 else found


def read_waypoints(path: Path, names: str = "") -> Waypoints:
    table = read_table(path, "waypoints file", VOCABULARY, names)
    if not table.lines:
        raise InputError(f"{path} holds no waypoints. {_FORM}")
    about = table.about("txyz") if table.header else "t, x, y and z by their places"
    if not table.header:
        for line, values, *_ in table.rows:
            if len(values) != 4:
                raise line_error(path, line, f"the row is not four numbers. {_FORM}")
        notes, table = table.notes, table.named("txyz")
        table.notes.extend(notes)
    places = np.array([table.numbers(table.column(axis)) for axis in "xyz"]).T
    lines = [line.number for line in table.lines]
    for row in np.flatnonzero(~(abs(places) <= 1e9).all(axis=1))[:1]:
        raise line_error(path, lines[row], f"the row is not four numbers. {_FORM}")
    table.check_thousands("z")
    times, is_settled = seconds_in(table)
    metres = places * _scales(table, places)
    if not is_settled and _are_too_long(times) and np.ptp(places, axis=0).any():
        raise table.unsettled(f"its times have no unit, and as seconds span {np.ptp(times):,.0f}")
    if not table.column("z").unit and _leaps(times, metres).sum() > max(2, len(times) / 2):
        raise table.unsettled(f"its places have no unit, and in metres pass {FASTEST_M_S} m/s")
    if (row := _stand_in(times, places, metres)) is not None:
        raise line_error(
            path,
            lines[row],
            f"the place {', '.join(f'{n:g}' for n in places[row])} is not on the subject's path. "
            "If it stands for a lost marker, delete the row.",
        )
    about += "" if is_settled else "; seconds assumed"
    about += "" if table.column("z").unit else "; metres assumed"
    return Waypoints(path, np.column_stack([times, metres]), lines, about)


def _scales(table: Table, places: NDArray[np.float64]) -> list[float]:
    scales = [table.scale(axis, "m") for axis in "xyz"]
    for axis, values in zip("xyz", places.T, strict=True):
        if not table.column(axis).unit and values.any() and set(scales) != {1}:
            raise table.unsettled(f"{table.column(axis).name} has no unit, unlike its neighbour")
    return scales


def _are_too_long(seconds: NDArray[np.float64]) -> bool:
    """Whether these times are too long for a path before a camera, as milliseconds would be."""
    span = np.ptp(seconds)
    return bool(span > 600 or (span > 120 and len(seconds) > 2 and np.diff(seconds).min() >= 10))


def _stand_in(
    times: NDArray[np.float64], places: NDArray[np.float64], metres: NDArray[np.float64]
) -> int | None:
    """The first row with what a recorder writes for a lost marker, such as 0,0,0 or 9999."""
    depths = metres[:, 2]
    returns = np.maximum.accumulate(depths[::-1])[::-1] > 0
    odd = (depths <= 0) & (returns | (np.ptp(places, axis=1) == 0))
    odd |= np.isin(abs(places), (999, 9999, 99999, 999999)).sum(axis=1) > 1
    odd[np.flatnonzero(_leaps(times, metres))[:1] + 1] = True
    return int(odd.argmax()) if odd.any() else None


def _leaps(times: NDArray[np.float64], metres: NDArray[np.float64]) -> NDArray[np.bool_]:
    """For each step, whether it is too fast for any subject."""
    steps = np.linalg.norm(np.diff(metres, axis=0), axis=1)
    return np.asarray((steps > FASTEST_M_S * np.diff(times)) & (steps > 10))
