"""What an interval says about a paper's claim."""

from collections.abc import Sequence

from camera_sim.runs.intervals import Estimate

FEWEST_SEEDS = 5  # a bootstrap over fewer gives an interval that is far too narrow


def verdict(gains: Sequence[Estimate], seeds: int) -> str:
    """The verdict on the claim that every one of these gains is above zero.

    It is for a method whose equations we had to reconstruct. A miss may then be our fault, so it
    does not refute the claim.
    """
    if seeds < FEWEST_SEEDS:
        return f"needs {FEWEST_SEEDS} seeds"
    if all(gain.low > 0 for gain in gains):
        return "holds"
    reversed_ = any(gain.high < 0 for gain in gains)
    return "not reproduced (worse)" if reversed_ else "not reproduced (no clear gain)"
