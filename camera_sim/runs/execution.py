"""One run of a program with `main`. It gives a `Run` as the camera does, of one call."""

import io
import os
from collections.abc import Callable
from pathlib import Path

from camera_sim.config.program import ROLE
from camera_sim.config.scenario import Scenario
from camera_sim.errors import FirmwareFault, InputError
from camera_sim.hardware.clock import ns
from camera_sim.hardware.processor import activation_of
from camera_sim.report.words import listed
from camera_sim.runs.replay import debug_command
from camera_sim.runs.results import Execution, Run
from camera_sim.toolchain.image import Image
from simd_emu import Fault, Machine
from simd_emu.cpu.syscalls import CannotGoOn
from simd_emu.elf import Program
from simd_emu.process.files import STDERR, STDOUT, Files, Input
from simd_emu.process.process import Process

MOST_INPUT_MB = 256  # of all its files
LINES_SHOWN = 10  # of its output, when it fails


def execute(
    scenario: Scenario,
    images: dict[str, Image],
    profile: bool = False,
    stdin: Input | None = None,
    echo: Callable[[int, bytes], object] | None = None,
) -> Run:
    """Run the program, and give the run however it ends.

    `succeeded` refuses a run that ended badly.
    """
    image, hardware, table = images[ROLE], scenario.hardware, scenario.program
    contents = _read([*table.files, *[table.stdin] * bool(table.stdin)])
    stdin = io.BytesIO(contents[table.stdin]) if table.stdin else stdin or io.BytesIO()
    readable = {Path(file).as_posix(): contents[file] for file in table.files}
    files = Files(readable, stdin, table.max_output_kb << 10, echo)
    process = process_of(scenario, image.program, files)
    machine = (image.debugger.machine if image.debugger else Machine)(
        image.program, hardware.chip, profile=profile, _system=process
    )
    machine.print = lambda text: files.print(STDOUT, text.encode())
    if image.debugger:
        image.debugger.calling("its start-up code", (), 0)
    fault, result, calls = None, None, []
    try:
        result = machine.call(image.program.entry, max_cycles=scenario.firmware.max_cycles)
        held = ((0, ns(hardware.ms(result.cycles))),)
        calls = [activation_of(ROLE, ROLE, 0, result, held, machine.profiler)]
    except Fault as error:
        fault = error
    try:
        process.check_stack()
    except CannotGoOn as overflow:
        then = f", and then {fault.cause}" if fault else ""
        fault = Fault(f"{overflow}{then}", cycles=fault.cycles if fault else calls[0].cycles)
    if process.ignored_arguments and not fault:
        raise InputError(
            f"{Path(image.program.name).name} never asked for its arguments, so they had no "
            "effect. With picolibc, link it with --crt0=semihost."
        )
    ended = Execution(
        None if fault or not result else result.value,
        fault,
        bytes(files.output[STDOUT]),
        bytes(files.output[STDERR]),
        process.stack_peak_bytes,
    )
    return Run(
        scenario,
        images,
        hardware.ms(calls[0].cycles if calls else 0) / 1e3,
        *((), (), calls, ()),
        profilers={ROLE: machine.profiler} if machine.profiler else {},
        warnings=[*image.warnings, *_warnings(process)],
        heap_peak_bytes=process.heap_peak_bytes,
        execution=ended,
    )


def process_of(scenario: Scenario, program: Program, files: Files) -> Process:
    hardware, words = scenario.hardware, (Path(program.name).name, *scenario.program.args)
    arguments = [os.fsencode(word) for word in words]
    return Process(program, hardware.chip, hardware.clock_mhz * 1e6, arguments, files)


def succeeded(run: Run) -> Run:
    """The run as it is, or an error if it faulted or gave the wrong exit code."""
    assert run.execution
    ended, wanted = run.execution, run.scenario.program.exit_code
    if ended.exit_code == wanted:
        return run
    error = failure_of(run)
    for name, data in (("output", ended.stdout), ("error", ended.stderr)):
        if lines := data.decode(errors="replace").splitlines()[-LINES_SHOWN:]:
            error.remarks += [f"Its standard {name} ends:", *(f"  {line[:200]}" for line in lines)]
    error.remarks += [f"Warning: {text}" for text in run.warnings]
    raise error


def failure_of(run: Run) -> FirmwareFault:
    assert run.execution
    cause = f"its exit code is {run.execution.exit_code}, and not {run.scenario.program.exit_code}"
    error = FirmwareFault(ROLE, 0, run.execution.fault or Fault(cause))
    error.command = debug_command(run.scenario, ROLE, 0)
    return error


def _read(files: list[str]) -> dict[str, bytes]:
    contents, room = {}, MOST_INPUT_MB << 20
    for file in dict.fromkeys(files):
        try:
            with open(file, "rb") as opened:
                contents[file] = opened.read(room + 1)
        except OSError as error:
            raise InputError(f"Cannot read {file}: {error.strerror}. Check the path.") from None
        if (room := room - len(contents[file])) < 0:
            raise InputError(f"The program's files are over {MOST_INPUT_MB} MB. List fewer.")
    return contents


def _warnings(process: Process) -> list[str]:
    warnings = []
    if refusals := process.files.refusals:
        warnings.append(
            f"The program asked to {listed(refusals)}, and was refused. It can only read the files "
            "that --file or program.files lists."
        )
    if process.heap_was_full:
        warnings.append("malloc found no room. Raise hardware.memory.heap_kb.")
    if process.stack and process.stack_peak_bytes > len(process.stack):
        warnings.append(
            f"The stack grew to {process.stack_peak_bytes:,} bytes, past the "
            f"{len(process.stack):,} that the program has for it, and the rest was timed as SDRAM. "
            "With picolibc, link it with -Wl,--defsym=__stack_size=BYTES -Tpicolibc.ld."
        )
    return warnings
