"""Vectorised C on Zve32x, with timing on, against QEMU's user mode, which has none.

    python benchmarks/rvv.py [KERNEL ...]

The method is that of engines.py. Each kernel runs for as many rounds as take QEMU two seconds.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import geometric_mean

import engines
from printing import print_table

KERNELS = "threshold grey sobel matching gamma dense depthwise pooling"
SECONDS, TRIAL_ROUNDS = 2, 50


def compile_kernel(name, vlen, folder):
    command = [sys.executable, "-m", "ziglang", "cc", "-target", "riscv32-freestanding-none", "-O2"]
    command += [f"-mcpu=generic_rv32+m+zbb+zve32x+zvl{vlen}b", f"-DKERNEL={name}", "-ffreestanding"]
    elf = folder / f"{name}-{vlen}.elf"
    subprocess.run([*command, Path(__file__).with_name("kernels.c"), "-o", elf], check=True)
    return elf


def ratios(name, vlen, folder):
    """QEMU's time over ours: on a first run, and on the next."""
    elf, chip = compile_kernel(name, vlen, folder), f"extensions=('zbb', 'zve32x'), vlen={vlen}"
    cpu = ["-cpu", f"rv32,v=true,vlen={vlen},elen=32,vext_spec=v1.0"]
    if not (folder / "engines").exists():
        engines.on_ours(elf, 0, folder / "engines", chip)  # compiles the emulator
    idle, trial = (engines.on_qemu(elf, n, cpu, runs=1)[0] for n in (0, TRIAL_ROUNDS))
    rounds = round(TRIAL_ROUNDS * SECONDS / (trial - idle))
    seconds, status = engines.on_qemu(elf, rounds, cpu, runs=1)
    cache = shutil.copytree(folder / "engines", folder / f"{name}-{vlen}")
    ours = [engines.on_ours(elf, rounds, cache, chip) for _ in range(2)]
    assert {value for _, value in ours} == {status}
    return [(seconds - idle) / taken for taken, _ in ours]


def rows(names):
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            found.append([x for vlen in (128, 512) for x in ratios(name, vlen, Path(folder))])
            yield [name, *(f"{x:.1f}×" for x in found[-1])]
    means = (geometric_mean(column) for column in zip(*found, strict=True))
    yield ["Geometric mean", *(f"{x:.1f}×" for x in means)]


def report(names=()):
    if not shutil.which("qemu-riscv32"):
        sys.exit("This compares with QEMU. Install Debian's qemu-user.")
    heads = ["VLEN 128, first run", "Next run", "VLEN 512, first run", "Next run"]
    print_table(["As fast as QEMU", *heads], rows(names or KERNELS.split()))


if __name__ == "__main__":
    report(sys.argv[1:])
