"""The engines, with timing on, against QEMU's user mode, which has none.

Each figure is from a new process. Ours is the time to load the program and run it, with all
translation. QEMU's is that of its process, less that of one that runs no rounds.
"""

import json
import os
import shutil
import struct
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

from printing import print_table

from simd_emu import Chip, Machine

GUESTS = "sha256 sha3 crc32 chacha sort hashmap deflate json floats bigint"
INSTRUCTIONS = 700_000_000
CHIP = Chip(sdram_wait=19)
WARM_UPS = 3
ROUNDS_MARK = struct.pack("<I", 0x5EED_C0DE)
OURS = """
import json, sys, time
from simd_emu import Chip, Machine
start = time.perf_counter()
machine = Machine.from_elf(sys.argv[1], Chip(sdram_wait=19, {chip}))
value = machine.call("work", int(sys.argv[2]), max_cycles=10**12).value
print(json.dumps([time.perf_counter() - start, value & 0xFF]))
"""


def best_of(runs, action):
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - start)
    return min(times), result


def compile_guest(name, folder):
    shutil.copy(Path(__file__).with_name("guests.zig"), folder)
    (folder / "chosen.zig").write_text(f'pub const name = "{name}";\n', encoding="utf-8")
    command = [sys.executable, "-m", "ziglang", "build-exe", "guests.zig", f"-femit-bin={name}.elf"]
    command += ["-target", "riscv32-freestanding", "-mcpu", "generic_rv32+m", "-O", "ReleaseFast"]
    subprocess.run(
        [*command, "-fsingle-threaded", "-rdynamic", "-fno-strip"], cwd=folder, check=True
    )
    return folder / f"{name}.elf"


def on_qemu(elf, rounds, options=(), runs=3):
    copy = elf.with_suffix(".qemu")
    copy.write_bytes(elf.read_bytes().replace(ROUNDS_MARK, struct.pack("<I", rounds)))
    copy.chmod(0o755)
    seconds, done = best_of(
        runs, lambda: subprocess.run(["qemu-riscv32", *options, copy], check=False)
    )
    return seconds, done.returncode


def on_ours(elf, rounds, cache, chip=""):
    command = [sys.executable, "-c", OURS.format(chip=chip), elf, str(rounds)]
    environment = os.environ | {"CAMERA_SIM_CACHE": str(cache)}
    return json.loads(
        subprocess.run(command, env=environment, capture_output=True, check=True).stdout
    )


def speeds(name, folder):
    """Millions of instructions a second. Every run must give QEMU's answer."""
    elf = compile_guest(name, folder)
    reference = Machine.from_elf(elf, CHIP, translate=False)
    seconds, sample = best_of(1, lambda: reference.call("work", 40))
    each = (sample.instructions - reference.call("work", 0).instructions) / 40
    rounds, found = round(INSTRUCTIONS / each), {"Interpreter": sample.instructions / seconds}

    seconds, status = on_qemu(elf, rounds)
    found["QEMU"] = INSTRUCTIONS / (seconds - on_qemu(elf, 0)[0])
    caches = [shutil.copytree(folder / "engines", folder / f"{name}-{n}") for n in range(3)]
    first = [on_ours(elf, rounds, cache) for cache in caches]
    later = [on_ours(elf, rounds, caches[0]) for _ in range(WARM_UPS + 2)][-3:]
    assert {value for _, value in first + later} == {status}
    found["First run"], found["Warm"] = (INSTRUCTIONS / min(runs)[0] for runs in (first, later))
    return {engine: speed / 1e6 for engine, speed in found.items()}


def report():
    if not shutil.which("qemu-riscv32"):
        sys.exit("This compares with QEMU. Install Debian's qemu-user.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        on_ours(compile_guest("crc32", folder), 0, folder / "engines")  # compiles the interpreter
        rows = {guest: speeds(guest, folder) for guest in GUESTS.split()}
    engines = list(rows["sort"])
    rows["Geometric mean"] = {e: geometric_mean(row[e] for row in rows.values()) for e in engines}
    for row in rows.values():
        row |= {f"{run} / QEMU": row[run] / row["QEMU"] for run in ("First run", "Warm")}
    print_table(
        ["Million instructions a second", *rows["sort"]],
        [
            [guest, *(f"{x:.2f}×" if "/" in head else f"{x:,.0f}" for head, x in row.items())]
            for guest, row in rows.items()
        ],
    )


if __name__ == "__main__":
    report()
