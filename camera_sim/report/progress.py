"""How far a job of many runs has come: on a terminal, in a log, or in a notebook."""

import contextlib
import html
import importlib
import sys
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

T = TypeVar("T")
_wanted: ContextVar[bool | None] = ContextVar("progress", default=None)


@contextlib.contextmanager
def showing(wanted: bool | None) -> Iterator[None]:
    """Say whether progress is shown meanwhile. None shows it in a notebook, and nowhere else."""
    token = _wanted.set(wanted)
    try:
        yield
    finally:
        _wanted.reset(token)


def with_progress(results: Iterable[T], total: int, label: str) -> Iterable[T]:
    wanted = _wanted.get()
    if wanted is not False and total and _in_notebook():
        return _in_a_cell(results, total, label)
    if not wanted:
        return results
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import track

    from camera_sim.report.terminal import plain

    if not sys.stderr.isatty():
        return _by_tenths(results, total, plain(label))
    return track(results, escape(plain(label)), total, console=Console(stderr=True), transient=True)


def _in_notebook() -> bool:
    ipython: Any = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _in_a_cell(results: Iterable[T], total: int, label: str) -> Iterator[T]:
    def bar(done: int) -> dict[str, str]:
        drawn = f'{html.escape(label)} <progress value="{done}" max="{total}"></progress>'
        return {"text/html": f"{drawn} {done}/{total}", "text/plain": f"{label}: {done}/{total}"}

    shown = importlib.import_module("IPython.display").display(bar(0), raw=True, display_id=True)
    for done, result in enumerate(results, 1):
        if done * 100 // total > (done - 1) * 100 // total:
            shown.update(bar(done), raw=True)
        yield result
    shown.update({"text/plain": ""}, raw=True)


def _by_tenths(results: Iterable[T], total: int, label: str) -> Iterator[T]:
    for done, result in enumerate(results, 1):
        if done * 10 // total > (done - 1) * 10 // total:
            print(f"{label}: {done}/{total}", file=sys.stderr)
        yield result
