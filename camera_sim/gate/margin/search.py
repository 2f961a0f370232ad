"""Choose the runs that find one case's margin. It knows nothing of what they simulate."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from camera_sim.gate.margin.edges import Edge, exact_edge, rate_edges

FIRST_VALUES, FIRST_SEEDS = 7, 2  # spread over the whole range
SEEDS_A_STEP = 4  # at each value that is then chosen near the edge
PRECISION = 0.002  # of the value, to which an exact edge is found
LOG_FROM = 30  # a range whose ends are this far apart is searched by ratios

FAULTS = "faults"  # the limit that a run breaks if it does not reach its end, on any seed

Request = tuple[float, int]  # a value of the key, and the number of a seed from 0


@dataclass(frozen=True)
class Range:
    low: float
    high: float
    whole: bool  # the key takes only whole numbers

    @property
    def is_log(self) -> bool:
        return self.low > 0 and self.high >= LOG_FROM * self.low

    def between(self, low: float, high: float, share: float) -> float:
        """A round number about this share of the way from one value to another."""
        low, high = max(low, self.low), min(high, self.high)
        if share in (0, 1) or low >= high:
            return high if share else low
        value = low * (high / low) ** share if self.is_log else low + (high - low) * share
        digits = -math.floor(math.log10(min(high - low, value if self.is_log else math.inf) / 12))
        return min(max(round(value, min(digits, 0) if self.whole else digits), low), high)


@dataclass(frozen=True)
class Observation:
    """What one run showed: the counts of each rate, and whether each other limit held."""

    counts: Mapping[str, tuple[float, float]]  # of each rate
    holds: Mapping[str, bool]  # each other limit


@dataclass(frozen=True)
class Margin:
    holds: str  # below, above, everywhere or nowhere
    limit: str  # the one that sets it
    value: float | None
    low: float | None
    high: float | None
    crossings: int
    sure: bool  # false if the runs cannot rule out that it holds otherwise
    open_ends: tuple[bool, bool] = (False, False)  # it may lie below `low`, and above `high`

    def allows(self, value: float) -> bool:
        if self.value is None:
            return self.holds == "everywhere"
        return value <= self.value if self.holds == "below" else value >= self.value


@dataclass
class Search:
    """The search for one case's margin.

    `rates` has the least of each that is pooled. Other limits must hold on the first `seeds`.
    """

    range: Range
    rates: Mapping[str, float]
    seeds: int
    most_runs: int  # that it spends on the rates
    runs: dict[Request, Observation] = field(default_factory=dict)

    def requests(self) -> list[Request]:
        """The next runs, or none if it is done."""
        if not self.runs:
            shares = (n / (FIRST_VALUES - 1) for n in range(FIRST_VALUES))
            values = dict.fromkeys(self.range.between(-math.inf, math.inf, s) for s in shares)
            seeds = max(self.seeds, FIRST_SEEDS) if self.rates else self.seeds
            return [(value, seed) for value in values for seed in range(seeds)]
        wanted: list[Request] = []
        spent = sum(seed >= self.seeds for _, seed in self.runs) + FIRST_VALUES
        for name, edge in self._binding():
            if name not in self.rates:
                wanted += self._halving(edge)
            elif spent < self.most_runs:
                wanted += self._sampling(edge, 1 + max(seed for _, seed in [*self.runs, *wanted]))
        return [request for request in dict.fromkeys(wanted) if request not in self.runs]

    def counts(self, name: str) -> dict[float, list[tuple[float, float]]]:
        found = defaultdict(list)
        for (value, _), run in self.runs.items():
            if name in run.counts:
                found[value].append(run.counts[name])
        return dict(sorted(found.items()))

    def margin(self) -> Margin:
        """The margin, from the runs so far.

        If the budget holds only between two edges, it is the lower.
        """
        edges = self._edges()
        (upper_name, upper), (lower_name, lower) = (_tightest(edges, side) for side in (-1, 1))
        crossings = max(edge.crossings for _, edge in edges)
        if lower.value > upper.value or upper.value == -math.inf or lower.value == math.inf:
            name = upper_name if lower.value < math.inf else lower_name
            sure = upper.high < lower.low or upper.high == -math.inf or lower.low == math.inf
            return Margin("nowhere", name, None, None, None, crossings * (crossings > 1), sure)
        ends = [
            (n, e) for n, e in ((lower_name, lower), (upper_name, upper)) if math.isfinite(e.value)
        ]
        if not ends:
            sure = not any(math.isfinite(end) for _, e in edges for end in (e.low, e.high))
            return Margin("everywhere", "", None, None, None, 0, sure)
        (name, edge), count = ends[0], max(crossings, len(ends))
        value = edge.value if name not in self.rates else self._rounded(edge)
        low, high = max(edge.low, self.range.low), min(edge.high, self.range.high)
        holds = "below" if edge.side < 0 else "above"
        open_ends = math.isinf(edge.low), math.isinf(edge.high)
        return Margin(holds, name, value, low, high, count, not any(open_ends), open_ends)

    def _rounded(self, edge: Edge) -> float:
        low, high = max(edge.low, self.range.low), min(edge.high, self.range.high)
        digits = -math.floor(math.log10((high - low) / 12))
        return min(
            max(round(edge.value, min(digits, 0) if self.range.whole else digits), low), high
        )

    def _edges(self) -> list[tuple[str, Edge]]:
        holds: dict[str, dict[float, bool]] = defaultdict(dict)
        for (value, seed), run in self.runs.items():
            for name, passed in run.holds.items():
                if seed < self.seeds or (name == FAULTS and not passed):
                    holds[name][value] = holds[name].get(value, True) and passed

        def edges_from(floor: float, name: str) -> list[Edge]:
            if name in holds:
                found = {value: held for value, held in holds[name].items() if value >= floor}
                return [exact_edge(found)] if found else []
            counts = {value: runs for value, runs in self.counts(name).items() if value >= floor}
            tried = any(n for runs in counts.values() for _, n in runs)
            return rate_edges(counts, self.rates[name]) if tried else []

        floor = -math.inf
        edges = {name: edges_from(floor, name) for name in (*holds, *self.rates)}
        turning = {name: e.crossings for name in edges for e in edges[name] if e.crossings > 1}
        # What such a curve does where another limit still fails says nothing of the budget.
        while True:
            pairs = [(name, edge) for name in edges for edge in edges[name]]
            lower = _tightest(pairs, 1)[1]
            if not (math.isfinite(lower.value) and lower.low > floor):
                return pairs
            floor = lower.low
            for name, crossings in turning.items():
                edges[name] = [replace(e, crossings=crossings) for e in edges_from(floor, name)]

    def _binding(self) -> list[tuple[str, Edge]]:
        """The edges that may be the tightest on their side."""
        edges = self._edges()
        upper = min((e.high for _, e in edges if e.side < 0), default=math.inf)
        lower = max((e.low for _, e in edges if e.side > 0), default=-math.inf)
        return [
            (name, edge)
            for name, edge in edges
            if (edge.low <= upper if edge.side < 0 else edge.high >= lower)
            and (edge.low != edge.high)
        ]

    def _halving(self, edge: Edge) -> list[Request]:
        span = self.range  # an edge at zero would be halved for ever
        finest = 0 if span.whole or span.low > 0 else 1e-5 * (span.high - span.low)
        if edge.high - edge.low <= max(PRECISION * abs(edge.value), finest):
            return []
        values = {self.range.between(edge.low, edge.high, share) for share in (1 / 3, 2 / 3)}
        inside = sorted(values - {edge.low, edge.high})
        return [(value, seed) for value in inside for seed in range(self.seeds)]

    def _sampling(self, edge: Edge, first_seed: int) -> list[Request]:
        """The next runs for a rate: at the edge, and halfway to each end of its interval.

        Each run has a seed of its own.
        """
        middle = min(max(edge.value, self.range.low), self.range.high)
        middle = self._rounded(edge) if math.isfinite(edge.value) else middle
        sides = (
            self.range.between(edge.low, middle, 0.5),
            self.range.between(middle, edge.high, 0.5),
        )
        values = [v for v in dict.fromkeys([middle, *sides]) for _ in range(SEEDS_A_STEP)]
        return [(value, seed) for seed, value in enumerate(values, first_seed)]


def _tightest(edges: list[tuple[str, Edge]], side: int) -> tuple[str, Edge]:
    """The tightest edge on one side, and its limit's name.

    Its interval takes in those of the others that may be tighter still.
    """
    own = [(name, edge) for name, edge in edges if edge.side == side]
    if not own:
        return "", Edge.beyond(side, -side * math.inf)
    pick = min if side < 0 else max
    name, edge = pick(own, key=lambda pair: pair[1].value)
    low, high = pick(e.low for _, e in own), pick(e.high for _, e in own)
    return name, Edge(side, edge.value, low, high, edge.crossings)
