"""The options that commands share, and how a command ends."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from camera_sim.config.scenario import Scenario
    from camera_sim.report.document import Report
    from camera_sim.report.files import OutFolder

ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A shipped name (see `list`), or a TOML file.")
]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Set a key, as in scene.hz=2. Repeatable."),
]
Firmware = Annotated[
    Path | None,
    typer.Option(
        metavar="PATH", help="Your own firmware: a .py file, a package, a .c file or an ELF."
    ),
]
Out = Annotated[Path | None, typer.Option(metavar="FOLDER", help="Write the results here.")]
Trace = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a trace for Perfetto.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]
BoxText = Annotated[
    str | None,
    typer.Option("--box", metavar="X,Y,W,H", help="In the footage's pixels, 0-based."),
]


def scenario_from(
    name: str, settings: list[str] | None, firmware: Path | None = None, /, **first: Any
) -> "Scenario":
    """`first` holds the keys that other options stand for. `--set` goes on top of them."""
    from camera_sim.config.layers import parse_setting, parse_value
    from camera_sim.config.loading import load_scenario

    first["firmware.path"] = firmware and str(firmware)
    given = {key: parse_value(value, key) for key, value in map(parse_setting, settings or [])}
    return load_scenario(name, {k: v for k, v in first.items() if v is not None} | given)


def out_folder(out: Path | None, *names: str) -> "OutFolder | None":
    from camera_sim.report.files import OutFolder

    if out is None:
        return None
    folder = OutFolder(out)
    folder.claim("result.json", "report.html", *names)
    return folder


def deliver(report: "Report", as_json: bool, out: "OutFolder | None") -> None:
    from camera_sim.report.files import to_json

    if as_json:
        if out:
            out.save(report)
        sys.stdout.write(to_json(report.data))
    else:
        from camera_sim.report.terminal import show

        try:
            show(report)
        finally:  # also when the reader of a pipe has had enough
            if out:
                out.save(report)
    if out:
        print(f"Wrote {', '.join(out.written)} in {out.path}", file=sys.stderr)
    if report.status:
        raise typer.Exit(report.status)
