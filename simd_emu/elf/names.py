"""What a function is called in reports, and by which names a budget may ask for it."""

import functools
import re

_OPERATOR = re.compile(r"\boperator(\(\)|\s*(new|delete)(\[\])?|[-+*/%^&|~!=<>,\[\]]+| [^(]+)")
_UNWRITTEN = r"\[abi:\w+\]|\(anonymous namespace\)::"


def source_name(symbol: str) -> str:
    """The name that a symbol has in the source.

    Compilers name a function's clones and parts `score.part.0`, `score.cold` and the like.
    """
    return symbol.partition(".")[0] or symbol


@functools.lru_cache(maxsize=4096)
def demangled(symbol: str) -> str:
    """A C++ function's name, with its classes and namespaces, but no result or parameters."""
    if not symbol.startswith("_Z"):
        return symbol
    import pycxxfilt

    try:
        text = re.sub(_UNWRITTEN, "", pycxxfilt.demangle(symbol) or "")
    except ValueError:
        return symbol
    if " for " in text or " thunk to " in text:  # a table or a thunk, which has no source name
        return text
    masked = _masked(text)
    stop = masked.rfind("(") if "(" in masked else len(text)
    return text[masked.rfind(" ", 0, stop) + 1 : stop]


def variable_name(symbol: str) -> str:
    """A variable's name.

    In C++ it has its classes and namespaces, or the function of which it is a static.
    """
    if not symbol.startswith("_Z"):
        return symbol
    import pycxxfilt

    try:
        return re.sub(_UNWRITTEN, "", pycxxfilt.demangle(source_name(symbol)) or symbol)
    except ValueError:
        return symbol


@functools.lru_cache(maxsize=4096)
def short_names(function: str) -> frozenset[str]:
    """Every name that a function goes by.

    `a::B::f<int>` goes by `B::f<int>` and `f<int>` too, and by each without `<int>`.
    """
    masked = _masked(function)
    names = set()
    for start in (0, *(match.end() for match in re.finditer("::", masked))):
        cuts = [match.span() for match in re.finditer("<_*>", masked[start:])]
        name = bare = function[start:]
        for first, last in reversed(cuts):
            bare = bare[:first] + bare[last:]
        names |= {name, bare}
    return frozenset(names)


def goes_by(function: str, name: str) -> bool:
    """Whether a function goes by this name, in any letter case."""
    return name.lower() in short_names(function.lower())


def _masked(text: str) -> str:
    """The text, with underscores for operators and for what is in brackets, to show its outline."""
    depth, letters = 0, []
    for letter in _OPERATOR.sub(lambda match: "_" * len(match[0]), text):
        depth -= letter in ">)"
        letters.append("_" if depth else letter)
        depth += letter in "<("
    return "".join(letters)
