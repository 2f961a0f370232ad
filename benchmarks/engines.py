"""The engines, with timing on, against QEMU's user mode and Unicorn, which have none."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

import unicorn
from unicorn import riscv_const

from simd_emu import Chip, Machine
from simd_emu.elf import Program

GUESTS = {"arithmetic": 6000, "branchy": 150_000, "calls": 6000, "memory": 25}  # rounds
SOURCES = Path(__file__).parent / "guests"
CHIP = Chip(sdram_wait=19)
SLOW_SHARE = 10  # the slow engines run this fraction of the rounds
STACK, RETURN = 0x7000_0000, 0x7100_0000


def best_of(runs, action):
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - start)
    return min(times), result


def compile_guest(name, rounds, folder):
    elf = folder / f"{name}-{rounds}.elf"
    target = ["-target", "riscv32-freestanding", "-mcpu=generic_rv32+m", "-O2", "-nostdlib"]
    sources = [SOURCES / f"{name}.c", SOURCES / "start.c"]
    options = [f"-DROUNDS={rounds}", "-Wl,--no-gc-sections", "-g", "-o", elf]
    subprocess.run([sys.executable, "-m", "ziglang", "cc", *target, *options, *sources], check=True)
    return elf


def on_unicorn(elf, rounds):
    program = Program.read(elf)
    cpu = unicorn.Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32)
    cpu.mem_map(0, 1 << 25)
    cpu.mem_map(STACK, RETURN + 0x1000 - STACK)
    for segment in program.segments:
        cpu.mem_write(segment.address, segment.data)
    for name, value in (("SP", RETURN), ("RA", RETURN), ("A0", rounds)):
        cpu.reg_write(getattr(riscv_const, f"UC_RISCV_REG_{name}"), value)
    seconds, _ = best_of(1, lambda: cpu.emu_start(program.symbols["work"], RETURN))
    return seconds, cpu.reg_read(riscv_const.UC_RISCV_REG_A0)


def on_qemu(elf):
    seconds, done = best_of(3, lambda: subprocess.run(["qemu-riscv32", elf], check=False))
    return seconds, done.returncode


def speeds(name, rounds, folder):
    """Millions of instructions a second. Every engine must give the same answer."""
    elf, few = compile_guest(name, rounds, folder), rounds // SLOW_SHARE
    Machine.from_elf(elf, CHIP).call("work", rounds, max_cycles=10**12)  # warms the cache
    machine = Machine.from_elf(elf, CHIP)
    seconds, whole = best_of(3, lambda: machine.call("work", rounds, max_cycles=10**12))
    found = {"translated": whole.instructions / seconds}

    reference = Machine.from_elf(elf, CHIP, translate=False)
    seconds, part = best_of(2, lambda: reference.call("work", few))
    found["interpreter"] = part.instructions / seconds
    seconds, value = on_unicorn(elf, few)
    assert value == part.value & 0xFFFF_FFFF
    found["unicorn"] = part.instructions / seconds

    if shutil.which("qemu-riscv32"):
        seconds, status = on_qemu(elf)
        assert status == whole.value & 0xFF
        start_up, _ = on_qemu(compile_guest(name, 0, folder))
        found["qemu"] = whole.instructions / (seconds - start_up)
    return {engine: speed / 1e6 for engine, speed in found.items()}


def report():
    with tempfile.TemporaryDirectory() as folder:
        rows = {name: speeds(name, rounds, Path(folder)) for name, rounds in GUESTS.items()}
    engines = list(rows["calls"])
    means = {e: geometric_mean(row[e] for row in rows.values()) for e in engines}
    print(f"{'M instructions/s':<18}" + "".join(f"{engine:>13}" for engine in engines))
    for name, row in (rows | {"geometric mean": means}).items():
        print(f"{name:<18}" + "".join(f"{speed:>13,.0f}" for speed in row.values()))
    for ours, peer in (
        ("translated", "qemu"),
        ("translated", "unicorn"),
        ("interpreter", "unicorn"),
    ):
        if peer in means:
            print(f"{ours} / {peer}: {means[ours] / means[peer]:.2f}×")
    if "qemu" not in means:
        print("QEMU was left out. Install Debian's qemu-user to measure it.")
