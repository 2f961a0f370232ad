"""Write LLVM IR for the host, and lower the tables' meanings into it."""

import ast
from collections.abc import Iterable, Mapping

from simd_emu.host import language, state


def counting(lanes: int, bits: int) -> str:
    """The constant that has each lane's number in it."""
    return f"<{', '.join(f'i{bits} {lane}' for lane in range(lanes))}>"


class Probe:
    """How translated code reports to a profiler. This one does nothing, for when there is none."""

    is_on = False
    number = 0  # of the row that is being translated

    def add(self, field: int, amount: int | str) -> None:
        """Add to one of that row's counts."""

    def expect_no_deeper(self, sp: str) -> None:
        """Leave to the interpreter if this stack pointer is the deepest so far."""

    def expect(self, first: str, beyond: str = "0") -> None:
        """Note an access to come, with its address as an i32, and how far it goes on as an i64."""

    def accessed(self, address: str, count: str, writes: bool) -> None:
        """Count an access, once nothing can stop it. An i64 says how many it counts as."""

    def waited(self, cycles: str) -> None:
        """Count these of a vector operation's cycles as waits for memory."""

    def lanes(self, on: str, of: int) -> None:
        """Count how many of a gather's lanes were switched on."""


class Writer:
    """The body of a function that has the shared block in %s, and the chip's memory in %memory."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._count = 0
        self.probe = Probe()

    def name(self) -> str:
        self._count += 1
        return f"t{self._count}"

    def do(self, instruction: str) -> None:
        self.lines.append(instruction)

    def value(self, instruction: str) -> str:
        name = "%" + self.name()
        self.lines.append(f"{name} = {instruction}")
        return name

    def word(self, index: int | str) -> str:
        """A pointer into the shared block."""
        return self.value(f"getelementptr i64, ptr %s, i64 {index}")

    def read(self, index: int) -> str:
        """A word of the shared block."""
        return self.value(f"load i64, ptr {self.word(index)}")

    def memory(self, address: str) -> str:
        return self.value(f"getelementptr i8, ptr %memory, i64 {self.widen(address)}")

    def widen(self, value: str, of: str = "i32") -> str:
        return self.value(f"zext {of} {value} to i64")

    def page_entry(self, address: str, table: int) -> str:
        """What one of the page tables holds for `address`, as an i64."""
        of = "i32" if table == state.RUN_ENDS else "i8"
        page = self.widen(self.value(f"lshr i32 {address}, {state.PAGE_SHIFT}"))
        start = self.value(f"getelementptr i8, ptr %memory, i64 {table}")
        entry = self.value(f"getelementptr {of}, ptr {start}, i64 {page}")
        return self.widen(self.value(f"load {of}, ptr {entry}"), of)

    def byte_entry(self, address: str, table: int, page: str) -> str:
        """What `page` of the byte table that belongs to a page table holds for `address`."""
        within = self.widen(self.value(f"and i32 {address}, {state.PAGE_BYTES - 1}"))
        index = self.value(f"or i64 {self.value(f'shl i64 {page}, {state.PAGE_SHIFT}')}, {within}")
        start = self.value(f"getelementptr i8, ptr %memory, i64 {table + state.BYTE_TABLES}")
        entry = self.value(f"getelementptr i8, ptr {start}, i64 {index}")
        return self.widen(self.value(f"load i8, ptr {entry}"), "i8")

    def meaning(
        self, text: str, bits: int, operands: Mapping[str, str], lanes: int | None = None
    ) -> str:
        """Lower a table's expression.

        `operands` has each as a number of `bits`, and so is the result.
        """
        narrow, wide = (f"<{lanes} x i{n}>" if lanes else f"i{n}" for n in (bits, 2 * bits))
        grown = {
            prefix + name: self.value(f"{how} {narrow} {value} to {wide}")
            for name, value in operands.items()
            for prefix, how in (("", "sext"), ("u", "zext"))
            if prefix + name in language.names_in(text)
        }
        result = self.wide_meaning(text, bits, 2 * bits, grown, lanes)
        return self.value(f"trunc {wide} {result} to {narrow}")

    def wide_meaning(
        self, text: str, bits: int, wide_bits: int, operands: Mapping[str, str], lanes: int | None
    ) -> str:
        """Lower a table's expression, whose operands and result have `wide_bits`."""
        word, wide, flag = (f"<{lanes} x i{n}>" if lanes else f"i{n}" for n in (32, wide_bits, 1))

        def constant(number: int) -> str:
            return f"splat (i{wide_bits} {number})" if lanes else str(number)

        def test(how: str, a: str, b: str) -> str:
            return self.value(f"icmp {how} {wide} {a}, {b}")

        def select(condition: str, a: str, b: str) -> str:
            return self.value(f"select {flag} {condition}, {wide} {a}, {wide} {b}")

        def call(function: str, a: str, b: str = "") -> str:
            if function in ("zeros", "ones"):
                low, name = self.resize(a, wide_bits, 32, lanes), f"v{lanes}i32" if lanes else "i32"
                count = f"ctlz.{name}({word} {low}, i1 false)"
                count = count if function == "zeros" else f"ctpop.{name}({word} {low})"
                return self.resize(self.value(f"call {word} @llvm.{count}"), 32, wide_bits, lanes)
            if function == "quotient":
                zero = test("eq", b, constant(0))
                divided = self.value(f"sdiv {wide} {a}, {select(zero, constant(1), b)}")
                return select(zero, constant(0), divided)
            b = b or self.value(f"sub {wide} {constant(0)}, {a}")  # abs(a) is max(a, -a)
            return select(test("slt" if function == "min" else "sgt", a, b), a, b)

        def lower(node: ast.expr) -> str:
            match node:
                case ast.Constant(value=int(number)):
                    return constant(int(number))
                case ast.UnaryOp(ast.USub(), operand):
                    return self.value(f"sub {wide} {constant(0)}, {lower(operand)}")
                case ast.UnaryOp(ast.Invert(), operand):
                    return self.value(f"xor {wide} {constant(-1)}, {lower(operand)}")
                case ast.Name(id=name):
                    return constant(bits) if name == "bits" else operands[name]
                case ast.BinOp(left, op, right):
                    return self.value(
                        f"{language.ARITHMETIC[type(op)]} {wide} {lower(left)}, {lower(right)}"
                    )
                case ast.Compare(left, [op], [right]):
                    holds = test(language.COMPARISONS[type(op)], lower(left), lower(right))
                    return self.value(f"zext {flag} {holds} to {wide}")
                case ast.IfExp(condition, yes, no):
                    return select(test("ne", lower(condition), constant(0)), lower(yes), lower(no))
                case ast.Call(ast.Name(id=function), arguments):
                    return call(function, *map(lower, arguments))
            raise NotImplementedError(f"a meaning cannot hold {ast.unparse(node)}")

        return lower(language.parsed(text))

    def resize(
        self, value: str, old: int, new: int, lanes: int | None = None, grow: str = "zext"
    ) -> str:
        if old == new:
            return value
        source, target = (f"<{lanes} x i{bits}>" if lanes else f"i{bits}" for bits in (old, new))
        return self.value(f"{grow if new > old else 'trunc'} {source} {value} to {target}")

    def splat(self, value: str, bits: int, lanes: int) -> str:
        of = f"<{lanes} x i{bits}>"
        first = self.value(f"insertelement {of} poison, i{bits} {value}, i32 0")
        return self.value(
            f"shufflevector {of} {first}, {of} poison, <{lanes} x i32> zeroinitializer"
        )

    def shuffle(self, value: str, bits: int, lanes: int, picks: Iterable[int]) -> str:
        of, chosen = f"<{lanes} x i{bits}>", [f"i32 {pick}" for pick in picks]
        order = f"<{len(chosen)} x i32> <{', '.join(chosen)}>"
        return self.value(f"shufflevector {of} {value}, {of} poison, {order}")

    def across(self, how: str, value: str, bits: int, lanes: int) -> str:
        """One of LLVM's reductions, such as `umax`."""
        name = f"llvm.vector.reduce.{how}.v{lanes}i{bits}"
        return self.value(f"call i{bits} @{name}(<{lanes} x i{bits}> {value})")

    def count(self, flags: str, lanes: int) -> str:
        """How many lanes of i1 are set, as an i64."""
        packed = self.value(f"bitcast <{lanes} x i1> {flags} to i{lanes}")
        ones = self.value(f"call i{lanes} @llvm.ctpop.i{lanes}(i{lanes} {packed})")
        return self.resize(ones, lanes, 64)

    def gather(self, start: str, steps: str, bits: int, lanes: int) -> str:
        """The elements that lie so many bytes past a pointer.

        Where it was measured, on AMD's Zen 5, plain loads beat the host's own gather.
        """
        found = "poison"
        for lane in range(lanes):
            step = self.widen(self.value(f"extractelement <{lanes} x i32> {steps}, i32 {lane}"))
            place = self.value(f"getelementptr i8, ptr {start}, i64 {step}")
            each = self.value(f"load i{bits}, ptr {place}, align 1")
            found = self.value(
                f"insertelement <{lanes} x i{bits}> {found}, i{bits} {each}, i32 {lane}"
            )
        return found

    def scatter(self, start: str, steps: str, value: str, on: str, bits: int, lanes: int) -> None:
        places = self.value(f"getelementptr i8, ptr {start}, <{lanes} x i32> {steps}")
        self.do(
            f"call void @llvm.masked.scatter.v{lanes}i{bits}.v{lanes}p0(<{lanes} x i{bits}> {value}"
            f", <{lanes} x ptr> {places}, i32 1, <{lanes} x i1> {on})"
        )

    def run_from(self, start: str, writing: bool) -> tuple[str, str]:
        """As i64s: how many bytes from an address are mapped alike, and their kind less ON_CHIP."""
        kind = self.page_entry(start, state.WRITE_TABLE if writing else state.READ_TABLE)
        end = self.value(f"shl i64 {self.page_entry(start, state.RUN_ENDS)}, {state.PAGE_SHIFT}")
        room = self.value(f"sub i64 {end}, {self.widen(start)}")
        return room, self.value(f"sub i64 {kind}, {state.ON_CHIP}")
