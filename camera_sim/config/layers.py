"""Read TOML files as flat layers of dotted keys, following `extends`."""

import difflib
import functools
import tomllib
from pathlib import Path
from typing import Any

from camera_sim.config.section import FORMAT
from camera_sim.errors import InputError
from camera_sim.text.textfile import read_text

Flat = dict[str, Any]

MAX_BYTES = 1 << 20
MAX_CHAIN = 256  # files, by `extends`
MAX_DEPTH = 32  # of tables and lists

_PACKAGE = Path(__file__).resolve().parent.parent
# A wheel carries the scenarios inside the package. In a checkout they lie beside it.
SCENARIOS = next(p for p in (_PACKAGE / "scenarios", _PACKAGE.parent / "scenarios") if p.is_dir())
PROFILES = SCENARIOS / "hardware"

BARE = "program"  # the scenario that has nothing in it, for a program that is given alone
SEQUENCES = "sequences"  # in a case: a folder, each of whose sequences is a case
_OWN_KEYS = ("name", "about")  # these describe one file, and are not inherited


def shipped(folder: Path) -> dict[str, Path]:
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def find(reference: str, folder: Path, beside: Path) -> Path:
    """A shipped name in `folder`, or else a path from `beside`."""
    names = shipped(folder)
    if reference.lower() in names:
        return names[reference.lower()]
    path = beside / Path(reference).expanduser()
    if path.suffix.lower() == ".toml" or len(Path(reference).parts) > 1 or _is_file(path):
        return path
    if reference == BARE and folder == SCENARIOS:
        return path
    what = "profile" if folder == PROFILES else "scenario"
    close = difflib.get_close_matches(reference.lower(), names, n=1)
    hint = f"Did you mean {close[0]}?" if close else f"The shipped ones are {', '.join(names)}."
    raise InputError(f"There is no {what} {reference!r}. {hint} Or give the path of a .toml file.")


def _is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except (OSError, ValueError):
        return False


def read_chain(path: Path, folder: Path) -> list[tuple[Path, Flat]]:
    """The file and all that it extends, the farthest first."""
    chain: list[tuple[Path, Flat]] = []
    seen: set[Path] = set()
    while True:
        flat = read_flat(path, "profile" if folder == PROFILES else "scenario")
        parent = flat.pop("extends", None)
        if chain:
            flat = {key: value for key, value in flat.items() if key not in _OWN_KEYS}
        chain.insert(0, (path, flat))
        if parent is None:
            return chain
        if not isinstance(parent, str):
            raise InputError(f'{path}: extends must be one name or path, as in extends = "stage".')
        following = find(parent, folder, path.parent)
        seen.add(path.resolve())
        if following.resolve() in seen:
            raise InputError(f"{path}: extends = {parent!r} goes round in a circle. Remove it.")
        if len(chain) == MAX_CHAIN:
            raise InputError(
                f"{chain[-1][0]} extends a chain of over {MAX_CHAIN} files. Merge some of them."
            )
        path = following


def read_flat(path: Path, what: str) -> Flat:
    text = read_text(path, what, MAX_BYTES)
    try:
        flat = flatten(_parsed(text), str(path))
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Write each line as key = value, with text in "
            "straight quotes, a point in decimals, and # before a title or a comment."
        ) from None
    if not flat:
        raise InputError(f'{path} has no keys. Give it at least one, such as extends = "NAME".')
    if (version := flat.pop("format", FORMAT)) != FORMAT:
        is_later = isinstance(version, int) and version > FORMAT
        raise InputError(
            f"{path} has format = {version!r}, and this camera-sim reads format {FORMAT}. "
            + ("Upgrade camera-sim." if is_later else f"Write format = {FORMAT}.")
        )
    return flat


@functools.lru_cache(maxsize=32)
def _parsed(text: str) -> dict[str, Any]:
    """The parsed TOML, remembered because a sweep reads its profile again for every point."""
    return tomllib.loads(text)


def flatten(table: dict[str, Any], where: str, prefix: str = "") -> Flat:
    """Nested tables as one dict of dotted keys, in lower case.

    A table with a `value` is one number and its origin.
    """
    flat: Flat = {}
    for name, value in table.items():
        key = prefix + name.strip().lower()
        is_table = isinstance(value, dict) and "value" not in value
        if key.count(".") >= MAX_DEPTH or (not is_table and is_too_deep(value)):
            raise InputError(
                f"{where}: {shortened(key)} is nested over {MAX_DEPTH} deep. No key goes so deep."
            )
        for leaf, item in (flatten(value, where, key + ".") if is_table else {key: value}).items():
            if leaf in flat:
                raise InputError(f"{where} gives {leaf} twice. Keep one.")
            flat[leaf] = item
    return flat


def is_too_deep(value: object) -> bool:
    level = [value]
    for _ in range(MAX_DEPTH):
        inner = (
            v.values() if isinstance(v, dict) else v for v in level if isinstance(v, dict | list)
        )
        if not (level := [item for items in inner for item in items]):
            return False
    return True


def shortened(text: str, most: int = 100) -> str:
    """The text, cut short enough for a message."""
    return text if len(text) <= most else f"{text[:most]}…"


def nest(flat: Flat) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for key, value in sorted(flat.items(), key=lambda item: -item[0].count(".")):
        *tables, last = key.split(".")
        node = tree
        for table in tables:
            node = node.setdefault(table, {})
        node[last] = value
    return tree
