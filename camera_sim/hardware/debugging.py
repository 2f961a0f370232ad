"""Hold one role's firmware at a frame, and hand it to GDB."""

import contextlib
import shlex
import socket
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2

from camera_sim.config.program import ROLE
from camera_sim.errors import FirmwareFault, InputError
from camera_sim.report.files import replacing
from camera_sim.toolchain.records import Frame
from camera_sim.world.colour import Bytes, stream_to_bgr
from simd_emu import Chip, Machine
from simd_emu.debugger import monitor
from simd_emu.debugger.halting import Halt, HaltingMachine
from simd_emu.debugger.stub import Stub
from simd_emu.debugger.wire import Gone, Wire
from simd_emu.elf import Program
from simd_emu.language.datatypes import dtype_of

WITH_FRAME = ("start", "track", "on_frame")  # their first argument is one
HELP = """\
monitor cycles           the frame, and the cycles so far in this call
monitor vector 3 u16     vector register 3, as lanes of u8, i8, u16, i16, u32 or i32
monitor frame seen.png   save the latest frame that this role got, as a picture"""


class Session:
    """One session with GDB.

    It waits for GDB at the role's first call in `frame` or after it, or at an earlier fault.
    """

    def __init__(
        self,
        listener: socket.socket,
        role: str,
        frame: int,
        elf: Path,
        ready: Callable[[str], None],
    ) -> None:
        self._listener, self._role, self._wanted = listener, role, frame
        self._elf, self._ready = elf, ready
        self._stub: Stub | None = None
        self._entry, self._calls, self._told = "a constructor", 0, 0
        self._pixels: Bytes | None = None
        self.frame = 0  # of the role's latest call

    @property
    def reached(self) -> bool:
        return self._stub is not None

    def machine(self, program: Program, chip: Chip, **options: Any) -> Machine:
        self._machine = HaltingMachine(program, chip, self, stepping=not self._wanted, **options)
        return self._machine

    def calling(self, entry: str, arguments: tuple[int, ...], frame: int) -> None:
        self._entry, self.frame, self._calls = entry, frame, self._calls + 1
        if not self._stub:
            self._machine.stepping = frame >= self._wanted
        if entry in WITH_FRAME:
            dtype = dtype_of(Frame)
            record = self._machine.memory(arguments[0], dtype.itemsize).view(dtype)[0]
            address, size = record["pixels"].tolist()
            pixels = self._machine.memory(address, size).copy()
            self._pixels = pixels.reshape(record["height"], record["width"], 2)

    def halted(self, machine: HaltingMachine, halt: Halt) -> None:
        news = f"{self._where}.\n" if self._told != self._calls else ""
        news += f"Fault: {halt.fault}\n" if halt.fault else ""
        self._told = self._calls
        if not self._stub:
            self._ready(f"{self._where}." + f" It faulted: {halt.fault}" * bool(halt.fault))
            with self._listener:
                self._stub = Stub(Wire(self._listener.accept()[0]), self._elf, self._monitor)
        try:
            if self._stub.attached:
                self._stub.serve(machine, halt, news)
        except Gone:
            if not halt.fault:  # a fault is the run's end anyway, and sets the exit status
                raise

    def interrupts(self) -> bool:
        return self._stub is not None and self._stub.attached and self._stub.wire.interrupts()

    def finish(self, error: FirmwareFault | InputError | None = None) -> None:
        if self._stub:
            with contextlib.closing(self._stub.wire), contextlib.suppress(Gone):
                self._stub.finish(int(bool(error)), f"{error or 'The run has ended.'}\n")

    @property
    def _where(self) -> str:
        if self._role == ROLE:
            return "The program is halted"
        return f"Frame {self.frame}: the {self._role} is in {self._entry}"

    def _monitor(self, machine: HaltingMachine, command: str) -> str:
        match shlex.split(command):
            case ["cycles"]:
                return f"{monitor.cycles(machine)}. {self._where}."
            case ["vector", *words]:
                return monitor.vector(machine, words)
            case ["frame", name]:
                return self._save(Path(name).expanduser())
        return HELP

    def _save(self, path: Path) -> str:
        if self._pixels is None:
            return f"The {self._role} has not been given a frame."
        try:
            if path.suffix.lower() != ".png" or path.exists() or path.is_symlink():
                return "Give the name of a .png file that does not exist yet."
            with replacing(path) as temporary:
                temporary.write_bytes(
                    cv2.imencode(".png", stream_to_bgr(self._pixels))[1].tobytes()
                )
        except (InputError, OSError) as error:
            return str(error)
        return f"Saved {path.absolute()}"
