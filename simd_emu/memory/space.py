"""The address space: what is mapped, what may be written, and what waits."""

import functools
import itertools
import mmap
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from simd_emu.chip import Device
from simd_emu.elf.layout import Region, Segment
from simd_emu.errors import ElfError
from simd_emu.host import state
from simd_emu.host.state import PAGE_BYTES, PAGE_SHIFT, PAGES, READ_TABLE

STACK_TOP = 0x0F00_0000
STACK_GUARD = 1 << 22  # unmapped, below the stack, so that a large frame cannot leap over it
HEADROOM = PAGE_BYTES  # mapped above it, so that one check of sp covers every offset from sp
BUFFERS = 0x1800_0000
BUFFER_BYTES = 1 << 27


class Memory:
    """The chip's address space.

    Code, stack and scratch are on the chip. All other data is in SDRAM, wherever it was linked.

    The host's pages are untouched until used, so gaps in the address space cost nothing.
    """

    def __init__(
        self,
        segments: Sequence[Segment],
        regions: Sequence[Region],
        stack_bytes: int,
        devices: Sequence[Device] = (),
    ) -> None:
        # Each lies over those before it: images at load addresses, segments, data, and then code.
        images = [(s.load_address, s.data) for s in segments if s.load_address != s.address]
        layers = [Region(range(at, at + len(data)), False, False) for at, data in images]
        layers += [Region(s.span, False, s.writable) for s in segments]
        layers += sorted(regions, key=lambda region: region.code)
        taken = [layer.span for layer in layers]
        stack_bytes = _round_up(stack_bytes)
        whole = STACK_GUARD + stack_bytes + HEADROOM
        _check_unmapped(devices, taken)
        reserved = [*taken, *(device.span for device in devices)]
        guard = _free_range(reserved, STACK_TOP + HEADROOM - whole, whole)
        self.stack = range(guard.start + STACK_GUARD, guard.stop - HEADROOM)
        self._buffers = _free_range([*reserved, guard], BUFFERS, BUFFER_BYTES)
        self._next_buffer = self._buffers.start + PAGE_BYTES
        self.allocations: dict[int, int] = {}  # the size of each, by its address
        self._fences: dict[int, int] = {}  # the byte table of an allocation's last page, likewise
        self._fence_tables: dict[int, int] = {}  # by how many of a page's bytes may be written

        size = _round_up(max(span.stop for span in [*taken, guard, self._buffers]))
        below = -(READ_TABLE + state.BYTE_TABLES)
        size += PAGE_BYTES  # translated code reads a vector's whole width
        host = np.frombuffer(mmap.mmap(-1, below + size, access=mmap.ACCESS_COPY), np.uint8)
        self.bytes: NDArray[np.uint8] = host[below:]
        self._byte_tables = host[: 2 * PAGES].reshape(2, -1, PAGE_BYTES)
        self._tables = host[2 * PAGES : 4 * PAGES].reshape(2, PAGES)
        self._run_ends = host[4 * PAGES : below].view(np.int32)
        self.mixed_pages = 0  # those whose bytes are not all mapped alike
        for at, data in [*images, *((s.address, s.data) for s in segments)]:
            self.bytes[at : at + len(data)] = memoryview(data)
        for layer in layers:
            self._tables[:, _pages(layer.span)] = _kinds(layer)
        for page in {at >> PAGE_SHIFT for span in taken for at in (span.start, span.stop - 1)}:
            self._map_bytes(page, *_byte_kinds(page, tuple(layers)))
        for span in sorted(taken, key=len):
            self._find_runs(span)
        self._map(range(self.stack.start, guard.stop), state.ON_CHIP)

    def allocate(self, size: int) -> int:
        """Map `size` zero bytes of SDRAM, with an unmapped page on either side.

        Freed addresses are the last to be used again, so that a stale pointer faults.
        """
        mapped = _round_up(max(size, 1))
        for start in (self._next_buffer, self._buffers.start + PAGE_BYTES):
            for other in sorted(self.allocations):
                if start + mapped < other:
                    break
                start = max(start, self._span_of(other).stop + PAGE_BYTES)
            if start + mapped < self._buffers.stop:
                break
        else:
            raise ValueError(f"the host's buffers would pass {BUFFER_BYTES >> 20} MB")
        self._next_buffer = start + mapped + PAGE_BYTES
        self._map(range(start, start + mapped), state.SDRAM)
        self.allocations[start] = size
        return start

    def free(self, address: int) -> None:
        span = self._span_of(address)
        self.bytes[span.start : span.stop] = 0
        self._map(span, state.NO_ACCESS)
        del self.allocations[address]
        self._fences.pop(address, None)

    def fence(self, address: int) -> None:
        """Refuse stores that start in an allocation's last page, past its end. Loads may go there.

        Allocations that end alike share a byte table. If none is left, this does nothing. Code
        must have been translated to expect mixed pages.
        """
        span = self._span_of(address)
        tail = address + self.allocations[address] - (span.stop - PAGE_BYTES)
        if tail == PAGE_BYTES or address in self._fences:
            return
        if tail not in self._fence_tables:
            used = set(self._fences.values())
            numbers = range(state.MIXED + self.mixed_pages, state.MIXED + state.MOST_MIXED)
            if (number := next((n for n in numbers if n not in used), None)) is None:
                return
            self._fence_tables = {t: n for t, n in self._fence_tables.items() if n != number}
            self._fence_tables[tail] = number
            self._byte_tables[1, number] = state.NO_ACCESS
            self._byte_tables[1, number, :tail] = state.SDRAM
        self._fences[address] = self._fence_tables[tail]
        self._tables[1, _pages(span).stop - 1] = self._fence_tables[tail]
        self._find_runs(span)

    def view(self, address: int, size: int) -> NDArray[np.uint8]:
        if address < 0 or size < 0 or not self.mapped(address, size):
            raise ValueError(f"{size} bytes at {address:#010x} are not all mapped")
        return self.bytes[address : address + size]

    def mapped(self, address: int, size: int = 1, writing: bool = False) -> bool:
        pages = self._tables[int(writing), _pages(range(address, address + size))]
        return address + size <= len(self.bytes) and bool(pages.all())

    def text(self, address: int, longest: int = 1000) -> str:
        """The C string at `address`."""
        data = self.bytes[address : address + longest].tobytes()
        return data.partition(b"\0")[0].decode(errors="replace")

    def _span_of(self, address: int) -> range:
        """The whole pages of an allocation."""
        return range(address, address + _round_up(max(self.allocations[address], 1)))

    def _map(self, span: range, kind: int) -> None:
        self._tables[:, _pages(span)] = kind
        self._find_runs(span)

    def _map_bytes(self, page: int, kinds: NDArray[np.uint8], alike: NDArray[np.bool_]) -> None:
        number = state.MIXED + self.mixed_pages
        self._tables[:, page] = np.where(alike, kinds[:, 0], number)
        if not alike.all():
            if self.mixed_pages == state.MOST_MIXED:
                raise ElfError(
                    f"over {state.MOST_MIXED} pages of the program mix code, constants and "
                    "variables. Gather each kind in a section of its own."
                )
            self._byte_tables[:, number] = kinds
            self.mixed_pages += 1

    def _find_runs(self, span: range) -> None:
        pages = _pages(span)
        changes = np.diff(self._tables[:, pages]).any(axis=0)
        ends = np.append(pages.start + 1 + np.flatnonzero(changes), pages.stop)
        self._run_ends[pages] = np.repeat(ends, np.diff(ends, prepend=pages.start))


