"""What GDB's `monitor` commands say of a halted machine."""

import numpy as np

from simd_emu.debugger.halting import HaltingMachine

LANES = {f"{kind}{8 * size}": f"{kind}{size}" for size in (1, 2, 4) for kind in "ui"}
IN_A_ROW = 8


def cycles(machine: HaltingMachine) -> str:
    stage = f", now in the stage {machine.stage}" if machine.stage else ""
    return f"{machine.cycles} cycles so far in this call{stage}"


def vector(machine: HaltingMachine, words: list[str]) -> str:
    """A vector register as text. `words` has its number, and perhaps its lanes."""
    number, lanes = [*words, "u8"][:2] if words else ("", "")
    number, lanes = number.removeprefix("v"), f"u{lanes}" if lanes.isdecimal() else lanes.lower()
    count = machine.chip.vector_registers
    if len(words) > 2 or not number.isdecimal() or int(number) >= count or lanes not in LANES:
        raise ValueError(
            f"Give a register from 0 to {count - 1}, and lanes of {', '.join(LANES)}, "
            "as in: monitor vector 3 u16"
        )
    values = machine.vector_registers[int(number)].view(np.dtype(LANES[lanes])).tolist()
    width = max(len(str(value)) for value in values)
    return "\n".join(
        f"lane {first:>3}: " + " ".join(f"{v:>{width}}" for v in values[first : first + IN_A_ROW])
        for first in range(0, len(values), IN_A_ROW)
    )
