"""Decide which code is worth translating, and keep its translation on disk."""

import json
import os

import numpy as np

from simd_emu import diskcache, native, state
from simd_emu.board import Board
from simd_emu.chip import Chip
from simd_emu.cpu import decode, isa

WARM = 500  # runs of one instruction
MOST_ROWS = 6000

# Translation starts once interpreting has cost as much as translating will. In nanoseconds:
INTERPRET_ROW, INTERPRET_VECTOR = 3, 30
TRANSLATE_START, TRANSLATE_ROW = 30_000_000, 600_000


class HotCode:
    """CAMERA_SIM_ENGINE=interpreter turns translation off; =eager translates all that has run."""

    def __init__(self, code: decode.Code, chip: Chip, stack: range, board: Board) -> None:
        self._code, self._chip, self._stack, self._board = code, chip, stack, board
        self._engine = os.environ.get("CAMERA_SIM_ENGINE", "")
        rows = code.rows
        self._name = diskcache.key(rows.tobytes(), repr((chip, stack)), *native.host()) + ".hot"
        to_port = (rows[:, decode.KIND] == isa.STORE) & (rows[:, decode.RS1] == 0)
        self._row_cost = np.where(to_port, INTERPRET_VECTOR, INTERPRET_ROW)
        self._heat = np.zeros(len(rows), np.int64)
        self._translated = np.zeros(len(rows), bool)
        self._margin = 0
        self._library: native.Library | None = None
        if self._engine != "interpreter" and (stored := diskcache.read(self._name)):
            self._install(stored)

    def prepare(self, max_cycles: int) -> None:
        """Call this before each slice. The interpreter runs the last cycles before the limit."""
        rows, words = self._code.rows, self._board.words
        self._heat += rows[:, decode.HEAT]
        rows[:, decode.HEAT] = 0
        if self._engine != "interpreter" and (hot := self._worth_translating()):
            self._install(stored := self._translate(hot))
            diskcache.write(self._name, stored)
        words[state.TRANSLATED_LIMIT] = min(int(words[state.LIMIT]), max_cycles - self._margin)

    def _worth_translating(self) -> list[int]:
        eager = self._engine == "eager"
        new = np.flatnonzero((self._heat >= (1 if eager else WARM)) & ~self._translated)
        old = np.flatnonzero(self._translated)
        new = new[np.argsort(-self._heat[new], kind="stable")[: MOST_ROWS - len(old)]]
        spent = np.cumsum(self._heat[new] * self._row_cost[new])
        price = TRANSLATE_START + TRANSLATE_ROW * (len(old) + 1 + np.arange(len(new)))
        (paid,) = np.nonzero(spent >= (0 if eager else price))
        if not len(paid):
            return []
        last = self._heat[new[paid[-1]]]  # a loop's rows are equally hot, so take all or none
        return sorted([*old.tolist(), *new[self._heat[new] >= last - 1].tolist()])

    def _translate(self, hot: list[int]) -> bytes:
        from simd_emu.cpu.translator import translate

        sp = int(self._board.x[decode.SP]) & 0xFFFF_FFFF
        ours = self._stack.start <= sp <= self._stack.stop  # a program may bring its own stack
        made = translate(self._code, hot, self._chip, self._stack if ours else None)
        landed = np.flatnonzero(self._code.rows[:, decode.LANDED]).tolist()
        header = json.dumps([hot, landed, made.entries, made.margin]).encode()
        return header + b"\n" + native.compile_ir(made.ir)

    def _install(self, stored: bytes) -> None:
        header, _, host_code = stored.partition(b"\n")
        hot, landed, entries, self._margin = json.loads(header)
        rows = self._code.rows
        self._library = native.Library(host_code)
        self._board.words[state.TRANSLATED] = self._library.address("translated")
        self._translated[hot] = True
        rows[:, decode.ENTRY] = 0
        rows[entries, decode.ENTRY] = rows[landed, decode.LANDED] = 1
