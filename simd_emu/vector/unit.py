"""The vector unit on its own, for trying operations on NumPy arrays."""

import ctypes
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from simd_emu.chip import Chip
from simd_emu.errors import Fault
from simd_emu.host import ports, state
from simd_emu.host.state import PAGE_BYTES, Stop
from simd_emu.language.containers import OUT_OF_RANGE, Array
from simd_emu.language.datatypes import I32
from simd_emu.memory.board import Board
from simd_emu.memory.space import Memory
from simd_emu.vector.operations import FIELDS, REGISTER_BITS, WIDTHS, Lanes, Operation

MAX_ARRAY_BYTES = 1 << 24
_UNIT = ctypes.CFUNCTYPE(*[ctypes.c_int64] * 4)


def bytes_moved(operation: Operation[Any], bits: int) -> int:
    """The memory that a load, store or gather touches for one lane."""
    return min(operation.size or bits // 8, bits // 8)


class VectorUnit:
    """A vector unit on its own, with the same lanes and costs as the one that firmware drives.

    >>> unit = VectorUnit()
    >>> unit.write(1, np.arange(16, dtype=np.int32))
    >>> unit.v32.mul(2, 1, 1)
    >>> unit.read(2, np.int32)[:4].tolist(), unit.v32.sum(2), unit.cycles
    ([0, 1, 4, 9], 1240, 2)
    """

    def __init__(self, chip: Chip | None = None) -> None:
        self._memory = Memory([], [], PAGE_BYTES)
        self._end = self._memory.allocate(MAX_ARRAY_BYTES) + MAX_ARRAY_BYTES
        self._board = Board(chip or Chip(), self._memory)
        self._run = _UNIT(int(self._board.words[state.VECTOR_UNIT]))
        self.v8, self.v16, self.v32 = (Lanes(bits, self.execute) for bits in WIDTHS)
        self.cycles = 0

    def write(self, register: int, values: NDArray[np.integer[Any]]) -> None:
        """Fill a register. The array's type gives the width of the lanes."""
        target = self._board.vectors[register]
        if values.nbytes != target.nbytes:
            raise ValueError(f"a register holds {target.nbytes // values.itemsize} {values.dtype}")
        target[:] = np.ascontiguousarray(values).view(np.uint8).ravel()

    def read(self, register: int, dtype: DTypeLike) -> NDArray[Any]:
        return np.array(self._board.vectors[register].view(dtype))

    def execute(self, operation: Operation[Any], bits: int, operands: tuple[Any, ...]) -> Any:
        if len(operands) != len(operation.operands):
            raise TypeError(f"{operation.name} takes ({', '.join(operation.operands)})")
        named = dict(zip(operation.operands, operands, strict=True))
        if any(not 0 <= named[name] < 1 << REGISTER_BITS for name in FIELDS if name in named):
            raise ValueError("registers and immediates are numbers from 0 to 1023")
        word = sum(int(named[name]) << shift for name, shift in FIELDS.items() if name in named)
        words = self._board.words
        words[state.SCALAR] = int(named.get("s", 0)) & 0xFFFF_FFFF
        if "array" in named:
            array = named["array"].data if isinstance(named["array"], Array) else named["array"]
            self._check(operation, bits, named, array)
            start = self._place(array)
            words[state.SCALAR] = start + int(named.get("index", 0)) * array.itemsize

        cycles = self._run(self._board.address, operation.port(bits) - ports.VECTOR, word)
        if cycles == -Stop.BAD_VECTOR_REGISTER:
            raise Fault(f"{operation.name}: there is no vector register {words[state.VALUE]}")
        if cycles < 0:
            raise Fault(f"{operation.name}: an element is misaligned")
        self.cycles += cycles
        if operation.kind == "store":
            array[...] = (
                self._memory.view(start, array.nbytes).view(array.dtype).reshape(array.shape)
            )
        return int(words[state.SCALAR].astype(np.int32)) if operation.returns else None

    def _check(
        self, operation: Operation[Any], bits: int, named: dict[str, Any], array: NDArray[Any]
    ) -> None:
        """Fault if an access leaves its array, as a checked build does."""
        size, registers = bytes_moved(operation, bits), self._board.vectors
        if operation.kind != "gather":
            first, length = int(named["index"]), array.size
            lanes = registers[0].nbytes * 8 // bits
            indices = [first, first + (lanes * size - 1) // array.itemsize]
        elif max(named["a"], named["b"]) < len(registers):
            a, b = (self.read(named[name], f"u{bits // 8}") for name in "ab")
            indices, length = [I32(index) for index in a[b != 0]], array.nbytes // size
        else:
            return  # the unit itself faults on such a register
        for index in indices:
            if not 0 <= index < length:
                raise Fault(f"{operation.name}: {OUT_OF_RANGE.format(index, length)}")

    def _place(self, array: NDArray[Any]) -> int:
        """Copy an array into the unit's memory."""
        if array.nbytes > MAX_ARRAY_BYTES:
            raise ValueError(f"an array may hold up to {MAX_ARRAY_BYTES >> 20} MB")
        start = (self._end - array.nbytes) & ~3
        self._memory.view(start, array.nbytes)[:] = np.frombuffer(array.tobytes(), np.uint8)
        return start
