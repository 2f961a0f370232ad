"""The command line. Commands import what they need when they run, so that --help is quick."""

import json
import logging
import sys

import typer

from camera_sim.cli import firmware, footage, scenarios
from camera_sim.errors import FirmwareFault, InputError

app = typer.Typer(
    help="Run camera firmware on an emulated Ricoh CX, and count its cycles.",
    epilog="Start with: camera-sim run table1",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command("list")(scenarios.list_all)
for command in (
    scenarios.run,
    footage.track,
    footage.focus,
    scenarios.sweep,
    firmware.new,
    firmware.check,
    firmware.profile,
    scenarios.calibrate,
):
    app.command()(command)


def main() -> None:
    """Exit with 0 on success, 1 for a broken budget or a firmware fault, and 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    progress = logging.getLogger("simd_emu")
    progress.handlers = [logging.StreamHandler(sys.stderr)]
    progress.setLevel(logging.INFO)
    try:
        app(prog_name="camera-sim")
    except Exception as error:
        from simd_emu import BuildError, ElfError

        if not isinstance(error, InputError | BuildError | ElfError | FirmwareFault):
            raise
        _fail(error)


def _fail(error: Exception) -> None:
    from camera_sim.report.terminal import plain

    print(plain(str(error)), file=sys.stderr)
    if "--json" in sys.argv:
        print(json.dumps({"error": str(error)}))
    sys.exit(1 if isinstance(error, FirmwareFault) else 2)
