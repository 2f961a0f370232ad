"""Where one limit stops holding, from the runs that there are so far.

Nothing is assumed of a curve but that it does not turn back, and that is checked.
"""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from camera_sim.runs.intervals import Counts, Z, dispersion, rate


@dataclass(frozen=True)
class Edge:
    """The value of a key at which a limit stops holding, with its interval.

    The limit holds on one `side` of it: −1 is below, and 1 above.

    `value` is infinite if the limit holds everywhere or nowhere. It lies from `low` to `high`,
    which are infinite where it may be outside the range.
    """

    side: int
    value: float
    low: float
    high: float
    crossings: int = 1  # if there are more, this is the lowest

    @classmethod
    def beyond(cls, side: int, infinity: float) -> "Edge":
        """The edge of a limit that surely holds over the whole range, or nowhere in it."""
        return cls(side, infinity, infinity, infinity, 0)


@dataclass(frozen=True)
class _Block:
    """Neighbouring values of the key, whose runs are pooled."""

    successes: float
    tries: float
    moment: float  # the sum of the key over those tries

    @property
    def share(self) -> float:
        return self.successes / self.tries


def exact_edge(holds: Mapping[float, bool]) -> Edge:
    """The edge of a limit that each run must meet.

    Its value is the last at which it was seen to hold.
    """
    values = sorted(holds)
    changes = [(a, b) for a, b in itertools.pairwise(values) if holds[a] != holds[b]]
    if not changes:
        return Edge.beyond(-1, math.inf if holds[values[0]] else -math.inf)
    low, high = changes[0]
    return Edge(*((-1, low) if holds[low] else (1, high)), low, high, len(changes))


def rate_edges(counts: Mapping[float, Counts], least: float) -> list[Edge]:
    """The edges of a rate that must be `least` or more, with a 95% interval.

    The curve is the best that only falls, or that only rises. The interval has each place for the
    edge that a likelihood-ratio test does not rule out. If the runs fit both curves alike, there
    are two edges.
    """
    counts = {value: counts[value] for value in sorted(counts) if any(n for _, n in counts[value])}
    stretches = _stretches(counts, least)
    turns = len(stretches) - 1
    if turns > 1:
        counts = {value: runs for value, runs in counts.items() if value <= stretches[1][-1]}
    spread, edges = dispersion(list(counts.values())), []
    for side in (-1, 1):
        places = sorted(-side * value for value in counts)  # so that the rate falls along them
        blocks = [_pooled(place, counts[-side * place]) for place in places]
        misfit = _misfit(_falling(blocks), 0, 1)
        value, low, high = (
            -side * x for x in _crossing(places, blocks, least, misfit + spread * Z**2)
        )
        edges.append((misfit, Edge(side, value, min(low, high), max(low, high))))
    best = min(misfit for misfit, _ in edges)
    fitting = [edge for misfit, edge in sorted(edges, key=lambda e: e[0]) if misfit <= best + 1e-9]
    return [replace(e, crossings=max(turns, int(math.isfinite(e.value)))) for e in fitting]


def _stretches(counts: Mapping[float, Counts], least: float) -> list[list[float]]:
    """The key's values in stretches that by turns surely fail, and pass at a surely higher rate."""

    def split(values: Iterable[float]) -> list[list[float]]:
        return [list(group) for _, group in itertools.groupby(values, signs.get)]

    signs = {value: _sign(runs, least) for value, runs in counts.items()}
    groups = split(filter(signs.get, counts))
    rates = [rate([run for value in group for run in counts[value]]) for group in groups]
    return split(
        value
        for n, group in enumerate(groups)
        for value in group
        if signs[value] < 0
        or all(rates[n].low > rates[m].high for m in (n - 1, n + 1) if 0 <= m < len(rates))
    )


def _sign(runs: Counts, least: float) -> int:
    """1 if these runs meet the limit, −1 if they miss it by more than chance, and otherwise 0."""
    found = rate(runs)
    return int(found.mean >= least) - int(found.high < least - (found.high - found.mean) / 2)


def _pooled(place: float, runs: Counts) -> _Block:
    tries = sum(n for _, n in runs)
    return _Block(sum(k for k, _ in runs), tries, place * tries)


def _falling(blocks: Sequence[_Block]) -> list[_Block]:
    """The blocks, pooled wherever the share would rise. This is isotonic regression."""
    fit: list[_Block] = []
    for block in blocks:
        while fit and fit[-1].share < block.share:
            last = fit.pop()
            block = _Block(
                last.successes + block.successes,
                last.tries + block.tries,
                last.moment + block.moment,
            )
        fit.append(block)
    return fit


def _misfit(fit: Sequence[_Block], floor: float, ceiling: float) -> float:
    """Minus twice the log-likelihood, with each share held between these."""
    total = 0.0
    for block in fit:
        share = min(max(block.share, floor, 1e-12), ceiling, 1 - 1e-12)
        failures = block.tries - block.successes
        total -= 2 * (block.successes * math.log(share) + failures * math.log(1 - share))
    return total


def _crossing(
    places: list[float], blocks: list[_Block], least: float, most_misfit: float
) -> tuple[float, float, float]:
    """Where a falling rate crosses `least`, and the ends of its interval."""
    gaps = [
        gap
        for gap in range(len(blocks) + 1)
        if _misfit(_falling(blocks[:gap]), least, 1) + _misfit(_falling(blocks[gap:]), 0, least)
        <= most_misfit
    ]
    ends = [-math.inf, *places, math.inf]
    low, high = ends[gaps[0]], ends[gaps[-1] + 1]
    fit = _falling(blocks)
    if fit[-1].share >= least:
        return math.inf, low if gaps[0] < len(blocks) else math.inf, high
    if fit[0].share < least:
        return -math.inf, low, high if gaps[-1] else -math.inf
    a, b = next((a, b) for a, b in itertools.pairwise(fit) if b.share < least)
    start, stop = a.moment / a.tries, b.moment / b.tries
    value = start + (stop - start) * (a.share - least) / (a.share - b.share)
    return min(max(value, low), high), low, high
