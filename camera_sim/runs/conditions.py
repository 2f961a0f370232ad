"""The conditions under which a key has an effect. A key's declaration names its own."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from camera_sim.config.build import is_source
from camera_sim.config.keys import Key
from camera_sim.config.scenario import Scenario
from camera_sim.toolchain.contract import ENTRIES
from camera_sim.toolchain.image import Image, scratch_bytes
from camera_sim.toolchain.prototypes import prototypes_of


@dataclass(frozen=True)
class Conditions:
    """The conditions under which keys have an effect, for one scenario.

    Each is named by the word that a declaration's `when` has for it.
    """

    scenario: Scenario
    images: Mapping[str, Image] | None  # without them, nothing is known of the firmware
    footage: bool  # the command always works on footage, with no lens
    paced: bool  # it runs footage in real time, if not always
    varies: str  # the roles for which it runs each of the shipped algorithms
    lens: bool = False  # the command always has a lens

    def why_idle(self, key: Key) -> str:
        """Why a key has no effect. It is empty if the key has one."""
        unmet, motion = self._unmet(key.name), self.scenario.scene.motion
        reasons = [unmet[name] for name in key.facts.when]
        if key.facts.motions and not unmet["rendered"] and motion not in key.facts.motions:
            reasons.insert(0, f"scene.motion is {motion}")
        return next(filter(None, reasons), "")

    def _unmet(self, key: str) -> dict[str, str]:
        """For each condition, why it does not hold, or else nothing."""
        failures = self._of_scene() | self._of_shutter() | self._of_chip() | self._of_firmware(key)
        return {name: why if fails else "" for name, (fails, why) in failures.items()}

    def _of_scene(self) -> dict[str, tuple[object, str]]:
        scenario, scene = self.scenario, self.scenario.scene
        footage = self.footage or scene.footage
        no_lens = self.footage or not (self.lens or scenario.has_lens)
        plays = (
            "footage takes the place of the scene, the lens and the shutter, and plays to its end"
        )
        if scenario.has_distance and not scenario.uses_lens:
            plays = "with no autofocus and no photos, footage goes straight to the tracker"
        return {
            "rendered": (footage, plays if no_lens else "footage takes the place of the scene"),
            "lens": (no_lens, plays),
            "footage": (not footage, "there is no footage"),
            "distances": (not scene.distances, "there is no scene.distances"),
            "first_distance": (
                no_lens or (footage and scene.distances),
                plays if no_lens else "scene.distances gives the distances",
            ),
            "no_first_distance": (scene.distance_m, "scene.distance_m is given"),
            "gait": (not scene.gait, "scene.gait is 0"),
            "passer": (scene.passer_m is None, "there is no passer-by without scene.passer_m"),
            "drawn_background": (scene.background_image, "scene.background_image is given"),
            "realtime": (
                footage and not self.paced,
                "each frame waits for the last without --realtime",
            ),
            "study": (True, "it is for other studies or commands"),
            "one_run": (scenario.study != "run", "only `camera-sim run` runs a study"),
            "cases": (scenario.case, "only `check`, `margin` and `sweep` run the cases"),
        }

    def _of_shutter(self) -> dict[str, tuple[object, str]]:
        scenario, shutter = self.scenario, self.scenario.shutter
        phase, no_photos = scenario.hardware.phase, "no photo is taken without shutter.first_s"
        own = scenario.firmware.path and (self.images is None or "autofocus" in self.images)
        focusing = own or scenario.firmware.autofocus != "off"
        return {
            "autofocus": (not focusing, "firmware.autofocus is off"),
            "photos": (shutter.first_s is None, no_photos),
            "focusing": (shutter.first_s is None and not focusing, no_photos),
            "burst": (shutter.burst == 1, "shutter.burst is 1"),
            "blackout": (
                shutter.burst == 1 and not scenario.hardware.reads_in_lag,
                "shutter.burst is 1",
            ),
            "own_optics": (phase.through_lens, "through the lens, the aperture sets the baseline"),
            "through_lens": (not phase.through_lens, "hardware.phase.through_lens is false"),
            "longer_exposure": (
                phase.longest_ms < phase.exposure_ms,
                "hardware.phase.exposure_ms is longer",
            ),
        }

    def _of_chip(self) -> dict[str, tuple[object, str]]:
        hardware = self.scenario.hardware
        return {
            "cache": (not hardware.cache.size_kb, "hardware.cache.size_kb is 0"),
            "fpu": (not hardware.cpu.fpu, "hardware.cpu.fpu is false"),
            "rvv": (
                "zve32x" not in hardware.cpu.extensions,
                "hardware.cpu.extensions lacks zve32x",
            ),
            "cores": (hardware.cpu.cores == 1, "hardware.cpu.cores is 1"),
        }

    def _is_own(self, role: str) -> bool:
        image = (self.images or {}).get(role)
        return image.own if image else role in prototypes_of(self.scenario)

    def _of_firmware(self, key: str) -> dict[str, tuple[object, str]]:
        build, path = self.scenario.build, self.scenario.firmware.path
        known, images = self.images is not None, dict(self.images or {})
        role, name = key.rpartition(".")[2], Path(path).name
        return {
            "c_source": (
                not is_source(path),
                f"the firmware is {name or 'shipped'}, and not C or C++ source",
            ),
            "c_or_elf": (
                not path or Path(path).suffix.lower() == ".py",
                "firmware in Python, as the shipped is, compiles to no standard extension",
            ),
            "project": (
                build.files_of(path) != [Path(file) for file in build.sources],
                f"{name} takes their place",
            ),
            "shipped_role": (
                self.scenario.is_program
                or (known and role not in self.varies and role in ENTRIES and self._is_own(role)),
                "your own firmware or prototype takes that role",
            ),
            "scratch": (
                known and not scratch_bytes(images.values()) and not self.varies,
                "the firmware places nothing in scratch RAM",
            ),
            "heap": (
                known and not any(image.takes_our_heap for image in images.values()),
                "the program has a heap of its own"
                if self.scenario.is_program
                else "the firmware does not call malloc",
            ),
        }
