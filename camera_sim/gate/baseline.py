"""A baseline: what each run of a check cost and scored, saved to compare with later."""

import json
from collections import Counter, defaultdict
from pathlib import Path, PureWindowsPath
from statistics import fmean
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError

from camera_sim.config.build import PATH_LISTS
from camera_sim.config.keys import PATH_KEYS
from camera_sim.config.scenario import Scenario
from camera_sim.config.section import Text
from camera_sim.errors import InputError
from camera_sim.gate.budget import MEASURES, SCORES, SIZES
from camera_sim.runs.profile import Profile, blamed
from camera_sim.runs.results import Run
from camera_sim.text.textfile import read_text
from camera_sim.toolchain.image import toolchain
from simd_emu.errors import Place

KIND = "camera-sim baseline"
FORMAT = 2
MAX_BYTES = 256 << 20
DEEPEST_PATH = 64  # deeper calls count as their caller's, so that recursion cannot swell the file

Amount = Annotated[float, Field(allow_inf_nan=False)]


class Line(BaseModel):
    file: Text
    function: str
    line: int
    text: str
    cycles: Amount

    @property
    def identity(self) -> tuple[str, str, str]:
        """What identifies the line: its text, so that it is still known after it has moved."""
        return self.file, self.function, self.text or str(self.line)


class Worst(BaseModel):
    cycles: Amount
    frame: int


class Calls(BaseModel):
    """A function's cycles, with all that it calls. The worst frame may be that of the start."""

    cycles: Amount
    worst: Worst


class CallPath(BaseModel):
    names: Annotated[tuple[str, ...], Field(min_length=1, max_length=DEEPEST_PATH)]  # stage first
    cycles: Amount
    work: Amount  # of all cores together


class Snapshot(BaseModel):
    """The figures of one run, as a baseline keeps them.

    Cycles are means for a frame, and a program is one frame.

    What has a default is not in every baseline. A reader ignores the keys that it does not know.
    """

    case: Text = ""
    seed: int = 1
    toolchain: dict[str, str]
    hardware: dict[str, Any]
    settings: dict[str, Any]
    clock_mhz: Annotated[float, Field(gt=0, allow_inf_nan=False)]
    frame_ms: Amount | None  # a program has none
    stages: Annotated[dict[str, Amount], Field(min_length=1)]
    worst: dict[str, Worst] = {}  # each stage's frame
    cycles: Amount | None = None  # of all stages but the start
    worst_cycles: Worst | None = None
    scores: dict[str, Amount] = {}
    sizes: dict[str, Amount] = {}
    measured: dict[str, Amount] = {}  # what the budget judged
    # The rest leave out the start. They are kept for a case's first seed, and for the others
    # if a function has a tolerance.
    functions: dict[str, Amount]
    lines: list[Line]
    calls: dict[str, Calls] | None = None  # by each name that a budget may use
    paths: list[CallPath] = []

    @property
    def frame_cycles(self) -> float:
        """The mean cycles of a frame.

        Format 1 has no total, but the lines of a frame add up to it.
        """
        return sum(self.functions.values()) if self.cycles is None else self.cycles


class Baseline(BaseModel):
    kind: Literal["camera-sim baseline"] = "camera-sim baseline"
    format: Literal[1, 2] = 2
    runs: Annotated[list[Snapshot], Field(min_length=1)]

    def as_json(self) -> bytes:
        return json.dumps(self.model_dump(), indent=1, default=str).encode() + b"\n"


