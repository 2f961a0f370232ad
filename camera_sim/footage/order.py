"""Put pictures in the order of the numbers in their names."""

import re
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from camera_sim.footage.names import Named

_NUMBER = re.compile(r"([-+]?)([0-9]+(?:\.[0-9]+)*)")
_LEAST_COUNTER_DIGITS = 3


class _Number(NamedTuple):
    before: str  # the text since the last number
    sign: str  # or a hyphen: only the other names can tell
    digits: str  # with any points


def natural_key(name: str) -> list[str | int]:
    """A key that sorts "2.jpg" before "10.jpg"."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def runs(images: list[Named]) -> list[list[Named]]:
    """The groups of names that differ only in their numbers."""
    alike = defaultdict[tuple[str, ...], list[Named]](list)
    for image in images:
        words = tuple(_pieces(image)[::3])
        if len(words) > 1:
            alike[words].append(image)
    found = defaultdict[object, list[Named]](list)
    for words, group in alike.items():
        signed = [_is_signed(column, index) for index, column in enumerate(_columns(group))]
        for image in group:
            marks = (
                ("" if is_signed else number.sign, max(1, number.digits.count(".")))
                for number, is_signed in zip(_numbers(image), signed, strict=True)
            )
            found[words, *marks].append(image)
    return list(found.values())


def in_order(run: list[Named]) -> tuple[list[Named], list[str]]:
    """One of `runs` in order, and a warning for each doubtful reading of its names."""
    columns = _columns(run)
    signed = [_is_signed(column, index) for index, column in enumerate(columns)]
    keys = dict(zip(run, zip(*map(_values, columns, signed), strict=True), strict=True))
    ordered = sorted(run, key=keys.__getitem__)
    names = [image.path.name for image in ordered]
    if any(_sign_is_doubtful(c) for c, is_signed in zip(columns, signed, strict=True) if is_signed):
        return ordered, [
            f"The hyphens in the names are read as minus signs, so the pictures run from "
            f"{names[0]} to {names[-1]}. If that is wrong, rename them."
        ]
    if any(all(n.sign == "-" and n.before.endswith("_") for n in column) for column in columns):
        return ordered, [
            f"The hyphens in the names are not read as minus signs, so the pictures run from "
            f"{names[0]} to {names[-1]}. If that is wrong, rename them."
        ]
    if start := _restart(ordered):
        return ordered[start:] + ordered[:start], [
            f"The counter in the names rolls over from {names[-1]} to {names[0]}, so "
            f"the pictures run from {names[start]} to {names[start - 1]}."
        ]
    return ordered, []


def _pieces(image: Named) -> list[str]:
    return _NUMBER.split(image.stem.casefold().replace("\N{MINUS SIGN}", "-"))


def _numbers(image: Named) -> list[_Number]:
    pieces = _pieces(image)
    return [_Number(*pieces[at : at + 3]) for at in range(0, len(pieces) - 1, 3)]


def _columns(images: list[Named]) -> list[Sequence[_Number]]:
    return list(zip(*map(_numbers, images), strict=True))


def _is_signed(column: Sequence[_Number], index: int) -> bool:
    before = column[0].before
    if index and not before:
        return False  # 2024-01-05
    dashed = [number.digits for number in column if number.sign == "-"]
    plain = len(column) - len(dashed)
    if any(number.sign == "+" for number in column):
        return True
    if before[-1:].isalpha():
        return plain > 1 and "0" not in dashed  # ev-1, ev0, ev1, but not frame-1, frame-2
    return plain > 0 or not any(re.fullmatch("0[0-9]*", digits) for digits in dashed)


def _sign_is_doubtful(column: Sequence[_Number]) -> bool:
    signs = {number.sign for number in column}
    if len(set(column)) == 1:
        return False
    return signs == {"-"} or (signs == {"-", ""} and column[0].before[-1:].isalpha())


def _values(column: Sequence[_Number], signed: bool) -> list[list[Decimal]]:
    parts = [number.digits.split(".") for number in column]
    fractions = [part[1] for part in parts if len(part) == 2]
    # Decimals are written to one length, or without a last zero. So 1.9, 1.10 are two counters.
    counters = (
        len(set(map(len, fractions))) > 1
        and any(re.fullmatch("[1-9][0-9]*0", fraction) for fraction in fractions)
        and not (signed and any(number.sign for number in column))
    )
    if counters or any(len(part) > 2 for part in parts):
        return [list(map(Decimal, part)) for part in parts]
    return [[Decimal(number.sign * signed + number.digits)] for number in column]


def _restart(ordered: list[Named]) -> int:
    """Where the pictures from before a counter rolled over begin, or 0 if it did not."""
    changing = [column for column in _columns(ordered) if len(set(column)) > 1]
    if len(changing) != 1:
        return 0
    (column,) = changing
    width = len(column[0].digits)
    if width < _LEAST_COUNTER_DIGITS or not all(
        len(n.digits) == width and n.digits.isdigit() and n.sign == column[0].sign for n in column
    ):
        return 0
    counts, period = [int(number.digits) for number in column], 10**width
    gaps = [after - before for before, after in pairwise(counts)]
    across_zero = counts[0] + period - counts[-1]
    rolled = 4 * max(gaps) > 3 * period and 100 * across_zero <= period
    return gaps.index(max(gaps)) + 1 if rolled else 0
