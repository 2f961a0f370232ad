"""The speed and memory of autofocus on real video.

python benchmarks/real_video.py FOLDER    # a sequence with truth, at 30 frames a second
"""

import itertools
import multiprocessing
import sys
import tempfile
import time
from pathlib import Path

import av
import cv2
from printing import print_table
from run import usage

from camera_sim.config.loading import load_scenario
from camera_sim.footage.sequence import open_sequence
from camera_sim.runs.simulation import simulate


def to_and_fro(source, folder, passes):
    """A sequence played forwards and backwards in turn, with its truth."""
    sequence = open_sequence(load_scenario("fusion", {"scene.footage": str(source)}).scene)
    frames = [
        (p.bgr, box) for p, box in zip(sequence.footage.pictures(), sequence.truth, strict=False)
    ]
    played = list(itertools.chain(*(frames[:: (-1) ** n] for n in range(passes))))
    folder.mkdir()
    with av.open(str(folder / "clip.mp4"), "w") as container:
        stream = container.add_stream("libx264", 30, {"preset": "ultrafast"})
        stream.width, stream.height = sequence.footage.width, sequence.footage.height
        for picture, _ in played:
            container.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "bgr24")))
        container.mux(stream.encode())
    rows = (f"{box.x + 1},{box.y + 1},{box.w},{box.h}\n" for _, box in played)
    (folder / "groundtruth_rect.txt").write_text("".join(rows))


def memory(source):
    with tempfile.TemporaryDirectory() as folder:
        short, long = Path(folder, "short"), Path(folder, "long")
        # In another process, as a child's peak memory starts from its parent's.
        with multiprocessing.Pool(1) as pool:
            pool.starmap(to_and_fro, [(source, short, 1), (source, long, 10)])
        _, low, high = (
            usage("run", "fusion", "--footage", clip, "--distance-m", 6).ru_maxrss / 1024
            for clip in (short, short, long)
        )
    ratio = f"{high / low:.2f}×: {low:.0f} MB, then {high:.0f} MB"
    return "Peak memory on ten times the footage", ratio


def speed(source):
    scenario = load_scenario("fusion", {"scene.footage": str(source), "scene.distance_m": 6})
    rates = []
    for _ in range(3):
        start = time.process_time()
        rates.append(simulate(scenario).simulated_s / (time.process_time() - start))
    return "Speed, by CPU time", f"{max(rates):.1f}× real time"


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    cv2.setNumThreads(1)
    rows = (part(Path(sys.argv[1])) for part in (memory, speed))
    print_table(["`fusion` with phase autofocus", "Result"], rows)
