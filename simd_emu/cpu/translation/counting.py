"""How the full tier counts for the profiler, on the sheets of tally_layout.py."""

from collections.abc import Callable

from simd_emu.cpu import tally_layout as at
from simd_emu.cpu.tally_layout import Record
from simd_emu.host import state
from simd_emu.host.ir import Probe, Writer

HEAD = f"""
    %profile.at = getelementptr i64, ptr %s, i64 {state.PROFILE}
    %profile = load ptr, ptr %profile.at
    %sheet.at = getelementptr i64, ptr %profile, i64 {at.LATEST_SHEET}
    %sheet = load ptr, ptr %sheet.at"""


def increase(name: str, row: int, field: int, amount: int | str) -> str:
    """The IR that adds to a row's count, with values whose names begin with `name`."""
    return f"""
        %{name}.field = getelementptr i64, ptr %sheet, i64 {row * Record.WORDS + field}
        %{name}.was = load i64, ptr %{name}.field
        %{name}.is = add i64 %{name}.was, {amount}
        store i64 %{name}.is, ptr %{name}.field"""


class Counter(Probe):
    """The probe that counts on a sheet, for the row `number`, which the translator keeps up."""

    is_on = True

    def __init__(self, w: Writer, guard: Callable[[str], None]) -> None:
        self.w, self._guard = w, guard

    def add(self, field: int, amount: int | str) -> None:
        if amount not in (0, "0"):
            self.w.do(increase(self.w.name(), self.number, field, amount))

    def expect(self, first: str, beyond: str = "0") -> None:
        w = self.w
        within = w.value(f"sub i64 {w.widen(first)}, {self._read(Record.SPAN_START)}")
        size = self._read(Record.SPAN_BYTES)
        self._guard(w.value(f"icmp ult i64 {within}, {size}"))
        if beyond != "0":
            self._guard(w.value(f"icmp ult i64 {w.value(f'add i64 {within}, {beyond}')}, {size}"))

    def accessed(self, address: str, count: str, writes: bool) -> None:
        w = self.w
        self.add(Record.WRITES if writes else Record.READS, count)
        high = w.value(f"add i64 {w.widen(address)}, 1")
        some = w.value(f"icmp ne i64 {count}, 0")
        inverted = w.value(f"xor i64 {high}, -1")
        for field, end in ((Record.HIGH, high), (Record.INVERTED_LOW, inverted)):
            value = w.value(f"select i1 {some}, i64 {end}, i64 0")
            most = w.value(f"call i64 @llvm.umax.i64(i64 {self._read(field)}, i64 {value})")
            w.do(f"store i64 {most}, ptr {self._place(field)}")

    def waited(self, cycles: str) -> None:
        self.add(Record.WAITS, cycles)
        self.add(Record.VECTOR, self.w.value(f"sub i64 0, {cycles}"))

    def lanes(self, on: str, of: int) -> None:
        self.add(Record.LANES_ON, on)
        self.add(Record.LANES_MASKED, of)

    def expect_no_deeper(self, sp: str) -> None:
        """Leave to the interpreter if the stack is the deepest so far, so that it notes where."""
        w = self.w
        start, lowest = (
            w.value(f"load i64, ptr {w.value(f'getelementptr i64, ptr %profile, i64 {index}')}")
            for index in (at.STACK_START, at.LOWEST_SP)
        )
        above = w.value(f"sub i64 {w.widen(sp)}, {start}")
        self._guard(w.value(f"icmp uge i64 {above}, {w.value(f'sub i64 {lowest}, {start}')}"))

    def _place(self, field: int) -> str:
        index = self.number * Record.WORDS + field
        return self.w.value(f"getelementptr i64, ptr %sheet, i64 {index}")

    def _read(self, field: int) -> str:
        return self.w.value(f"load i64, ptr {self._place(field)}")
