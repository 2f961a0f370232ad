"""A chip with a program loaded, and calls into it."""

import ctypes
import difflib
import struct
import sys
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from simd_emu.chip import Chip
from simd_emu.cpu import control, faults, hazards, isa, missing, rows, syscalls
from simd_emu.cpu.decode import decode, mark_long_jumps, number_marks
from simd_emu.cpu.devices import Devices
from simd_emu.cpu.syscalls import Served
from simd_emu.cpu.translation.hotcode import HotCode, forced_engine
from simd_emu.elf import Program
from simd_emu.errors import ElfError, Fault
from simd_emu.host import native, ports, state
from simd_emu.host.state import Stop
from simd_emu.memory.board import VECTOR_UNIT, Board
from simd_emu.memory.bounds import Bounds
from simd_emu.memory.space import Memory
from simd_emu.profiler.profiler import Profiler

SLICE_CYCLES = 20_000_000  # the engine comes back this often, so that Ctrl-C is seen
MAX_DETAILS = 8
_ENGINE = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64)


@dataclass(frozen=True)
class CallResult:
    value: int  # a0, signed
    cycles: int
    instructions: int
    stages: dict[str, int]  # cycles; they add up to the whole if the program marks any
    marks: tuple[tuple[str, int], ...] = ()  # the first 64 stage marks, and the cycle of each


def interpreter(profile: bool) -> Callable[[int], int]:
    engine = "simd_emu.cpu.interpreter", "profiling_interpreter" if profile else "interpreter"
    native.prepare(engine, VECTOR_UNIT)
    return _ENGINE(native.numba_function(*engine))


