"""The keys of a scenario."""

from typing import Annotated, Any

from pydantic import ConfigDict, Field, PrivateAttr, field_validator

from camera_sim.config import catalogue
from camera_sim.config.build import Build
from camera_sim.config.hardware import Hardware, Origin
from camera_sim.config.program import ProgramTable
from camera_sim.config.scene import Scene
from camera_sim.config.section import Lowered, Section, Text, key


class Shutter(Section):
    half_press_s: float = key("When the autofocus starts.", 0, 3600, default=0.0, when="autofocus")
    first_s: float | None = key("The first release. Without it, no photos.", 0, 3600, default=None)
    wait_s: float = key(
        "How long that waits for the autofocus's verdict.",
        0,
        3600,
        default=1.0,
        when="autofocus photos",
    )
    interval_s: float = key(
        "Between releases, until the end.", 0.01, 3600, default=0.5, when="photos"
    )
    longest_lag_ms: float | None = key(
        "Time each release so that any lag up to this exposes its photos at the same moments, "
        "which the seed shifts. Commands that compare lags set it.",
        0,
        5000,
        default=None,
        when="photos",
    )
    burst: int = key("Photos for each release.", 1, 1000, default=1, when="photos")
    burst_fps: float = key(
        "Their rate, if the blackout allows it.", 0.1, 1000, default=5.0, when="photos burst"
    )


class Grid(Section):
    """What a study of several runs ranges over."""

    seeds: int = key(
        "How many seeds a study averages, from `seed` up.", 1, 1000, default=6, when="study"
    )
    jobs: int = key("How many processes it uses; 0 is one for each core.", 0, 1024, default=0)
    lags_ms: list[Annotated[float, Field(ge=0, le=5000)]] = key(
        "For `shutter-lag`.",
        default=[0, 50, 100, 150, 200, 250, 300],
        min_length=1,
        max_length=100,
        when="study",
    )
    hz: list[Annotated[float, Field(gt=0, le=100)]] = key(
        "For `table2`.", default=[0.5, 1, 1.5, 2], min_length=1, max_length=100, when="study"
    )
    scenes: list[Text] = key(
        "For `focus-suite`: only the scenes of these names.", default=[], when="study"
    )
    paths: Text = key(
        "For `focus-suite`: a folder of waypoint files, each one more scene.",
        default="",
        when="study",
        path=True,
    )
    frames_ahead: int = key("How far `fig10` predicts.", 1, 100, default=2, when="study")


class Firmware(Section):
    """The [firmware] table: which algorithms run, and how they are built.

    Any other key is a setting that the firmware itself declares.
    """

    model_config = ConfigDict(extra="allow")

    tracker: Annotated[Text, Lowered] = key(
        "A shipped tracker.", default="yuv-particle", when="shipped_role"
    )
    predictor: Annotated[Text, Lowered] = key(
        "A shipped predictor.", default="none", when="lens autofocus shipped_role"
    )
    autofocus: Annotated[Text, Lowered] = key(
        "A shipped method, or `off`, which leaves the lens on the subject's first distance.",
        default="off",
        when="lens shipped_role",
    )
    path: Text = key("Your own firmware, as `--firmware` gives it.", default="", path=True)
    checked: bool = key("Catch an index out of range. Timings are then not real.", default=False)
    max_cycles: int = key("A task that runs longer is a fault.", 1, 10**13, default=2 * 10**9)

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class Scenario(Section):
    name: Text = key("Shown in reports. It defaults to the file's name.", default="")
    about: Text = key("One line on what the scenario is for.", default="")
    study: Annotated[Text, Lowered] = key(
        "`run` for one run, or the name of a shipped study, such as `table1`.",
        default="run",
        when="one_run",
    )
    seed: int = key("Of the scene, the noise and the firmware.", 0, 2**32 - 1, default=1)
    duration_s: float = key("Simulated time.", 0.001, 3600, default=4.0, when="lens")
    prototype: Text = key(
        "A Python file with [a prototype](prototypes.md) of a tracker or a predictor.",
        default="",
        path=True,
    )
    hardware: Hardware
    scene: Scene = key("", default_factory=Scene)
    shutter: Shutter = key("", default_factory=Shutter, when="lens")
    grid: Grid = key("", default_factory=Grid)
    firmware: Firmware = key("", default_factory=Firmware)
    program: ProgramTable = key("", default_factory=ProgramTable)
    build: Build = key("", default_factory=Build, when="c_source")
    budget: dict[str, Any] = key("Limits for `check`.", default_factory=dict)
    case: list[dict[str, Any]] = key(
        "`[[case]]` tables for `check` and `focus-suite`, each with a `name` and keys of its own.",
        default_factory=list,
        max_length=10_000,
        when="cases",
    )
    # The loader fills these in: where each hardware number comes from, the keys as given, and
    # where the user gave each key that is not from a shipped scenario.
    origins: dict[str, Origin] = key("", default_factory=dict)
    given: dict[str, Any] = key("", default_factory=dict)
    chosen: dict[str, Text] = key("", default_factory=dict)
    _source: str = ""  # the name or path that it was loaded by
    _prototype_class: Any = None  # in place of that file: see toolchain/prototypes.py
    _builds: dict[str, Any] = PrivateAttr(default_factory=dict)  # see toolchain/once.py

    @property
    def is_program(self) -> bool:
        """Whether it runs a program with `main`, and no camera."""
        return any(key.startswith("program.") for key in self.given)

    @property
    def has_distance(self) -> bool:
        """Whether the user has said how far the subject of footage is."""
        return bool(self.scene.distances) or "scene.distance_m" in self.chosen

    @property
    def uses_lens(self) -> bool:
        return self.firmware.autofocus != "off" or self.shutter.first_s is not None

    @property
    def has_lens(self) -> bool:
        """Whether the camera looks through it. Other footage goes straight to the tracker."""
        in_depth = self.has_distance and self.uses_lens and self.scene.realtime is not False
        return not self.scene.footage or in_depth

    @property
    def has_own(self) -> bool:
        """Whether the user has given firmware or a prototype."""
        return bool(self.firmware.path or self.prototype or self._prototype_class)

    @property
    def frame_exposure_s(self) -> float:
        """The exposure of a frame of the stream, which cannot be longer than its period."""
        return min(self.scene.exposure_ms / 1e3, 1 / self.hardware.sensor.fps)

    @field_validator("study")
    @classmethod
    def _shipped(cls, name: str) -> str:
        if name not in ("run", *catalogue.studies()):
            raise ValueError(f"choose from run, {', '.join(catalogue.studies())}")
        return name
