"""A RISC-V core that counts cycles, a vector unit, and a compiler for typed Python."""

import importlib
from typing import TYPE_CHECKING

from simd_emu.chip import Chip
from simd_emu.errors import BuildError, ElfError, Fault

__all__ = ["BuildError", "Chip", "ElfError", "Fault", "Machine", "Result", "VectorUnit"]

# These bring in NumPy and LLVM, so they are imported on first use: `--help` needs only `Chip`.
_HEAVY = {
    "Machine": ("machine", "Machine"),
    "Result": ("machine", "CallResult"),
    "VectorUnit": ("vector.unit", "VectorUnit"),
}

if TYPE_CHECKING:
    from simd_emu.machine import CallResult, Machine
    from simd_emu.vector.unit import VectorUnit

    Result = CallResult
else:

    def __getattr__(name: str) -> type:
        if name not in _HEAVY:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module, attribute = _HEAVY[name]
        return getattr(importlib.import_module(f"{__name__}.{module}"), attribute)

    def __dir__() -> list[str]:
        return sorted({*globals(), *_HEAVY})
