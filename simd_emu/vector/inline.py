"""Vector operations inside translated code, on the host's own vector instructions.

LLVM splits them for a host with narrower vectors. Whatever is unusual, such as an access that
crosses from one region to another or that would fault, is left to the reference lanes.
"""

from collections.abc import Callable
from typing import Any

from simd_emu.chip import Chip
from simd_emu.host import ports, state
from simd_emu.host.ir import Writer, counting
from simd_emu.vector.operations import FIELDS, OPERATIONS, REGISTER_BITS, WIDTHS, Operation

Guard = Callable[[str], None]  # leaves the instruction to the interpreter unless an i1 holds


def is_operation(port: int) -> bool:
    return port % 4 == 0 and port % 16 < 12 and 0 <= port - ports.VECTOR < 16 * len(OPERATIONS)


def operation_at(port: int) -> tuple[Operation[Any], int]:
    """The operation that a port runs, and the width of its lanes."""
    return OPERATIONS[(port - ports.VECTOR) >> 4], WIDTHS[port % 16 >> 2]


def worst_cycles(chip: Chip) -> int:
    return chip.vector_op + chip.vector_bits // 8 * (1 + chip.sdram_wait)


class VectorOperation:
    """One store of `word` to a port that is known while translating."""

    def __init__(self, w: Writer, guard: Guard, chip: Chip, port: int, word: str) -> None:
        self.w, self.guard, self.chip, self.port, self.word = w, guard, chip, port, word
        self.operation, self.bits = operation_at(port)
        self.n = chip.vector_bits // self.bits
        self.type = self._of(self.bits)
        self.size = min(self.operation.size or 4, self.bits // 8)
        self.fields = {
            name: w.value(f"and i32 {w.value(f'lshr i32 {word}, {at}')}, {2**REGISTER_BITS - 1}")
            for name, at in FIELDS.items()
        }

    def emit(self) -> str:
        """Write the IR, and give the cycles that it adds to the store, as an i64."""
        kind = self.operation.kind
        inline = {
            "lanewise": self._lanewise,
            "load": self._burst,
            "store": self._burst,
            "gather": self._gather,
            "reduce": self._reduce,
            **dict.fromkeys(("lookup", "index_read", "index_write", "index_add"), self._indexed),
        }
        if kind not in inline:
            return self._by_reference()
        self.registers = str(self.chip.vector_registers)
        if self.w.probe.is_on:  # the interpreter notes each that is the highest so far
            highest = self.w.value(f"load i64, ptr {self.w.word(state.VECTOR_HIGHEST)}")
            self.registers = self.w.value(f"add i32 {self.w.resize(highest, 64, 32)}, 1")
        if self.registers != str(1 << REGISTER_BITS):
            for name in "dab" if "b" in self.operation.operands else "da":
                self._check(f"icmp ult i32 {self.fields[name]}, {self.registers}")
        return self.w.value(f"add i64 {inline[kind]() or 0}, {self.chip.vector_op}")

    def _by_reference(self) -> str:
        w = self.w
        unit = w.value(f"load ptr, ptr {w.word(state.VECTOR_UNIT)}")
        arguments = f"ptr %s, i64 {self.port - ports.VECTOR}, i64 {w.widen(self.word)}"
        cycles = w.value(f"call i64 {unit}({arguments})")
        self._check(f"icmp sge i64 {cycles}, 0")
        return cycles

    def _lanewise(self) -> None:
        operands = {
            name: self._read(name) for name in "dab"[: 2 + ("b" in self.operation.operands)]
        }
        operands["i"] = self._splat(self.w.resize(self.fields["i"], 32, self.bits), self.bits)
        operands["s"] = self._splat(self.w.resize(self._scalar(), 32, self.bits), self.bits)
        operands["lane"] = counting(self.n, self.bits)
        self._write(self.w.meaning(self.operation.meaning, self.bits, operands, self.n))

    def _reduce(self) -> None:
        """Write a reduction, which halves the register until one lane is left.

        Every reduction is associative.
        """
        w, n = self.w, self.n
        value = self.w.resize(self._read("a"), self.bits, 32, self.n, "sext")
        while n > 1:
            n //= 2
            halves = {
                name: w.shuffle(value, 32, 2 * n, range(first, first + n))
                for name, first in (("r", 0), ("a", n))
            }
            value = w.meaning(self.operation.meaning, 32, halves, n)
        result = w.widen(w.value(f"extractelement <1 x i32> {value}, i32 0"))
        w.do(f"store i64 {result}, ptr {w.word(state.SCALAR)}")

    def _burst(self) -> str:
        w, writing, memory_bits = self.w, self.operation.kind == "store", 8 * self.size
        start, room, wait = self._region(writing)
        self._check(f"icmp sge i64 {room}, {self.n * self.size}")
        w.probe.expect(start)
        w.probe.accessed(start, "1", writing)
        w.probe.waited(wait)
        if writing:
            value = self.w.resize(self._read("a"), self.bits, memory_bits, self.n)
            w.do(f"store {self._of(memory_bits)} {value}, ptr {w.memory(start)}, align 1")
        else:
            value = w.value(f"load {self._of(memory_bits)}, ptr {w.memory(start)}, align 1")
            self._write(self.w.resize(value, memory_bits, self.bits, self.n))
        span = w.value(f"add i32 {w.value(f'and i32 {start}, 3')}, {self.n * self.size + 3}")
        return w.value(f"add i64 {w.widen(w.value(f'lshr i32 {span}, 2'))}, {wait}")

    def _gather(self) -> str:
        w, n, memory_bits = self.w, self.n, 8 * self.size
        start, room, wait = self._region(writing=False)
        on = w.value(f"icmp ne {self.type} {self._read('b')}, zeroinitializer")
        index = self.w.resize(self._read("a"), self.bits, 32, n)
        index = w.value(f"select <{n} x i1> {on}, <{n} x i32> {index}, <{n} x i32> zeroinitializer")
        farthest = w.value(f"mul i64 {w.widen(w.across('umax', index, 32, n))}, {self.size}")
        self._check(f"icmp ult i64 {farthest}, {room}")
        w.probe.expect(start, farthest)
        values = self._collect(w.memory(start), index, memory_bits)
        values = self.w.resize(values, memory_bits, self.bits, n)
        self._write(
            w.value(f"select <{n} x i1> {on}, {self.type} {values}, {self.type} zeroinitializer")
        )
        lanes = w.count(on, n)
        w.probe.accessed(start, lanes, False)
        w.probe.lanes(lanes, n)
        w.probe.waited(waited := w.value(f"mul i64 {lanes}, {wait}"))
        return w.value(f"add i64 {lanes}, {waited}")

    def _indexed(self) -> None:
        w, n, kind = self.w, self.n, self.operation.kind
        first = "a" if kind in ("lookup", "index_read") else "d"
        index = self.w.resize(self._read("b"), self.bits, 32, n)
        room = w.value(f"sub i32 {self.registers}, {self.fields[first]}")
        self._check_below(index, w.value(f"mul i32 {room}, {n if kind == 'lookup' else 1}"))
        if first == "d":
            self._write_by_lane()
            return
        if kind == "index_read":
            index = w.value(f"mul <{n} x i32> {index}, splat (i32 {n})")
            index = w.value(f"add <{n} x i32> {index}, {counting(self.n, 32)}")
        self._write(self._collect(self._register(first), index, self.bits))

    def _write_by_lane(self) -> None:
        """Write `index_write` or `index_add`, a lane at a time.

        No lane reaches another. Read as volatile, an index is not taken out of a vector.
        """
        w, of = self.w, f"i{self.bits}"
        registers = [self._register(name) for name in "dab"]
        for lane in range(self.n):
            d, a, b = (w.value(f"getelementptr {of}, ptr {r}, i64 {lane}") for r in registers)
            index = w.widen(w.value(f"load volatile {of}, ptr {b}"), of)
            place = w.value(f"getelementptr {self.type}, ptr {d}, i64 {index}")
            value = w.value(f"load {of}, ptr {a}")
            if self.operation.kind == "index_add":
                value = w.value(f"add {of} {value}, {w.value(f'load {of}, ptr {place}')}")
            w.do(f"store {of} {value}, ptr {place}")

    def _region(self, writing: bool) -> tuple[str, str, str]:
        """The operand's address, how many bytes from it are mapped alike, and their wait."""
        w, start = self.w, self._scalar()
        self._check(f"icmp eq i32 {w.value(f'and i32 {start}, {self.size - 1}')}, 0")
        room, waits = w.run_from(start, writing)
        self._check(f"icmp ule i64 {waits}, {state.SDRAM - state.ON_CHIP}")
        return start, room, w.value(f"mul i64 {waits}, {self.chip.sdram_wait}")

    def _check(self, condition: str) -> None:
        self.guard(self.w.value(condition))

    def _check_below(self, index: str, limit: str) -> None:
        n = self.n
        over = self.w.value(f"icmp uge <{n} x i32> {index}, {self._splat(limit, 32)}")
        self._check(f"icmp eq i{n} {self.w.value(f'bitcast <{n} x i1> {over} to i{n}')}, 0")

    def _collect(self, start: str, index: str, bits: int) -> str:
        steps = self.w.value(f"mul <{self.n} x i32> {index}, splat (i32 {bits // 8})")
        return self.w.gather(start, steps, bits, self.n)

    def _scalar(self) -> str:
        return self.w.resize(self.w.value(f"load i64, ptr {self.w.word(state.SCALAR)}"), 64, 32)

    def _register(self, field: str) -> str:
        return self.w.value(f"getelementptr {self.type}, ptr %vectors, i32 {self.fields[field]}")

    def _read(self, field: str) -> str:
        return self.w.value(f"load {self.type}, ptr {self._register(field)}, align 16")

    def _write(self, value: str) -> None:
        self.w.do(f"store {self.type} {value}, ptr {self._register('d')}, align 16")

    def _of(self, bits: int) -> str:
        return f"<{self.n} x i{bits}>"

    def _splat(self, value: str, bits: int) -> str:
        return self.w.splat(value, bits, self.n)