def snapshot_of(run: Run, case: str, with_lines: bool) -> Snapshot:
    scenario, frames = run.scenario, len(run.steady) or 1
    functions: dict[str, float] = defaultdict(float)
    places: dict[Place, float] = defaultdict(float)
    profile = Profile(run)
    costs = profile.by(lambda tally: (tally.stage, blamed(tally))) if with_lines else {}
    for (stage, place), cost in costs.items():
        if stage != "start":
            functions[place.function] += cost.cycles / frames
            places[place] += cost.cycles / frames
    steady = {name: cycles for name, cycles in run.stage_cycles.items() if name != "start"}
    totals: Counter[int] = Counter()
    for cycles in steady.values():
        totals.update(cycles)
    scores = {name: MEASURES[name].value(run) for name in SCORES}
    # Only a profiled run knows its stack.
    sizes = {name: MEASURES[name].value(run) for name in SIZES if run.profilers or name != "stack"}
    return Snapshot(
        case=case,
        seed=scenario.seed,
        toolchain=toolchain(run.images.values()),
        hardware={key: scenario.hardware.value(key) for key in scenario.origins},
        settings=settings_of(scenario),
        clock_mhz=scenario.hardware.clock_mhz,
        frame_ms=fmean(run.frame_ms) if run.tracked else None,
        stages={name: fmean(cycles.values()) for name, cycles in run.stage_cycles.items()},
        worst={name: _worst(cycles) for name, cycles in steady.items()},
        cycles=totals.total() / frames,
        worst_cycles=_worst(totals),
        scores={name: value for name, value in scores.items() if value is not None},
        sizes={name: value for name, value in sizes.items() if value is not None},
        functions=functions,
        lines=[
            Line(file=Path(p.file).name, function=p.function, line=p.line, text=p.source, cycles=n)
            for p, n in places.items()
        ],
        calls=_calls(run, frames) if with_lines else None,
        paths=_paths(profile, frames) if with_lines else [],
    )


def _calls(run: Run, frames: int) -> dict[str, Calls]:
    by_frame: dict[str, Counter[int]] = defaultdict(Counter)
    steady: Counter[str] = Counter()
    for call in run.activations:
        for name, cycles in call.costs.functions.items() if call.costs else ():
            by_frame[name.lower()][call.frame] += cycles
            steady[name.lower()] += cycles * (call.stages.keys() != {"start"})
    return {
        name: Calls(cycles=steady[name] / frames, worst=_worst(cycles))
        for name, cycles in by_frame.items()
    }


def _paths(profile: Profile, frames: int) -> list[CallPath]:
    costs = profile.by(
        lambda tally: (tally.stage, *(p.function for p in tally.places[:-DEEPEST_PATH:-1]))
    )
    return [
        CallPath(names=names, cycles=c.cycles / frames, work=(c.cycles - c.overlap) / frames)
        for names, c in costs.items()
        if names[0] != "start"
    ]


def settings_of(scenario: Scenario) -> dict[str, Any]:
    table = scenario.program
    lists = {"program.args": table.args, "program.files": [Path(file).name for file in table.files]}
    return _comparable(scenario.given) | {key: lists[key] for key in lists if key in scenario.given}


def _comparable(given: dict[str, Any]) -> dict[str, Any]:
    """The keys of a run that are compared with a baseline's.

    A path keeps only its last part, as another machine has the project elsewhere.
    """
    return {
        key: PureWindowsPath(str(value)).name if key in PATH_KEYS else value
        for key, value in given.items()
        if not key.startswith(("budget.", "hardware.", "grid."))
        and key not in ("name", "about", "case", "seed", "firmware.path", *PATH_LISTS)
    }


def _worst(cycles: dict[int, int]) -> Worst:
    frame = max(cycles, key=cycles.__getitem__)
    return Worst(cycles=cycles[frame], frame=frame)


def read_baseline(path: Path) -> Baseline:
    fix = f"Make one with --save-baseline {path}."
    if not path.exists():
        raise InputError(f"The baseline {path} does not exist. {fix}")
    try:
        stored = json.loads(read_text(path, "baseline", MAX_BYTES))
        if stored["kind"] == KIND and stored["format"] not in (1, FORMAT):
            raise InputError(f"{path} is in a format later than {FORMAT}. Upgrade camera-sim.")
        if stored["format"] == 1:  # one run, at the top level
            given = dict(stored["settings"])
            stored["runs"] = [
                stored | {"seed": given.get("seed", 1), "settings": _comparable(given)}
            ]
        baseline = Baseline.model_validate(stored)
        if baseline.format == 1 or all(
            run.worst_cycles and "scores" in run.model_fields_set for run in baseline.runs
        ):
            return baseline
    except (ValidationError, ValueError, KeyError, TypeError, RecursionError):
        pass
    raise InputError(f"{path} is not a whole baseline. {fix}")
