"""The command line: options in, a report out. The work is done by `camera_sim`'s functions."""

import atexit
import contextlib
import gc
import json
import logging
import os
import signal
import sys
import traceback
from typing import Any, NoReturn

import typer

from camera_sim.api.result import NotSaved
from camera_sim.cli.streams import Guarded
from camera_sim.errors import FirmwareFault, InputError, host_failure


def main() -> None:
    """Run the command line.

    It exits with 0 on success, 1 for a broken budget or a firmware fault, and 2 for all else.
    """
    for name in ("stdout", "stderr"):
        stream: Any = getattr(sys, name) or open(os.devnull, "w")  # noqa: SIM115 - it was closed
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
        setattr(sys, name, Guarded(stream, needed=name == "stdout"))
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # and so tidy up
    # The pictures are too small to gain from threads, and sweeps use the cores as processes.
    for variable in ("OPENCV_FOR_THREADS_NUM", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    atexit.register(gc.freeze)  # or Python would search all that is left for cycles as it exits
    progress = logging.getLogger("simd_emu")
    progress.handlers = [logging.StreamHandler(sys.stderr)]
    progress.setLevel(logging.INFO)
    from camera_sim.cli.app import app  # only now, so that the above holds while it loads

    try:
        status = app(prog_name="camera-sim", standalone_mode=False)
        sys.stdout.flush()
        sys.exit(status)
    except typer.Abort:
        sys.exit(130)
    except (OSError, MemoryError) as error:
        _fail(host_failure(error), 2)
    except Exception as error:
        if hasattr(error, "format_message"):  # a usage error, which typer does not export
            _fail(error.format_message() + _see_help(error), 2)
        if not isinstance(error, InputError | FirmwareFault):
            traceback.print_exc()
            _fail("That is a fault of camera-sim, and no verdict on the firmware.", 2)
        if isinstance(error, NotSaved) and "--json" not in sys.argv:
            with contextlib.suppress(InputError):
                print(error.result, flush=True)
        _fail(str(error), 1 if isinstance(error, FirmwareFault) else 2)


def _see_help(error: Exception) -> str:
    context = getattr(error, "ctx", None)
    return f"\nSee `{context.command_path} --help`." if context and len(sys.argv) > 1 else ""


def _fail(message: str, status: int) -> NoReturn:
    from camera_sim.report.terminal import plain

    print(plain(message), file=sys.stderr)
    if "--json" in sys.argv:
        with contextlib.suppress(InputError):
            print(json.dumps({"error": message}), flush=True)
    sys.exit(status)
