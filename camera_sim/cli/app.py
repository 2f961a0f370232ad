"""The commands, and the options that come before one."""

from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import camera_sim
from camera_sim.cli import firmware, footage, programs, scenarios
from camera_sim.errors import InputError

app = typer.Typer(
    help="Run camera firmware on an emulated Ricoh CX, and count its cycles.",
    epilog="Start with: camera-sim run table1",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Refuse an option that is given twice. The parser would silently keep the last."""
        order = self.make_parser(ctx).parse_args(list(args))[2]
        for option in order:
            if order.count(option) > 1 and not (
                option.multiple or getattr(option, "is_flag", False)
            ):
                raise InputError(f"{option.opts[0]} is given twice, and takes one value. Keep one.")
        return super().parse_args(ctx, args)


app.command("list")(scenarios.list_all)
for command in (
    scenarios.run,
    footage.track,
    footage.focus,
    scenarios.sweep,
    scenarios.margin,
    footage.compare,
    programs.exec,
    firmware.new,
    firmware.check,
    firmware.profile,
    firmware.debug,
    scenarios.calibrate,
):
    app.command(cls=_Command)(command)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"camera-sim {camera_sim.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", help="Print the version.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """The options that come before a command."""
