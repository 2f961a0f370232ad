"""Compile IR in another process, while the guest runs. That process ends with this one."""

import contextlib
import contextvars
import os
import pickle
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Iterator
from typing import IO

from simd_emu.host import lowering

_one_core = contextvars.ContextVar("one_core", default=False)


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    """Compile nothing on a second core meanwhile."""
    token = _one_core.set(True)
    try:
        yield
    finally:
        _one_core.reset(token)


def has_spare_core() -> bool:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return not _one_core.get() and (cores or 1) > 1


class Job:
    def __init__(self, modules: list[str]) -> None:
        self._modules = modules
        self._answer = tempfile.TemporaryFile()  # noqa: SIM115 - it outlives this call
        with tempfile.TemporaryFile() as question:
            pickle.dump(modules, question)
            question.seek(0)
            self._child = subprocess.Popen(
                [sys.executable, "-P", lowering.__file__, str(os.getpid())],
                stdin=question,
                stdout=self._answer,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            )
        weakref.finalize(self, _end, self._child, self._answer)

    def is_done(self) -> bool:
        return self._child.poll() is not None

    def has_succeeded(self, within_s: float) -> bool:
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._child.wait(within_s)
        return self._child.returncode == 0

    def objects(self) -> list[bytes]:
        """The object code of each module.

        If the other process failed, the work is done here, where an error can be seen.
        """
        if self._child.wait():
            return [lowering.compile_ir(ir) for ir in self._modules]
        self._answer.seek(0)
        return list(pickle.load(self._answer))


def _end(child: "subprocess.Popen[bytes]", answer: IO[bytes]) -> None:
    child.kill()
    child.wait()
    answer.close()
