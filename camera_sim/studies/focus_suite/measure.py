"""Each scene with each predictor, over the same seeds."""

from collections import defaultdict
from dataclasses import dataclass
from fnmatch import fnmatchcase
from statistics import harmonic_mean

from camera_sim.config import catalogue
from camera_sim.config.loading import changed, without_own
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.report.words import counted, listed
from camera_sim.runs.batch.cases import cases_of
from camera_sim.runs.batch.grid import axis, seeds_of
from camera_sim.runs.batch.workers import run_all
from camera_sim.runs.intervals import Estimate, rate
from camera_sim.runs.photos import FocusScore, Photo, keepers_in, score_focus
from camera_sim.runs.simulation import simulate
from camera_sim.runs.unused import RUN, sentences, unused_in
from camera_sim.sources.layered import FROM_SIZE
from camera_sim.studies.focus_suite import BY_SCENE
from camera_sim.studies.focus_suite.clips import clip_scenes, with_distances
from camera_sim.studies.focus_suite.paths import path_scenes
from camera_sim.toolchain.building import OWN, build_firmware
from camera_sim.toolchain.prototypes import prototypes_of, takes_no_time

SUMMARY = ("all photos", "mean")  # the rows after the scenes'


@dataclass(frozen=True)
class Cell:
    scene: str
    predictor: str
    scenario: Scenario  # of the first seed that has a photo
    seeds: list[list[Photo]]

    @property
    def photos(self) -> list[Photo]:
        return [photo for photos in self.seeds for photo in photos]

    @property
    def in_focus(self) -> Estimate:
        return rate([(sum(p.in_focus for p in photos), len(photos)) for photos in self.seeds])

    @property
    def score(self) -> FocusScore:
        return score_focus(self.photos)

    @property
    def keepers(self) -> Estimate:
        return keepers_in(self.seeds)


@dataclass(frozen=True)
class Suite:
    scenario: Scenario
    cells: dict[tuple[str, str], Cell]  # by scene and predictor
    warnings: list[str]

    @property
    def scenes(self) -> list[str]:
        return list(dict.fromkeys(scene for scene, _ in self.cells))

    @property
    def predictors(self) -> list[str]:
        return list(dict.fromkeys(predictor for _, predictor in self.cells))

    def by_seed(self, predictor: str) -> list[list[Photo]]:
        """For each seed, the photos of all scenes."""
        by_scene = [self.cells[scene, predictor].seeds for scene in self.scenes]
        return [[p for photos in seed for p in photos] for seed in zip(*by_scene, strict=True)]

    def overall(self, predictor: str) -> Estimate:
        """The share of keepers, with each scene counting the same.

        The weights add up to Kish's effective number of photos, which sets the interval.
        """
        cells = [self.cells[scene, predictor] for scene in self.scenes]
        each = harmonic_mean([len(cell.photos) for cell in cells])
        weights = [each / len(cell.photos) for cell in cells]
        counts = []
        for seed in zip(*(cell.seeds for cell in cells), strict=True):
            runs = list(zip(weights, seed, strict=True))
            kept = sum(weight * sum(p.keeper for p in photos) for weight, photos in runs)
            counts.append((kept, sum(weight * len(photos) for weight, photos in runs)))
        return rate(counts)


def focus_suite(scenario: Scenario) -> Suite:
    scenes, warnings = scenes_of(scenario)
    warnings += _idle_keys(scenario, scenes)
    seeds = seeds_of(scenario, scenario.grid.seeds)
    variants = {
        (name, predictor): variant.model_copy(update={"name": name})
        for name, scene in scenes.items()
        for predictor, variant in _columns(scene).items()
    }
    runs = [variant.model_copy(update={"seed": s}) for variant in variants.values() for s in seeds]
    results = iter(run_all(_photograph, runs, scenario.name))
    cells, told = {}, defaultdict[str, dict[str, None]](dict)
    for (name, predictor), variant in variants.items():
        taken = [next(results) for _ in seeds]
        having = [seed for seed, (photos, _) in zip(seeds, taken, strict=True) if photos]
        if not having:
            raise InputError(
                f"In the scene {name} no photo was taken. Lengthen it, or shorten shutter.first_s "
                "and shutter.wait_s."
            )
        if without := len(seeds) - len(having):
            told[f"With {predictor}, {counted(without, 'seed')} took no photo."][name] = None
        first = variant.model_copy(update={"seed": having[0]})
        cells[name, predictor] = Cell(name, predictor, first, [photos for photos, _ in taken])
        for text in (text for _, found in taken for text in found):
            told[text][name] = None
    everywhere = {FROM_SIZE, *takes_no_time(prototypes_of(scenario))}
    for text, names in told.items():
        warnings.append(text if text in everywhere else f"{listed(names)}: {text}")
    return Suite(scenario, cells, list(dict.fromkeys(warnings)))


