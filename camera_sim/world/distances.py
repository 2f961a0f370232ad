"""The subject's measured distances in real footage, from a CSV file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from camera_sim.errors import InputError
from camera_sim.text.columns import FIRST_FRAME, FRAME, METRES, SECONDS, TIME, Vocabulary
from camera_sim.text.table import line_error, read_table
from camera_sim.text.times import increasing, seconds_in

VOCABULARY = Vocabulary(
    {"frame": FRAME, "t": TIME, "distance": "distance dist d z depth range"},
    {"frame": FIRST_FRAME, "t": SECONDS, "distance": METRES},
    "--set scene.distance_columns=",
    "frame,distance_m",
)
NEAREST_M, FARTHEST_M = 0.01, 10_000
LATEST_START_S = 600  # times that start later are a clock's, and not the footage's


@dataclass(frozen=True)
class Distances:
    path: Path
    at: NDArray[np.float64]  # frames or seconds, from the footage's start
    by_time: bool
    metres: NDArray[np.float64]  # NaN where it is not known
    about: str  # how the columns were taken

    def of(self, frames: Sequence[int], times_s: Sequence[float]) -> list[float | None]:
        """The distance in each frame, along straight lines between the rows.

        None outside them, or beside a NaN.
        """
        wanted = np.round(times_s if self.by_time else frames, 6)
        found = np.interp(wanted, self.at.round(6), self.metres, np.nan, np.nan)
        if np.isnan(found[1:]).all():
            raise InputError(
                f"{self.path} has no distance within the footage. Its times count from frame 0."
            )
        return [None if np.isnan(value) else float(value) for value in found]


def read_distances(path: Path, names: str = "") -> Distances:
    table = read_table(path, "distances file", VOCABULARY, names)
    if not table.lines:
        raise InputError(f"{path} has no rows. Write frame,distance_m and then two numbers a row.")
    if not table.header:
        raise table.unsettled("so nothing gives its units")
    if not (column := table.column("distance")).unit:
        raise table.unsettled(f"{column.name} has no unit")
    frames = table.columns.get("frame", [])
    by_time = "t" in table.columns and not any("frame" in each.spelling for each in frames)
    if by_time:
        at, is_settled = seconds_in(table)
        if not is_settled:
            raise table.unsettled(f"{table.column('t').name} has no unit")
    else:
        frame = table.frame_column()
        at = increasing(table, table.numbers(frame)) - FIRST_FRAME.get(frame.unit, 0)
        for row in np.flatnonzero(at % 1)[:1]:
            raise table.unsettled(f"{frame.name} is not whole in line {table.lines[row].number}")
    about = table.about(["t" if by_time else "frame", "distance"])
    if by_time and at[0] >= LATEST_START_S:
        at, about = at - at[0], f"{about}; the first row is frame 0"
    metres = np.array(table.numbers(column)) * table.scale("distance", "m")
    for row in np.flatnonzero((metres < NEAREST_M) | (metres > FARTHEST_M))[:1]:
        raise line_error(
            path,
            table.lines[row].number,
            f"the distance is {metres[row]:g} m, and must be from {NEAREST_M:g} to "
            f"{FARTHEST_M:,g}. Check the header's unit, or write NaN where it is unknown.",
        )
    table.check_thousands("distance")
    return Distances(path, at, by_time, metres, about)
