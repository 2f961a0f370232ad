"""Turn machine code into rows that an engine can run without looking at bits."""

import functools
import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from simd_emu.chip import EXTENSIONS, Chip
from simd_emu.cpu import control, hazards, isa
from simd_emu.cpu import rows as at
from simd_emu.cpu.compressed import SHORT, Words
from simd_emu.cpu.rows import Code, Rows
from simd_emu.host import ports

MOST_REMEMBERED = 1 << 17  # bytes of code
_REGISTERS = {"d": (at.RD, 7), "1": (at.RS1, 15), "2": (at.RS2, 20), "3": (at.RS3, 27)}


def decode(memory: NDArray[np.uint8], spans: list[range], chip: Chip, compressed: bool) -> Code:
    """The rows for the code in these spans.

    `compressed` is what the file says of itself. The code may show that it is so anyway.
    """
    data = tuple(memory[span.start : span.stop].tobytes() for span in spans)
    if sum(map(len, data)) > MOST_REMEMBERED:
        return _decode(data, tuple(spans), chip, compressed)
    code = _remembered(data, tuple(spans), chip, compressed)
    return replace(code, rows=code.rows.copy())  # the engines write in theirs


def number_marks(code: Code, marks: dict[int, int]) -> None:
    """Give each stage mark at these addresses its stage. Memory keeps the code as it was built."""
    for address, number in marks.items():
        if (row := code.row_at(address)) is not None:
            code.rows[row, at.OFFSET] = number


def mark_long_jumps(code: Code, functions: list[tuple[range, str]]) -> None:
    """Mark the returns of a library's `setjmp` and `longjmp`, to keep the depth of calls right."""
    for span, name in functions:
        match = name.endswith("jmp") and re.fullmatch(r"_*(?:sig)?(set|long)jmp", name)
        if match and (first := code.row_at(span.start)) is not None:
            rows = code.rows[first : first + (len(span) >> code.shift)]
            rows[rows[:, at.DEPTH] < 0, at.SIZE] = at.SETJMP if match[1] == "set" else at.LONGJMP


def _decode(
    data: tuple[bytes, ...], spans: tuple[range, ...], chip: Chip, compressed: bool
) -> Code:
    texts = [np.frombuffer(run, "<u2") for run in data]
    compressed |= any((span.start | span.stop) & 2 for span in spans)
    compressed |= any(((text[::2] & 3 != 3) & (text[::2] != 0)).any() for text in texts)
    shift = 1 if compressed else 2
    parts, ranges = [np.zeros((0, at.COLUMNS), np.int32)], []
    for span, text in zip(spans, texts, strict=True):
        ranges.append((span.start, span.stop, first := sum(map(len, parts))))
        parts.append(_decode_run(text, span.start, shift, chip))
        parts[-1][:, at.NEXT] += first
    rows = np.concatenate(parts)
    direct = np.isin(rows[:, at.KIND], (isa.BRANCH, isa.JUMP))
    rows[direct, at.TARGET] = _rows_at(rows[direct, at.OFFSET].view(np.uint32), ranges, shift)
    hazards.charge(rows, chip)
    rows[rows[:, at.RD] == 0, at.RD] = at.DISCARD
    return Code(rows, ranges, shift)


_remembered = functools.lru_cache(maxsize=8)(_decode)  # a sweep loads a program for every run


def _rows_at(
    addresses: NDArray[np.uint32], ranges: list[tuple[int, int, int]], shift: int
) -> Words:
    rows = np.full(len(addresses), -1)
    for start, end, first in ranges:
        inside = (addresses >= start) & (addresses < end) & (addresses % (1 << shift) == 0)
        rows[inside] = first + (addresses[inside] - start >> shift)
    return rows


def _decode_run(text: NDArray[np.uint16], start: int, shift: int, chip: Chip) -> Rows:
    halves = np.append(text.astype(np.int64), [0, 0])
    words = (halves[:-1] | halves[1:] << 16)[::shift]
    numbers, long = np.arange(len(words)), words & 3 == 3
    addresses = start + (numbers << shift)
    following = numbers + np.where(long, 4 >> shift, 1)
    rows = np.zeros((len(words), at.COLUMNS), np.int32)
    rows[:, at.KIND], rows[:, at.ADDRESS] = isa.ILLEGAL, addresses
    rows[:, at.NEXT] = np.minimum(following, numbers[-1])
    rows[long & (addresses % 4 == 2), at.REFILL] = chip.unaligned_target
    words[following > numbers[-1]] = 0  # cut short by the end

    opcodes = {code: np.flatnonzero(words & 0x7F == code) for code in range(3, 0x80, 4)}
    for instruction in isa.INSTRUCTIONS:
        if instruction.extension in EXTENSIONS and instruction.extension not in chip.extensions:
            continue
        some = opcodes[instruction.match & 0x7F]
        if len(found := some[words[some] & instruction.mask == instruction.match]):
            bits = words[found]
            registers = {name: _bits(bits, low, 5) for name, (_, low) in _REGISTERS.items()}
            value = _immediate(bits, instruction.format)
            rows[found] = _filled(rows[found], instruction, registers, value, 4, chip)
            if instruction.kind == isa.CSR:
                rows[found] = _with_control(rows[found], instruction, bits, chip)
    if "zve32x" in chip.extensions:
        from simd_emu.cpu import rvv_decode  # its tables take a while to make

        rvv_decode.fill(rows, words, chip)
    for short in SHORT if shift == 1 else ():
        if len(found := np.flatnonzero(short.matches(words))):
            instruction = isa.INSTRUCTIONS[isa.NUMBERS[short.long]]
            rows[found] = _filled(rows[found], instruction, *short.operands(words[found]), 2, chip)
    _find_marks(rows)
    rows[-1, at.KIND] = isa.END
    return rows


