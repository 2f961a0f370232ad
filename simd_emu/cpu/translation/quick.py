"""The quick tier: a few fixed x86-64 instructions for each row, with no optimiser.

It takes a twentieth of the full tier's time to make. A row whose meaning is not
listed here is left to the others, and so is all code on another kind of host.
"""

import itertools
import platform
import sys

from simd_emu.cpu import hazards, isa
from simd_emu.cpu import rows as at
from simd_emu.cpu.translation import blocks, x86
from simd_emu.cpu.translation.blocks import STEADY, Context, Row, port_of
from simd_emu.cpu.translation.register_allocation import Allocator
from simd_emu.cpu.translation.x86 import HOMES, PINNED, add, word
from simd_emu.host import ports, state
from simd_emu.host.state import COUNT_BITS

AVAILABLE = sys.platform == "linux" and platform.machine() == "x86_64"

_PLAIN = {"a + b": "add", "a - b": "sub", "a ^ b": "xor", "a | b": "or", "a & b": "and"}
_PLAIN["a * b"] = "imul"
_SHIFTS = {"a << (b & 31)": "shl", "ua >> (b & 31)": "shr", "a >> (b & 31)": "sar"}
_TESTS = {  # the host's condition, and its opposite
    "a == b": ("e", "ne"),
    "a != b": ("ne", "e"),
    "a < b": ("l", "ge"),
    "a >= b": ("ge", "l"),
    "ua < ub": ("b", "ae"),
    "ua >= ub": ("ae", "b"),
}
_SIGNED, _UNSIGNED = "cdqe; movsxd rcx, ecx; cqo; idiv rcx", "xor edx, edx; div ecx"
_LONG = {  # from eax and ecx to eax; a divisor is not zero
    "(a * b) >> 32": "imul ecx; mov eax, edx",
    "(a * ub) >> 32": "cdqe; imul rax, rcx; shr rax, 32",
    "(ua * ub) >> 32": "mul ecx; mov eax, edx",
    "quotient(a, b) if b else -1": _SIGNED,
    "quotient(ua, ub) if b else -1": _UNSIGNED,
    "a - b * quotient(a, b)": f"{_SIGNED}; mov eax, edx",
    "ua - ub * quotient(ua, ub)": f"{_UNSIGNED}; mov eax, edx",
}
_LOADS = {("a", 1): "movsx", ("a", 2): "movsx", ("a", 4): "mov"}  # by meaning and size
_LOADS |= {("a & 0xFF", 1): "movzx", ("a & 0xFFFF", 2): "movzx"}
_SIZES = {1: ("byte", "cl"), 2: ("word", "cx"), 4: ("dword", "ecx")}
_KNOWN = {  # the same text may be known for one kind of row, and not for another
    isa.COMPUTE: {"b", *_PLAIN, *_SHIFTS, *_TESTS, *(m for m in _LONG if "quotient" not in m)},
    isa.BRANCH: {*_TESTS},
    isa.DIVIDE: {*_LONG},
}
_WAIT = word(state.WAITS, "+8*rcx")
_MEANINGS = [instruction.meaning for instruction in isa.INSTRUCTIONS]


def _knows(instruction: isa.Instruction) -> bool:
    if instruction.kind == isa.LOAD:
        return (instruction.meaning, instruction.size) in _LOADS
    return instruction.meaning in _KNOWN.get(instruction.kind, [instruction.meaning])


def translate(code: at.Code, rows: dict[int, Row], context: Context) -> tuple[str, list[int]]:
    """The assembly, and the rows at which it can start. `starts` has their offsets from itself."""
    known = list(map(_knows, isa.INSTRUCTIONS))
    rows = {n: row for n, row in rows.items() if known[row[at.OPERATION]]}
    translator = _Translator(code, rows, context)
    entries = sorted(translator.leaders)
    lines = [".intel_syntax noprefix; .text; .globl to_quick, to_full, starts", *translator.lines()]
    lines += [x86.routines(context.chip), ".p2align 2; starts:"]
    return "\n".join(lines + [f".long .L{n}-starts" for n in entries]), entries


