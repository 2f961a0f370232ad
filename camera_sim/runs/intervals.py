"""95% intervals: of a rate, of a mean, and of a difference between runs on the same seeds."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev

import numpy as np

Z = 1.959964
RESAMPLES = 2000
_STUDENT = (12.706, 4.303, 3.182, 2.776, 2.571)  # for 1 to 5 degrees of freedom

Counts = Sequence[tuple[float, float]]  # for each run: its successes, and its tries


@dataclass(frozen=True)
class Estimate:
    """A mean, and its interval."""

    mean: float
    low: float
    high: float

    def mapped(self, rising: Callable[[float], float]) -> "Estimate":
        return Estimate(rising(self.mean), rising(self.low), rising(self.high))


def estimate(values: Sequence[float]) -> Estimate:
    """The mean of the values, with its interval by bootstrap."""
    samples = np.array(values, float)
    picks = np.random.default_rng(0).integers(len(samples), size=(RESAMPLES, len(samples)))
    low, high = np.percentile(samples[picks].mean(axis=1), (2.5, 97.5))
    return Estimate(float(samples.mean()), float(low), float(high))


def rate(counts: Counts) -> Estimate:
    """The pooled rate of several runs, with Wilson's interval.

    Runs that differ by more than chance count as fewer tries.

    >>> rate([(9, 10)]).mapped(lambda share: round(share, 2))
    Estimate(mean=0.9, low=0.6, high=0.98)
    """
    tries = sum(n for _, n in counts)
    share, n = sum(k for k, _ in counts) / tries, tries / dispersion([counts])
    middle, width = (
        share + Z**2 / (2 * n),
        Z * math.sqrt(share * (1 - share) / n + (Z / n / 2) ** 2),
    )
    low, high = ((middle + side * width) / (1 + Z**2 / n) for side in (-1, 1))
    return Estimate(share, 0.0 if share == 0 else low, 1.0 if share == 1 else high)


def dispersion(groups: Sequence[Counts]) -> float:
    """How many tries of one run are worth one independent try. Each group has one true rate."""
    squares = freedom = 0.0
    for group in groups:
        runs = [(k, n) for k, n in group if n]
        share = sum(k for k, _ in runs) / (sum(n for _, n in runs) or 1)
        if 0 < share < 1:
            squares += sum((k - n * share) ** 2 / (n * share * (1 - share)) for k, n in runs)
            freedom += len(runs) - 1
    return max(1.0, squares / freedom) if freedom else 1.0


def paired(differences: Sequence[float]) -> Estimate:
    """The mean of paired differences, with its interval by Student's t.

    One difference says nothing of its spread.
    """
    mean, count = fmean(differences), len(differences)
    width = student(count - 1) * stdev(differences) / math.sqrt(count) if count > 1 else math.inf
    return Estimate(mean, mean - width, mean + width)


def rate_gain(before: Counts, after: Counts) -> Estimate:
    """The difference of two pooled rates, from the same seeds in the same order.

    Seeds that happen to agree do not make it certain: it is never narrower than the count of
    tries that changed allows.
    """
    (old, old_tries), (new, new_tries) = (np.array(counts, float).T for counts in (before, after))
    was, now = old.sum() / old_tries.sum(), new.sum() / new_tries.sum()
    parts = (new - now * new_tries) / new_tries.mean() - (old - was * old_tries) / old_tries.mean()
    changed = abs(new - old * new_tries / old_tries.clip(1)).sum()
    least = Z * math.sqrt(changed + 1) / min(old_tries.sum(), new_tries.sum())
    width, gain = max(paired(parts.tolist()).high, least), float(now - was)
    return Estimate(gain, max(gain - width, -1.0), min(gain + width, 1.0))


def student(freedom: int) -> float:
    """Student's t for a 95% interval, at these degrees of freedom.

    >>> [round(student(n), 2) for n in (1, 9, 1000)]
    [12.71, 2.26, 1.96]
    """
    if freedom <= len(_STUDENT):
        return _STUDENT[freedom - 1]
    return Z + 2.372 / freedom + 2.823 / freedom**2 + 2.556 / freedom**3
