"""What one run found."""

import statistics
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from camera_sim.config.program import ROLE
from camera_sim.config.scenario import Scenario
from camera_sim.footage.sequence import Sequence as FootageWithTruth
from camera_sim.hardware.clock import MILLISECOND
from camera_sim.hardware.pipeline import Tracked
from camera_sim.hardware.processor import Activation
from camera_sim.runs.photos import Focusing, Photo
from camera_sim.toolchain.contract import ENTRIES
from camera_sim.toolchain.image import Image
from camera_sim.world.box import Box
from camera_sim.world.scoring import Score, score
from camera_sim.world.world import World
from simd_emu import Fault
from simd_emu.profiler.profiler import Profiler


@dataclass(frozen=True)
class Timing:
    mean_ms: float
    max_ms: float
    mean_cycles: float
    max_cycles: int


@dataclass(frozen=True)
class Execution:
    """How a program ended."""

    exit_code: int | None  # if it did not fault
    fault: Fault | None
    stdout: bytes
    stderr: bytes
    stack_peak_bytes: int


@dataclass(frozen=True)
class Run:
    """One run of the camera, or of a program, which has one activation and no frames."""

    scenario: Scenario
    images: dict[str, Image]
    simulated_s: float
    exposures: Sequence[tuple[int, int]]
    tracked: Sequence[Tracked]
    activations: Sequence[Activation]
    transfers: Sequence[tuple[str, int, int]]
    latency_known: bool = True  # not when footage waits for the pipeline
    focusing: Focusing | None = None
    photos: Sequence[Photo] = ()
    profilers: dict[str, Profiler] = field(default_factory=dict)  # by role, if it was profiled
    warnings: Sequence[str] = ()
    sequence: FootageWithTruth | None = None  # if it was on footage
    world: World | None = None  # if the camera looked through its lens
    prototypes: dict[str, str] = field(default_factory=dict)  # their names, by role
    heap_peak_bytes: int | None = 0  # of all roles; None if a program's allocator hides it
    execution: Execution | None = None  # if it was a program

    @property
    def stack_peak_bytes(self) -> int:
        """The most stack that was used. Firmware must have been profiled."""
        if self.execution:
            return self.execution.stack_peak_bytes
        return max(profiler.stack_bytes for profiler in self.profilers.values())

    @property
    def names(self) -> dict[str, str]:
        """The name of what filled each role."""
        names = {role: Path(image.program.name).name for role, image in self.images.items()}
        names |= {role: f"{name} (a prototype)" for role, name in self.prototypes.items()}
        return {role: names[role] for role in (*ENTRIES, ROLE) if role in names}

    @property
    def taken(self) -> list[Photo]:
        """The photos whose releases fired."""
        return [photo for photo in self.photos if photo.shot.fired]

    @property
    def captured(self) -> int:
        return len(self.exposures)

    @property
    def dropped(self) -> int:
        return self.captured - len(self.tracked)

    @property
    def boxes(self) -> list[Box | None]:
        return [frame.box for frame in self.tracked]

    @cached_property
    def tracking(self) -> Score | None:
        """The tracker's score.

        None if there is only the first frame to score, whose box the tracker was given.
        """
        if not any(frame.truth for frame in self.tracked[1:]):
            return None
        return score((frame.box, frame.truth) for frame in self.tracked)

    @cached_property
    def stage_cycles(self) -> dict[str, dict[int, int]]:
        """For each stage, its cycles in each frame in which it ran."""
        stages: dict[str, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for activation in self.activations:
            for name, cycles in activation.stages.items():
                stages[name][activation.frame] += cycles
        return {name: dict(frames) for name, frames in stages.items()}

    @cached_property
    def stages(self) -> dict[str, Timing]:
        """The timing of each stage but `start`, which runs once."""
        return {name: self._timing(name) for name in self.stage_cycles if name != "start"}

    @property
    def start(self) -> Timing | None:
        """The timing of `start`. It is None for a prototype, which has no time."""
        return self._timing("start") if "start" in self.stage_cycles else None

    @property
    def steady(self) -> Sequence[Tracked]:
        """The frames after the first, which only starts the tracker."""
        return self.tracked[1:] or self.tracked

    @property
    def frame_ms(self) -> list[float]:
        """Each steady frame's time, from the start of the transfer to the tracker's result."""
        return [(frame.done_ns - frame.offered_ns) / MILLISECOND for frame in self.steady]

    @property
    def worst_frame_ms(self) -> float:
        """The time of the slowest frame. The first frame counts here too."""
        return max(frame.done_ns - frame.offered_ns for frame in self.tracked) / MILLISECOND

    @property
    def latency_ms(self) -> list[float]:
        """Each steady frame's time from the middle of the exposure to the tracker's result."""
        return [
            (frame.done_ns - (frame.time_ns if self.latency_known else frame.offered_ns))
            / MILLISECOND
            for frame in self.steady
        ]

    def _timing(self, stage: str) -> Timing:
        cycles, ms = self.stage_cycles[stage].values(), self.scenario.hardware.ms
        mean, most = statistics.fmean(cycles), max(cycles)
        return Timing(ms(mean), ms(most), mean, most)
