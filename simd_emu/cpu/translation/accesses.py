"""Loads and stores in the full tier: their checks, their waits, and the ports."""

from collections.abc import Callable

from simd_emu.cpu import isa
from simd_emu.cpu import rows as at
from simd_emu.cpu.tally_layout import Record
from simd_emu.cpu.translation import blocks
from simd_emu.cpu.translation.blocks import Context, port_of
from simd_emu.host import ports, state
from simd_emu.host.ir import Writer
from simd_emu.vector import inline


class Accesses:
    """Writes the IR of loads and stores.

    `spend` counts an i64 of cycles, which a profile has under a field of `Record`.
    """

    def __init__(
        self, w: Writer, context: Context, groups: dict[int, blocks.Group], guard: inline.Guard,
        spend: Callable[[str, int], None],
    ) -> None:  # fmt: skip
        self.w, self.context, self.chip, self.groups = w, context, context.chip, groups
        self._guard, self._spend = guard, spend
        self.kinds: dict[int, str] = {}  # of memory, for each group by its first row
        self.sp_checked = False

    def load(self, number: int, row: list[int], a: str) -> str:
        w, bits = self.w, 8 * row[at.SIZE]
        if port_of(row) == ports.SCALAR:
            return w.value(f"trunc i64 {w.value(f'load i64, ptr {w.word(state.SCALAR)}')} to i32")
        value = w.value(f"load i{bits}, ptr {self._reach(number, row, a)}")
        return value if bits == 32 else w.value(f"sext i{bits} {value} to i32")

    def store(self, number: int, row: list[int], a: str, value: str) -> None:
        w, bits, port = self.w, 8 * row[at.SIZE], port_of(row)
        if port == ports.SCALAR:
            w.do(f"store i64 {w.widen(value)}, ptr {w.word(state.SCALAR)}")
        elif port is not None:
            operation = inline.VectorOperation(w, self._guard, self.chip, port, value)
            self._spend(operation.emit(), Record.VECTOR)
        else:
            value = value if bits == 32 else w.value(f"trunc i32 {value} to i{bits}")
            w.do(f"store i{bits} {value}, ptr {self._reach(number, row, a)}")

    def _reach(self, number: int, row: list[int], a: str) -> str:
        """Check an access, count its wait, and give its place in the host's memory."""
        address = self.w.value(f"add i32 {a}, {row[at.OFFSET]}")
        self.w.probe.expect(address)
        place = self._checked(number, row, a, address)
        self.w.probe.accessed(address, "1", row[at.KIND] == isa.STORE)
        return place

    def _checked(self, number: int, row: list[int], a: str, address: str) -> str:
        w, size, offset = self.w, row[at.SIZE], row[at.OFFSET]
        if (stack := self.context.stack) and self.context.is_on_stack(row):
            if not self.sp_checked:
                depth = w.value(f"sub i32 {a}, {stack.start}")
                words = w.value(f"call i32 @llvm.fshr.i32(i32 {depth}, i32 {depth}, i32 2)")
                self._guard(w.value(f"icmp ule i32 {words}, {len(stack) // 4}"))
                self.sp_checked = True
            return w.value(f"getelementptr i8, ptr {w.memory(a)}, i64 {offset}")
        if group := self.groups.get(number):
            if group.first == number:
                self._check_group(group, a)
            kind, low = self.kinds[group.first], w.memory(w.value(f"add i32 {a}, {group.low}"))
            place = w.value(f"getelementptr i8, ptr {low}, i64 {offset - group.low}")
        else:
            self._align(address, size)
            table = state.READ_TABLE if row[at.KIND] == isa.LOAD else state.WRITE_TABLE
            kind, place = self._kind(address, table), w.memory(address)
        if self.chip.cache_bytes:
            self._wait_for_cache(kind, address)
            return place
        waits = w.value(f"sub i64 {kind}, {state.ON_CHIP}")  # SDRAM is one more
        self._spend(w.value(f"mul i64 {waits}, {self.chip.sdram_wait}"), Record.WAITS)
        return place

    def _align(self, address: str, size: int) -> None:
        if size > 1:
            low = self.w.value(f"and i32 {address}, {size - 1}")
            self._guard(self.w.value(f"icmp eq i32 {low}, 0"))

    def _check_group(self, group: blocks.Group, a: str) -> None:
        w, table = self.w, state.WRITE_TABLE if group.writes else state.READ_TABLE
        self._align(a, group.size)
        low, high = (w.value(f"add i32 {a}, {offset}") for offset in (group.low, group.high))
        self.kinds[group.first] = kind = self._kind(low, table)
        self._guard(w.value(f"icmp eq i64 {kind}, {w.page_entry(high, table)}"))

    def _kind(self, address: str, table: int) -> str:
        """The kind of memory at an address: ON_CHIP or SDRAM.

        Any other access is left to the interpreter.
        """
        w = self.w
        kind = w.page_entry(address, table)
        if self.context.needs.byte_tables:
            whole, mixed, done = w.name(), w.name(), w.name()
            is_whole = w.value(f"icmp ult i64 {kind}, {state.MIXED}")
            w.do(f"br i1 {is_whole}, label %{whole}, label %{mixed}")
            w.do(f"{whole}:\nbr label %{done}\n{mixed}:")
            of_byte = w.byte_entry(address, table, kind)
            w.do(f"br label %{done}\n{done}:")
            kind = w.value(f"phi i64 [{kind}, %{whole}], [{of_byte}, %{mixed}]")
        self._guard(w.value(f"icmp ne i64 {kind}, {state.NO_ACCESS}"))
        return kind

    def _wait_for_cache(self, kind: str, address: str) -> None:
        """Count an access's wait for the cache.

        A hit on a set's latest line changes nothing, and needs no call.
        """
        w, chip = self.w, self.chip
        look, ask, done = w.name(), w.name(), w.name()
        in_sdram = w.value(f"icmp eq i64 {kind}, {state.SDRAM}")
        w.do(f"br i1 {in_sdram}, label %{look}, label %{done}\n{look}:")
        line = w.value(f"udiv i32 {address}, {chip.cache_line_bytes}")
        sets = chip.cache_bytes // chip.cache_line_bytes // chip.cache_ways
        tags, number = (
            w.value(f"load ptr, ptr {w.word(state.CACHE_TAGS)}"),
            w.value(f"urem i32 {line}, {sets}"),
        )
        place = w.value(f"getelementptr [{chip.cache_ways} x i32], ptr {tags}, i32 {number}")
        latest, wanted = w.value(f"load i32, ptr {place}"), w.value(f"add i32 {line}, 1")
        w.do(f"br i1 {w.value(f'icmp eq i32 {latest}, {wanted}')}, label %{done}, label %{ask}")
        w.do(f"{ask}:")
        unit = w.value(f"load ptr, ptr {w.word(state.CACHE_UNIT)}")
        waited = w.value(f"call i64 {unit}(ptr %s, i64 {w.widen(address)}, i64 0)")
        self._spend(waited, Record.WAITS)
        w.do(f"br label %{done}\n{done}:")
