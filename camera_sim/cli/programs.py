"""The command that runs a whole program: `exec`."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from camera_sim.cli.common import Json, Out, Settings, deliver, keys_from
from camera_sim.cli.streams import Guarded
from camera_sim.errors import InputError


def exec(
    words: Annotated[
        list[str],
        typer.Argument(
            metavar="PROGRAM [-- ARGUMENTS]",
            help="An ELF, C or C++ files with main, or a TOML file with a [program].",
        ),
    ],
    file: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH", help="A file that it may read, or a pattern. Repeatable."),
    ] = None,
    settings: Settings = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Run any RISC-V program, and count its cycles. Exit with 1 if it does not exit with 0."""
    from camera_sim.api import arguments, programs
    from camera_sim.config.build import is_source
    from camera_sim.report.terminal import show

    own = sys.argv[sys.argv.index("--") + 1 :] if "--" in sys.argv else []
    paths = words[: len(words) - len(own)] or [own.pop(0)]
    if paths[1:] and not all(map(is_source, paths)):
        raise InputError(f"Put -- before the program's arguments, as in: {paths[0]} -- {paths[1]}")
    with arguments.working():
        scenario = programs.program_from(paths, own, keys_from(settings), file or [])
        stdin = sys.stdin.buffer if sys.stdin else None
        assert isinstance(stdin, io.BufferedIOBase | None)
        result = programs.run_program(scenario, out, stdin, None if as_json else _echo)
    if as_json:
        deliver(result, as_json)
    else:  # standard output is the program's alone
        sys.stdout.flush()
        if any(result.data[stream][-1:] not in ("", "\n") for stream in ("stdout", "stderr")):
            print(file=sys.stderr)
        show(result._report, sys.stderr)
        print(*result._notices, sep="\n", end="\n" * bool(result._notices), file=sys.stderr)
        raise typer.Exit(result.status)


def _echo(stream: int, data: bytes) -> None:
    guarded = sys.stdout if stream == 1 else sys.stderr
    assert isinstance(guarded, Guarded)
    guarded.write_bytes(data)
