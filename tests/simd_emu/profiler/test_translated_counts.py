"""A profile from translated code is the interpreter's, to the cycle."""

import random
from unittest import mock

import pytest
from support import mixes, rvv
from support.riscv import CODE

import camera_sim
from simd_emu import Chip, Machine
from simd_emu.cpu import tally_layout
from simd_emu.cpu.translation import learning
from simd_emu.rvv.families import ENCODINGS

ENGINES = ("eager", "interpreter")


def profiled(program, chip, entry, engine):
    """Of its second call, before which the eager engine has translated all that ran."""
    learning.shelf.cache_clear()
    with mock.patch.dict("os.environ", CAMERA_SIM_ENGINE=engine):
        machine = Machine(program, chip, profile=True)
    results = [machine.call(entry) for _ in range(2)]
    profiler, costs = machine.profiler, machine.profiler.collect("all")
    assert bool(profiler._words[tally_layout.SHEETS_USED]) == (engine == "eager")
    return results, costs, profiler.tallies(), dict(profiler.accesses), profiler.stack_bytes


@pytest.mark.parametrize("seed", range(4))
def test_random_programs_have_the_same_profile(seed):
    cache = {"cache_bytes": 64 * (seed % 2), "cache_line_bytes": 16, "cache_miss": 7}
    chip = Chip(fpu=True, misaligned="split", sdram_wait=3, jump=3, jump_overlap=2, **cache)
    program = mixes.program(seed, "cafzu")
    assert profiled(program, chip, CODE, "eager") == profiled(program, chip, CODE, "interpreter")


def test_standard_vector_code_has_the_same_profile(tmp_path):
    r = random.Random(0)
    cases = [(e, *rvv.draw(r, e, 128, legal=True)) for e in r.sample(ENCODINGS, 60)]
    program = rvv.program(tmp_path, cases, 128, 0, skip_reserved=False)
    text = [profiled(program, rvv.chip(128, sdram_wait=3), "cases", e) for e in ENGINES]
    assert text[0] == text[1]


@pytest.mark.parametrize(
    "keys", [{"firmware.mode": "simd"}, {"firmware.mode": "cpu", "hardware.profile": "cx-cached"}]
)
def test_the_papers_tracker_has_the_same_profile(monkeypatch, keys):
    found = []
    for engine in ENGINES:
        monkeypatch.setenv("CAMERA_SIM_ENGINE", engine)
        result = camera_sim.profile("stage", keys | {"duration_s": 0.3})
        found.append((result.data, result.tables))
    assert found[0] == found[1]
