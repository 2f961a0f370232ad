import ctypes
import random
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import mixes
from support import riscv as rv
from support.programs import outcome, translated
from support.riscv import A0, A1, CODE, DATA, RA, RET, T0, T1, T2

from simd_emu import Chip, Machine
from simd_emu.cpu.translation import hotcode, learning, quick
from simd_emu.elf import Program
from simd_emu.host import background, diskcache, lowering, native

CHIP = Chip(sdram_wait=3)


def caller(padding=0, step=7):
    """A loop that calls two functions. `padding` and `step` edit the first, and move the second."""
    first = [rv.addi(T1, T1, step), *[rv.addi(0, 0, 0)] * padding, RET]
    second = [rv.auipc(T2), rv.store(T1, A1), rv.load(T0, A1), rv.r_type(0, 0, T1, T2, T0), RET]
    loop = [rv.jal(RA, 24), rv.jal(RA, 20 + 4 * len(first)), rv.addi(A0, A0, -1)]
    loop += [rv.branch(1, A0, 0, -12), rv.addi(A0, T1, 0), rv.jalr(0, 30)]
    return Program(rv.elf([rv.addi(30, RA, 0), rv.lui(A1, DATA), *loop, *first, *second]))


def interpreted(program, rounds):
    return Machine(program, CHIP, translate=False).call(CODE, rounds)


@pytest.fixture
def compiled(monkeypatch):
    """The IR that this process compiles from here on, with no hot code in any cache."""
    Machine(caller(), CHIP)
    learning.shelf.cache_clear()
    seen, stored, compile_ir = [], {}, lowering.compile_ir
    monkeypatch.setattr(lowering, "compile_ir", lambda ir: seen.append(ir) or compile_ir(ir))
    monkeypatch.setattr(diskcache, "read", stored.get)
    monkeypatch.setattr(diskcache, "write", stored.__setitem__)
    return seen


def test_an_edit_costs_only_the_function_that_it_touched(compiled):
    counts = []
    for program in (caller(), caller(padding=3, step=9)):
        machine = translated(program, CHIP, lambda m: m.call(CODE, 5))
        assert machine.call(CODE, 1000) == interpreted(program, 1000)
        counts.append(len(compiled))
    assert counts == [3, 4]


@pytest.mark.parametrize("has_quick", [quick.AVAILABLE, False])
@pytest.mark.parametrize("one_core", [False, True])
def test_code_moves_up_the_tiers_while_it_runs_and_nothing_changes(
    compiled, monkeypatch, has_quick, one_core
):
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(a) or popen(*a, **k))
    monkeypatch.setattr(quick, "AVAILABLE", has_quick)
    monkeypatch.setattr(hotcode, "CROSSING", 0)  # or its many calls would keep it where it is
    monkeypatch.setattr(background, "has_spare_core", lambda: not one_core)
    machine, expected = Machine(caller(), CHIP), interpreted(caller(), 500_000)
    tiers = machine._hot._tiers
    for _ in range(5000):
        assert machine.call(CODE, 500_000) == expected
        if (~np.isin(tiers.full, (0, tiers.to_quick))).any():
            break
    assert machine.call(CODE, 500_000) == expected
    assert (bool(compiled), bool(started)) == (one_core, not one_core)


@pytest.mark.parametrize("seed", range(3))
def test_functions_in_different_tiers_hand_over_to_each_other(compiled, seed):
    program, chip = mixes.program(seed, "cf", 80), mixes.chip("cf", seed)
    machine = translated(program, chip, lambda m: m.call(CODE), "quick")
    every = np.arange(len(machine._hot._tiers.bounds) - 1)
    machine._hot._translate_here(every[seed % 2 :: 2], machine._hot._gather())
    assert compiled or not quick.AVAILABLE
    assert machine.call(CODE) == Machine(program, chip, translate=False).call(CODE)


@pytest.mark.parametrize("tier", ["quick", "eager"])
def test_accesses_that_share_a_check_fault_and_wait_as_each_alone_would(tier):
    words = [rv.load(T0, A0, -8), rv.store(T0, A0, 2, funct3=1), rv.load(T1, A0, 12)]
    words += [rv.addi(A0, A0, 4), rv.load(T0, A0, 0), rv.load(A0, A0, 17, funct3=4), RET]
    data = random.Random(1).randbytes(8192)
    segments = [(DATA, data, 8192, 6), (DATA + 8192, data, 8192, 4)]
    program = Program(rv.elf([rv.jal(0, 4), *words], segments))
    fast = translated(program, CHIP, lambda m: m.call(CODE, DATA + 64), tier)
    slow = Machine(program, CHIP, translate=False)
    stack = slow._memory.stack
    for edge in (0, CODE, DATA, DATA + 4096, DATA + 8192, stack.start, stack.stop):
        for address in range(edge - 28, edge + 16, 2):
            results = [outcome(lambda m, a=address: m.call(CODE, a), m) for m in (fast, slow)]
            assert (results[0], fast.registers) == (results[1], slow.registers)


def test_threads_that_load_the_same_code_at_once_share_the_copy_that_is_kept(monkeypatch):
    together, cached = threading.Barrier(2, timeout=60), diskcache.cached
    monkeypatch.setattr(diskcache, "cached", lambda *given: (together.wait(), cached(*given))[1])
    loading = ["define i64 @seven() { ret i64 7 }"] * 2, ["seven"] * 2
    with ThreadPoolExecutor(2) as pool:
        (address,) = set(pool.map(native.ir_function, *loading))
    assert ctypes.CFUNCTYPE(ctypes.c_int64)(address)() == 7
