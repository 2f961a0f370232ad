"""Success AUC of a tracker on each sequence in $CAMERA_SIM_FOOTAGE/sequences, as a mean over seeds.

Usage: python benchmarks/footage.py [SEEDS] [KEY=VALUE ...]
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

from camera_sim.config.layers import parse_setting, parse_value
from camera_sim.config.loading import load_scenario
from camera_sim.studies.tracking import track_footage
from camera_sim.world.footage import open_footage
from camera_sim.world.truth import find_truth, read_truth


def scores(folder, seeds, settings):
    footage = open_footage(folder)
    truth = read_truth(find_truth(folder), footage.width, footage.height)
    scenarios = (load_scenario("stage", settings | {"seed": seed + 1}) for seed in range(seeds))
    return [track_footage(scenario, footage, truth=truth).tracking.auc for scenario in scenarios]


def main():
    folders = sorted(Path(os.environ["CAMERA_SIM_FOOTAGE"], "sequences").iterdir())
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    settings = {key: parse_value(value) for key, value in map(parse_setting, sys.argv[2:])}
    with ProcessPoolExecutor() as pool:
        rows = list(pool.map(scores, folders, [seeds] * len(folders), [settings] * len(folders)))
    means = [fmean(column) for column in zip(*rows, strict=True)]
    for name, row in zip([*(f.name for f in folders), "Mean"], [*rows, means], strict=True):
        print(f"{name:<24}{fmean(row):.3f}  ({min(row):.3f} to {max(row):.3f})")


if __name__ == "__main__":
    main()
