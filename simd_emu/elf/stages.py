"""Which stage each mark in a program's code starts."""

import re
import struct

from simd_emu.elf.layout import Segment, contents
from simd_emu.elf.symbols import Symbol
from simd_emu.errors import ElfError
from simd_emu.host import ports

_SB_ZERO_ZERO, _NOT_OFFSET = 0x23, 0x01FF_F07F


def numbered(
    symbols: list[Symbol], segments: list[Segment]
) -> tuple[dict[int, str], dict[int, int]]:
    """The stages' names by number, and the number of each labelled mark by its address.

    A C file cannot know what the others have used, so it labels its marks and leaves them to us.
    """
    stages = _fixed(symbols)
    labels = [
        ((int(match[1]), int(match[2])), match[3], symbol)
        for symbol in symbols
        if (match := re.fullmatch(ports.MARK_SYMBOL + r"(\d+)_(\d+)_(.+)", symbol.name))
    ]
    files = list(dict.fromkeys(symbol.file for _, _, symbol in labels))
    labels.sort(key=lambda label: (files.index(label[2].file), label[0]))
    numbers = {name: number for number, name in stages.items()}
    free = (number for number in range(ports.STAGES) if number not in stages)
    marks: dict[int, str] = {}
    for _, name, symbol in labels:
        if name not in numbers:
            if (number := next(free, None)) is None:
                raise ElfError(f"has over {ports.STAGES} stages. Merge some of them.")
            numbers[name], stages[number] = number, name
        if (other := marks.setdefault(symbol.span.start, name)) != name:
            raise ElfError(f"has the stages {name} and {other} in one place. Link without --icf.")
    for address in marks:
        (word,) = struct.unpack("<I", contents(segments, range(address, address + 4)))
        if word & _NOT_OFFSET != _SB_ZERO_ZERO:
            raise ValueError(f"the stage's label at {address:#x} is not on a mark")
    return dict(sorted(stages.items())), {at: numbers[name] for at, name in marks.items()}


def _fixed(symbols: list[Symbol]) -> dict[int, str]:
    """The stages that came with their numbers: from Python, or from an earlier camera_sim.h."""
    stages: dict[int, str] = {}
    for symbol in symbols:
        if match := re.fullmatch(ports.STAGE_SYMBOL + r"(\d+)_(\w+)", symbol.name):
            number, name = int(match[1]), match[2]
            if stages.setdefault(number, name) != name:
                raise ElfError(
                    f"gives the stages {name} and {stages[number]} one number. Build it with this "
                    "release's camera_sim.h, or keep all stage marks in one C file."
                )
    return stages
