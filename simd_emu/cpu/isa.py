"""RV32IM, one row an instruction: encoding, cost and meaning.

A meaning is an expression on whole numbers, cut to 32 bits when it is stored. `a` and `b` are the
operands, signed; `ua` and `ub` are the same, unsigned. For a load, `a` is what memory holds.
"""

from dataclasses import dataclass

# What an engine does with a row. The decoder adds marks, and an end after each run of code.
COMPUTE, LOAD, STORE, BRANCH, DIVIDE, JUMP, JUMP_REGISTER, MARK, ECALL, EBREAK, ILLEGAL, END = (
    range(12)
)

_MASKS = {  # the bits that identify an instruction of each format
    "R": 0xFE00707F,
    "shift": 0xFE00707F,
    "I": 0x707F,
    "S": 0x707F,
    "B": 0x707F,
    "fence": 0x707F,
    "U": 0x7F,
    "U+pc": 0x7F,
    "J": 0x7F,
    "exact": 0xFFFFFFFF,
}


@dataclass(frozen=True)
class Instruction:
    name: str
    format: str
    match: int
    kind: int
    cost: str  # a field of Chip
    meaning: str = ""
    size: int = 0  # bytes of memory

    @property
    def mask(self) -> int:
        return _MASKS[self.format]


_I = Instruction
INSTRUCTIONS = (
    _I("addi", "I", 0x00000013, COMPUTE, "alu", "a + b"),
    _I("slti", "I", 0x00002013, COMPUTE, "alu", "a < b"),
    _I("sltiu", "I", 0x00003013, COMPUTE, "alu", "ua < ub"),
    _I("xori", "I", 0x00004013, COMPUTE, "alu", "a ^ b"),
    _I("ori", "I", 0x00006013, COMPUTE, "alu", "a | b"),
    _I("andi", "I", 0x00007013, COMPUTE, "alu", "a & b"),
    _I("slli", "shift", 0x00001013, COMPUTE, "alu", "a << (b & 31)"),
    _I("srli", "shift", 0x00005013, COMPUTE, "alu", "ua >> (b & 31)"),
    _I("srai", "shift", 0x40005013, COMPUTE, "alu", "a >> (b & 31)"),
    _I("lui", "U", 0x00000037, COMPUTE, "alu", "b"),
    _I("auipc", "U+pc", 0x00000017, COMPUTE, "alu", "b"),
    _I("add", "R", 0x00000033, COMPUTE, "alu", "a + b"),
    _I("sub", "R", 0x40000033, COMPUTE, "alu", "a - b"),
    _I("sll", "R", 0x00001033, COMPUTE, "alu", "a << (b & 31)"),
    _I("slt", "R", 0x00002033, COMPUTE, "alu", "a < b"),
    _I("sltu", "R", 0x00003033, COMPUTE, "alu", "ua < ub"),
    _I("xor", "R", 0x00004033, COMPUTE, "alu", "a ^ b"),
    _I("srl", "R", 0x00005033, COMPUTE, "alu", "ua >> (b & 31)"),
    _I("sra", "R", 0x40005033, COMPUTE, "alu", "a >> (b & 31)"),
    _I("or", "R", 0x00006033, COMPUTE, "alu", "a | b"),
    _I("and", "R", 0x00007033, COMPUTE, "alu", "a & b"),
    _I("mul", "R", 0x02000033, COMPUTE, "mul", "a * b"),
    _I("mulh", "R", 0x02001033, COMPUTE, "mulh", "(a * b) >> 32"),
    _I("mulhsu", "R", 0x02002033, COMPUTE, "mulh", "(a * ub) >> 32"),
    _I("mulhu", "R", 0x02003033, COMPUTE, "mulh", "(ua * ub) >> 32"),
    _I("div", "R", 0x02004033, DIVIDE, "divide_min", "quotient(a, b) if b else -1"),
    _I("divu", "R", 0x02005033, DIVIDE, "divide_min", "quotient(ua, ub) if b else -1"),
    _I("rem", "R", 0x02006033, DIVIDE, "divide_min", "a - b * quotient(a, b)"),
    _I("remu", "R", 0x02007033, DIVIDE, "divide_min", "ua - ub * quotient(ua, ub)"),
    _I("lb", "I", 0x00000003, LOAD, "load", "a", 1),
    _I("lh", "I", 0x00001003, LOAD, "load", "a", 2),
    _I("lw", "I", 0x00002003, LOAD, "load", "a", 4),
    _I("lbu", "I", 0x00004003, LOAD, "load", "a & 0xFF", 1),
    _I("lhu", "I", 0x00005003, LOAD, "load", "a & 0xFFFF", 2),
    _I("sb", "S", 0x00000023, STORE, "store", size=1),
    _I("sh", "S", 0x00001023, STORE, "store", size=2),
    _I("sw", "S", 0x00002023, STORE, "store", size=4),
    _I("beq", "B", 0x00000063, BRANCH, "branch", "a == b"),
    _I("bne", "B", 0x00001063, BRANCH, "branch", "a != b"),
    _I("blt", "B", 0x00004063, BRANCH, "branch", "a < b"),
    _I("bge", "B", 0x00005063, BRANCH, "branch", "a >= b"),
    _I("bltu", "B", 0x00006063, BRANCH, "branch", "ua < ub"),
    _I("bgeu", "B", 0x00007063, BRANCH, "branch", "ua >= ub"),
    _I("jal", "J", 0x0000006F, JUMP, "jump"),
    _I("jalr", "I", 0x00000067, JUMP_REGISTER, "jump"),
    _I("fence", "fence", 0x0000000F, COMPUTE, "alu", "b"),
    _I("ecall", "exact", 0x00000073, ECALL, "alu"),
    _I("ebreak", "exact", 0x00100073, EBREAK, "alu"),
)
