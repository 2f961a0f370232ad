"""The program cut into functions, each of which is fully translated and cached on its own."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simd_emu.cpu import isa
from simd_emu.cpu import rows as at

ELSEWHERE = 1 << 30  # a region's TARGET that is outside it
MOST_ROWS = 8000  # of a region
_AUIPC = isa.NUMBERS["auipc"]


@dataclass(frozen=True)
class Region:
    """One function's rows.

    Its rows and code addresses count from its own start, so it reads the same once moved.
    """

    rows: at.Rows
    run: int  # which of the runs of code it is in


def bounds(code: at.Code, functions: list[int]) -> NDArray[np.int64]:
    """The first row of each region, and then the end. `functions` has their addresses, if known."""
    rows = code.rows
    named = {code.row_at(address) or 0 for address in functions}
    if len(named) < 2:
        named |= set(
            rows[(rows[:, at.KIND] == isa.JUMP) & (rows[:, at.DEPTH] > 0), at.TARGET].tolist()
        )
    edges = sorted({0, len(rows), *(first for *_, first in code.ranges), *named} - {-1})
    starts = [n for span in itertools.pairwise(edges) for n in range(*span, MOST_ROWS)]
    return np.array([*starts, len(rows)])


def cut(code: at.Code, first: int, stop: int) -> Region:
    rows = code.rows[first:stop].copy()
    kind, target, address = rows[:, at.KIND], rows[:, at.TARGET], rows[0, at.ADDRESS]
    direct = (kind == isa.BRANCH) | (kind == isa.JUMP)
    inside = (target >= first) & (target < stop)
    rows[:, at.TARGET] = np.select(
        [~direct | (target < 0), inside], [target, target - first], ELSEWHERE
    )
    rows[:, at.NEXT] -= first
    rows[direct, at.OFFSET] = 0
    rows[
        (kind == isa.JUMP) | (kind == isa.JUMP_REGISTER) | (rows[:, at.OPERATION] == _AUIPC),
        at.IMMEDIATE,
    ] -= address
    rows[:, [at.ADDRESS, at.HEAT, at.LANDED, at.TALLY]] = 0
    return Region(rows, sum(start <= first for *_, start in code.ranges) - 1)