def _filled(
    rows: Rows, instruction: isa.Instruction, registers: dict[str, Words], value: Words,
    length: int, chip: Chip,
) -> Rows:  # fmt: skip
    if instruction.floats and not chip.fpu:
        return rows
    form, kind = instruction.format, instruction.kind
    rows[:, at.KIND], rows[:, at.OPERATION] = kind, isa.NUMBERS[instruction.name]
    rows[:, at.COST], rows[:, at.SIZE] = getattr(chip, instruction.cost), instruction.size
    for name in instruction.registers:
        rows[:, _REGISTERS[name][0]] = registers[name] + at.F0 * (name in instruction.floats)
    if form in ("U+pc", "B", "J"):
        value = value + rows[:, at.ADDRESS]
    rows[:, at.IMMEDIATE if kind == isa.COMPUTE else at.OFFSET] = value
    if kind in (isa.JUMP, isa.JUMP_REGISTER):
        rows[:, at.IMMEDIATE] = rows[:, at.ADDRESS] + length
        rows[:, at.STALL] = chip.jump - 1
        rows[rows[:, at.RD] == at.RA, at.DEPTH] = 1
        rows[(rows[:, at.RD] == 0) & (rows[:, at.RS1] == at.RA), at.DEPTH] = -1
    if instruction.cost in ("fence", "mret"):
        rows[:, at.STALL] = rows[:, at.COST] - 1
    return rows


def _with_control(rows: Rows, instruction: isa.Instruction, words: Words, chip: Chip) -> Rows:
    numbers, source = rows[:, at.OFFSET], _bits(words, 15, 5)
    written = (source != 0) | (instruction.meaning == "b")
    rows[:, at.SIZE] = written
    if instruction.format == "csr constant":
        rows[:, at.IMMEDIATE] = source
    always, on_writing = (
        _among(numbers, [n for n, each in control.REGISTERS.items() if each.drains == when])
        for when in ("always", "on writing")
    )
    drains = always | on_writing & written
    rows[drains, at.COST], rows[drains, at.STALL] = chip.csr_status, chip.csr_status - 1
    read_only = numbers >= 0xC00
    present = [n for n, register in control.REGISTERS.items() if not register.lacked_by(chip)]
    rows[~_among(numbers, present) | written & read_only, at.KIND] = isa.ILLEGAL
    constant = (numbers == control.VLENB) & (rows[:, at.KIND] == isa.CSR)  # loops read it
    rows[constant, at.KIND], rows[constant, at.OPERATION] = isa.COMPUTE, isa.NUMBERS["addi"]
    rows[constant, at.IMMEDIATE] = chip.vlen // 8
    return rows


def _among(numbers: NDArray[np.int32], listed: list[int]) -> NDArray[np.bool_]:
    return np.isin(numbers, listed, kind="table")  # sorting would import numpy.ma, which is slow


def _bits(words: Words, low: int, count: int) -> Words:
    return (words >> low) & ((1 << count) - 1)


def _immediate(w: Words, form: str) -> Words:
    sign = -_bits(w, 31, 1)
    match form:
        case "I" | "shift":
            return sign << 11 | _bits(w, 20, 11)
        case "S":
            return sign << 11 | _bits(w, 25, 6) << 5 | _bits(w, 7, 5)
        case "B":
            return sign << 12 | _bits(w, 7, 1) << 11 | _bits(w, 25, 6) << 5 | _bits(w, 8, 4) << 1
        case "U" | "U+pc":
            return w & ~0xFFF
        case "J":
            return sign << 20 | w & 0xFF000 | _bits(w, 20, 1) << 11 | _bits(w, 21, 10) << 1
        case "csr" | "csr constant":
            return _bits(w, 20, 12)
        case "R1 rounded" | "R rounded" | "R4 rounded":
            return _bits(w, 12, 3)
    return np.zeros_like(w)


def _find_marks(rows: Rows) -> None:
    stage = rows[:, at.OFFSET] - (ports.STAGE - (1 << 32))
    marks = (rows[:, at.KIND] == isa.STORE) & (rows[:, at.SIZE] == 1) & (rows[:, at.RS1] == 0)
    marks &= (rows[:, at.RS2] == 0) & (stage >= 0) & (stage < ports.STAGES)
    rows[marks, at.KIND], rows[marks, at.COST], rows[marks, at.OFFSET] = isa.MARK, 0, stage[marks]
