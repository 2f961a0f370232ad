"""The block of int64 words that the host shares with the engines: an index for each."""

from enum import IntEnum

from simd_emu import ports

PAGE_SHIFT = 12
PAGE_BYTES = 1 << PAGE_SHIFT
PAGES = 1 << (32 - PAGE_SHIFT)

# What a page table says of a page. There is one table for reads, and after it one for writes.
NO_ACCESS, ON_CHIP, SDRAM, PARTLY_CODE = range(4)

MAX_CODE_RANGES = 16
CALLS_KEPT = 256  # the innermost calls, for a backtrace

(
    PC,  # as a row of the decoded code
    CYCLES,
    INSTRUCTIONS,
    LIMIT,  # no instruction starts at or after this cycle
    ADDRESS,  # what a fault tried to reach, or the port that needs the host
    VALUE,  # what was stored to that port
    MUTED,
    STAGE,  # −1 before the first mark
    STAGE_SINCE,
    DEPTH,
    SCALAR,
    # Host addresses.
    REGISTERS,
    CODE,
    MEMORY,
    PAGE_TABLES,
    VECTORS,
    VECTOR_UNIT,
    # From the chip.
    SDRAM_WAIT,
    TAKEN_EXTRA,
    DIVIDE_SPREAD,
    VECTOR_OP,
    VECTOR_BYTES,
    VECTOR_REGISTERS,
    CODE_RANGE_COUNT,
    CODE_RANGES,  # start, end and first row of each
) = range(25)
CALLS = CODE_RANGES + 3 * MAX_CODE_RANGES
STAGE_CYCLES = CALLS + CALLS_KEPT
WORDS = STAGE_CYCLES + ports.STAGES


class Stop(IntEnum):
    """Why an engine came back. A part that gives cycles reports a fault as minus one of these."""

    LIMIT = 1
    RETURNED = 2
    PORT = 3
    ECALL = 4
    EBREAK = 5
    ILLEGAL = 6
    BAD_JUMP = 7
    MISALIGNED_LOAD = 8
    MISALIGNED_STORE = 9
    BAD_LOAD = 10
    BAD_STORE = 11
    BAD_VECTOR_REGISTER = 12
