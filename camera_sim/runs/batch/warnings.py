"""The warnings of many runs, with each kind said once."""

import re
from collections import defaultdict
from collections.abc import Iterable

from camera_sim.report.words import listed

FIGURE = re.compile(r"(?<![\w.:/-])-?\d+(?:[,.]\d+)*(?!\w|\.\w)")  # and not part of a name


def each_kind_once(warnings: Iterable[tuple[str, str]]) -> list[str]:
    """One warning of each kind, from pairs of a case's name and a warning.

    Those of one kind differ only in their figures.
    """
    kinds = defaultdict[str, list[tuple[str, str]]](list)
    for case, text in warnings:
        kinds[FIGURE.sub("", text)].append((case, text))
    told = []
    for alike in kinds.values():
        cases = list(dict.fromkeys(case for case, _ in alike if case))
        where = f"In case{'s' * (len(cases) > 1)} {listed(cases)}: " if cases else ""
        differ = len({text for _, text in alike}) > 1
        told.append(where + alike[0][1] + " Other runs warn alike, with other figures." * differ)
    return told
