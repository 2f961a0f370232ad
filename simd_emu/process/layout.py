"""Where a program keeps a stack and a heap of its own. Its file has no segment for them."""

import contextlib
from dataclasses import dataclass, replace

from simd_emu.chip import Chip
from simd_emu.cpu import isa, rows
from simd_emu.cpu.syscalls import Served, System
from simd_emu.elf import Program
from simd_emu.elf.layout import MAX_MEMORY_BYTES, Region
from simd_emu.errors import Fault
from simd_emu.host.state import PAGE_BYTES, Stop
from simd_emu.machine import Machine

START_UP_CYCLES = 100_000_000  # within which it has chosen its stack
# As linker scripts name them.
STACK_BOTTOMS = (
    *("__stack_limit", "__StackLimit", "__stack_bottom", "_stack_bottom", "_sstack"),
    *("__heap_end", "_heap_end", "__HeapLimit"),
)
HEAP_STARTS = ("__heap_start", "_heap_start", "__HeapBase", "_sheap")
HEAP_ENDS = ("__heap_end", "_heap_end", "__HeapLimit", "_eheap")
ALLOCATORS = ("sbrk", "_sbrk", "_sbrk_r", "malloc")


@dataclass(frozen=True)
class OwnMemory:
    stack: range | None = None
    floor: int = 0  # the stack can grow down to here before it reaches any variable
    heap: range | None = None
    regions: tuple[Region, ...] = ()


def own_memory(program: Program, chip: Chip) -> OwnMemory:
    """Find the stack and the heap that a program sets up for itself.

    The stack is on the chip, as any is. All between it and the variables is SDRAM.
    """
    starts, ends = (
        [program.symbols[name] for name in names if name in program.symbols]
        for names in (HEAP_STARTS, HEAP_ENDS)
    )
    heap = range(starts[0], ends[0]) if starts and ends else None
    heap = heap if heap and len(heap) <= MAX_MEMORY_BYTES else None
    regions = [Region(heap, False, True)] if heap else []
    if (top := _own_stack_top(program, chip)) is None:
        return OwnMemory(heap=heap, regions=tuple(regions))

    array = [span for span in program.variables.values() if top - 1 in span]
    used = [region.span for region in program.regions if region.counted]
    if any(top - 1 in span for span in used):  # it lies among the variables
        used = [*program.variables.values(), *(r.span for r in program.regions if r.code)]
        used += [range(r.span.start) for r in program.regions]
    below = max((span.stop for span in used if span.stop < top), default=0)
    floor = array[0].start if array else below
    if top - floor > MAX_MEMORY_BYTES:
        floor = top - chip.stack_bytes
    floor = max([floor, *(_next_page(d.span) for d in chip.devices if d.address < top)])
    stated = (program.symbols.get(name, 0) for name in STACK_BOTTOMS)
    allocates = any(name in program.symbols for name in ALLOCATORS) and not (heap or array)
    shared = max(top - chip.stack_bytes, (floor + top) // 2 & ~15 if allocates else floor)
    stack = range(max((at for at in stated if floor <= at < top), default=shared), top)
    regions += [Region(range(floor, top), False, True), Region(stack, False, True, scratch=True)]
    return OwnMemory(stack, floor, heap, tuple(region for region in regions if region.span))


def _next_page(span: range) -> int:
    return -(-span.stop // PAGE_BYTES) * PAGE_BYTES


class _UntilTheStackIsUsed(System):
    is_program = True

    def prepare(self, code: rows.Code) -> None:
        kind, rd, rs1 = (code.rows[:, column] for column in (rows.KIND, rows.RD, rows.RS1))
        pushes = (rd == rows.SP) & (rs1 == rows.SP) & (code.rows[:, rows.IMMEDIATE] < 0)
        pushes[code.rows[(rd == rows.SP) & (rs1 == 0), rows.NEXT]] = False  # the rest of an address
        kind[pushes | ((kind == isa.STORE) & (rs1 == rows.SP))] = isa.EBREAK

    def serve(self, stop: Stop) -> Served:
        return Served.EXITED if stop == Stop.EBREAK else Served.NO

    def put(self, byte: int, print: object) -> None:
        """Drop the byte, which is printed when the program really runs."""


def _own_stack_top(program: Program, chip: Chip) -> int | None:
    """The top of the program's own stack, if it has one.

    Scripts have many names for it, so the start-up code is run to see where it puts sp.
    """
    probe = Machine(program, replace(chip, heap_bytes=0), _system=_UntilTheStackIsUsed())
    probe.print = len
    with contextlib.suppress(Fault):  # the real run will say why
        probe.call(program.entry, max_cycles=START_UP_CYCLES)
    sp = probe.registers[rows.SP]
    is_ours = probe.stack.start <= sp <= probe.stack.stop + PAGE_BYTES
    return None if is_ours or not PAGE_BYTES < sp <= 0xFFFF_0000 else sp
