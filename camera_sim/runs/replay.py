"""The `debug` command that repeats a run up to one of its frames."""

import contextlib
import json
import shlex
from collections.abc import Iterator
from pathlib import Path

from camera_sim.config.keys import PATH_KEYS
from camera_sim.config.loading import load_scenario
from camera_sim.config.options import parse_value
from camera_sim.config.scenario import Scenario
from camera_sim.errors import FirmwareFault, InputError
from camera_sim.sources.source import Source
from camera_sim.toolchain.prototypes import prototypes_of

_IDLE = {"name", "about", "study", "grid", "budget", "case", "origins", "given", "chosen"}


def debug_command(scenario: Scenario, role: str, frame: int, every_frame: bool = False) -> str:
    """The `debug` command that repeats a run up to this frame.

    It is empty if no command gives this very scenario, or if the role has no code to debug.
    """
    if scenario._prototype_class or role in prototypes_of(scenario):
        return ""
    try:
        base = load_scenario(scenario._source)
        keys = {
            key: value
            for key, value in scenario.given.items()
            if key.partition(".")[0] not in _IDLE and base.given.get(key) != value
        }
        keys |= {"seed": scenario.seed} if "seed" in keys or scenario.seed != base.seed else {}
        texts = {key: _text(key, value) for key, value in keys.items()}
        again = load_scenario(scenario._source, {k: parse_value(t, k) for k, t in texts.items()})
    except InputError:
        return ""
    if again.model_dump(exclude=_IDLE) != scenario.model_dump(exclude=_IDLE):
        return ""
    if every_frame:
        texts["scene.realtime"] = "false"
    source = f"./{scenario._source}" if scenario._source.startswith("-") else scenario._source
    words = ["camera-sim", "debug", source]
    if not scenario.is_program:
        words += ["--frame", str(frame)]
        words += ["--role", role] if role != "tracker" or _has_others(scenario) else []
    return shlex.join([*words, *(w for key in texts for w in ("--set", f"{key}={texts[key]}"))])


@contextlib.contextmanager
def debuggable(source: Source, every_frame: bool) -> Iterator[None]:
    """Add its `debug` command to a fault raised meanwhile, unless the footage is only in memory."""
    try:
        yield
    except FirmwareFault as fault:
        if not source.sequence or source.sequence.path:
            fault.command = debug_command(source.scenario, fault.task, fault.frame, every_frame)
        raise


def _has_others(scenario: Scenario) -> bool:
    return scenario.firmware.autofocus != "off" and scenario.has_lens


def _text(key: str, value: object) -> str:
    value = value["value"] if isinstance(value, dict) else value
    if key in PATH_KEYS and Path(str(value)).is_relative_to(Path.cwd()):
        value = f"./{Path(str(value)).relative_to(Path.cwd())}"
    is_bare = isinstance(value, str) and parse_value(value.strip(), key) == value
    return str(value) if is_bare else json.dumps(value, ensure_ascii=False, default=str)
