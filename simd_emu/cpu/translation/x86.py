"""The quick tier's use of an x86-64 host: its registers, and the routines that its code shares.

rbp points at the guest's registers in the shared block, r14 is the count, and r15 is the guest's
memory. rax, rcx and rdx are scratch. The guest's busiest registers are pinned to some of
the others, and the rest are spare.
"""

import functools

from simd_emu.chip import Chip
from simd_emu.cpu import hazards, isa
from simd_emu.cpu import rows as at
from simd_emu.host import state
from simd_emu.host.state import COUNT_BITS

_HOSTS = ("ebx", "r12d", "r13d", "esi", "edi", "r8d", "r9d", "r10d", "r11d")
PINNED = dict(zip((at.SP, at.A0, at.A0 + 1, at.A0 + 2), _HOSTS, strict=False))
SPARE = _HOSTS[len(PINNED) :]
HOMES = [f"dword ptr [rbp+{4 * n}]" for n in range(at.F0 + 32)]
TABLES = {isa.LOAD: state.READ_TABLE, isa.STORE: state.WRITE_TABLE}
_KEPT = ("rsi", "rdi", "r8", "r9", "r10", "r11", "rbx")  # an odd number aligns the stack
_SPILL = "; ".join(f"mov {HOMES[n]}, {host}" for n, host in PINNED.items())
_FILL = "; ".join(f"mov {host}, {HOMES[n]}" for n, host in PINNED.items())


def word(index: int, more: str = "") -> str:
    return f"qword ptr [rbp{more}{8 * (index - state.REGISTERS):+}]"


NOTE_STACK = (
    f"mov eax, {PINNED[at.SP]}; sub rax, {word(state.STACK_FLOOR)}; "
    f"cmp rax, {word(state.STACK_LEFT)}; cmova rax, {word(state.STACK_LEFT)}; "
    f"mov {word(state.STACK_LEFT)}, rax"
)


def whole(host: str) -> str:
    """The 64-bit register of which this is the lower half."""
    return host[:-1] if host[0] == "r" else f"r{host[1:]}"


def add(amount: int, to: str = "r14") -> str:
    """The assembly that adds a constant to a register. It may use rdx."""
    if -(1 << 31) <= amount < 1 << 31:
        return f"add {to}, {amount}"
    return f"movabs rdx, {amount}; add {to}, rdx"


@functools.lru_cache(maxsize=16)
def routines(chip: Chip) -> str:
    """The assembly of the shared routines.

    Those that can fail set the carry flag, and have then changed nothing.
    """
    return f"""
        to_quick:  # what FULL has for a row of this tier: r12 is the block, and r13 the row
            push rbp; lea rbp, [r12+{8 * state.REGISTERS}]; mov ecx, r13d
            mov r15, {word(state.MEMORY)}; {_FILL}
            mov rax, {word(state.QUICK)}; jmp qword ptr [rax+8*rcx]
        to_full:  # what QUICK has for any other row, which is in rcx
            mov rax, {word(state.FULL)}; mov rax, [rax+8*rcx]; test rax, rax; jz .Lout
            {_SPILL}; lea r12, [rbp-{8 * state.REGISTERS}]; mov r13d, ecx; pop rbp; jmp rax
        .Lout:  # to the interpreter, at the row in rcx
            {_SPILL}; mov {word(state.PC)}, rcx; mov rax, r14; pop rbp; ret
        .Lunit:  # call the unit in rax, with the block, rcx and rdx
            {_SPILL}; {"; ".join(f"push {host}" for host in _KEPT)}
            lea rdi, [rbp-{8 * state.REGISTERS}]; mov rsi, rcx; call rax
            {"; ".join(f"pop {host}" for host in reversed(_KEPT))}; {_FILL}; ret
        {_reach(chip, isa.LOAD)}
        {_reach(chip, isa.STORE)}
        {"".join(_jump(chip, again) for again in sorted({0, chip.jump_use}))}
        {_divider(chip)}"""


def _reach(chip: Chip, kind: int) -> str:
    """Check the address in rax, which is kept, and count the wait."""
    table, name = TABLES[kind], f".Lreach{kind}"
    ask = f"push rax; mov ecx, eax; mov rax, {word(state.CACHE_UNIT)}; call .Lunit"
    ask += f"; shl rax, {COUNT_BITS}; add r14, rax; pop rax"
    return f"""
        {name}:
            mov ecx, eax; shr ecx, {state.PAGE_SHIFT}; movzx ecx, byte ptr [r15+rcx{table:+}]
            cmp ecx, {state.MIXED}; jb {name}_whole
            shl ecx, {state.PAGE_SHIFT}; mov edx, eax; and edx, {state.PAGE_BYTES - 1}; or ecx, edx
            movzx ecx, byte ptr [r15+rcx{table + state.BYTE_TABLES:+}]
        {name}_whole:
            cmp ecx, {state.ON_CHIP}; jne {name}_other
            ret
        {name}_other:
            jb {name}_end; {ask if chip.cache_bytes else add(chip.sdram_wait << COUNT_BITS)}; clc
        {name}_end:
            ret"""


def jump_extra(ahead: int, refill: int, again: int) -> int:
    return int(_evaluate(hazards.JUMP_EXTRA, ahead=ahead, refill=refill, again=again))


def _jump(chip: Chip, again: int) -> str:
    """Count the hazards of a jump to the row in rcx, which is kept, for each usual lead."""
    name, most = f".Ljump{again}", hazards.overlap(chip)
    text = f"""
        {name}:
            imul rax, rcx, {4 * at.COLUMNS}; add rax, {word(state.CODE)}"""
    for ahead in sorted({most, 0, -chip.jump_use}):
        for refill in sorted({0, chip.unaligned_target}):
            other = f"{name}_{ahead % 1000}_{refill}"
            # Only a `jalr` at the target can have to wait.
            waits = _evaluate(
                hazards.TARGET_WAITS, ahead=ahead, refill=refill, link=1, loaded=1, jumps_by=1
            )
            text += f"""
                cmp {word(state.LEAD)}, {ahead}; {"jl" if ahead == most else "jne"} {other}
                cmp dword ptr [rax+{4 * at.REFILL}], {refill}; jne {other}
                {f"cmp dword ptr [rax+{4 * at.JUMPS_BY}], 0; jne {other}" if waits else ""}
                {add(jump_extra(ahead, refill, again) << COUNT_BITS)}
                mov {word(state.LEAD)}, 0; clc; ret
            {other}:"""
    return text + "stc; ret"


def _divider(chip: Chip) -> str:
    """For each division, what it adds to the count, by the divisor's sign and its highest bit."""
    sizes = [1 << bit >> 1 for bit in range(32)]
    spread, text = chip.divide_max - chip.divide_min, ""
    for number, instruction in enumerate(isa.INSTRUCTIONS):
        if instruction.kind == isa.DIVIDE:
            steps = (_evaluate(instruction.steps, b=b) for b in [*sizes, *(~n for n in sizes)])
            counts = ", ".join(str(spread * n >> 5 << COUNT_BITS) for n in steps)
            text += f"\n.Lsteps{number}: .quad {counts}"
    return text


def _evaluate(meaning: str, **operands: int) -> int:
    return int(
        eval(_compiled(meaning), {"zeros": lambda n: 32 - (n % 2**32).bit_length()}, operands)
    )


_compiled = functools.cache(functools.partial(compile, filename="<meaning>", mode="eval"))
