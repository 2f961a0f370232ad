"""The host of a whole program. Give one to a `Machine`, and call the program's entry point."""

import functools
import math
from collections.abc import Sequence

from simd_emu.chip import Chip
from simd_emu.cpu import isa, rows
from simd_emu.cpu.syscalls import CannotGoOn, Served, System
from simd_emu.elf import Program
from simd_emu.host import state
from simd_emu.host.state import Stop
from simd_emu.memory.board import Board
from simd_emu.memory.space import Memory
from simd_emu.process import semihosting
from simd_emu.process.files import STDOUT, Files
from simd_emu.process.guest import Exit, Guest, signed
from simd_emu.process.layout import ALLOCATORS, own_memory
from simd_emu.process.linux import Linux

MOST_QUIET_CALLS = 2_000_000  # to the host, in a row, that neither print nor read
WORD = 0xFFFF_FFFF
ZERO_EXTEND_A0 = (0x0FF57513).to_bytes(4, "little")
PICOLIBC_END_OF_FILE = -2


class Process(System):
    is_program, most_prints = True, None

    def __init__(
        self,
        program: Program,
        chip: Chip,
        clock_hz: float,
        arguments: Sequence[bytes],
        files: Files,
    ) -> None:
        self._program, self._clock_hz = program, clock_hz
        self._arguments, self.files = arguments, files
        self._own = own = own_memory(program, chip)
        self.regions, self.stack, self.heap = own.regions, own.stack, own.heap
        self._mapped: dict[int, int] = {}  # the size of each block that mmap gave
        self._most_in_use, self._quiet_calls, self._moved = 0, 0, 0
        self.heap_was_full = False

    def prepare(self, code: rows.Code) -> None:
        """Make each jump to itself stop the engine at once, as no interrupt could end it."""
        self._code, table = code, code.rows
        self._spins = {
            number
            for number in (table[:, rows.KIND] == isa.JUMP).nonzero()[0].tolist()
            if table[number, rows.TARGET] == number
        }
        table[list(self._spins), rows.KIND] = isa.EBREAK

    def attach(self, board: Board, memory: Memory, heap: range | None) -> None:
        super().attach(board, memory, heap)
        now = functools.partial(_nanoseconds, board.words.data, self._clock_hz)
        guest = Guest(memory, self.files, self._arguments, now)
        names_itself = any(b"program-name\0" in s.data for s in self._program.segments)
        self._linux = Linux(guest, self, is_newlib="_lseek" in self._program.symbols)
        self._semihosting = semihosting.Semihosting(
            guest, heap or range(0), self.stack or memory.stack, names_itself
        )

    def begin(self, sp: int) -> int:
        sp = self._linux.push_arguments(sp)
        floor, self._top = (
            (self._own.floor, self.stack.stop) if self.stack else (self.memory.stack.start, sp)
        )
        # Lower than it can safely go, so that an overflow is seen.
        self.words[state.STACK_FLOOR] = lowest = max(floor - (1 << 22), 0)
        self.words[state.STACK_LEFT] = self._top - lowest
        return sp

    @property
    def stack_peak_bytes(self) -> int:
        return self._top - int(self.words[state.STACK_FLOOR] + self.words[state.STACK_LEFT])

    @property
    def heap_peak_bytes(self) -> int | None:
        """The most heap that was used, or None if that cannot be seen.

        Picolibc moves a break of its own, and never back. Any other private heap is unseen.
        """
        symbols, heap = self._program.symbols, self._own.heap
        if self._most_in_use:
            return self._most_in_use
        if heap and self._program.sizes.get("brk") == 4:
            end = int.from_bytes(self.memory.view(symbols["brk"], 4).tobytes(), "little")
            return end - heap.start if heap.start <= end <= heap.stop else None
        may_allocate = any(name in symbols for name in ALLOCATORS) or not symbols
        return None if may_allocate and not self._program.has_heap else 0

    @property
    def ignored_arguments(self) -> bool:
        """Whether the program never got its arguments.

        Start-up code that leaves our stack can have them only by semihosting.
        """
        return bool(self._arguments[1:] and self.stack and not self._semihosting.took_arguments)

    def check_stack(self) -> None:
        """Fault if the program's own stack overflowed.

        Nothing guards a stack of the program's own, so this is known only afterwards.
        """
        if self.stack:
            lowest, heap = self._top - self.stack_peak_bytes, self._own.heap
            in_use = heap.start + (self.heap_peak_bytes or 0) if heap else 0
            if lowest < max(self._own.floor, in_use * (in_use <= self._top)):
                raise CannotGoOn(
                    f"stack overflow (it grew to {self.stack_peak_bytes:,} bytes, over the "
                    "program's variables or heap, unless the program moved to a second stack)"
                )

    def serve(self, stop: Stop) -> Served:
        x = self.x
        try:
            if stop == Stop.ECALL:
                result = self._linux.call(x[rows.A7], x[rows.A0 : rows.A0 + 6].tolist())
            elif stop != Stop.EBREAK:
                return Served.NO
            elif (row := int(self.words[state.PC])) in self._spins:
                raise self._end_of_spin(row)
            elif self._bytes(self._code.address_of(row) - 4, 12) == semihosting.CALL:
                result = self._semihost()
            else:
                return Served.NO
        except Exit as end:
            x[rows.A0] = end.code & WORD
            return Served.EXITED
        x[rows.A0] = result & WORD
        self._check_progress()
        return Served.YES

    def put(self, byte: int, print: object) -> None:
        self.files.print(STDOUT, bytes([byte & 0xFF]))

    def move_break(self, wanted: int) -> int:
        assert self.heap is not None
        fits = self._has_room(wanted - self._break) if wanted > self._break else True
        return super().move_break(wanted if fits else 0)

    def map(self, size: int) -> int:
        """Map anonymous memory, and give its address, or 0 if there is no room.

        It counts toward the heap's size.
        """
        if not self._has_room(size):
            return 0
        self._mapped[address := self.memory.allocate(size)] = size
        return address

    def unmap(self, address: int) -> None:
        if self._mapped.pop(address, None) is not None:
            self.memory.free(address)

    def _has_room(self, more: int) -> bool:
        assert self.heap is not None
        in_use = self._break - self.heap.start + sum(self._mapped.values()) + more
        if fits := in_use <= len(self.heap):
            self._most_in_use = max(self._most_in_use, in_use)
        self.heap_was_full |= not fits
        return fits

    def _bytes(self, address: int, size: int) -> bytes:
        return self.memory.bytes[max(address, 0) : address + size].tobytes()

    def _semihost(self) -> int:
        """Answer a semihosting call.

        Picolibc's getchar cuts a character to a byte, so it would never see the input end.
        """
        x = self.x
        result = self._semihosting.call(x[rows.A0], x[rows.A0 + 1])
        if result < 0 and x[rows.A0] == semihosting.READ_CHARACTER:
            span = self._program.symbols.get("sys_semihost_getc", 0)
            after = self._bytes(x[rows.RA], 4) if span <= x[rows.RA] < span + 32 else b""
            if after == ZERO_EXTEND_A0:
                x[rows.RA] += 4
                return PICOLIBC_END_OF_FILE
        return result

    def _end_of_spin(self, row: int) -> Exception:
        """How a run ends at a jump to itself: with an exit, or a fault.

        Start-up code with no host to return to spins once `main` has returned.
        """
        table, main = self._code.rows, self._code.row_at(self._program.symbols.get("main", 1))
        calls = (table[:, rows.NEXT] == row) & (table[:, rows.KIND] == isa.JUMP)
        if self.x[rows.RA] == self._code.address_of(row) and main in table[calls, rows.TARGET]:
            return Exit(signed(self.x[rows.A0]))
        return CannotGoOn("endless loop (a jump to itself)")

    def _check_progress(self) -> None:
        self._quiet_calls = (self._quiet_calls + 1) * (self._moved == self.files.moved)
        self._moved = self.files.moved
        if self._quiet_calls > MOST_QUIET_CALLS:
            raise CannotGoOn(
                f"over {MOST_QUIET_CALLS:,} calls to the host with no input or output (an endless "
                "loop?)"
            )


def _nanoseconds(words: "memoryview[int]", clock_hz: float) -> int:
    return math.floor(words[state.CYCLES] * 1e9 / clock_hz)
