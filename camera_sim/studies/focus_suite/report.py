"""Keepers for each scene and predictor, why the others were missed, and a contact sheet."""

from collections import Counter
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any

from camera_sim.config.scenario import Scenario
from camera_sim.report.document import (
    Block,
    Column,
    Gallery,
    Panel,
    Picture,
    Plot,
    Rate,
    Report,
    Series,
    Table,
)
from camera_sim.report.words import counted, listed
from camera_sim.runs.photos import MISSES, score_focus
from camera_sim.runs.reports import focus, provenance, setup
from camera_sim.studies.focus_suite.measure import SUMMARY, Cell, Suite, focus_suite
from camera_sim.toolchain.building import OWN, build_firmware
from camera_sim.toolchain.prototypes import prototypes_of

MOST_SHOWN = 12  # scenes in the chart and on the contact sheet
RIVALS = ("linear", "none")
COLUMNS = (
    Column("scene", "Scene"),
    Column("predictor", "Predictor"),
    Column("photos", "Photos", "d"),
    Column("keeper_rate", "Keepers", ".0%"),
    Column("keeper_rate_low", "95% low", ".0%"),
    Column("keeper_rate_high", "95% high", ".0%"),
    Column("in_focus_rate", "In focus", ".0%"),
    Column("rms_error_mm", "RMS error, mm", ",.0f"),
    Column("rms_error_dioptres", "In dioptres", ".4f"),
    *(Column(f"missed_{name}", name.capitalize(), "d") for name in MISSES),
    Column("keepers", "Keepers, count", "d"),
)


def report(scenario: Scenario) -> Report:
    suite = focus_suite(scenario)
    everything = Table(
        "suite",
        "Every scene and predictor, with its misses",
        COLUMNS,
        list(map(_row, suite.cells.values())),
        False,
        2,
        compares=True,
    )
    blocks: list[Block] = [
        _chart(suite),
        _keepers(suite),
        "Each rate has its count and its 95% interval. In the mean, each scene counts the same.",
        _scenes(suite),
        _sheet(suite),
        focus.GLOSSARY,
        everything,
        provenance.hardware_numbers(scenario),
    ]
    overall = {}
    for name in suite.predictors:
        pooled = score_focus([p for s in suite.scenes for p in suite.cells[s, name].photos])
        overall[name] = {"keepers": asdict(suite.overall(name)), "all_photos": asdict(pooled)}
    data = provenance.header(scenario) | {
        "seeds": scenario.grid.seeds,
        "predictors": overall,
        "rows": everything.records(),
    }
    assumed = max((setup.assumptions(cell.scenario) for cell in suite.cells.values()), key=len)
    data |= {"assumptions": list(assumed)} if assumed else {}
    firmware, scene = scenario.firmware, scenario.scene
    lines = setup.describe(
        scenario.model_copy(update={"scene": scene.model_copy(update={"footage": ""})}),
        subject=f"{counted(len(suite.scenes), 'scene')}, with "
        f"{counted(scenario.grid.seeds, 'seed')} "
        "each",
        assumed=" ".join(assumed),
        background="",
        also="",
        lens=f"{scene.focal_mm:g} mm at f/{scene.f_number:g}",
        firmware=f"tracker {firmware.tracker}; autofocus {firmware.autofocus}; predictor "
        f"{listed([name for name in suite.predictors if name != OWN])}{_own(scenario)}",
    )
    title = f"{scenario.name}: will the photo be sharp?"
    return Report(title, _answer(suite), lines, blocks, data, warnings=suite.warnings)


def _own(scenario: Scenario) -> str:
    """A sentence on what fills each role in the user's column.

    The user's firmware may take any roles, and the scenario's fills the others.
    """
    if not scenario.has_own:
        return ""
    images = build_firmware(scenario)
    roles = [f"{role} {Path(image.program.name).name}" for role, image in images.items()]
    roles += [f"{role} {each.name} (a prototype)" for role, each in prototypes_of(scenario).items()]
    return f". The column {OWN} is {', '.join(roles)}"


