"""The compiler from typed Python, through LLVM, to an ELF."""

from simd_emu.compiler.driver import build

__all__ = ["build"]
