"""The full tier: a region's hot rows as one host function, in LLVM IR.

The function takes the shared block, a row and the count. It goes on to whatever the FULL table has
for the row at which it leaves the region. If that is nothing, it puts the row in PC and gives the
count. The loader sets `@first` and `@address` to where the region starts.

Registers live in LLVM values, and each write also goes to the shared block. So a way out needs no
code but a jump, which keeps translation quick.
"""

from simd_emu.cpu import hazards, isa
from simd_emu.cpu import rows as at
from simd_emu.cpu.tally_layout import Record
from simd_emu.cpu.translation import blocks, counting
from simd_emu.cpu.translation.accesses import Accesses
from simd_emu.cpu.translation.blocks import JUMPS, STEADY, Context
from simd_emu.cpu.translation.regions import ELSEWHERE, Region
from simd_emu.host import state
from simd_emu.host.ir import Writer
from simd_emu.host.state import COUNT_BITS

NAME = "translated"
# With this convention no register is saved, so going from region to region costs only a jump.
ENTER = f"""
    define i64 @enter(ptr %s, i64 %row, i64 %count) nounwind {{
      %at = getelementptr i64, ptr %s, i64 {state.FULL}
      %table = load ptr, ptr %at
      %entry = getelementptr ptr, ptr %table, i64 %row
      %code = load ptr, ptr %entry
      %end = call preserve_nonecc i64 %code(ptr %s, i64 %row, i64 %count)
      ret i64 %end
    }}"""


def translate(
    region: Region, rows: dict[int, blocks.Row], context: Context
) -> tuple[str, list[int]]:
    """The IR for some of its rows, and those at which it can start."""
    translator = _Translator(region, rows, context)
    return translator.function(), translator.entries


