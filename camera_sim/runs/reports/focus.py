"""The part of a report that says whether the photos are sharp, and why not."""

from collections.abc import Sequence
from dataclasses import astuple

import numpy as np

from camera_sim.config.scenario import Scenario
from camera_sim.hardware.clock import MILLISECOND, SECOND
from camera_sim.report.document import (
    Block,
    Column,
    Gallery,
    Glossary,
    Picture,
    Plot,
    Rate,
    Table,
    Timeline,
)
from camera_sim.report.words import counted, listed
from camera_sim.runs.photos import CAUSES, MISSES, Photo, keepers_in, score_focus
from camera_sim.runs.reports import lens_path, spans
from camera_sim.runs.results import Run
from camera_sim.sources import open_source
from camera_sim.world.colour import Bytes

CROP = 256  # pixels of the photo
MOST_PICTURES = 4
CAUSE_COLUMNS = [Column(f"{name}_mm", name.capitalize(), "+z.0f") for name in CAUSES]
GLOSSARY = Glossary(
    "What the focus error and its causes mean",
    {
        "Error": "the focus distance less the subject's true distance at mid-exposure, so above 0 "
        "is "
        "behind the subject. The six causes add up to it",
        **{name.capitalize(): meaning for name, meaning in CAUSES.items()},
        "Keeper": "a photo with none of the faults below. Its blur is the root of the sum of the "
        "squares "
        "of defocus and motion, and must be within the circle of confusion",
        **{f"Miss: {name}": meaning for name, meaning in MISSES.items()},
        "Box": "how far the forecast's centre was from the subject's, in the stream's pixels",
    },
)
WHY_WORSE = (
    "Extrapolation multiplies the noise in the tracked size: the paper's cubic through 5 points, "
    "taken 2 frames ahead, by 13.9, where a quadratic gives 4.0 and a line 1.3. The factor grows "
    "with the lag. Try firmware.order=1."
)


def answer(run: Run) -> str:
    score, kept = score_focus(run.photos), sum(photo.keeper for photo in run.photos)
    if score.mean_error_mm is None:
        return "The autofocus never locked, so the release did not fire, and there are no keepers."
    side = "behind" if score.mean_error_mm > 0 else "in front of"
    cause, mm = max(score.causes_mm.items(), key=lambda item: abs(item[1] or 0))
    verdict = "is a keeper" if 1 in (kept, score.photos) else "are keepers"
    why = f"; the largest cause is {cause}, at {mm:+,.0f} mm" if score.misses["focus"] else ""
    missed = listed([f"{name} ({n})" for name, n in score.misses.items() if n] or [""])
    missed = f", with misses for {missed}" if missed else ""
    if not run.focusing:
        why = ": with no autofocus, the lens stayed on the subject's first distance"
    return (
        f"{kept} of {counted(score.photos, 'photo')} {verdict} ({score.keeper_rate:.0%}){missed}. "
        f"The focus was {abs(score.mean_error_mm):,.0f} mm {side} the subject on average (RMS "
        f"{score.rms_error_mm:,.0f} mm){why}."
    )


def keepers(seeds: Sequence[Sequence[Photo]]) -> Rate:
    """The rate of keepers, pooled over the photos of several runs."""
    share, low, high = astuple(keepers_in(seeds))
    kept = [photo.keeper for photos in seeds for photo in photos]
    return Rate(share, low, high, sum(kept), len(kept))


def blocks(run: Run) -> list[Block]:
    found: list[Block] = []
    if run.taken:
        shown = run.taken[:: -(-len(run.taken) // MOST_PICTURES)]
        pictures = [
            picture(run.scenario, p, f"At {p.shot.middle_ns / SECOND:.2f} s") for p in shown
        ]
        found += [
            Gallery(
                "photos",
                "The whole photo, and its part nearest the subject, pixel for pixel",
                {"": pictures},
            ),
            photo_table(run),
            GLOSSARY,
            "A keeper's blur, from defocus and motion together, is within "
            f"{run.scenario.hardware.lens.confusion_um:g} µm.",
        ]
    elif run.photos:
        found.append(photo_table(run))
    elif run.world and run.scenario.shutter.first_s is not None:
        found.append("No photo was taken: the run ended before the first release.")
    if run.focusing:
        time = run.focusing.first_focused_s
        reached = (
            "never reported focus" if time is None else f"first reported focus at {time:.2f} s"
        )
        found.append(f"The autofocus {reached}, and ended in {run.focusing.decisions[-1].state}.")
        found += [lens_path.plot(run), lens_path.series(run), lens_path.readings(run)]
    return [*found, timeline(run)] if run.taken else found


def photo_table(run: Run) -> Table:
    columns = [
        Column("time_s", "At, s", ".2f"),
        Column("distance_mm", "Subject", ",.0f"),
        Column("error_mm", "Error", "+z,.0f"),
        Column("blur_um", "Defocus, µm", ".1f"),
        Column("keeper", "Keeper"),
        *CAUSE_COLUMNS,
        Column("position_error_px", "Box, px", ".0f"),
        Column("motion_um", "Motion, µm", ".1f"),
        Column("in_focus", "In focus"),
        Column("miss", "Miss"),
    ]
    rows = [
        (
            p.shot.middle_ns / SECOND,
            p.distance_mm,
            p.error_mm,
            p.blur_um,
            p.keeper,
            *p.causes_mm.values(),
            p.position_error_px,
            p.motion_um,
            p.in_focus,
            ", ".join(p.misses),
        )
        for p in run.photos
    ]
    kept = ("time_s", "distance_mm", "keeper", "in_focus", "miss")  # of a release that did not fire
    cells = [
        [
            cell if p.shot.fired or c.key in kept else None
            for c, cell in zip(columns, row, strict=True)
        ]
        for p, row in zip(run.photos, rows, strict=True)
    ]
    return Table(
        "photos",
        "Photos: distance, focus error and its causes in mm, and the box's error",
        columns,
        cells,
        compares=True,
    )


def picture(scenario: Scenario, photo: Photo, title: str) -> Picture:
    if not photo.shot.fired:
        blank = np.full((2 * CROP, CROP, 3), 224, np.uint8)
        return Picture(title, "no photo\nmissed: lock", lambda: blank, missed=True)

    def render() -> Bytes:
        imager = open_source(scenario).imager
        assert imager
        whole, rule = imager.whole_photo(photo.take, CROP), np.full((4, CROP, 3), 255, np.uint8)
        return np.vstack([whole, rule, imager.crop(photo.take, CROP)])

    return Picture(
        title,
        f"{photo.error_mm:+z,.0f} mm at {photo.distance_mm / 1e3:.1f} m\n"
        f"defocus {photo.blur_um:.1f}, motion {photo.motion_um:.1f} µm\n"
        + ("keeper" if photo.keeper else f"missed: {', '.join(photo.misses)}"),
        render,
        missed=not photo.keeper,
    )


def timeline(run: Run) -> Plot:
    shot = run.taken[len(run.taken) // 2].shot
    span = -150.0, (shot.closes_ns - shot.released_ns) / MILLISECOND + 60
    tracks = {
        name: [
            ((a - shot.released_ns) / MILLISECOND, (b - shot.released_ns) / MILLISECOND, label)
            for a, b, label in busy
        ]
        for name, busy in spans.tracks(run).items()
    }
    return Plot("timeline", "One shot", [Timeline(tracks, span, "ms from the release")])
