"""The cycles that a compiler has moved from one stage into another."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from camera_sim.runs.results import Run
from camera_sim.toolchain.image import Image
from simd_emu.errors import Place
from simd_emu.profiler.moves import moved_instructions

LEAST_CYCLES, LEAST_SHARE = 30, 0.05  # in a frame, and of the smaller of the two stages


@dataclass(frozen=True)
class MovedWork:
    written_in: str
    counted_in: str
    cycles: dict[int, int]  # in each frame that has any
    line: Place  # the one with most of them

    def __str__(self) -> str:
        file = Path(self.line.file).name
        fix = (
            "store its result in an array before the next mark"
            if file.endswith(".py")
            else "put CAMERA_SIM_KEEP(variable) on its result before the next mark, and on its "
            "inputs after its own"
        )
        return (
            f"The compiler moved up to {max(self.cycles.values()):,} cycles a frame over a stage "
            f"mark: work of {file}:{self.line.line}, in {self.written_in}, is counted in "
            f"{self.counted_in}. To hold it in place, {fix}."
        )


def may_have_moved(images: Mapping[str, Image]) -> bool:
    """Whether a compiler moved any of the user's code over a mark.

    Only a profile tells how much.
    """
    return any(image.own and moved_instructions(image.program) for image in images.values())


def moved_work(run: Run) -> list[MovedWork]:
    frames: dict[tuple[str, str], Counter[int]] = defaultdict(Counter)
    lines: dict[tuple[str, str], Counter[Place]] = defaultdict(Counter)
    for call in run.activations:
        if call.costs and (image := run.images[call.task]).own:
            for (source, target, address), cycles in call.costs.moved.items():
                places = image.program.debug.places(address)
                line = next((place for place in places if not place.in_support), places[0])
                frames[source, target][call.frame] += cycles
                lines[source, target][line] += cycles
    found = []
    for stages, by_frame in frames.items():
        ((frame, most),), ((line, _),) = by_frame.most_common(1), lines[stages].most_common(1)
        own, other = (run.stage_cycles.get(stage, {}).get(frame, 0) for stage in stages)
        if most >= max(LEAST_CYCLES, LEAST_SHARE * min(own + most, other)):
            found.append(MovedWork(*stages, dict(by_frame), line))
    return found
