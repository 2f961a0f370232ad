"""A prototype to edit: it fits a line to the latest distances, and follows it to the photo.

camera-sim check budget.toml    are the photos still sharp?
camera-sim run focus-suite --prototype predictor.py
"""

import numpy as np

READINGS = 12


class Predictor:
    def __init__(self) -> None:
        self.readings: list[tuple[float, float]] = []  # seconds and metres

    def add_distance(self, time_s: float, dioptres: float, sigma: float) -> None:
        self.readings = [*self.readings, (time_s, 1 / dioptres)][-READINGS:]

    def predict(self, time_s: float) -> float | None:
        """The subject's distance at that time, in dioptres. None holds the last reading."""
        if len(self.readings) < 3:
            return None
        times, metres = np.transpose(self.readings)
        _, then = np.polyfit(times - time_s, metres, 1)
        return float(1 / max(then, 0.1))
