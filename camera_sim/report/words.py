"""Counts and lists, as a sentence has them."""

from collections.abc import Iterable


def counted(number: int, noun: str, plural: str = "") -> str:
    """A number with its noun.

    >>> counted(1, "seed"), counted(1200, "pass", "passes")
    ('1 seed', '1,200 passes')
    """
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def listed(items: Iterable[object]) -> str:
    """Items as a list in a sentence.

    >>> listed("abc")
    'a, b and c'
    """
    *first, last = [format(item, "g" if isinstance(item, float) else "") for item in items]
    return f"{', '.join(first)} and {last}" if first else last
