"""The numbers that set the chip's timing and size."""

from dataclasses import dataclass
from typing import Literal

EXTENSIONS = ("zba", "zbb", "zbs", "zicond", "zve32x")
VLENS = (128, 256, 512, 1024)


@dataclass(frozen=True)
class Device:
    """Registers that stand in for a peripheral. Each word of them reads as `reads`."""

    name: str
    address: int
    size: int = 4
    reads: int = 0
    prints: bool = False  # the lowest byte of each write; otherwise a write is ignored

    @property
    def span(self) -> range:
        return range(self.address, self.address + self.size)


@dataclass(frozen=True, kw_only=True)
class Chip:
    """The chip's timing, sizes and extensions.

    Costs are in cycles. The defaults are a CV32E40P's, with memory that never waits.
    """

    alu: int = 1
    load: int = 1
    store: int = 1
    load_use: int = 1  # added when the next instruction reads the loaded register
    load_overwrite: int = 1  # added when it overwrites that register instead, and is no load
    branch: int = 1
    branch_taken: int = 3
    jump: int = 2
    jump_use: int = 1  # added when a jump's register has only just been written
    jump_overlap: int = 1  # saved when a jump follows an instruction that takes several cycles
    unaligned_target: int = 1  # added for going to a 32-bit instruction that straddles two words
    mul: int = 1
    mulh: int = 5
    divide_min: int = 3  # by a divisor with no leading zeros
    divide_max: int = 35  # by zero
    fence: int = 4
    csr_status: int = 4  # for a counter or a machine register that empties the pipeline
    mret: int = 5
    atomic: int = 2  # a load and a store in one; the CV32E40P has none
    misaligned: Literal["fault", "split"] = "fault"

    fpu: bool = False
    float_op: int = 1
    float_divide: int = 19  # at most; other work goes on meanwhile

    sdram_wait: int = 0
    stack_bytes: int = 1 << 20
    heap_bytes: int = 256 << 10  # of SDRAM, for a program that calls malloc
    scratch_bytes: int = 0  # of on-chip RAM for data

    cache_bytes: int = 0  # of the data cache; 0 for none
    cache_line_bytes: int = 32
    cache_ways: int = 2
    cache_miss: int = 0

    cores: int = 1
    fork_join: int = 0  # for each parallel loop

    vector_op: int = 1
    vector_bits: int = 512
    vector_registers: int = 1024

    devices: tuple[Device, ...] = ()

    extensions: tuple[str, ...] = ()  # of EXTENSIONS
    # For zve32x, the standard vector extension:
    vlen: int = 128  # the bits of a register
    datapath_bits: int = 64  # how many of them are worked on in a cycle
    rvv_startup: int = 2  # for each instruction
    rvv_element: int = 1  # for each element, where they go one at a time

    def __post_init__(self) -> None:
        given = (self.extensions,) if isinstance(self.extensions, str) else self.extensions
        object.__setattr__(self, "extensions", tuple(sorted({name.lower() for name in given})))
        if unknown := set(self.extensions) - set(EXTENSIONS):
            raise ValueError(f"{min(unknown)} is none of the extensions {', '.join(EXTENSIONS)}")
        if self.vlen not in VLENS or self.datapath_bits not in (32, 64, *VLENS):
            raise ValueError(
                "vlen must be a power of two from 128 to 1024, and the datapath from 32"
            )
        if min(self.rvv_startup, self.rvv_element) < 0:
            raise ValueError("a vector instruction's costs cannot be negative")
        if self.vector_bits not in (128, 256, 512, 1024, 2048):
            raise ValueError("vector_bits must be 128, 256, 512, 1024 or 2048")
        if not 1 <= self.vector_registers <= 1024:
            raise ValueError("vector_registers must be 1 to 1024: a register's number has 10 bits")
        line, way = self.cache_line_bytes, self.cache_line_bytes * self.cache_ways
        if line < 4 or line.bit_count() != 1 or way < line or self.cache_bytes % way:
            raise ValueError(
                "a cache's line must be a power of two from 4 bytes, and its size a whole number "
                "of lines in each way"
            )
        if self.misaligned not in ("fault", "split"):
            raise ValueError('misaligned must be "fault" or "split"')
        costs: tuple[int, ...] = (
            self.alu,
            self.load,
            self.store,
            self.mul,
            self.mulh,
            self.divide_min,
        )
        costs += self.branch, self.branch_taken, self.jump, self.fence, self.csr_status, self.mret
        if min(*costs, self.atomic, self.float_op, self.float_divide) < 1:
            raise ValueError("an instruction must cost at least 1 cycle")
