"""What a run can end in, other than a result."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simd_emu import Fault


class InputError(Exception):
    """Bad input. The message names the cause and the fix; the command line exits with 2."""


class FirmwareFault(Exception):
    """Firmware failed while it ran; the command line exits with 1."""

    def __init__(self, task: str, frame: int, fault: "Fault") -> None:
        super().__init__(task, frame, fault)
        self.task, self.frame, self.fault = task, frame, fault

    def __str__(self) -> str:
        return f"The {self.task} faulted in frame {self.frame}: {self.fault}"