class _Translator:
    def __init__(self, code: at.Code, rows: dict[int, Row], context: Context) -> None:
        self.code, self.rows, self.context, self.chip = code, rows, context, context.chip
        self.leaders = blocks.starts(rows)[1]
        self.main: list[str] = []
        self.aside: list[str] = []  # what seldom runs
        self.do = self.main.append
        self.held = Allocator(rows, self.leaders, self.do)
        self.groups = blocks.groups(rows, self.leaders, context)
        # Of the row that is being translated:
        self.a = self.b = ""  # where its registers are
        self.number = 0
        self.pending = 0  # counted in this block, but not yet added to the count
        self.sp_checked = False
        self.lead: int | None = 0  # if it is known

    def lines(self) -> list[str]:
        for number, following in itertools.pairwise([*self.rows, -1]):
            row = self.rows[number]
            self.number, kind = number, row[at.KIND]
            if number in self.leaders:
                self.do(f".L{number}:")
                self.pending, self.sp_checked = 0, False
                self.lead = None if blocks.reads_lead(row) else 0
                self.held.forget()
            self.a, self.b = self.held.operands(number, row)
            if kind in blocks.JUMPS:
                self._jump(row)
                continue
            if kind == isa.COMPUTE:
                self._compute(row)
                if self.context.may_deepen_stack(row):
                    self.do(x86.NOTE_STACK)
            elif kind == isa.BRANCH:
                self._branch(row)
            else:
                self._unsteady(row)
            if row[at.PACE]:
                self._pace(row)
            self.pending += (row[at.COST] << COUNT_BITS) + 1
            self.sp_checked &= row[at.RD] != at.SP
            if row[at.NEXT] in self.leaders or row[at.NEXT] not in self.rows:
                if row[at.NEXT] == following:
                    self.do(add(self.pending))
                else:
                    self._go(row[at.NEXT], self.pending)
        return self.main + self.aside

    def _compute(self, row: Row) -> None:
        meaning, rd, do, a = _MEANINGS[row[at.OPERATION]], row[at.RD], self.do, self.a
        b = self.b if row[at.RS2] else str(row[at.IMMEDIATE])
        if rd == at.DISCARD:
            return
        host = self.held.place_for(rd, avoid=b if b != a else "")
        fetch = "" if host == a else f"mov {host}, {a}; "
        if meaning == "b" or (meaning == "a + b" and not row[at.RS1]):
            do(f"mov {host}, {b}")
        elif meaning == "a + b" and not row[at.RS2]:
            self._address(host, row[at.IMMEDIATE])
        elif meaning in _PLAIN:
            do(f"{fetch}{_PLAIN[meaning]} {host}, {b}")
        elif meaning in _SHIFTS and row[at.RS2]:
            do(f"mov ecx, {b}; {fetch}{_SHIFTS[meaning]} {host}, cl")
        elif meaning in _SHIFTS:
            do(f"{fetch}{_SHIFTS[meaning]} {host}, {row[at.IMMEDIATE] & 31}")
        elif meaning in _TESTS:
            do(f"xor edx, edx; {self._compare(b)}; set{_TESTS[meaning][0]} dl; mov {host}, edx")
        else:
            do(f"mov eax, {a}; mov ecx, {b}; {_LONG[meaning]}; mov {host}, eax")
        self.held.keep(rd, host)

    def _compare(self, b: str) -> str:
        a = self.a
        return f"mov ecx, {a}; cmp ecx, {b}" if "[" in a and "[" in b else f"cmp {a}, {b}"

    def _write(self, rd: int, source: str, move: str = "mov") -> None:
        host = self.held.place_for(rd)
        self.do(f"{move} {host}, {source}")
        self.held.keep(rd, host)

    def _unsteady(self, row: Row) -> None:
        """Translate a row whose cycles are known only when it runs."""
        kind, do = row[at.KIND], self.do
        floats = isa.INSTRUCTIONS[row[at.OPERATION]].floats
        if floats or row[at.PACE] == hazards.RUN:
            do(f"mov rax, r14; {add(self.pending, 'rax')}; mov {word(state.BEGUN)}, rax")
        if kind == isa.DIVIDE:
            self._divide(row)
        elif kind == isa.VECTOR:
            do(f"mov ecx, {self.number}")
            self._unit(state.RVV_UNIT)
            self.held.drop(row[at.RD])
        elif kind != isa.FLOAT:
            (self._access if port_of(row) is None else self._port)(row)
        if row[at.PACE] == hazards.RUN:
            do(f"mov rax, r14; {add(self.pending, 'rax')}; sub rax, {word(state.BEGUN)}")
            do(f"sar rax, {COUNT_BITS}; add {word(state.LEAD)}, rax")
        if floats:
            do(f"mov rdx, {word(state.BEGUN)}; sar rdx, {COUNT_BITS}")
            do(f"add rdx, {word(state.CYCLES)}; mov ecx, {self.number}")
            self._unit(state.FLOAT_UNIT, can_fail=kind == isa.FLOAT)
            if kind == isa.FLOAT:
                self.held.drop(row[at.RD])

    def _pace(self, row: Row) -> None:
        if row[at.PACE] == hazards.HOLD:
            self.lead = -self.chip.jump_use
            self.do(f"mov {word(state.LEAD)}, {self.lead}")
        elif row[at.COST] > 1 or row[at.KIND] not in STEADY:
            self.lead, loaded = None, row[at.RD] if row[at.KIND] == isa.LOAD else -1
            self.do(
                f"add {word(state.LEAD)}, {row[at.COST] - 1}; mov {word(state.LOADED)}, {loaded}"
            )

    def _way_out(self) -> str:
        """The label of a way to the interpreter, which then runs this row. Ask once for a row."""
        self.aside.append(
            f".Lx{self.number}: {add(self.pending)}; mov ecx, {self.number}; jmp .Lout"
        )
        return f".Lx{self.number}"

    def _unit(self, unit: int, can_fail: bool = True) -> None:
        check = f"test rax, rax; js {self._way_out()}; " if can_fail else ""
        self.do(f"mov rax, {word(unit)}; call .Lunit; {check}shl rax, {COUNT_BITS}; add r14, rax")

    def _divide(self, row: Row) -> None:
        operation = row[at.OPERATION]
        self.do(f"mov ecx, {self.b}; test ecx, ecx; jz {self._way_out()}")
        self.do("mov eax, ecx; cdq; xor eax, edx; lea eax, [rax+rax+1]; bsr eax, eax; and edx, 32")
        self.do(f"add eax, edx; lea rdx, [rip+.Lsteps{operation}]; add r14, [rdx+8*rax]")
        self.do(f"mov eax, {self.a}; {_LONG[_MEANINGS[operation]]}")
        self._write(row[at.RD], "eax")

    def _port(self, row: Row) -> None:
        port = port_of(row) or 0
        if row[at.KIND] == isa.LOAD:
            self._write(row[at.RD], word(state.SCALAR).replace("qword", "dword"))
        elif port == ports.SCALAR:
            self.do(f"mov eax, {self.b}; mov {word(state.SCALAR)}, rax")
        else:
            self.do(f"mov ecx, {port - ports.VECTOR}; mov edx, {self.b}")
            self._unit(state.VECTOR_UNIT)

    def _access(self, row: Row) -> None:
        size, low = _SIZES[row[at.SIZE]]
        place = f"{size} ptr [r15+{self._reach(row)}]"
        if row[at.KIND] == isa.LOAD:
            self._write(row[at.RD], place, _LOADS[_MEANINGS[row[at.OPERATION]], row[at.SIZE]])
        elif not row[at.RS2] or (row[at.SIZE] == 4 and "[" not in self.b):
            self.do(f"mov {place}, {self.b if row[at.RS2] else 0}")
        else:
            self.do(f"mov ecx, {self.b}; mov {place}, {low}")

    def _reach(self, row: Row) -> str:
        """Check an access, count its wait, and give its address."""
        do, n, size, offset = self.do, self.number, row[at.SIZE], row[at.OFFSET]
        if (stack := self.context.stack) and self.context.is_on_stack(row):
            if not self.sp_checked:
                self._address("eax", _signed(-stack.start))
                do(f"ror eax, 2; cmp eax, {len(stack) // 4}; ja {self._way_out()}")
                self.sp_checked = True
            return f"{x86.whole(self.a)}+{offset}"
        if group := self.groups.get(n):
            wait = word(state.SHARED_WAITS + row[at.RS1])
            if group.first == n:
                self._check(group, wait)
            do(f"add r14, {wait}" if self.chip.sdram_wait else "")
            if group.low == 0 and "[" not in self.a:
                return f"{x86.whole(self.a)}+{offset}"
            self._address("eax", offset)
            return "rax"
        self._address("eax", offset)
        self.aside.append(f".La{n}: call .Lreach{row[at.KIND]}; jnc .Lb{n}")
        way_out = self._way_out()
        do(f"test al, {size - 1}; jnz {way_out}" if size > 1 else "")
        do(f"mov ecx, eax; shr ecx, {state.PAGE_SHIFT}")
        do(f"movzx ecx, byte ptr [r15+rcx{x86.TABLES[row[at.KIND]]}]")
        do(f"mov rcx, {_WAIT}; test rcx, rcx; js .La{n}; add r14, rcx; .Lb{n}:")
        return "rax"

    def _check(self, group: blocks.Group, wait: str) -> None:
        """Check a group of accesses at once, and put its wait in `wait`.

        The top pages are never mapped, so a group that passes this does not wrap.
        """
        do, way_out = self.do, self._way_out()
        table = x86.TABLES[isa.STORE if group.writes else isa.LOAD]
        do(f"test {self.a}, {group.size - 1}; jnz {way_out}" if group.size > 1 else "")
        self._address("ecx", group.low)
        do(f"lea eax, [rcx+{group.high - group.low}]; shr ecx, {state.PAGE_SHIFT}")
        do(f"shr eax, {state.PAGE_SHIFT}; movzx ecx, byte ptr [r15+rcx{table}]")
        do(f"cmp cl, byte ptr [r15+rax{table}]; jne {way_out}")
        do(f"mov rcx, {_WAIT}; test rcx, rcx; js {way_out}; mov {wait}, rcx")

    def _address(self, host: str, offset: int) -> None:
        """Put rs1 plus an offset in a host's register."""
        if "[" not in self.a and offset:
            self.do(f"lea {host}, [{x86.whole(self.a)}{offset:+}]")
        elif offset or host != self.a:
            self.do(f"mov {host}, {self.a}" + f"; add {host}, {offset}" * bool(offset))

    def _go(self, row: int, pending: int) -> None:
        """Jump to a row.

        Every loop has a jump backwards or through the table. Only those look at the budget.
        """
        if row not in self.rows:
            self.do(f"mov ecx, {row}")
            self._through_table(pending)
        elif row > self.number:
            self.do(f"{add(pending)}; jmp .L{row}")
        else:
            self.do(f"{add(pending)}; js .L{row}; mov ecx, {row}; jmp .Lout")

    def _through_table(self, pending: int) -> None:
        self.do(
            f"{add(pending)}; jns .Lout; mov rax, {word(state.QUICK)}; jmp qword ptr [rax+8*rcx]"
        )

    def _branch(self, row: Row) -> None:
        yes, no = _TESTS[_MEANINGS[row[at.OPERATION]]]
        target, compare = (
            row[at.TARGET],
            self._compare(self.b if row[at.RS2] else "0"),
        )
        cycles = self.chip.branch_taken + int(self.code.rows[target, at.REFILL])
        taken = self.pending + (cycles << COUNT_BITS) + 1
        if self.lead == 0 and target > self.number and target in self.rows:
            self.do(f"{add(taken)}; {compare}; j{yes} .L{target}")
            self.pending -= taken
        else:
            self.do(f"{compare}; j{no} .Ln{self.number}")
            self.do("" if self.lead == 0 else f"mov {word(state.LEAD)}, 0")
            self._go(target, taken)
            self.do(f".Ln{self.number}:")

    def _jump(self, row: Row) -> None:
        do, n, is_direct = self.do, self.number, row[at.KIND] == isa.JUMP
        if not is_direct:
            start, end, first = max(r for r in self.code.ranges if r[2] <= n)
            self._address("ecx", _signed(row[at.OFFSET] - start))
            # Rotated, a misaligned address becomes a very large one.
            do(f"ror ecx, {self.code.shift}; cmp ecx, {end - start >> self.code.shift}; jae .Lx{n}")
            do(f"add ecx, {first}" if first else "")
        self._jump_hazards(row)
        if row[at.RD] != at.DISCARD:
            do(f"mov {PINNED.get(row[at.RD], HOMES[row[at.RD]])}, {row[at.IMMEDIATE]}")
        if row[at.DEPTH] > 0:
            do(f"mov rax, {word(state.DEPTH)}; and eax, {state.CALLS_KEPT - 1}")
            do(f"mov {word(state.CALLS, '+8*rax')}, {n}")
        if row[at.DEPTH]:
            do(f"add {word(state.DEPTH)}, {row[at.DEPTH]}")
        self.pending += (row[at.COST] << COUNT_BITS) + 1
        if is_direct and not row[at.DEPTH]:
            self._go(row[at.TARGET], self.pending)
        else:  # a callee may come to be in the full tier
            do(f"mov ecx, {row[at.TARGET]}" if is_direct else "")
            self._through_table(self.pending)

    def _jump_hazards(self, row: Row) -> None:
        do, n, is_direct = self.do, self.number, row[at.KIND] == isa.JUMP
        again = self.chip.jump_use * (row[at.RD] == row[at.RS1])
        refill = int(self.code.rows[row[at.TARGET], at.REFILL]) if is_direct else 0
        usual = x86.jump_extra(self.lead or 0, refill, again) << COUNT_BITS
        ask = f"mov ecx, {row[at.TARGET]}; " * is_direct + f"call .Ljump{again}"
        if not is_direct and self.code.shift == 1:
            do(f"{ask}; jc .Lx{n}")
            usual = 0
        elif self.lead is None:
            do(f"cmp {word(state.LEAD)}, 0; jne .La{n}; .Lb{n}:")
            self.aside.append(f".La{n}: {ask}; jc .Lx{n}; {add(-usual)}; jmp .Lb{n}")
        elif self.lead:
            do(f"mov {word(state.LEAD)}, 0")
        if self.lead is None or not is_direct:
            self._way_out()
        self.pending += usual


def _signed(value: int) -> int:
    return (value + (1 << 31)) % (1 << 32) - (1 << 31)
