"""What was run, in a few lines: the subject, the lens, the shutter, the firmware and the chip."""

import shlex
from pathlib import Path

from camera_sim.config.scenario import Scenario
from camera_sim.footage.sequence import Sequence
from camera_sim.report.words import counted, listed
from camera_sim.runs.results import Run
from camera_sim.sources.layered import ASSUMED
from camera_sim.toolchain.contract import ENTRIES
from camera_sim.toolchain.prototypes import prototypes_of
from camera_sim.world.distances import read_distances
from camera_sim.world.filmed import FilmedWorld
from camera_sim.world.motion import path_of
from camera_sim.world.waypoints import waypoints_of

MOTIONS = {
    "stage": "swinging {amplitude_mm:g} mm to each side at {hz:g} Hz",
    "still": "standing still",
    "steady": "moving steadily",
    "accelerating": "accelerating at {acceleration_m_s2:g} m/s²",
    "weaving": "weaving {amplitude_mm:g} mm to each side",
    "random": "wandering by {amplitude_mm:g} mm",
    "returning": "leaving the frame and returning",
    "waypoints": "on the path in {waypoints}",
}


def of_run(run: Run) -> dict[str, str]:
    names = ", ".join(f"{role} {name}" for role, name in run.names.items())
    frames = len(run.world.film.boxes) if isinstance(run.world, FilmedWorld) else run.captured
    footage = _footage(run.sequence, frames) if run.sequence else {}
    if run.sequence and run.world:
        footage["background"] = f"all outside the true box, at {run.world.background_mm / 1e3:g} m"
    return describe(run.scenario, **footage, firmware=names)


def assumptions(scenario: Scenario) -> tuple[str, ...]:
    """What is taken for granted of footage that is seen through the lens."""
    return ASSUMED if scenario.scene.footage and scenario.has_lens else ()


def _footage(sequence: Sequence, frames: int) -> dict[str, str]:
    footage, labels = sequence.footage, sequence.labels
    origin = f" ({footage.rate_origin})" * bool(footage.rate_origin)
    start = f", from frame {footage.first}" * bool(footage.first)
    return {
        "footage": f"{counted(frames, 'frame')} of {footage.width} × {footage.height}, at "
        f"{footage.fps:.4g} a second{origin}{start}",
        "colour": footage.colour,
        "truth": f"{labels.path.name} ({labels.about}), "
        f"{counted(len(sequence.truth), 'box', 'boxes')}"
        if labels
        else "",
    }


def describe(scenario: Scenario, **instead: str) -> dict[str, str]:
    """The lines that describe a set-up.

    A study says `instead` what it varies. An empty text leaves that line out.
    """
    if scenario.is_program:
        command = shlex.join([Path(scenario.firmware.path).name, *scenario.program.args])
        return {"Program": command, "Hardware": hardware(scenario)}
    scene = scenario.scene
    lines = {"footage": Path(scene.footage).name}
    lens = (
        f"{scene.focal_mm:g} mm at f/{scene.f_number:g}, exposed for {scene.exposure_ms:g} ms in "
        f"{scene.light_lux:,g} lux"
    )
    last = {}
    if scene.footage and (scenario.has_lens or scenario.study == "fig10"):
        last = {"distances": _distances(scenario)}
    if assumed := assumptions(scenario):
        last |= {"lens": lens, "shutter": _shutter(scenario), "assumed": " ".join(assumed)}
    if not scene.footage and "footage" not in instead:
        lines |= {
            "subject": instead["subject"] if "subject" in instead else _subject(scenario),
            "path": waypoints_of(scenario).about
            if scene.waypoints and "subject" not in instead
            else "",
            "background": f"{Path(scene.background_image).name or scene.background}, at "
            f"{scene.background_m:g} m",
            "lens": lens,
            "also": _extras(scenario),
            "shutter": _shutter(scenario),
        }
    lines |= {name: text for name, text in instead.items() if name != "firmware"}
    lines |= {name: text for name, text in last.items() if name not in instead}
    lines |= {
        "firmware": instead.get("firmware", _firmware(scenario)),
        "hardware": hardware(scenario),
    }
    return {name.capitalize(): text for name, text in lines.items() if text}


def in_common(setups: list[dict[str, str]]) -> dict[str, str]:
    """The lines that are true of all these runs."""
    first = setups[0] if setups else {}
    return {name: text for name, text in first.items() if all(s.get(name) == text for s in setups)}


def hardware(scenario: Scenario) -> str:
    bases = [origin.basis for origin in scenario.origins.values()]
    counts = [f"{bases.count(b)} {b}" for b in ("published", "assumed", "fitted") if b in bases]
    profile, clock = Path(scenario.hardware.profile).name, scenario.hardware.clock_mhz
    return f"{profile} at {clock:g} MHz" + (f"; its numbers: {listed(counts)}" if counts else "")


def _distances(scenario: Scenario) -> str:
    scene = scenario.scene
    if not scene.distances:
        return f"from {scene.distance_m:g} m at first, by the size of the true boxes"
    about = read_distances(Path(scene.distances), scene.distance_columns).about
    return f"{Path(scene.distances).name} ({about})"


def _subject(scenario: Scenario) -> str:
    scene, position, seconds = scenario.scene, path_of(scenario), scenario.duration_s
    places = [position(seconds * n / 97) for n in range(98)]
    motion = MOTIONS[scene.motion if len(set(places)) > 1 else "still"]
    motion = motion.format_map(dict(scene) | {"waypoints": Path(scene.waypoints).name})
    depths = [z for _, _, z in places]
    start, end, least, most = (
        f"{z / 1e3:.3g} m" for z in (depths[0], depths[-1], min(depths), max(depths))
    )
    if least == most:
        where = f"at {start} for"
    elif {start, end} == {least, most}:
        where = f"from {start} to {end} in"
    else:
        where = f"between {least} and {most} for"
    picture = f"{Path(scene.subject_image).name}, " if scene.subject_image else ""
    return f"{picture}{scene.subject_mm:g} mm tall, {motion}, {where} {seconds:g} s"


def _extras(scenario: Scenario) -> str:
    scene = scenario.scene
    parts = [
        scene.gait and f"a gait of {100 * scene.gait:g}% at {scene.gait_hz:g} Hz",
        scene.outline and f"an outline that changes by {100 * scene.outline:g}%",
        scene.passer_m and f"a passer-by at {scene.passer_m:g} m",
        scene.shake_deg and f"{scene.shake_deg:g}° of shake",
        scene.pan_delay_s is not None and f"panning {scene.pan_delay_s:g} s behind",
    ]
    return ", ".join(str(part) for part in parts if part)


def _shutter(scenario: Scenario) -> str:
    if scenario.shutter.first_s is None:
        return ""
    return (
        f"{scenario.hardware.shutter_lag_ms:g} ms of lag "
        f"({scenario.origins['shutter_lag_ms'].basis})"
    )


def _firmware(scenario: Scenario) -> str:
    firmware = scenario.firmware
    roles = ["tracker"] if firmware.autofocus == "off" or not scenario.has_lens else ENTRIES
    shipped = ", ".join(f"{role} {getattr(firmware, role)}" for role in roles)
    own = [Path(firmware.path).name] * bool(firmware.path)
    own += dict.fromkeys(f"the prototype {p.name}" for p in prototypes_of(scenario).values())
    return f"{listed(own)}, and in any other role: {shipped}" if own else shipped
