"""The errors that a run can end in."""

import errno
import itertools
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simd_emu import Fault

MOST_CALLS = 20  # of a backtrace


class InputError(Exception):
    """Bad input. The message names the cause and the fix; the command line exits with 2."""


def host_failure(error: OSError | MemoryError) -> str:
    """One line for a failure of the computer that the simulator runs on."""
    if isinstance(error, MemoryError):
        return "This computer ran out of memory. Free some, or use fewer --jobs."
    where = f" ({error.filename})" if error.filename else ""
    is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    fix = "Free some space, or write elsewhere." if is_full else "Mend that, and run it again."
    return f"This computer failed: {error.strerror or error}{where}. {fix}"


class FirmwareFault(Exception):
    """A failure of running firmware. The command line exits with 1."""

    def __init__(self, task: str, frame: int, fault: "Fault") -> None:
        super().__init__(task, frame, fault)
        self.task, self.frame, self.fault = task, frame, fault
        self.remarks: list[str] = []  # more that bears on it, such as what was last printed
        self.command = ""  # the `debug` command that goes there, if there is one

    def __str__(self) -> str:
        lines = [f"The {self.task} faulted in frame {self.frame}: {self.fault}"]
        if self.task == "program":
            lines = [f"The program failed: {self.fault}"]
        for place, repeats in itertools.islice(itertools.groupby(self.fault.backtrace), MOST_CALLS):
            times = len(list(repeats))
            lines.append(f"  in {place}" + (f", {times} times" if times > 1 else ""))
            if place.source and not place.in_support:
                lines.append(f"      {place.source}")
        if "cycle limit" in self.fault.cause:
            lines.append("If the work is really that long, raise firmware.max_cycles.")
        if "output limit" in self.fault.cause:
            lines.append("If it really prints that much, raise program.max_output_kb.")
        lines += self.remarks
        if self.command:
            lines.append(f"To look into it: {self.command}")
        return "\n".join(lines)
