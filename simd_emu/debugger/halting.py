"""A machine that halts at breakpoints, watchpoints, steps and faults, and counts as any other."""

from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from simd_emu.chip import Chip
from simd_emu.cpu import control, isa, rows
from simd_emu.elf import Program
from simd_emu.errors import Fault
from simd_emu.host import ports, state
from simd_emu.host.state import Stop
from simd_emu.machine import CallResult, Machine

PC, F0, FCSR, V0 = 32, 33, 65, 66  # registers are numbered x0 to x31, and then these
VECTOR_CONTROLS = dict(enumerate((r for r in control.REGISTERS.values() if r.is_vector), V0 + 32))
_VECTOR_WORDS = [register.place for register in VECTOR_CONTROLS.values()]
Watch = tuple[int, int, int]  # start, end and kind


@dataclass(frozen=True)
class Halt:
    """Why the machine stands still. With no field set, it has only stepped or arrived."""

    breakpoint: bool = False
    interrupted: bool = False
    watch: Watch | None = None  # the access has not been made yet
    fault: Fault | None = None


class Driver(Protocol):
    def halted(self, machine: "HaltingMachine", halt: Halt) -> None:
        """Take over a halted machine, and return when it is to go on."""

    def interrupts(self) -> bool: ...


class HaltingMachine(Machine):
    """A machine that halts for a debugger.

    While `stepping`, it halts before each instruction, and so at the start of a call.
    """

    def __init__(
        self, program: Program, chip: Chip, driver: Driver, *, stepping: bool, **options: Any
    ) -> None:
        self.stepping = stepping
        self.breakpoints: set[int] = set()
        self.watches: list[Watch] = []
        self._driver = driver
        self._halted_at = -1  # as a count of the call's instructions
        self._outside: int | None = None  # the pc, while it is where there is no code
        self._detour: tuple[int, list[NDArray[Any]]] | None = None
        super().__init__(program, chip, translate=False, **options)

    def call(self, function: str | int, *arguments: int, **options: Any) -> CallResult:
        self._halted_at, self._outside, self._detour = -1, None, None
        try:
            return super().call(function, *arguments, **options)
        except Fault as fault:
            self._halt(Halt(fault=fault))
            raise

    @property
    def cycles(self) -> int:
        """The cycles of this call so far."""
        words = self._board.words
        returning = self._code.rows[words[state.PC], rows.COST] + words[state.VALUE]
        return int(words[state.CYCLES] + (returning if self._outside == ports.RETURN else 0))

    @property
    def stage(self) -> str:
        number = int(self._board.words[state.STAGE])
        return self.program.stage_name(number) if number >= 0 else ""

    def register(self, number: int) -> int:
        words = self._board.words
        if number == PC:
            at = self._code.address_of(int(words[state.PC]))
            return at if self._outside is None else self._outside
        if held := VECTOR_CONTROLS.get(number):
            return int(words[held.place]) >> held.shift & held.bits
        if number >= V0:
            return int.from_bytes(self._board.rvv[number - V0].tobytes(), "little")
        return int(words[control.FCSR] if number == FCSR else self._x[number]) & 0xFFFF_FFFF

    def set_register(self, number: int, value: int) -> None:
        if number == PC:
            self._move(value)
        elif number == FCSR:
            self._board.words[control.FCSR] = value & 0xFF
        elif held := VECTOR_CONTROLS.get(number):
            if (change := self.register(number) ^ value) & ~held.writable:
                raise ValueError("those bits are read-only")
            self._board.words[held.place] ^= change << held.shift
        elif number >= V0:
            lanes = self._board.rvv[number - V0]
            lanes[:] = memoryview(value.to_bytes(len(lanes), "little"))
        elif number:
            self._x.view(np.uint32)[number] = value

    def poke(self, address: int, data: bytes) -> None:
        span = range(address, address + len(data))
        code = (region.span for region in self.program.regions if region.code)
        if any(span.start < other.stop and other.start < span.stop for other in code):
            raise ValueError("code cannot be changed")
        self.memory(address, len(data))[:] = memoryview(data)

    def _move(self, pc: int) -> None:
        """Move the pc.

        GDB calls a function by moving the pc there and back. That costs the firmware nothing.

        GDB itself restores no register of the vector extension.
        """
        words, tags, here = self._board.words, self._board.cache_tags, self.register(PC)
        if self._detour and self._detour[0] == pc and self._outside is not None:
            words[: state.SCALAR + 1], words[_VECTOR_WORDS], tags[:], vectors = self._detour[1]
            self._board.rvv[:] = vectors
            self._outside = self._detour = None
        elif pc != here:
            row = self._code.row_at(pc)
            if row is None:
                raise ValueError("there is no code there")
            kept = words[: state.SCALAR + 1], words[_VECTOR_WORDS], tags, self._board.rvv
            self._detour = here, [part.copy() for part in kept]
            words[state.PC], words[state.LEAD], self._outside = row, 0, None

    def _halt(self, halt: Halt) -> None:
        self._driver.halted(self, halt)
        self._halted_at = int(self._board.words[state.INSTRUCTIONS])

    def _run_slice(self) -> Stop:
        words = self._board.words
        if self._driver.interrupts():
            self._halt(Halt(interrupted=True))
        while True:
            if self.stepping and words[state.INSTRUCTIONS] != self._halted_at:
                self._halt(Halt())
            stop, trapped = self._run_trapped()
            target = int(words[state.ADDRESS])
            if stop == Stop.WATCHED:
                self._halt(Halt(watch=self.watches[words[state.VALUE]]))
            elif trapped:
                self._halt(Halt(breakpoint=self.register(PC) in self.breakpoints))
            elif stop in (Stop.RETURNED, Stop.BAD_JUMP) and (
                target in self.breakpoints or (self.stepping and stop == Stop.RETURNED)
            ):
                self._outside = target
                self._halt(Halt(breakpoint=target in self.breakpoints))
                if self._outside is not None:
                    return stop
            else:
                return stop

    def _run_trapped(self) -> tuple[Stop, bool]:
        """Run with an `ebreak` in the row of each breakpoint. It says if one stopped it."""
        words, kinds = self._board.words, self._code.rows[:, rows.KIND]
        traps = [row for row in map(self._code.row_at, self.breakpoints) if row is not None]
        limit, pc = words[state.LIMIT], words[state.PC]
        if self.stepping:  # a mark or a join takes no cycle, so the limit alone would not do
            words[state.LIMIT] = min(limit, words[state.CYCLES] + 1)
            traps.append(self._code.rows[pc, rows.NEXT])
        watches = np.array(self.watches, np.int64)
        words[state.WATCHES], words[state.WATCH_COUNT] = watches.ctypes.data, len(watches)
        kept, kinds[traps] = kinds[traps], isa.EBREAK
        try:
            stop = super()._run_slice()
        finally:
            kinds[traps], words[state.LIMIT], words[state.WATCH_COUNT] = kept, limit, 0
        return stop, stop == Stop.EBREAK and words[state.PC] in traps
