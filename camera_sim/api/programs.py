"""The function that runs a whole program: `exec`."""

import io
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

from camera_sim.api.arguments import (
    Place,
    Settings,
    out_folder,
    path_of,
    plain,
    scenario_from,
    working,
)
from camera_sim.api.result import Result, finished
from camera_sim.errors import InputError

if TYPE_CHECKING:
    from camera_sim.config.scenario import Scenario
    from simd_emu.process.files import Input


def exec(
    program: Place | Sequence[Place],
    args: Sequence[str] = (),
    settings: Settings = None,
    *,
    stdin: str | bytes | None = None,
    files: Sequence[Place] = (),
    out: Place | None = None,
) -> Result:
    """Run a program to its end: an ELF, C or C++ files with `main`, or a file with a [program].

    It may read only `files`. If it faults or exits with an error, `status` is 1.
    """
    if not isinstance(stdin, str | bytes | None):
        raise InputError(f"stdin is {stdin!r}. Give text or bytes.")
    data = stdin.encode() if isinstance(stdin, str) else stdin
    with working():
        scenario = program_from(program, args, settings, files)
        if data is not None and scenario.program.stdin:
            raise InputError("Give either stdin or program.stdin, not both.")
        return run_program(scenario, out, io.BytesIO(data or b""))


def program_from(
    program: Place | Sequence[Place],
    args: Sequence[str],
    settings: Settings,
    files: Sequence[Place],
) -> "Scenario":
    from camera_sim.config.layers import BARE

    for name, items in (("args", args), ("files", files)):
        if not isinstance(plain(items), list):
            raise InputError(f'{name} is {items!r}. Give a list, as in ["a", "b"].')
    given = plain(program)
    paths = [path_of(path, "The program") for path in (given if type(given) is list else [given])]
    if not paths:
        raise InputError("Name the program to run.")
    keys = {"program.args": plain(args) or None, "program.files": plain(files) or None}
    if len(paths) == 1 and paths[0].suffix.lower() == ".toml":
        scenario = scenario_from(paths[0], settings, **keys)
        if not scenario.is_program:
            raise InputError(f"{paths[0]} has no [program] table. Use `camera-sim run` for it.")
        return scenario
    keys |= {"program.path": str(paths[0]), "build.sources": plain(paths[1:]) or None}
    return scenario_from(BARE, settings, None, {"name": paths[0].stem}, **keys)


def run_program(
    scenario: "Scenario",
    out: Place | None,
    stdin: "Input | None" = None,
    echo: Callable[[int, bytes], object] | None = None,
) -> Result:
    from camera_sim.runs.execution import execute
    from camera_sim.runs.reports.execution import execution_report
    from camera_sim.runs.simulation import images_for

    folder = out_folder(out, "stdout.txt", "stderr.txt")
    run = execute(scenario, images_for(scenario), stdin=stdin, echo=echo)
    return finished(execution_report(run), folder)
