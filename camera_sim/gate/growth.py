"""Which functions and lines take more or fewer cycles than in a baseline.

A line is known by its text, so that it is still found after lines above it come or go. Lines whose
text is on one side only may be edits of each other. Where the unchanged lines around have kept
their distance, an edit is the line in the same place. Elsewhere it is the most similar line.
"""

import bisect
import difflib
import itertools
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from camera_sim.gate.baseline import Line, Snapshot

SIMILAR = 0.6  # difflib's usual bound for a close match
MOST_EDITS = 100  # the dearest lines of each side that are tried as edits, each against each
LONGEST_TEXT = 200  # that is compared

Pair = tuple[list[Line], list[Line]]  # the old lines and the new, of which one may be empty


def change_of(before: float | None, after: float) -> float | None:
    """The change, as a share of `before`. It is None for a change from zero."""
    if before == after:
        return 0.0
    return (after - before) / abs(before) if before else None


@dataclass(frozen=True)
class Growth:
    name: str
    text: str
    before: float
    after: float
    was: str = ""  # the text of a line before it was edited
    change: float | None = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "change", change_of(self.before, self.after))

    @property
    def cycles(self) -> float:
        return self.after - self.before


def of_names(old: Mapping[str, float], new: Mapping[str, float]) -> list[Growth]:
    """The change in each name's cycles, the largest first, whether it is a gain or a loss."""
    return _ranked(Growth(n, "", old.get(n, 0), new.get(n, 0)) for n in {**new, **old})


def of_lines(old: Snapshot, new: Snapshot) -> list[Growth]:
    """The change in each line's cycles, the largest first.

    A line that no longer runs has its old number.
    """
    return _ranked(itertools.starmap(_growth, _matched(old.lines, new.lines)))


def _ranked(changes: Iterable[Growth]) -> list[Growth]:
    return sorted(changes, key=lambda growth: -abs(growth.cycles))


def _growth(old: list[Line], new: list[Line]) -> Growth:
    first = (new or old)[0]
    numbers = ", ".join(str(n) for n in sorted({line.line for line in new or old}))
    name = f"{first.file}:{numbers}{' (gone)' * (not new)}" if first.file else first.function
    before, after = (sum(line.cycles for line in side) for side in (old, new))
    was = old[0].text if old and old[0].text != first.text else ""
    return Growth(name, first.text, before, after, was)


class _Shifts:
    """How far the lines that are certainly the same have moved."""

    def __init__(self, pairs: Iterable[Pair]) -> None:
        self._known: dict[str, list[tuple[int, int]]] = defaultdict(list)
        for old, new in pairs:
            if len(old) == len(new) == 1:
                bisect.insort(self._known[old[0].file], (old[0].line, new[0].line - old[0].line))

    def around(self, old: Line) -> list[int]:
        """The shifts of the nearest such line above and of the nearest below, if there are any."""
        known = self._known[old.file]
        at = bisect.bisect(known, old.line, key=lambda item: item[0])
        return [shift for _, shift in known[max(at - 1, 0) : at + 1]]

    def distance(self, old: Line, new: Line) -> int:
        """How many lines the new one is from where the old one should now be."""
        return min(abs(new.line - old.line - shift) for shift in self.around(old) or [0])


def _matched(old: list[Line], new: list[Line]) -> Iterator[Pair]:
    same = _grouped(old, new, lambda line: line.identity)
    shifts = _Shifts(same)
    yield from (pair for pair in same if len(pair[0]) == len(pair[1]))
    uneven = [pair for pair in same if len(pair[0]) != len(pair[1])]
    gone, come = ([line for pair in uneven for line in pair[side]] for side in (0, 1))

    # Some copies of a line have come or gone, or its function has a new name.
    nearest = [
        ((a.function != b.function, shifts.distance(a, b)), a, b)
        for olds, news in _grouped(gone, come, lambda line: (line.file, line.text or line.identity))
        for a, b in itertools.product(_dearest(olds), _dearest(news))
    ]
    kept, gone, come = _best_pairs(nearest, gone, come)
    likeliest = [
        (cost, a, b)
        for a, b in itertools.product(_dearest(gone), _dearest(come))
        if (cost := _cost_of_edit(a, b, shifts))
    ]
    edited, gone, come = _best_pairs(likeliest, gone, come)
    yield from (*kept, *edited)
    yield from (([line], []) for line in gone)
    yield from (([], [line]) for line in come)


def _cost_of_edit(old: Line, new: Line, shifts: _Shifts) -> tuple[float, int] | None:
    """How unlikely the new line is to be an edit of the old. None means that it is not one."""
    if (old.file, old.function) != (new.file, new.function) or not (old.text and new.text):
        return None
    around, distance = shifts.around(old), shifts.distance(old, new)
    in_step = len(around) == 2 and around[0] == around[1]
    if in_step and distance:
        return None
    texts = old.text[:LONGEST_TEXT], new.text[:LONGEST_TEXT]
    likeness = difflib.SequenceMatcher(None, *texts, autojunk=False).ratio()
    return (-likeness, distance) if in_step or likeness >= SIMILAR else None


def _grouped(old: list[Line], new: list[Line], key: Callable[[Line], Hashable]) -> list[Pair]:
    groups: dict[Hashable, Pair] = defaultdict(lambda: ([], []))
    for side, lines in enumerate((old, new)):
        for line in lines:
            groups[key(line)][side].append(line)
    return list(groups.values())


def _dearest(lines: list[Line]) -> list[Line]:
    return sorted(lines, key=lambda line: -line.cycles)[:MOST_EDITS]


def _best_pairs(
    candidates: Iterable[tuple[tuple[float, int], Line, Line]], old: list[Line], new: list[Line]
) -> tuple[list[Pair], list[Line], list[Line]]:
    """Pairs of the least cost, with each line in one at most, and the lines that are left."""
    pairs, taken = list[Pair](), set[int]()
    for _, a, b in sorted(candidates, key=lambda candidate: candidate[0]):
        if taken.isdisjoint((id(a), id(b))):
            pairs.append(([a], [b]))
            taken |= {id(a), id(b)}
    gone, come = ([line for line in side if id(line) not in taken] for side in (old, new))
    return pairs, gone, come
