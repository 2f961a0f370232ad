"""Random programs that always end, and machines that run them translated."""

import contextlib
import os
import random
from unittest import mock

from simd_emu import Fault, Machine
from simd_emu.cpu.translation import learning
from support.riscv import DATA, RET, auipc, branch, i_type, jal, jalr, li, load, lui, r_type, store

EDGES = [0, 1, -1, 2, 31, 32, -(2**31), 2**31 - 1, 0x8000, -0x800]
FREE = [0, *range(5, 31)]  # x3 counts the loop, x4 points at the data, and x31 is a scratch


def random_program(seed, length=60, wild=False):
    """A loop over random instructions. A wild one may also fault."""
    r = random.Random(seed)
    words = [auipc(31), jalr(0, 31, 8), *li(4, DATA + 2048), *li(3, r.randint(1, 40))]
    for register in FREE[1:]:
        words += li(register, r.choice(EDGES) if r.random() < 0.4 else r.getrandbits(32))
    body = [_instruction(r, length - n, wild) for n in range(length)]
    body.append(i_type(0x13, 0, 3, 3, -1))
    return [*words, *body, branch(1, 3, 0, -4 * len(body)), RET]


def _instruction(r, room, wild):
    rd, rs1, rs2 = (r.choice(FREE) for _ in range(3))
    funct3, skip = r.randrange(8), 4 * r.randint(1, min(room, 4))
    size = r.randrange(3)
    base, offset = 4, r.randrange(-2048, 2048) >> size << size
    if wild and r.random() < 0.1:
        base, offset = r.choice([(rs1, offset), (4, offset + 1), (31, 0), (2, offset)])
    shift = r.choice([(1, 0), (5, 0), (5, 0x400)])
    return r.choice(
        [
            r_type(0, funct3, rd, rs1, rs2),
            r_type(1, funct3, rd, rs1, rs2),
            r_type(0x20, r.choice([0, 5]), rd, rs1, rs2),
            i_type(0x13, r.choice([0, 2, 3, 4, 6, 7]), rd, rs1, r.getrandbits(12)),
            i_type(0x13, shift[0], rd, rs1, shift[1] | r.randrange(32)),
            r.choice([lui, auipc])(rd, r.getrandbits(32)),
            load(rd, base, offset, size | (r.choice([0, 4]) if size < 2 else 0)),
            store(rs2, base, offset, size),
            r.choice([branch(r.choice([0, 1, 4, 5, 6, 7]), rs1, rs2, skip)] * 4 + [jal(rd, skip)]),
        ]
    )


def translate_all(machine, tier="eager"):
    """Turn all that it has run into host code, for every later machine with the same program."""
    machine._hot.translate_all(tier)
    assert machine._hot._tiers.full.any()


def translated(program, chip, exercise, tier="eager"):
    """A fresh machine on which all that `exercise` runs is host code from the start."""
    learning.shelf.cache_clear()
    with mock.patch.dict(os.environ, CAMERA_SIM_ENGINE=tier):
        trainer = Machine(program, chip)
    trainer._hot.review = lambda cycles: None
    with contextlib.suppress(Fault):
        exercise(trainer)
    translate_all(trainer, tier)
    return Machine(program, chip)


def in_tiers(quick, full):
    """So many seeds for each tier, of which the full one is slow to compile."""
    return [
        (seed, tier) for tier, count in (("quick", quick), ("eager", full)) for seed in range(count)
    ]


def outcome(action, machine):
    try:
        return action(machine)
    except Fault as fault:
        return fault.args
