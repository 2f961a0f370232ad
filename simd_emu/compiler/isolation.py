"""Keep one build's modules apart from the host's, and from every other build's.

A firmware module reads the chip and its settings when it is imported, so no two builds can share
one. That holds wherever the module lies.
"""

import contextlib
import functools
import importlib
import sys
from collections.abc import Iterator, Mapping, Sequence
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType

from simd_emu import lang
from simd_emu.host.installed import is_installed

Packages = Mapping[str, Sequence[Path]]  # for each name, the folders that its modules come from

_HOSTS = {"simd_emu", "camera_sim", "__main__", "__mp_main__", *sys.stdlib_module_names}
_LANGUAGE = {id(lang), *(id(v) for name in lang.__all__ if callable(v := getattr(lang, name)))}


class FromSource(SourceFileLoader):
    """A loader that ignores bytecode, which is dated only to the second and could hide an edit."""

    def get_code(self, fullname: str) -> CodeType:
        return self.source_to_code(self.get_data(self.path), self.path)


class _UsersFromSource:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None = None, target: object = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path)
        if (
            spec
            and isinstance(spec.loader, SourceFileLoader)
            and not is_installed(spec.loader.path)
        ):
            spec.loader = FromSource(name, spec.loader.path)
            return spec
        return None


@contextlib.contextmanager
def isolated(packages: Packages, folder: Path | None = None) -> Iterator[None]:
    """Make each name mean the package given for it meanwhile, whatever it means outside.

    With the `folder` of a user's firmware, all the user's modules are imported anew as well.
    """

    def take_out() -> dict[str, ModuleType]:
        tops = {*packages, *(_users_packages() if folder else ())}
        names = [name for name in list(sys.modules) if name.partition(".")[0] in tops]
        return {name: sys.modules.pop(name) for name in names}

    hidden, path, finders = take_out(), list(sys.path), list(sys.meta_path)
    try:
        for name, folders in packages.items():
            sys.modules[name] = ModuleType(name)
            sys.modules[name].__path__ = [str(place) for place in folders]
        if folder:
            sys.path.append(str(folder))  # last, so that a neighbour cannot hide a package
            sys.meta_path.insert(sys.meta_path.index(PathFinder), _UsersFromSource)
            importlib.invalidate_caches()
        yield
    finally:
        take_out()
        sys.path[:] = path
        if _UsersFromSource not in finders and _UsersFromSource in sys.meta_path:
            sys.meta_path.remove(_UsersFromSource)
        sys.modules.update(hidden)


def _users_packages() -> set[str]:
    """The loaded packages that are not installed, or that hold firmware.

    Compiled ones cannot be loaded twice.
    """
    users, compiled = set(), set()
    for name, module in list(sys.modules.items()):
        if (top := name.partition(".")[0]) not in _HOSTS and type(module) is ModuleType:
            is_users, is_compiled = _kind_of(module)
            users |= {top} if is_users else set()
            compiled |= {top} if is_compiled else set()
    return users - compiled


@functools.lru_cache(maxsize=8192)
def _kind_of(module: ModuleType) -> tuple[bool, bool]:
    """Whether it is the user's, and whether it is compiled."""
    names = vars(module)
    file = names.get("__file__")
    if not isinstance(file, str):
        return False, False
    holds_firmware = not _LANGUAGE.isdisjoint(map(id, list(names.values())))
    return holds_firmware or not is_installed(file), file.endswith(tuple(EXTENSION_SUFFIXES))
