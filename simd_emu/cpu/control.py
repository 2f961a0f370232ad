"""The control and status registers, one row each."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simd_emu.chip import Chip
from simd_emu.host import state

# Places in the shared block. A counter's place holds what is added to the call's own count.
CYCLE, INSTRET, INHIBIT, FCSR, MSTATUS, MEPC, MISA, ZERO, _OTHERS = range(
    state.CSRS, state.CSRS + 9
)
WORD, VLENB = 0xFFFF_FFFF, 0xC22
FPU_STATE, SOME_DIRTY = 0x6000, 1 << 31  # of mstatus


@dataclass(frozen=True)
class Register:
    name: str
    place: int
    writable: int = WORD
    shift: int = 0
    bits: int = WORD
    drains: str = "never"  # the pipeline: "always", or "on writing"
    is_vector: bool = False

    def lacked_by(self, chip: Chip) -> str:
        """The setting that the chip would need to have it, if any."""
        if self.is_vector and "zve32x" not in chip.extensions:
            return '"zve32x" in hardware.cpu.extensions'
        return "hardware.cpu.fpu = true" * (self.place == FCSR and not chip.fpu)


_COUNTERS = [("cycle", 0, CYCLE), ("instret", 2, INSTRET)]
_KEPT = {0x304: "mie", 0x340: "mscratch", 0x343: "mtval", 0x305: "mtvec", 0x342: "mcause"}
# Start-up code for larger cores sets these. They keep what is written, and have no effect.
_KEPT |= {0x105: "stvec", 0x180: "satp", 0x302: "medeleg", 0x303: "mideleg", 0x744: "mnstatus"}
_KEPT |= {0x306: "mcounteren", 0x310: "mstatush"}
_KEPT |= {0x3A0 + n: f"pmpcfg{n}" for n in range(4)} | {0x3B0 + n: f"pmpaddr{n}" for n in range(16)}
_ZEROS = {0x344: "mip", 0xF11: "mvendorid", 0xF12: "marchid", 0xF13: "mimpid", 0xF14: "mhartid"}

REGISTERS = {
    0x001: Register("fflags", FCSR, 0x1F, 0, 0x1F),
    0x002: Register("frm", FCSR, 7, 5, 7, "on writing"),
    0x003: Register("fcsr", FCSR, 0xFF, drains="on writing"),
    0x008: Register("vstart", state.RVV_TYPE, 0x3FF, 32, 0x3FF, is_vector=True),
    0x009: Register("vxsat", state.RVV_CONTROL, 1, 0, 1, is_vector=True),
    0x00A: Register("vxrm", state.RVV_CONTROL, 3, 1, 3, is_vector=True),
    0x00F: Register("vcsr", state.RVV_CONTROL, 7, is_vector=True),
    0xC20: Register("vl", state.RVV_LENGTH, 0, is_vector=True),
    0xC21: Register("vtype", state.RVV_TYPE, 0, is_vector=True),
    VLENB: Register("vlenb", state.RVV_VLEN, 0, 3, is_vector=True),
    0x300: Register("mstatus", MSTATUS, 0x6088, drains="always"),
    0x301: Register("misa", MISA, 0),
    0x320: Register("mcountinhibit", INHIBIT, 5, drains="always"),
    0x341: Register("mepc", MEPC, WORD - 1, drains="always"),
    **{
        first + number + upper: Register(prefix + name + half, place, shift=shift, drains="always")
        for name, number, place in _COUNTERS
        for prefix, first in (("m", 0xB00), ("", 0xC00))
        for half, upper, shift in (("", 0, 0), ("h", 0x80, 32))
    },
    **{
        number: Register(name, place, drains="always" if name in ("mtvec", "mcause") else "never")
        for place, (number, name) in enumerate(_KEPT.items(), _OTHERS)
    },
    **{number: Register(name, ZERO, 0) for number, name in _ZEROS.items()},
}


def reset(words: NDArray[np.int64], fpu: bool) -> None:
    """Reset the registers: machine mode, with the counters running and any FPU switched on."""
    words[MISA] = 1 << 30 | sum(1 << ord(letter) - ord("A") for letter in "IMAC" + "F" * fpu)
    words[MSTATUS] = 0x1800 | 0x2000 * fpu
