"""From an instruction's address to its function and source line, through inlined calls."""

import bisect
import contextlib
from collections.abc import Collection, Iterator
from typing import Any

from simd_emu.elf.dwarf import files_in, name_of, open_dwarf, qualified_name, value_of
from simd_emu.elf.names import demangled, goes_by, source_name
from simd_emu.elf.sources import Sources
from simd_emu.errors import Place

_MAX_FUNCTION_BYTES = 1 << 20  # a longer range can only come from damaged DWARF
_ASSEMBLER = 0x8001  # a unit's language


class DebugInfo:
    def __init__(
        self, image: bytes, functions: list[tuple[range, str]], compressed: bool, sources: Sources
    ) -> None:
        self._sources = sources
        self._functions, self._step = functions, 2 if compressed else 4
        self._starts = [span.start for span, _ in functions]
        self._stops = {span.stop for span, _ in functions if span}
        self._lines: dict[int, tuple[str, int]] = {}
        # For each address the inlined calls around it, outermost first: callee, file, line.
        self._inlined: dict[int, list[tuple[str, str, int]]] = {}
        self._names: dict[int, str] = {}  # of the functions that start here
        self._described: set[int] = set()
        self._lineless: set[int] = set()
        self.link_time = False  # whether GCC optimised it across files
        with contextlib.suppress(Exception):  # damaged DWARF leaves us the symbols' names
            dwarf = open_dwarf(image)
            for unit in dwarf.iter_CUs():
                self._read_unit(dwarf, unit)

    def describes(self, address: int) -> bool:
        """Whether a call that was inlined at `address` would be known."""
        return address in self._described

    def has_own_line(self, address: int) -> bool:
        """Whether an address has a line of its own.

        If not, `places` gives that of the code before.
        """
        return address in self._lines and address not in self._lineless

    def files_of(self, function: str, starts: Collection[int]) -> set[str]:
        """The source of a function that has copies at `starts`, and of those that were inlined."""
        inlined = [
            address
            for address, calls in self._inlined.items()
            if any(goes_by(callee, function) for callee, _, _ in calls)
        ]
        places = (place for address in (*starts, *inlined) for place in self.places(address))
        return {place.file for place in places if goes_by(place.function, function)}

    def places(self, address: int) -> tuple[Place, ...]:
        """The line at `address`, then the line of each inlined call that led there."""
        file, line = self._lines.get(address, ("", 0))
        places = []
        for callee, call_file, call_line in reversed(self._inlined.get(address, [])):
            places.append(Place(callee, file, line, self._sources.line(file, line)))
            file, line = call_file, call_line
        return (*places, Place(self._function(address), file, line, self._sources.line(file, line)))

    def _function(self, address: int) -> str:
        last = bisect.bisect_right(self._starts, address) - 1
        for index in range(last, -1, -1):  # a sized function wins over a label inside it
            span, name = self._functions[index]
            if span:
                if address in span:
                    written = self._names.get(span.start) if name.startswith("_Z") else None
                    return demangled(source_name(written or name))
                break
        return self._functions[last][1] if last >= 0 else "?"

    def _read_unit(self, dwarf: Any, unit: Any) -> None:
        program = dwarf.line_program_for_CU(unit)
        if program is None:
            return
        files = files_in(unit, program)
        lines = self._read_lines(program, files)
        self._lines |= lines
        dropped = False
        for die in unit.iter_DIEs():
            if die.tag == "DW_TAG_subprogram":
                start = value_of(die, "DW_AT_low_pc", None)
                dropped = start == 0 and not self._is_at_zero(die)
                if start is not None and not dropped:
                    self._names[start] = qualified_name(die)
            elif die.tag == "DW_TAG_inlined_subroutine" and not dropped:
                file = files.get(value_of(die, "DW_AT_call_file", -1), "")
                call = qualified_name(die), file, value_of(die, "DW_AT_call_line", 0)
                for span in _spans(dwarf, unit, die):
                    for address in self._addresses(*span):
                        self._inlined.setdefault(address, []).append(call)
        top = unit.get_top_DIE()
        self.link_time |= b"GIMPLE" in value_of(top, "DW_AT_producer", b"")
        split = {"DW_AT_dwo_name", "DW_AT_GNU_dwo_name"} & top.attributes.keys()
        early = unit["version"] < 3  # strict DWARF 2 cannot show an inlined call that is in pieces
        if not (split or early) and value_of(top, "DW_AT_language", 0) != _ASSEMBLER:
            self._described.update(lines)

    def _read_lines(self, program: Any, files: dict[int, str]) -> dict[int, tuple[str, int]]:
        lines: dict[int, tuple[str, int]] = {}
        sequence: dict[int, tuple[str, int]] = {}
        start, place, lineless = None, ("", 0), False
        for entry in program.get_entries():
            if (row := entry.state) is None:
                continue
            if start is not None:
                sequence.update(dict.fromkeys(self._addresses(start, row.address), place))
                self._lineless.update(self._addresses(start, row.address) if lineless else ())
            start, lineless = None if row.end_sequence else row.address, not row.line
            if row.line:  # code that belongs to no one line stays with the line before it
                place = files.get(row.file, ""), row.line
            if row.end_sequence:
                if 0 not in sequence or row.address in self._stops:
                    lines |= sequence
                sequence = {}
        return lines

    def _is_at_zero(self, die: Any) -> bool:
        """Whether a function really lies at address 0.

        A linker gives address 0 to the functions that it drops, though flash may start there.
        """
        size = value_of(die, "DW_AT_high_pc", 0)
        return any(
            span == range(size) and name_of(die) in name
            for span, name in self._functions[: bisect.bisect_right(self._starts, 0)]
        )

    def _addresses(self, start: int, stop: int) -> range:
        return range(start, stop, self._step) if stop - start < _MAX_FUNCTION_BYTES else range(0)


def _spans(dwarf: Any, unit: Any, die: Any) -> Iterator[tuple[int, int]]:
    if "DW_AT_high_pc" in die.attributes:
        low, high = die.attributes["DW_AT_low_pc"].value, die.attributes["DW_AT_high_pc"]
        yield low, high.value + (0 if "addr" in high.form else low)
    elif "DW_AT_ranges" in die.attributes:
        base = value_of(unit.get_top_DIE(), "DW_AT_low_pc", 0)
        offset = die.attributes["DW_AT_ranges"].value
        for entry in dwarf.range_lists().get_range_list_at_offset(offset, cu=unit):
            if hasattr(entry, "base_address"):
                base = entry.base_address
            else:
                origin = 0 if entry.is_absolute else base
                yield origin + entry.begin_offset, origin + entry.end_offset
