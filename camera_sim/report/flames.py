"""Lay out call paths as a flame graph, plain or coloured by their change since an earlier run."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from camera_sim.report.document import Flames

NARROWEST = 1 / 2000  # of the whole
PALEST = 0.15  # the heat of the least change that still shows

Work = Mapping[tuple[str, ...], float]  # the cycles of each path, without what it calls


def flames(title: str, work: Work) -> Flames:
    return Flames(title, [box for _, box in _boxes(_with_callees(work))])


def differential_flames(title: str, before: Work, after: Work, *, widths: Work) -> Flames:
    """A flame graph, coloured by each path's change.

    A path that ran on one side only shows in the graph that has that side's `widths`.
    """
    old, new = _with_callees(before), _with_callees(after)
    largest = max(abs(new[path] - old[path]) for path in {*old, *new} if path)
    boxes, changes = [], []
    for path, box in _boxes(_with_callees(widths)):
        growth = new[path] - old[path]
        heat = PALEST + (1 - PALEST) * abs(growth) / largest if abs(growth) >= 0.5 else 0
        boxes.append(box)
        changes.append((old[path], new[path], heat if growth > 0 else -heat))
    return Flames(title, boxes, changes)


def _with_callees(work: Work) -> dict[tuple[str, ...], float]:
    whole: dict[tuple[str, ...], float] = defaultdict(float)
    for path, cycles in work.items():
        for depth in range(len(path) + 1):
            whole[path[:depth]] += cycles
    return whole


def _boxes(whole: Work) -> Iterator[tuple[tuple[str, ...], tuple[int, float, float, str, int]]]:
    total = whole[()]
    starts: dict[tuple[str, ...], float] = {(): 0}  # where a path's next callee begins
    for path in sorted(whole)[1:] if total > 0 else ():
        starts[path] = starts[path[:-1]]
        starts[path[:-1]] += whole[path]
        if (width := whole[path] / total) >= NARROWEST:
            yield path, (len(path) - 1, starts[path] / total, width, path[-1], round(whole[path]))
