"""The keys of a scenario."""

from typing import Annotated, Any, Literal

from pydantic import ConfigDict

from camera_sim.config.hardware import Hardware, Origin
from camera_sim.config.section import Lowered, Section, Text, key


class Scene(Section):
    motion: Annotated[Literal["stage"], Lowered] = key("How the subject moves.", default="stage")
    hz: float = key("Periods a second, from side to side. 0 holds it still.", 0, 100, default=1.0)
    amplitude_mm: float = key("How far it swings to each side.", 0, 1e5, default=95.0)
    distance_m: float = key(
        "From the lens to the subject, at the start.", 0.1, 1e4, default=0.42914
    )
    subject_mm: float = key("The height of the subject.", 1, 1e5, default=100.0)
    background: Annotated[Literal["simple", "cluttered"], Lowered] = key(
        "What is behind the subject.", default="simple"
    )
    background_m: float = key("From the lens to the background.", 0.1, 1e5, default=0.8)
    focal_mm: float = key("The lens's focal length.", 1, 90, default=4.9)
    f_number: float = key("The lens's aperture.", 0.7, 64, default=3.5)
    exposure_ms: float = key("Of each frame, and at most its period.", 0.01, 1000, default=16.0)
    light_lux: float = key(
        "The light on the scene. Less gives more noise.", 1e-3, 1e6, default=400.0
    )


class Firmware(Section):
    """Any other key is a setting that the firmware itself declares."""

    model_config = ConfigDict(extra="allow")

    tracker: Annotated[Text, Lowered] = key("A shipped tracker.", default="yuv-particle")
    checked: bool = key("Catch an index out of range. Timings are then not real.", default=False)
    max_cycles: int = key("A task that runs longer is a fault.", 1, 10**13, default=2 * 10**9)

    @property
    def settings(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


class Scenario(Section):
    name: Text = key("Shown in reports. It defaults to the file's name.", default="")
    about: Text = key("One line on what the scenario is for.", default="")
    study: Annotated[Literal["run", "table1"], Lowered] = key(
        "What `run` does with the scenario: one run, or a study made of several.", default="run"
    )
    seed: int = key("Of the scene, the noise and the firmware.", 0, 2**32 - 1, default=1)
    duration_s: float = key("Simulated time.", 0.001, 3600, default=4.0)
    hardware: Hardware
    scene: Scene = key("", default_factory=Scene)
    firmware: Firmware = key("", default_factory=Firmware)
    budget: dict[str, Any] = key("Limits for `check`.", default_factory=dict)
    # The loader fills these in: where each hardware number comes from, and the keys as given.
    origins: dict[str, Origin] = key("", default_factory=dict)
    given: dict[str, Any] = key("", default_factory=dict)
