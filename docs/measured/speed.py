"""The simulator's own speed, from the scripts in benchmarks/. These need an idle machine.

Each runs in a new process, because a child's peak memory starts from its parent's.
"""

import shutil
from importlib.util import find_spec

from measured import Missing, footage, python


def short_runs():
    return python("benchmarks/run.py", "short_runs")


def long_commands():
    return python("benchmarks/release.py", "--alone")


def scaling():
    return python("benchmarks/run.py", "scaling")


def decoding():
    return python("benchmarks/footage.py")


def real_video():
    return python("benchmarks/real_video.py", footage("tuning/bobot_Vid_A_ball"))


def scalar_code():
    return _against_qemu("benchmarks/engines.py")


def vector_code():
    return _against_qemu("benchmarks/rvv.py")


def _against_qemu(script):
    if not shutil.which("qemu-riscv32") or not find_spec("ziglang"):
        raise Missing("Install Debian's qemu-user, and the `c` extra.")
    return python(script)
