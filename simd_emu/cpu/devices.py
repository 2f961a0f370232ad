"""Device registers. They are not mapped, so an access stops the engine, and is made here."""

from collections.abc import Callable, Sequence

import numpy as np

from simd_emu.chip import Device
from simd_emu.cpu import isa, rows
from simd_emu.cpu.syscalls import CannotGoOn
from simd_emu.host import state
from simd_emu.memory.board import Board

MOST_ACCESSES = 5_000_000  # in one call
MOST_POLLS = 10_000  # reads in a row, between which no register changed


class Devices:
    def __init__(self, devices: Sequence[Device], code: rows.Code, board: Board) -> None:
        self._devices = sorted(devices, key=lambda device: device.size)  # one may lie in another
        self._rows, self._words, self._x = code.rows, board.words.data, board.x.view(np.uint32).data
        self.begin()

    def begin(self) -> None:
        self._accesses, self._polls, self._last_poll = 0, 0, b""

    def serve(self, put: Callable[[int], object]) -> bool:
        """Make the access that stopped the engine. False if it was to no device."""
        address = self._words[state.ADDRESS]
        row = self._rows[self._words[state.PC]].tolist()
        device = next((d for d in self._devices if address in d.span), None)
        if not device or row[rows.KIND] not in (isa.LOAD, isa.STORE):
            return False
        self._accesses += 1
        if self._accesses > MOST_ACCESSES:
            raise CannotGoOn(f"over {MOST_ACCESSES:,} accesses to devices (an endless loop?)")
        if row[rows.KIND] == isa.LOAD:
            self._check_progress(device)
            data = (device.reads.to_bytes(4, "little") * 2)[(address - device.address) % 4 :]
            signed = not isa.INSTRUCTIONS[row[rows.OPERATION]].name.endswith("u")
            value = int.from_bytes(data[: row[rows.SIZE]], "little", signed=signed)
            self._x[row[rows.RD]] = value & 0xFFFF_FFFF
        elif device.prints:
            put(self._x[row[rows.RS2]] & 0xFF)
            self._polls = 0
        return True

    def _check_progress(self, device: Device) -> None:
        registers = self._x.tobytes()
        self._polls = (self._polls + 1) * (registers == self._last_poll)
        self._last_poll = registers
        if self._polls == MOST_POLLS:
            raise CannotGoOn(
                f"endless wait for the device {device.name}, which always reads as "
                f"{device.reads:#x}"
            )
