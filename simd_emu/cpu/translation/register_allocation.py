"""Which of the guest's registers the quick tier holds in the host's spare ones, within a block."""

from collections.abc import Callable

from simd_emu.cpu import isa
from simd_emu.cpu import rows as at
from simd_emu.cpu.translation.blocks import Row
from simd_emu.cpu.translation.x86 import HOMES, PINNED, SPARE

NEVER = 1 << 30


class Allocator:
    """Chooses the host's registers that hold the guest's.

    A value also goes home at once, unless it is overwritten before the block can be left.
    """

    def __init__(self, rows: dict[int, Row], leaders: set[int], do: Callable[[str], None]) -> None:
        self._do = do
        self._uses: dict[int, tuple[int, int, int, bool]] = {}
        reads, doomed = dict[int, int](), set[int]()
        for number, row in reversed(rows.items()):
            rd, rs1, rs2 = row[at.RD], row[at.RS1], row[at.RS2]
            result = reads.pop(rd, NEVER)
            self._uses[number] = reads.get(rs1, NEVER), reads.get(rs2, NEVER), result, rd in doomed
            reads[rs1] = reads[rs2] = number
            doomed.add(rd)
            if number in leaders:
                reads, doomed = {}, set()
            elif row[at.KIND] != isa.COMPUTE:
                doomed = set()
        self.forget()

    def forget(self) -> None:
        self._hosts: dict[int, str] = {}  # by the guest's register
        self._holds = dict.fromkeys(SPARE, 0)  # the reverse
        self._needed = dict.fromkeys(SPARE, NEVER)  # the row that next reads it
        self._unsaved: set[int] = set()

    def operands(self, number: int, row: Row) -> tuple[str, str]:
        """Where rs1 and rs2 are. Call this first for each row."""
        first, second, self._result, self._doomed = self._uses[number]
        a, b = self._read(row[at.RS1], first, number), self._read(row[at.RS2], second, number)
        if a in self._needed:
            self._needed[a] = first
        if b in self._needed:
            self._needed[b] = second
        self._a = a
        return a, b

    def place_for(self, rd: int, avoid: str = "") -> str:
        """The host's register in which to work out a result. Give it to `keep` afterwards."""
        if host := PINNED.get(rd):
            return "eax" if host == avoid else host
        self.drop(rd)
        if self._result == NEVER:
            return "eax"
        host = self._a if self._needed.get(self._a) == NEVER else self._farthest(avoid)
        if host == avoid or self._needed[host] < self._result:
            return "eax"
        self._take(host, rd, self._result)
        return host

    def keep(self, rd: int, host: str) -> None:
        if pinned := PINNED.get(rd):
            if pinned != host:
                self._do(f"mov {pinned}, {host}")
        elif self._doomed and host != "eax":
            self._unsaved.add(rd)
        else:
            self._do(f"mov {HOMES[rd]}, {host}")

    def drop(self, register: int) -> None:
        """Forget a guest's register, which is about to get a new value."""
        if host := self._hosts.pop(register, None):
            self._holds[host], self._needed[host] = 0, NEVER
            self._unsaved.discard(register)

    def _read(self, register: int, again: int, now: int) -> str:
        if not register:
            return HOMES[0]
        if held := PINNED.get(register) or self._hosts.get(register):
            return held
        if again == NEVER or self._needed[host := self._farthest()] <= again:
            return HOMES[register]
        self._take(host, register, now)
        self._do(f"mov {host}, {HOMES[register]}")
        return host

    def _farthest(self, avoid: str = "") -> str:
        host = max(self._needed, key=self._needed.__getitem__)
        return (
            host
            if host != avoid
            else max((h for h in SPARE if h != avoid), key=self._needed.__getitem__)
        )

    def _take(self, host: str, register: int, needed: int) -> None:
        if old := self._holds[host]:
            if old in self._unsaved and self._needed[host] != NEVER:
                self._do(f"mov {HOMES[old]}, {host}")
            self.drop(old)
        self._hosts[register], self._holds[host], self._needed[host] = host, register, needed
