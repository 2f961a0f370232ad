"""Typed Python → LLVM → ELF."""

from simd_emu.compiler.driver import build

__all__ = ["build"]