class _Translator:
    def __init__(self, region: Region, rows: dict[int, blocks.Row], context: Context) -> None:
        self.region, self.rows, self.context, self.chip = region, rows, context, context.chip
        self.w = Writer()
        if context.needs.profile:
            self.w.probe = counting.Counter(self.w, self._guard)
        self.probe = self.w.probe
        self.exits: list[str] = []
        self.used = {row[column] for row in rows.values() for column in (at.RS1, at.RS2)} - {0}
        entries, self.leaders = blocks.starts(rows)
        self.entries = sorted(entries)
        self.leaders |= {
            r[at.NEXT] for r in rows.values() if r[at.KIND] == isa.BRANCH
        } & rows.keys()
        groups = blocks.groups(rows, self.leaders, context)
        self.accesses = Accesses(self.w, context, groups, self._guard, self._spend)
        self.types: dict[int, int] | None = None  # the vtype that is expected at each row
        # Of the row that is being translated:
        self.number = 0
        self.pending = 0  # counted in this block, but not yet added to %count
        self.lead = "0"

    def function(self) -> str:
        for number, row in self.rows.items():
            self.number = self.probe.number = number
            if self.number in self.leaders:
                self.w.do(f"row{self.number}:")
                self.probe.add(Record.BEGUN, 1)
                self.pending, self.accesses.sp_checked = 0, False
                self.lead = self.w.read(state.LEAD) if blocks.reads_lead(row) else "0"
            self._instruction(row)
        likely = '}\n!0 = !{!"branch_weights", i32 100000, i32 1}'
        return "\n".join([*self._head(), *self.w.lines, *self.exits, likely])

    def _head(self) -> list[str]:
        head = Writer()
        head.do("@first = dso_local global i64 0\n@address = dso_local global i32 0")
        head.do(
            f"define preserve_nonecc i64 @{NAME}(ptr noalias %s, i64 %in, i64 %start) nounwind {{"
        )
        pointers = {"memory": state.MEMORY, "vectors": state.VECTORS, "rvv": state.RVV_REGISTERS}
        for name, index in pointers.items():
            head.do(f"%{name}.at = getelementptr i64, ptr %s, i64 {index}")
            head.do(f"%{name} = load ptr, ptr %{name}.at")
        head.do(counting.HEAD if self.probe.is_on else "")
        head.do(f"%registers = getelementptr i64, ptr %s, i64 {state.REGISTERS}")
        for r in sorted(self.used | {row[at.RD] for row in self.rows.values()}):
            head.do(f"%x{r} = alloca i32\n%home{r} = getelementptr i32, ptr %registers, i64 {r}")
        head.do("%count = alloca i64\n%next = alloca i64\nstore i64 %start, ptr %count")
        cases = " ".join(f"i64 {n}, label %entry{n}" for n in self.entries)
        head.do(f"""
            %first = load i64, ptr @first
            %row = sub i64 %in, %first
            switch i64 %row, label %never [{cases}]
          never:
            unreachable
          out:
            %pc = load i64, ptr %next
            %pc.at = getelementptr i64, ptr %s, i64 {state.PC}
            store i64 %pc, ptr %pc.at
            %end = load i64, ptr %count
            ret i64 %end
          back:
            %local = load i64, ptr %next
            %base = load volatile i64, ptr @first
            %whole = add i64 %local, %base
            store i64 %whole, ptr %next
            br label %out""")
        for n in self.entries:
            head.do(f"entry{n}:")
            for r in sorted(self.used):
                head.do(f"%e{n}.{r} = load i32, ptr %home{r}\nstore i32 %e{n}.{r}, ptr %x{r}")
            head.do(f"br label %row{n}")
        return head.lines

    def _instruction(self, row: list[int]) -> None:
        w, kind, instruction = self.w, row[at.KIND], isa.INSTRUCTIONS[row[at.OPERATION]]
        a, b = (
            self._read(row[at.RS1]),
            w.value(f"add i32 {self._read(row[at.RS2])}, {row[at.IMMEDIATE]}"),
        )
        if kind in JUMPS or instruction.format == "U+pc":
            b = w.value(f"add i32 {b}, {w.value('load volatile i32, ptr @address')}")
        if kind in JUMPS or kind == isa.BRANCH:
            (self._branch if kind == isa.BRANCH else self._jump)(row, a, b)
            return
        before, now = self._so_far(), self._now() if instruction.floats else ""
        if kind == isa.LOAD:
            self._write(
                row[at.RD],
                w.meaning(instruction.meaning, 32, {"a": self.accesses.load(self.number, row, a)}),
            )
        elif kind == isa.STORE:
            self.accesses.store(self.number, row, a, b)
        elif kind == isa.VECTOR:
            self._vector(row, a, b)
        elif kind != isa.FLOAT:
            result = w.meaning(instruction.meaning, 32, {"a": a, "b": b})
            if row[at.RD] == at.SP:
                self.probe.expect_no_deeper(result)
            self._write(row[at.RD], result)
            if kind == isa.DIVIDE:
                steps = w.widen(w.meaning(instruction.steps, 32, {"b": b}))
                spread = w.value(f"mul i64 {steps}, {self.chip.divide_max - self.chip.divide_min}")
                self._spend(w.value(f"lshr i64 {spread}, 5"), Record.COMPUTE)
        if self.context.may_deepen_stack(row):
            self._note_stack(w.value(f"load i32, ptr %x{at.SP}"))
        self._pace(row, before)
        if now:
            self._float(row, now)
        self._retire(row)
        if row[at.NEXT] in self.leaders or row[at.NEXT] not in self.rows:
            self._go(row[at.NEXT], self.pending)

    def _note_stack(self, sp: str) -> None:
        w = self.w
        above = w.value(f"sub i64 {w.widen(sp)}, {self.w.read(state.STACK_FLOOR)}")
        left = w.value(f"call i64 @llvm.umin.i64(i64 {above}, i64 {self.w.read(state.STACK_LEFT)})")
        w.do(f"store i64 {left}, ptr {w.word(state.STACK_LEFT)}")

    def _so_far(self) -> str:
        return self.w.value(f"add i64 {self.w.value('load i64, ptr %count')}, {self.pending}")

    def _now(self) -> str:
        w = self.w
        early = w.value(f"ashr i64 {self._so_far()}, {COUNT_BITS}")
        return w.value(f"add i64 {self.w.read(state.CYCLES)}, {early}")

    def _whole(self, row: int) -> str:
        """One of the region's rows, as the whole program numbers it."""
        return self.w.value(f"add i64 {self.w.value('load volatile i64, ptr @first')}, {row}")

    def _float(self, row: list[int], now: str) -> None:
        w, rd = self.w, row[at.RD]
        unit = w.value(f"load ptr, ptr {w.word(state.FLOAT_UNIT)}")
        waited = w.value(f"call i64 {unit}(ptr %s, i64 {self._whole(self.number)}, i64 {now})")
        if row[at.KIND] == isa.FLOAT:
            self._guard(w.value(f"icmp sge i64 {waited}, 0"))
            self._write(rd, w.value(f"load i32, ptr %home{rd}"))
        self._spend(waited)

    def _vector(self, row: list[int], rs1: str, rs2: str) -> None:
        from simd_emu.cpu.rvv_decode import expected_types
        from simd_emu.rvv import inline

        w, rd = self.w, row[at.RD]
        if self.types is None:
            self.types = expected_types(self.region.rows)
        cycles, result = inline.translate(
            w, self._guard, self.chip, row[at.SIZE], row[at.OFFSET] & blocks.WORD,
            self.types.get(self.number), rs1, rs2, checks=self.context.needs.vector_checks,
        )  # fmt: skip
        if not cycles:
            if self.probe.is_on:  # the unit counts in the interpreter's way
                self._guard("false")
            unit = w.value(f"load ptr, ptr {w.word(state.RVV_UNIT)}")
            cycles = w.value(f"call i64 {unit}(ptr %s, i64 {self._whole(self.number)}, i64 0)")
            self._guard(w.value(f"icmp sge i64 {cycles}, 0"))
            result = w.value(f"load i32, ptr %home{rd}")
        self._write(rd, result or "0")
        self._spend(cycles, Record.VECTOR)

    def _pace(self, row: list[int], before: str) -> None:
        """Update the pipeline's lead after a row.

        Call this once a row has spent all but its COST, with `_so_far` from before that.
        """
        w = self.w
        if row[at.PACE] == hazards.HOLD:
            self._set_lead(str(-self.chip.jump_use))
        elif row[at.PACE] == hazards.RUN:
            extra = w.value(
                f"ashr i64 {w.value(f'sub i64 {self._so_far()}, {before}')}, {COUNT_BITS}"
            )
            if (known := row[at.COST] - 1) or row[at.KIND] not in STEADY:
                grown = w.value(f"add i64 {extra}, {known}")
                self._set_lead(w.value(f"add i64 {self.lead}, {grown}"))
                loaded = row[at.RD] if row[at.KIND] == isa.LOAD else -1
                w.do(f"store i64 {loaded}, ptr {w.word(state.LOADED)}")

    def _set_lead(self, lead: str) -> None:
        if lead != self.lead:
            self.w.do(f"store i64 {lead}, ptr {self.w.word(state.LEAD)}")
        self.lead = lead

    def _column(self, row: int | str, column: int) -> str:
        """A column of a row that may be known only at run time."""
        w = self.w
        if isinstance(row, int):
            return str(self.region.rows[row, column])
        if column == at.REFILL and self.context.shift == 2:
            return "0"
        rows = w.value(f"load ptr, ptr {w.word(state.CODE)}")
        place = w.value(f"getelementptr [{at.COLUMNS} x i32], ptr {rows}, i64 {row}, i64 {column}")
        return w.value(f"load i32, ptr {place}")

    def _read(self, register: int) -> str:
        return self.w.value(f"load i32, ptr %x{register}") if register else "0"

    def _write(self, register: int, value: str) -> None:
        if register != at.DISCARD:
            self.w.do(
                f"store i32 {value}, ptr %x{register}\nstore i32 {value}, ptr %home{register}"
            )
            self.accesses.sp_checked &= register != at.SP

    def _retire(self, row: list[int]) -> None:
        self.pending += (row[at.COST] << COUNT_BITS) + 1

    def _add(self, amount: int | str) -> str:
        total = self.w.value(f"add i64 {self.w.value('load i64, ptr %count')}, {amount}")
        self.w.do(f"store i64 {total}, ptr %count")
        return total

    def _spend(self, cycles: str, field: int = Record.STALLS) -> None:
        self._add(self.w.value(f"shl i64 {cycles}, {COUNT_BITS}"))
        self.probe.add(field, cycles)

    def _exit(self, row: int, pending: int, begun: bool = False) -> str:
        """The label of a way out to the interpreter at `row`, whose block may have `begun`."""
        label = self.w.name()
        undo = counting.increase(label, row, Record.BEGUN, -1) if begun and self.probe.is_on else ""
        self.exits.append(f"""{label}:{undo}
            %{label}.old = load i64, ptr %count
            %{label}.new = add i64 %{label}.old, {pending}
            store i64 %{label}.new, ptr %count
            store i64 {row}, ptr %next
            br label %back""")
        return label

    def _guard(self, condition: str) -> None:
        passed = self.w.name()
        way_out = self._exit(self.number, self.pending, begun=True)
        self.w.do(f"br i1 {condition}, label %{passed}, label %{way_out}, !prof !0\n{passed}:")

    def _go(self, row: int | str, pending: int) -> None:
        """Jump to a row of the region, or to one of the program's that is known at run time.

        Every loop has a jump backwards or through the table. Only those look at the budget.
        """
        w, count = self.w, self._add(pending)
        self.probe.add(Record.ENDED, 1)
        if isinstance(row, int) and row in self.rows and row > self.number:
            w.do(f"br label %row{row}")
            return
        in_budget = w.value(f"icmp slt i64 {count}, 0")
        if isinstance(row, int) and row in self.rows:
            w.do(f"br i1 {in_budget}, label %row{row}, label %{self._exit(row, 0)}, !prof !0")
            return
        row, onward = self._whole(row) if isinstance(row, int) else row, w.name()
        if self.probe.is_on:  # another region has another sheet
            w.do(f"store i64 {row}, ptr %next\nbr label %out")
            return
        table = w.value(f"load ptr, ptr {w.word(state.FULL)}")
        code = w.value(f"load ptr, ptr {w.value(f'getelementptr ptr, ptr {table}, i64 {row}')}")
        goes_on = w.value(f"and i1 {in_budget}, {w.value(f'icmp ne ptr {code}, null')}")
        w.do(f"store i64 {row}, ptr %next")
        w.do(f"br i1 {goes_on}, label %{onward}, label %out, !prof !0\n{onward}:")
        end = w.value(f"musttail call preserve_nonecc i64 {code}(ptr %s, i64 {row}, i64 {count})")
        w.do(f"ret i64 {end}")

    def _target(self, row: list[int]) -> int | str:
        if row[at.TARGET] != ELSEWHERE:
            return row[at.TARGET]
        return self.w.widen(self._column(self._whole(self.number), at.TARGET))

    def _branch(self, row: list[int], a: str, b: str) -> None:
        w, yes, no = self.w, self.w.name(), self.w.name()
        taken = w.meaning(isa.INSTRUCTIONS[row[at.OPERATION]].meaning, 32, {"a": a, "b": b})
        self._retire(row)
        w.do(f"br i1 {w.value(f'icmp ne i32 {taken}, 0')}, label %{yes}, label %{no}\n{yes}:")
        target, lead = self._target(row), self.lead
        self._spend(w.widen(self._column(target, at.REFILL)))
        self.probe.add(Record.STALLS, self.chip.branch_taken - self.chip.branch)
        self._set_lead("0")
        self._go(target, self.pending + (self.chip.branch_taken - self.chip.branch << COUNT_BITS))
        w.do(f"{no}:")
        self.lead = lead
        self._pace(row, self._so_far())
        self._go(row[at.NEXT], self.pending)

    def _jump(self, row: list[int], a: str, link: str) -> None:
        w = self.w
        target = self._target(row) if row[at.KIND] == isa.JUMP else self._row_of(row, a)
        self._jump_hazards(row, target)
        self._write(row[at.RD], link)
        if row[at.DEPTH]:
            place = w.word(state.DEPTH)
            depth = w.value(f"load i64, ptr {place}")
            w.do(f"store i64 {w.value(f'add i64 {depth}, {row[at.DEPTH]}')}, ptr {place}")
            if row[at.DEPTH] > 0:
                slot = w.value(f"and i64 {depth}, {state.CALLS_KEPT - 1}")
                place = w.word(w.value(f"add i64 {slot}, {state.CALLS}"))
                w.do(f"store i64 {self._whole(self.number)}, ptr {place}")
        self._retire(row)
        self._go(target, self.pending)

    def _jump_hazards(self, row: list[int], target: int | str) -> None:
        w, chip = self.w, self.chip
        ahead = w.value(f"call i64 @llvm.smin.i64(i64 {self.lead}, i64 {hazards.overlap(chip)})")
        operands = {
            "ahead": w.value(f"trunc i64 {ahead} to i32"),
            "refill": self._column(target, at.REFILL),
            "again": str(chip.jump_use * (row[at.RD] == row[at.RS1])),
            "link": str(row[at.RD]),
        }
        self._spend(w.value(f"sext i32 {w.meaning(hazards.JUMP_EXTRA, 32, operands)} to i64"))
        if not self.lead.startswith("%"):  # a constant one is never above zero
            self._set_lead("0")
        else:
            operands["jumps_by"] = self._column(target, at.JUMPS_BY)
            operands["loaded"] = w.value(f"trunc i64 {self.w.read(state.LOADED)} to i32")
            late = w.widen(w.meaning(hazards.TARGET_WAITS, 32, operands))
            self._set_lead(w.value(f"mul i64 {late}, {-chip.jump_use}"))

    def _row_of(self, row: list[int], a: str) -> str:
        """The row that a jump through a register goes to, if that is in the same run of code."""
        w, shift = self.w, self.context.shift
        start, end, first = (
            self.w.read(state.CODE_RANGES + 3 * self.region.run + n) for n in range(3)
        )
        offset = w.value(f"sub i64 {w.widen(w.value(f'add i32 {a}, {row[at.OFFSET]}'))}, {start}")
        # Rotated, a misaligned address becomes a very large one.
        index = w.value(f"call i64 @llvm.fshr.i64(i64 {offset}, i64 {offset}, i64 {shift})")
        count = w.value(f"lshr i64 {w.value(f'sub i64 {end}, {start}')}, {shift}")
        self._guard(w.value(f"icmp ult i64 {index}, {count}"))
        return w.value(f"add i64 {index}, {first}")
