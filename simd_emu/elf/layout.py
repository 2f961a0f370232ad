"""What an ELF puts in memory, and which of it is code and which is data."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from elftools.elf.constants import P_FLAGS, SH_FLAGS

from simd_emu.elf import code_detection
from simd_emu.elf.symbols import Symbol
from simd_emu.errors import ElfError
from simd_emu.host.state import MAX_CODE_RANGES, PAGE_BYTES

MAX_CODE_BYTES = 16 << 20
MAX_MEMORY_BYTES = 512 << 20
SCRATCH = ".scratch"  # how the names of the sections in scratch RAM begin
_UNWINDING = (".eh_frame", ".eh_frame_hdr", ".sframe")


@dataclass(frozen=True)
class Segment:
    address: int
    size: int  # zeros follow `data`
    data: bytes
    executable: bool
    writable: bool
    load_address: int  # where start-up code would copy `data` from

    @property
    def span(self) -> range:
        return range(self.address, self.address + self.size)


@dataclass(frozen=True)
class Region:
    span: range
    code: bool  # and so on the chip
    writable: bool
    counted: bool = True  # in the program's size
    scratch: bool = False  # data that is on the chip


def read_segments(elf: Any) -> list[Segment]:
    segments: list[Segment] = []
    for segment in elf.iter_segments("PT_LOAD"):
        address, size, flags = segment["p_vaddr"], segment["p_memsz"], segment["p_flags"]
        if size == 0:
            continue
        load_address = segment["p_paddr"] if segment["p_filesz"] else address
        if max(address + size, load_address + segment["p_filesz"]) > 0xFFFF_0000:
            raise ElfError("lies over the ports in the top 64 KB. Link it lower.")
        if sum(s.size for s in segments) + size > MAX_MEMORY_BYTES:
            raise ElfError(f"needs over {MAX_MEMORY_BYTES >> 20} MB of memory. Shrink its arrays.")
        data = segment.data() if segment["p_filesz"] else b""
        if len(data) != segment["p_filesz"] or len(data) > size:
            raise ValueError(f"the segment at {address:#x} has the wrong size")
        access = bool(flags & P_FLAGS.PF_X), bool(flags & P_FLAGS.PF_W)
        segments.append(Segment(address, size, data, *access, load_address))
    return segments


def contents(segments: list[Segment], span: range) -> bytes:
    """What the program starts with in `span`."""
    segment = _holder(segments, span)
    at = span.start - segment.address
    return segment.data[at : at + len(span)].ljust(len(span), b"\0")


def span_of(section: Any) -> range:
    return range(section["sh_addr"], section["sh_addr"] + section["sh_size"])


def allocated(elf: Any) -> list[Any]:
    return [s for s in elf.iter_sections() if s["sh_flags"] & SH_FLAGS.SHF_ALLOC and s["sh_size"]]


def read_regions(
    sections: list[Any], segments: list[Segment], symbols: list[Symbol], compressed: bool
) -> list[Region]:
    """The regions of memory, by section, as a segment may mix code and data.

    Only a file with no sections goes by segment.
    """
    if not sections:
        return [Region(s.span, s.executable, s.writable and not s.executable) for s in segments]
    placed = [symbol for symbol in symbols if not symbol.absolute]
    regions: list[Region] = []
    for section in sections:
        span, flags = span_of(section), section["sh_flags"]
        if flags & SH_FLAGS.SHF_TLS or section["sh_type"] == "SHT_NOTE":
            continue
        if section["sh_type"] != "SHT_NOBITS":  # a NOLOAD section may have no segment
            _holder(segments, span)
        elif span.stop > 0xFFFF_0000 or len(span) > MAX_MEMORY_BYTES:
            raise ValueError(f"the section at {span.start:#x} has the wrong size")
        inside = [symbol for symbol in placed if symbol.span.start in span]
        writable = bool(flags & SH_FLAGS.SHF_WRITE) or section["sh_type"] == "SHT_NOBITS"
        scratch = section.name.startswith(SCRATCH)
        if flags & SH_FLAGS.SHF_EXECINSTR:
            parts = _split(span, contents(segments, span), inside, writable, compressed)
            regions += (replace(part, scratch=scratch and not part.code) for part in parts)
        else:
            counted = scratch or _is_used(section.name, inside)
            regions.append(Region(span, False, writable, counted, scratch))
    return regions


def code_ranges(regions: list[Region]) -> list[range]:
    """The ranges to decode. Neighbours are joined, as the engines look through these one by one."""
    runs: list[range] = []
    for span in sorted((r.span for r in regions if r.code), key=lambda span: span.start):
        if runs and span.start - runs[-1].stop < PAGE_BYTES:
            runs[-1] = range(runs[-1].start, max(span.stop, runs[-1].stop))
        else:
            runs.append(span)
    if len(runs) > MAX_CODE_RANGES or sum(map(len, runs)) > MAX_CODE_BYTES:
        raise ElfError(
            f"has over {MAX_CODE_BYTES >> 20} MB or {MAX_CODE_RANGES} separate runs of code. "
            "Link less, or gather the code in one section."
        )
    return [whole for run in runs if (whole := range((run.start + 1) & ~1, run.stop & ~1))]


def _holder(segments: list[Segment], span: range) -> Segment:
    for segment in segments:
        if segment.address <= span.start and span.stop <= segment.span.stop:
            return segment
    raise ValueError(f"no segment loads the section at {span.start:#x}")


def _is_used(name: str, symbols: list[Symbol]) -> bool:
    """Whether a section counts toward the program's size.

    Nothing unwinds on this chip, and the machine brings a stack of its own.
    """
    reserved_stack = "stack" in name.lower() and "heap" not in name.lower()
    has_variables = any(symbol.kind == "OBJECT" and symbol.span for symbol in symbols)
    return has_variables or not (reserved_stack or name in _UNWINDING)


def _split(
    span: range, data: bytes, symbols: list[Symbol], writable: bool, compressed: bool
) -> Iterator[Region]:
    """Split a section into code and data.

    Many scripts put `.rodata` inside `.text`, and some put functions inside `.data`.
    """
    functions = [s.span for s in symbols if s.kind == "FUNC" and s.span]
    if not functions:
        yield Region(span, True, False)
        return
    variables = [s.span for s in symbols if s.kind == "OBJECT" and s.span]
    owners = bytearray(len(span))
    for owner, spans in enumerate((variables, functions), 1):
        for owned in spans:
            start, stop = owned.start - span.start, min(owned.stop, span.stop) - span.start
            owners[start:stop] = bytes([owner]) * (stop - start)
    edges = {at - span.start for s in symbols for at in (s.span.start, s.span.stop) if at in span}
    labels = {s.span.start - span.start for s in symbols if s.name[:2] != "$d" and not s.span}
    marks = {s.span.start - span.start for s in symbols if s.name[:2] == "$x"}
    pieces: list[tuple[int, int, bool]] = []
    for start, stop in itertools.pairwise(sorted(edges | {0, len(span)})):
        if owners[start]:
            first = start if owners[start] == 1 else stop
        elif pieces and not pieces[-1][2] and start not in labels:
            first = start
        else:
            first = _first_data(data, start, stop, span.start, writable, compressed, start in marks)
        pieces += [p for p in ((start, first, True), (first, stop, False)) if p[0] < p[1]]
    for code, run in itertools.groupby(pieces, key=lambda piece: piece[2]):
        joined = list(run)
        whole = range(span.start + joined[0][0], span.start + joined[-1][1])
        yield Region(whole, code, writable and not code)


def _first_data(
    data: bytes, start: int, stop: int, address: int, writable: bool, compressed: bool, marked: bool
) -> int:
    if (address + start) % (2 if compressed else 4):
        return start
    if compressed:
        first = code_detection.end_of_compressed(data, start, stop, address, marked)
    else:
        first = code_detection.end_of_words(data, start, stop)
    padding = data[first:stop].strip(b"\0\x01\x13" if compressed else b"\0")  # or nops
    return first if writable or padding else stop
