"""Answer GDB's requests about a halted machine."""

import os
from collections.abc import Callable
from pathlib import Path

from simd_emu.debugger.halting import V0, Halt, HaltingMachine
from simd_emu.debugger.target import description, registers_of
from simd_emu.debugger.wire import MOST_BYTES, Gone, Wire
from simd_emu.errors import Fault
from simd_emu.host.state import ON_READ, ON_WRITE, PAGE_BYTES

SIGINT, SIGILL, SIGTRAP, SIGABRT, SIGSEGV, SIGXCPU = 2, 4, 5, 6, 11, 24  # as GDB numbers them
MOST_POINTS = 1000
_WATCHES = {"2": ON_WRITE, "3": ON_READ, "4": ON_WRITE | ON_READ}
_REASONS = {ON_WRITE: "watch", ON_READ: "rwatch", ON_WRITE | ON_READ: "awatch"}
_FEATURES = "qXfer:features:read+;qXfer:exec-file:read+;QStartNoAckMode+;swbreak+"


class Stub:
    """The server's side of a session with GDB.

    `monitor` gives the text that answers a `monitor` command, or raises ValueError with it.
    """

    def __init__(
        self, wire: Wire, elf: Path, monitor: Callable[[HaltingMachine, str], str]
    ) -> None:
        self.wire, self._elf, self._monitor = wire, elf, monitor
        self.attached = True
        self.running = False  # GDB waits to hear of a halt

    def serve(self, machine: HaltingMachine, halt: Halt, news: str) -> None:
        """Report a halt, and answer until GDB lets the machine go on."""
        if self.running:
            self.wire.say(news)
            self.wire.send(_reason(halt))
        self.running = False
        while self.attached and not self.running:
            packet = self.wire.receive()
            try:
                answer = self._answer(machine, halt, packet)
            except (ValueError, OverflowError):
                answer = "E01"
            if answer is not None:
                self.wire.send(answer)

    def finish(self, status: int, news: str) -> None:
        if self.running:
            self.wire.say(news)
            self.wire.send(f"W{status:02x}")

    def _answer(self, machine: HaltingMachine, halt: Halt, packet: str) -> str | bytes | None:
        kind, rest = packet[:1], packet[1:]
        match kind:
            case "?":
                return _reason(halt)
            case "c" | "C" | "s" | "S":
                machine.stepping, self.running = kind in "sS", True
                return None
            case "k":
                raise Gone
            case "D":
                machine.stepping, machine.breakpoints, machine.watches = False, set(), []
                self.attached = False
                return "OK"
            case "H" | "T":
                return "OK"
            case "g":  # GDB asks for the others singly, and so keeps no stale copy after its calls
                return "".join(_contents(machine, n) for n in registers_of(machine.chip) if n < V0)
            case "p":
                return _contents(machine, _register(machine, rest))
            case "P":
                number, value = rest.split("=")
                bits = int.from_bytes(bytes.fromhex(value), "little")
                machine.set_register(_register(machine, number), bits)
                return "OK"
            case "m":
                return _readable(machine, *_span(rest)).hex()
            case "M":
                where, data = rest.split(":")
                address, size = _span(where)
                if len(data) != 2 * size:
                    raise ValueError(packet)
                machine.poke(address, bytes.fromhex(data))
                return "OK"
            case "Z" | "z":
                which, where = rest.split(",", 1)
                return _set_point(machine, which, where, on=kind == "Z")
        return self._query(machine, packet)

    def _query(self, machine: HaltingMachine, packet: str) -> str | bytes:
        match packet.split(":"):
            case ["qSupported", *_]:
                return f"PacketSize={MOST_BYTES:x};{_FEATURES}"
            case ["QStartNoAckMode"]:
                self.wire.acknowledging = False
                return "OK"
            case ["qAttached", *_]:
                return "0"  # so that leaving GDB ends the run
            case ["qXfer", "features" | "exec-file" as what, "read", _, where]:
                whole = description(machine.chip) if what == "features" else os.fsencode(self._elf)
                start, size = _span(where)
                return (b"m" if start + size < len(whole) else b"l") + whole[start : start + size]
        if packet.startswith("qRcmd,"):
            command = bytes.fromhex(packet.removeprefix("qRcmd,")).decode(errors="replace")
            try:
                self.wire.say(self._monitor(machine, command) + "\n")
            except ValueError as error:
                self.wire.say(f"{error}\n")
            return "OK"
        return ""


def _reason(halt: Halt) -> str:
    if halt.fault:
        return f"T{_signal(halt.fault):02x}"
    if halt.watch:
        return f"T{SIGTRAP:02x}{_REASONS[halt.watch[2]]}:{halt.watch[0]:x};"
    return f"T{SIGINT if halt.interrupted else SIGTRAP:02x}" + "swbreak:;" * halt.breakpoint


def _signal(fault: Fault) -> int:
    if fault.address is not None:
        return SIGSEGV
    known = {"illegal instruction": SIGILL, "cycle limit": SIGXCPU}
    return next((n for start, n in known.items() if fault.cause.startswith(start)), SIGABRT)


def _contents(machine: HaltingMachine, number: int) -> str:
    size = registers_of(machine.chip)[number].bits // 8
    return machine.register(number).to_bytes(size, "little").hex()


def _span(text: str) -> tuple[int, int]:
    start, size = (int(part, 16) for part in text.split(","))
    if not (0 <= start < 1 << 32 and 0 <= size < 1 << 32):
        raise ValueError(text)
    return start, size


def _register(machine: HaltingMachine, text: str) -> int:
    if (number := int(text, 16)) not in registers_of(machine.chip):
        raise ValueError(text)
    return number


def _readable(machine: HaltingMachine, address: int, size: int) -> bytes:
    """The bytes at an address, up to the end of a page. GDB asks again for the rest."""
    return machine.memory(address, min(size, PAGE_BYTES - address % PAGE_BYTES)).tobytes()


def _set_point(machine: HaltingMachine, kind: str, where: str, on: bool) -> str:
    address, size = _span(where)
    if on and len(machine.breakpoints) + len(machine.watches) >= MOST_POINTS:
        raise ValueError("too many")
    if kind in ("0", "1"):
        (machine.breakpoints.add if on else machine.breakpoints.discard)(address)
    elif kind in _WATCHES:
        (machine.watches.append if on else machine.watches.remove)(
            (address, address + size, _WATCHES[kind])
        )
    else:
        return ""
    return "OK"
