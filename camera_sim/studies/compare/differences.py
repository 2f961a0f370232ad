"""Each tracker's AUC less one rival's, paired by sequence."""

import math
from typing import Any

from camera_sim.report.document import Block, Cell, Column, Table
from camera_sim.report.words import counted, listed
from camera_sim.runs.intervals import paired
from camera_sim.studies.compare.measure import MODES, Comparison

COLUMNS = (
    Column("tracker", "Tracker"),
    Column("mode", "Pass"),
    Column("mean", "Difference", "+.3f"),
    Column("low", "From", "+.3f"),
    Column("high", "To", "+.3f"),
    Column("verdict", "Verdict"),
)


def differences(result: Comparison, rival: str) -> dict[str, dict[str, dict[str, Any]]]:
    """Each tracker's AUC less the rival's, by tracker and then by mode.

    Seeds and starts are averaged first: a sequence is one case.
    """

    def difference(name: str, mode: str) -> dict[str, Any]:
        gain = paired(
            [
                result.summary(name, mode, sequence).auc.mean
                - result.summary(rival, mode, sequence).auc.mean
                for sequence in result.sequences
            ]
        )
        low, high = (end if math.isfinite(end) else None for end in (gain.low, gain.high))
        verdict = "better" if gain.low > 0 else "worse" if gain.high < 0 else "unclear"
        return {"mean": gain.mean, "low": low, "high": high, "verdict": verdict}

    others = [name for name in result.trackers if name != rival]
    return {name: {mode: difference(name, mode) for mode in MODES} for name in others}


def difference_blocks(
    result: Comparison, found: dict[str, dict[str, dict[str, Any]]], titles: dict[str, str]
) -> list[Block]:
    if not found:
        return []
    rows: list[list[Cell]] = [
        [name, titles[mode], *(gain[column.key] for column in COLUMNS[2:])]
        for name, modes in found.items()
        for mode, gain in modes.items()
    ]
    over = counted(len(result.sequences), "sequence")
    title = f"AUC less that of {result.rival}: 95% intervals over {over}"
    blocks: list[Block] = [Table("paired", title, COLUMNS, rows, keys=2, compares=True)]
    if len(result.sequences) == 1:
        return [*blocks, "One sequence gives no interval, so no difference can be told from zero."]
    for mode in MODES:
        if unclear := [name for name in found if found[name][mode]["verdict"] == "unclear"]:
            blocks.append(
                f"{titles[mode].capitalize()}: the difference from {result.rival} cannot be told "
                f"from zero for {listed(unclear)}."
            )
    return blocks