def scenes_of(scenario: Scenario) -> tuple[dict[str, Scenario], list[str]]:
    """The suite's scenes by name, and the warnings from loading them."""
    if scenario.scene.footage and "case" not in scenario.chosen:  # in place of the shipped scenes
        scenes, warnings = clip_scenes(scenario), list[str]()
        scenario = scenario.model_copy(update={"case": []})
    else:
        cases, warnings = cases_of(scenario)
        scenes = {case.name or scenario.name: case.scenario for case in cases}
    if unknown := set(scenario.grid.scenes) - scenes.keys():
        raise InputError(f"grid.scenes has {min(unknown)!r}. Choose from {', '.join(scenes)}.")
    if "grid.scenes" in scenario.given:
        tables = zip(scenario.case, scenes, strict=False)
        kept = [table for table, name in tables if name in scenario.grid.scenes]
        _, warnings = cases_of(scenario.model_copy(update={"case": kept}))
        scenes = {name: scene for name, scene in scenes.items() if name in scenario.grid.scenes}
    for file, scene in path_scenes(scenario, warnings) if scenario.grid.paths else ():
        names = file.stem, f"./{file.stem}", f"./{file.name}"
        scenes[next((n for n in names if n not in {*scenes, *SUMMARY}), str(file))] = scene
    if not scenes:
        raise InputError("There is no scene to run. Name some in grid.scenes, or give grid.paths.")
    scenes = {name: with_distances(name, scene) for name, scene in scenes.items()}
    return scenes, warnings


def _idle_keys(scenario: Scenario, scenes: dict[str, Scenario]) -> list[str]:
    """The user's keys that no scene uses, and those of the user's own cases that theirs do not."""
    idle = {
        name: {
            key: why
            for key, why in unused_in(scene, RUN, None).items()
            if any(fnmatchcase(key, pattern) for pattern in BY_SCENE.split())
        }
        for name, scene in scenes.items()
    }
    everywhere = {
        key: why if all(found[key] == why for found in idle.values()) else "no scene uses it"
        for key, why in next(iter(idle.values())).items()
        if key in scenario.chosen and all(key in found for found in idle.values())
    }
    warnings = sentences(everywhere)
    for name, found in idle.items() if "case" in scenario.chosen else ():
        own = {k: why for k, why in found.items() if scenes[name].chosen[k] == f"Case {name}"}
        warnings += [f"{name}: {text}" for text in sentences(own)]
    return warnings


def _columns(scene: Scenario) -> dict[str, Scenario]:
    """The scenario of each column.

    The shipped predictors run without the user's firmware, which is one more column.
    """
    shipped = without_own(scene)
    names = axis(scene, "firmware.predictor", list(catalogue.shipped("predictor")))
    columns = {name: changed(shipped, {"firmware.predictor": name}) for name in names}
    return columns | ({OWN: scene} if scene.has_own else {})


def _photograph(scenario: Scenario) -> tuple[list[Photo], list[str]]:
    images = build_firmware(scenario)
    if "autofocus" not in images:
        raise InputError("The suite needs an autofocus. Set firmware.autofocus to phase or hybrid.")
    try:
        run = simulate(scenario, images=images)
    except InputError as error:
        raise InputError(f"In the scene {scenario.name}: {error}") from None
    return list(run.photos), list(run.warnings)