class Machine:
    """A chip with a program loaded. Memory keeps its contents from one call to the next.

    Hot code is translated to host code. `translate=False` leaves all to the interpreter, which
    gives the same results and cycles, more slowly. `profile=True` also fills `profiler`.

    The program's constructors run here, each within `max_constructor_cycles`, and may raise a
    `Fault`. Their cycles are in `constructor_cycles`, and in no call's.
    """

    _mixes_pages_later = False

    def __init__(
        self,
        program: Program,
        chip: Chip | None = None,
        *,
        translate: bool = True,
        profile: bool = False,
        max_constructor_cycles: int = 2 * 10**9,
        _system: syscalls.System | None = None,
    ) -> None:
        self._system = system = _system or syscalls.System()
        self.program = program
        self.chip = chip = chip or Chip()
        program.check_fpu(chip.fpu)
        missing.check_extensions(program, chip)
        program.check_scratch(chip.scratch_bytes)
        self.print: Callable[[str], object] = lambda text: sys.stderr.write(text)
        regions = [*program.regions, *system.regions]
        self._memory = Memory(program.segments, regions, chip.stack_bytes, chip.devices)
        self.stack = system.stack or self._memory.stack
        self._code = decode(self._memory.bytes, program.code, chip, program.compressed)
        mark_long_jumps(self._code, program.functions)
        number_marks(self._code, program.marks)
        system.prepare(self._code)
        self._interpret = interpreter(profile)
        self._board = Board(chip, self._memory)
        self._x = self._board.x
        # A view gives single words several times as fast as NumPy does.
        self._words = self._board.words.data
        self._unsigned = self._x.view(np.uint32)
        self._details: deque[int] = deque(maxlen=MAX_DETAILS)
        checked = ports.ROOM_SYMBOL in program.symbols
        self._bounds = Bounds(program, self._board.words) if checked else None
        mixed = self._mixes_pages_later or self._memory.mixed_pages > 0
        needs = rows.Needs(
            byte_tables=mixed, vector_checks=checked, stack_peak=system.is_program, profile=profile
        )

        words, ranges = self._board.words, np.ravel(self._code.ranges)
        words[state.CODE] = self._code.rows.ctypes.data
        words[state.ROW_SHIFT], words[state.JUMP_OVERLAP] = self._code.shift, hazards.overlap(chip)
        if chip.fpu:
            words[state.FLOAT_UNIT] = native.numba_function("simd_emu.cpu.fpu", "float_unit")
        if self._code.has(isa.VECTOR):
            words[state.RVV_UNIT] = native.numba_function("simd_emu.cpu.rvv_unit", "rvv_unit")
        if self._code.has(isa.ATOMIC, isa.CSR, isa.MRET):
            words[state.SYSTEM_UNIT] = native.numba_function("simd_emu.cpu.system", "system_unit")
        control.reset(words, chip.fpu)
        words[state.CODE_RANGE_COUNT] = len(self._code.ranges)
        words[state.CODE_RANGES : state.CODE_RANGES + len(ranges)] = ranges

        self.heap = system.heap
        if self.heap is None and (program.has_heap or system.is_program):
            self.heap = range(start := self.allocate(chip.heap_bytes), start + chip.heap_bytes)
        system.attach(self._board, self._memory, self.heap)
        self._devices = Devices(chip.devices, self._code, self._board)
        self.profiler = self._new_profiler() if profile else None
        self._hot: HotCode | None = None
        if forced_engine() != "interpreter" and translate:
            functions = [span.start for span, _ in program.functions if span]
            self._hot = HotCode(self._code, functions, chip, self._memory.stack, self._board, needs)
        self._thread_pointer = 0
        if size := len(program.thread_data):
            self._thread_pointer = self.allocate(size)
            self.memory(self._thread_pointer, size)[:] = memoryview(program.thread_data)
        self.constructor_cycles = sum(
            self.call(address, max_cycles=max_constructor_cycles).cycles
            for address in ([] if system.is_program else program.constructors)
        )

    @classmethod
    def from_elf(
        cls, path: str | Path, chip: Chip | None = None, *, translate: bool = True
    ) -> "Machine":
        """Load a static RV32 executable at its own addresses, and give it a stack."""
        program, chip = Program.read(path), chip or Chip()
        program.check_vector_bits(chip.vector_bits)
        return cls(program, chip, translate=translate)

    @property
    def registers(self) -> tuple[int, ...]:
        """The values of x0 to x31 as the last call left them, unsigned."""
        return tuple(self._x[:32].view(np.uint32).tolist())

    @property
    def float_registers(self) -> tuple[int, ...]:
        """The bits of f0 to f31 as the last call left them."""
        return tuple(self._x[rows.F0 : rows.F0 + 32].view(np.uint32).tolist())

    @property
    def vector_registers(self) -> NDArray[np.uint8]:
        """A copy of the vector registers' bytes, one row each.

        `[3].view(np.int16)` gives the lanes of one.
        """
        return self._board.vectors.copy()

    @property
    def heap_peak_bytes(self) -> int | None:
        """The most of `heap` that has been in use. None if the program does not show that."""
        return self._system.heap_peak_bytes

    @property
    def rvv_registers(self) -> NDArray[np.uint8]:
        """A copy of the bytes of v0 to v31, the standard vector extension's registers."""
        return self._board.rvv.copy()

    def address(self, symbol: str) -> int:
        if symbol not in self.program.symbols:
            close = difflib.get_close_matches(symbol, self.program.symbols, n=1)
            hint = f"Did you mean {close[0]}?" if close else "Check that it is exported, and used."
            raise ElfError(f"{self.program.name} has no symbol {symbol}. {hint}")
        return self.program.symbols[symbol]

    def allocate(self, size: int) -> int:
        """The address of `size` new bytes of SDRAM."""
        address = self._memory.allocate(size)
        self.set_length(address, size)
        return address

    def set_length(self, address: int, size: int) -> None:
        """Say how many bytes of an allocation are in use. A checked C build keeps within them."""
        if self._bounds:
            self._bounds.set_buffer(address, size)

    def memory(self, where: str | int, size: int) -> NDArray[np.uint8]:
        """A view of `size` bytes at a symbol or address. Writes to it reach the chip's data."""
        return self._memory.view(self.address(where) if isinstance(where, str) else where, size)

    def call(
        self,
        function: str | int,
        *arguments: int,
        max_cycles: int = 10**10,
        float_arguments: Sequence[int] = (),
    ) -> CallResult:
        """Run a function, given by symbol or address, until it returns or exits.

        `float_arguments` has the bits of up to eight floats, for fa0 to fa7.
        """
        if len(float_arguments) > 8:
            raise ValueError("only eight floats go in registers: pass the rest as arguments")
        self._enter(self.address(function) if isinstance(function, str) else function, arguments)
        if len(float_arguments):
            self._unsigned[rows.F0 + rows.A0 :][: len(float_arguments)] = float_arguments
        words = self._words
        while True:
            words[state.LIMIT] = int(min(max_cycles, words[state.CYCLES] + SLICE_CYCLES))
            if self._hot:
                self._hot.prepare(max_cycles)
            before = int(words[state.CYCLES])
            stop = self._run_slice()
            if self._hot:
                self._hot.review(int(words[state.CYCLES]) - before)
            served = Served.EXITED if stop == Stop.RETURNED else self._serve(stop, max_cycles)
            if served == Served.EXITED:
                self._retire(int(words[state.VALUE]) if stop == Stop.RETURNED else 0)
                if words[state.CYCLES] > max_cycles:
                    raise self._fault(Stop.LIMIT, max_cycles)
                return self._result()
            if served == Served.YES:
                self._step_over()
            elif stop != Stop.LIMIT or words[state.CYCLES] >= max_cycles:
                raise self._fault(stop, max_cycles)

    def _serve(self, stop: Stop, max_cycles: int) -> Served:
        """Do the instruction that the engine stopped at, if it is one for the host."""
        address = self._words[state.ADDRESS]
        try:
            if stop == Stop.PORT and address == ports.DETAIL:
                self._details.append(self._words[state.VALUE])
            elif stop == Stop.PORT and address != ports.FAIL:
                self._prints += address != ports.PRINT_BYTE
                self._print(last=self._prints == self._system.most_prints)
            elif stop not in (Stop.BAD_LOAD, Stop.BAD_STORE):
                return self._system.serve(stop)
            elif not self._devices.serve(lambda byte: self._system.put(byte, self.print)):
                return Served.NO
        except syscalls.CannotGoOn as reason:
            at = self._fault(stop, max_cycles)
            raise Fault(str(reason), at.pc, None, at.backtrace, at.cycles) from None
        return Served.YES

    def _new_profiler(self) -> Profiler:
        return Profiler(self.program, self._code, self._board, self.stack, self.heap)

    def _run_slice(self) -> Stop:
        return Stop(self._interpret(self._board.address))

    def _enter(self, address: int, arguments: tuple[int, ...]) -> None:
        row = self._code.row_at(address)
        if row is None:
            raise Fault("call to where there is no code", address=address)
        values = [int(value) & 0xFFFF_FFFF for value in arguments]
        sp = self._system.begin((self._memory.stack.stop - 4 * len(values[8:])) & ~15)
        if on_stack := values[8:]:
            self._memory.view(sp, 4 * len(on_stack)).view(np.uint32)[:] = on_stack
        self._x.fill(0)
        x = self._unsigned.data
        x[rows.RA], x[rows.SP] = ports.RETURN, sp
        x[rows.GP] = self.program.symbols.get("__global_pointer$", 0)
        x[rows.TP] = self._thread_pointer
        for register, value in enumerate(values[:8], rows.A0):
            x[register] = value
        self._details.clear()
        self._devices.begin()
        self._prints = 0
        self._board.words[: state.SCALAR].fill(0)
        self._board.words[state.STAGE_CYCLES : state.STAGE_CYCLES + ports.STAGES].fill(0)
        words = self._words
        words[state.PC], words[state.STAGE] = row, -1
        words[control.CYCLE] = words[control.INSTRET] = 0
        self._board.cache_tags.fill(0)  # other tasks, and the transfer, have run since
        if self.profiler:
            self.profiler.begin()

    def _retire(self, extra: int = 0) -> None:
        """Count the instruction that the engine left to the host."""
        words = self._words
        words[state.CYCLES] += self._code.rows.item(words[state.PC], rows.COST) + extra
        words[state.INSTRUCTIONS] += 1
        if self.profiler:
            self.profiler.retire(int(words[state.PC]), extra)

    def _step_over(self) -> None:
        self._retire()
        self._words[state.PC] = self._code.rows.item(self._words[state.PC], rows.NEXT)

    def _print(self, last: bool) -> None:
        words = self._board.words
        value = int(words[state.VALUE])
        match int(words[state.ADDRESS]):
            case ports.PRINT_TEXT:
                self.print(self._memory.text(value & 0xFFFF_FFFF))
            case ports.PRINT_BYTE:
                self._system.put(value, self.print)
            case ports.PRINT_I32:
                self.print(str(value))
            case ports.PRINT_U32:
                self.print(str(value & 0xFFFF_FFFF))
            case ports.PRINT_F32:
                self.print(f"{struct.unpack('f', struct.pack('i', value))[0]:.7g}")
        if last:
            words[state.MUTED] = 1
            self.print("\n[the rest of this call's output is left out]\n")

    def _result(self) -> CallResult:
        words, value = self._words, self._x.item(rows.A0)
        cycles = words[state.CYCLES]
        if words[state.STAGE] < 0:
            return CallResult(value, cycles, words[state.INSTRUCTIONS], {})
        words[state.STAGE_CYCLES + words[state.STAGE]] += cycles - words[state.STAGE_SINCE]
        spent = self._board.words[state.STAGE_CYCLES : state.STAGE_CYCLES + ports.STAGES]
        stages: dict[str, int] = {}
        for number in spent.nonzero()[0].tolist():
            name = self.program.stage_name(number)
            stages[name] = stages.get(name, 0) + spent.item(number)
        log = words[state.MARKS : state.STAGE_CYCLES][: 2 * words[state.MARK_COUNT]].tolist()
        marks = tuple(zip(map(self.program.stage_name, log[::2]), log[1::2], strict=True))
        return CallResult(value, cycles, words[state.INSTRUCTIONS], stages, marks)

    def _fault(self, stop: Stop, max_cycles: int) -> Fault:
        return faults.explain(
            stop,
            self._board.words,
            self.registers,
            self.program,
            self._code,
            self._memory,
            max_cycles,
            self._details,
            self.chip,
        )
