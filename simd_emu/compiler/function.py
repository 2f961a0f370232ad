"""One function while its IR is written: blocks, temporaries, variables and the current line."""

import ast
import contextlib
from collections.abc import Iterator
from types import FunctionType

from simd_emu.compiler.debugging import ONLY_FOR_DEBUGGER
from simd_emu.compiler.source import Rejected
from simd_emu.compiler.unit import Unit
from simd_emu.compiler.values import Number, Slot
from simd_emu.host import ports
from simd_emu.language.datatypes import BOOL, I32, U32, U64, Type, dtype_of


class Function:
    def __init__(self, unit: Unit, function: FunctionType, signed: set[str]) -> None:
        self.unit = unit
        self.python = function
        self.signature = unit.signature(function)
        self.source = unit.source(function.__code__.co_filename)
        self.node = self.source.definition(function)
        self.line = self.node.lineno
        types = [self.signature.result, *self.signature.parameters.values()]
        self.described = unit.descriptions.function(function, self.line, types)
        self.scope = self.described.node
        self.variables: dict[str, Slot] = {}
        self.declared_in: dict[str, int] = {}  # how many loops were open, for each variable
        self.made: dict[str, Type] = {}  # arrays and records on the stack
        self.loops: list[tuple[str, str]] = []  # where `continue` and `break` go
        self.signed = signed  # the signs of variables that are ever given a negative number
        self.unassigned = set(function.__code__.co_varnames) - set(self.signature.parameters)
        self.block = "body"
        self.reachable = True
        self.entry: list[str] = []
        self.body = ["body:"]
        self.arrivals: dict[str, set[str]] = {}  # what may be unassigned, at each block reached
        self._count = 0

    @contextlib.contextmanager
    def at(self, node: ast.stmt | ast.expr) -> Iterator[None]:
        """Credit instructions, and blame errors, to `node`."""
        outer, self.line = self.line, node.lineno
        try:
            yield
        except Rejected as rejected:
            raise self.source.error(node, rejected) from None
        self.line = outer

    def name(self, stem: str = "t") -> str:
        self._count += 1
        return f"{stem}.{self._count}"

    def do(self, instruction: str) -> None:
        self.body.append(
            f"  {instruction}, !dbg !DILocation(line: {self.line}, scope: {self.scope})"
        )

    def value(self, instruction: str) -> str:
        result = "%" + self.name()
        self.do(f"{result} = {instruction}")
        return result

    def start(self, block: str) -> None:
        self.body.append(f"{block}:")
        self.block, self.reachable = block, block in self.arrivals
        self.unassigned = set(self.arrivals.get(block, ()))

    def end(self, instruction: str, *targets: str) -> None:
        self.do(instruction)
        if self.reachable:
            for target in targets:
                self.arrivals.setdefault(target, set()).update(self.unassigned)
        self.reachable = False

    def jump(self, block: str) -> None:
        self.end(f"br label %{block}", block)

    def branch(self, condition: Number, yes: str, no: str, likely: bool = False) -> None:
        self.end(f"br {condition}, label %{yes}, label %{no}{', !prof !5' * likely}", yes, no)

    def allocate(self, size: int) -> str:
        place = "%" + self.name("stack")
        self.entry.append(f"  {place} = alloca [{size} x i8], align 8")
        return place

    def declare(self, name: str, of: Type, inferred: bool = False) -> Slot:
        """Declare a local variable. It starts as zero, so that LLVM sees no undefined path."""
        size = 4 if isinstance(of, type) else dtype_of(of).itemsize
        place = self.allocate(size)
        if name not in self.signature.parameters:
            self.entry.append(
                f"  call void @llvm.memset.p0.i32(ptr {place}, i8 0, i32 {size}, i1 0)"
            )
        sign = f'%"{name}.sign"' if inferred and of in (U32, U64) else ""
        if sign in self.signed:
            self.entry.append(f"  {sign} = alloca i1")
        self.variables[name] = Slot(of, place, variable=True, sign=sign)
        self.declared_in[name] = len(self.loops)
        return self.variables[name]

    def describe(self, name: str, of: Type, place: str, pointer: bool = False) -> None:
        """Tell a debugger that the variable `name` lies at `place`, on the stack."""
        node = self.unit.descriptions.local(self.described, name, of, pointer)
        line = f"!DILocation(line: {self.node.lineno}, scope: {self.scope})"
        self.entry.append(
            f"{ONLY_FOR_DEBUGGER}#dbg_declare(ptr {place}, {node}, !DIExpression(), {line})"
        )

    @contextlib.contextmanager
    def counting(self, start: int, stop: str) -> Iterator[Number]:
        """Repeat what is written meanwhile, in a loop of the compiler's own."""
        head, body, step, done = map(self.name, ("loop", "body", "step", "done"))
        before, following = self.block, "%" + self.name()
        self.jump(head)
        self.start(head)
        index = Number(I32, self.value(f"phi i32 [{start}, %{before}], [{following}, %{step}]"))
        self.branch(Number(BOOL, self.value(f"icmp slt {index}, {stop}")), body, done)
        self.start(body)
        yield index
        self.jump(step)
        self.start(step)
        self.do(f"{following} = add {index}, 1")
        self.jump(head)
        self.start(done)

    def to_port(self, port: int, value: str) -> None:
        self.do(f"store volatile {value}, ptr {port_pointer(port)}")

    def barrier(self) -> None:
        """Keep LLVM from moving memory accesses past this point. It makes no instruction."""
        self.do('fence syncscope("singlethread") seq_cst')

    def require(self, condition: Number, cause: str, *details: str) -> None:
        """Fault unless `condition` holds. Each of `details`, an i32, fills a {} in `cause`."""
        passed, failed = self.name("passed"), self.name("failed")
        self.branch(condition, passed, failed)
        self.start(failed)
        for detail in details:
            self.to_port(ports.DETAIL, f"i32 {detail}")
        self.to_port(ports.FAIL, f"ptr {self.unit.text(cause)}")
        self.do("call void @llvm.trap() nomerge")
        self.end("unreachable")
        self.start(passed)


def port_pointer(port: int) -> str:
    return f"inttoptr (i32 {port - (1 << 32)} to ptr)"
