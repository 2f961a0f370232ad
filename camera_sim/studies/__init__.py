"""One folder for each study: `measure.py` runs it, and `report.py` tells it.

Its `__init__.py` may have a `USE`, which says what it does with a scenario's keys.
"""

import importlib
from dataclasses import replace

from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.report.document import Report
from camera_sim.runs.batch.cases import Case, cases_of
from camera_sim.runs.unused import Use, sentences, unused_in
from camera_sim.sources.footage import missing_for_lens
from camera_sim.toolchain.building import build_firmware
from camera_sim.toolchain.prototypes import prototypes_of, takes_no_time

USUAL = Use("study grid.*")


def cases_for(scenario: Scenario) -> tuple[list[Case], list[str]]:
    """The cases that `sweep` and `margin` run, and the warnings from loading them.

    A suite's scenes are its cases.
    """
    if scenario.study != "focus-suite" and not scenario.given.keys() & {
        "grid.scenes",
        "grid.paths",
    }:
        return cases_of(scenario)
    from camera_sim.studies.focus_suite.measure import scenes_of

    scenes, warnings = scenes_of(scenario)
    return [Case(name, scene) for name, scene in scenes.items()], warnings


def study_report(scenario: Scenario) -> Report:
    package = f"{__name__}.{scenario.study.replace('-', '_')}"
    use = getattr(importlib.import_module(package), "USE", USUAL)
    prototypes = prototypes_of(scenario)
    if prototypes and not use.prototypes:
        raise InputError(f"{scenario.name} measures firmware, so it cannot take a prototype.")
    if use.needs == "lens" and not scenario.has_lens:
        raise InputError(
            f"{scenario.name} needs autofocus and photos. {missing_for_lens(scenario)}."
        )
    if use.needs == "rendered" and scenario.scene.footage:
        raise InputError(
            f"{scenario.name} needs a rendered scene, whose truth it knows. Leave out --footage, "
            "or use `camera-sim track`."
        )
    report: Report = importlib.import_module(f"{package}.report").report(scenario)
    given = any(f"firmware.{name}" in scenario.chosen for name in scenario.firmware.settings)
    roles = list(dict.fromkeys(["tracker", *use.varies.split()]))
    runs_more = (use.lens or scenario.has_lens) and scenario.firmware.autofocus != "off"
    images = build_firmware(scenario, None if runs_more else roles) if given else None
    warnings = [*report.warnings, *takes_no_time(prototypes)]
    warnings += sentences(unused_in(scenario, use, images))
    return replace(report, warnings=list(dict.fromkeys(warnings)))