def _answer(suite: Suite) -> str:
    rates = {name: focus.keepers(suite.by_seed(name)) for name in suite.predictors}
    best = max(rates, key=lambda name: rates[name].share)
    others = [name for name in rates if name != best and name in (*RIVALS, "kalman", OWN)]
    against = f", against {listed(f'{rates[n]} with {n}' for n in others)}" if others else ""
    winner = "your firmware" if best == OWN else f"the predictor {best}"
    answer = (
        f"With {winner}, {rates[best].share:.0%} of the photos are keepers "
        f"({'; '.join(rates[best].details)}){against}."
    )
    if len(suite.scenes) > 1:
        answer += (
            " That pools all photos. With each scene counting the same, its mean is "
            f"{suite.overall(best).mean:.0%}."
        )
    hardest = min(suite.scenes, key=lambda scene: suite.cells[scene, best].keepers.mean)
    if (
        len(suite.scenes) > 1
        and (rate := focus.keepers(suite.cells[hardest, best].seeds)).share < 1
    ):
        answer += f" Its hardest scene is {hardest}, at {rate}."
    return answer


def _row(cell: Cell) -> list[Any]:
    score = cell.score
    sharp = cell.in_focus
    in_focus = Rate(sharp.mean, sharp.low, sharp.high, score.in_focus, score.photos)
    figures = in_focus, score.rms_error_mm, score.rms_error_dioptres
    return [
        cell.scene,
        cell.predictor,
        score.photos,
        *astuple(cell.keepers),
        *figures,
        *score.misses.values(),
        score.keepers,
    ]


def _rates(suite: Suite, predictor: str) -> list[Rate]:
    """Each scene's keepers, and then those of all photos."""
    by_scene = [suite.cells[scene, predictor].seeds for scene in suite.scenes]
    return [focus.keepers(seeds) for seeds in (*by_scene, suite.by_seed(predictor))]


def _keepers(suite: Suite) -> Table:
    columns = [Column("scene", "Scene"), *(Column(n, n, ".0%") for n in suite.predictors)]
    rates = [[*_rates(suite, n), Rate(*astuple(suite.overall(n)))] for n in suite.predictors]
    rows = list(zip([*suite.scenes, *SUMMARY], *rates, strict=True))
    return Table("keepers", "Keepers", columns, rows, compares=True)


def _chart(suite: Suite) -> Plot:
    scenes, series = suite.scenes[:MOST_SHOWN], []
    for name in suite.predictors:
        *each, pooled = _rates(suite, name)
        shown = [pooled, *each[:MOST_SHOWN]]
        share, low, high = ([100 * getattr(r, p) for r in shown] for p in ("share", "low", "high"))
        series.append(Series(name, [SUMMARY[0], *scenes], share, low, high, "ranked"))
    title = f"Keepers in {_which(suite)}, with 95% intervals"
    return Plot("keepers", title, [Panel("Keepers, %", "", series)])


def _which(suite: Suite) -> str:
    return "each scene" if len(suite.scenes) <= MOST_SHOWN else f"the first {MOST_SHOWN} scenes"


def _scenes(suite: Suite) -> Table:
    rows = []
    for scene in suite.scenes:
        best = max(
            (suite.cells[scene, name] for name in suite.predictors), key=lambda c: c.keepers.mean
        )
        misses = Counter(best.score.misses).most_common()
        rows.append(
            (scene, best.scenario.about, ", ".join(f"{why} {n}" for why, n in misses if n) or None)
        )
    columns = [
        Column("scene", "Scene"),
        Column("about", "What happens"),
        Column("misses", "Its best predictor misses for"),
    ]
    return Table("scenes", "The scenes", columns, rows)


def _sheet(suite: Suite) -> Gallery:
    steps: dict[str, list[Picture]] = {}
    for scene in suite.scenes[:MOST_SHOWN]:
        steps[scene] = []
        for name in suite.predictors:
            cell = suite.cells[scene, name]
            photos = next(photos for photos in cell.seeds if photos)
            photo = photos[2 * len(photos) // 3]
            steps[scene].append(focus.picture(cell.scenario, photo, f"{scene}: {name}"))
    title = f"One photo from {_which(suite)}: whole, and pixel for pixel"
    return Gallery("photos", title, dict(steps), 0, "Scene", all_on_sheet=True)