@functools.lru_cache(maxsize=64)
def _byte_kinds(
    page: int, layers: tuple[Region, ...]
) -> tuple[NDArray[np.uint8], NDArray[np.bool_]]:
    """The kind of memory of each byte of a page.

    A byte that nothing owns is mapped as the last that is owned, or else as the first.
    """
    start, kinds = page << PAGE_SHIFT, np.zeros((2, PAGE_BYTES), np.uint8)
    for layer in layers:
        within = slice(max(layer.span.start - start, 0), max(layer.span.stop - start, 0))
        kinds[:, within] = _kinds(layer)
    (owned,) = kinds[0].nonzero()
    kinds = kinds[:, owned[(np.searchsorted(owned, np.arange(PAGE_BYTES), "right") - 1).clip(0)]]
    return kinds, np.all(kinds == kinds[:, :1], axis=1)


def _check_unmapped(devices: Sequence[Device], taken: list[range]) -> None:
    for device, span in itertools.product(devices, taken):
        ours, theirs = _pages(device.span), _pages(span)
        if span and ours.start < theirs.stop and theirs.start < ours.stop:
            raise ElfError(
                f"The device {device.name} at {device.address:#x} shares a 4 KB page with the "
                f"program's memory at {span.start:#x}. Link the program elsewhere."
            )


def _kinds(region: Region) -> list[list[int]]:
    """A column of the tables: for reads, and for writes."""
    kind = state.ON_CHIP if region.code or region.scratch else state.SDRAM
    return [[kind], [kind if region.writable else state.NO_ACCESS]]


def _round_up(size: int) -> int:
    return -(-size // PAGE_BYTES) * PAGE_BYTES


def _pages(span: range) -> slice:
    return slice(span.start >> PAGE_SHIFT, _round_up(span.stop) >> PAGE_SHIFT)


def _free_range(taken: list[range], start: int, size: int) -> range:
    """The first `size` bytes from `start` that touch no page of `taken`."""
    for span in sorted(taken, key=lambda span: span.start):
        if span.start < start + size + PAGE_BYTES and start < span.stop + PAGE_BYTES:
            start = _round_up(span.stop) + PAGE_BYTES
    if start + size > 0xFFFF_0000:
        raise ElfError("the program leaves no room for a stack. Link its segments closer together.")
    return range(start, start + size)
