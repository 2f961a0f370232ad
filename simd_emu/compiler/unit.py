"""One program as LLVM IR: its functions, data, stages and debug information."""

import inspect
import json
import re
import typing
from collections.abc import Iterable
from dataclasses import dataclass
from types import FunctionType
from typing import Any

from numpy.typing import NDArray

from simd_emu.compiler.debugging import ONLY_FOR_DEBUGGER, Descriptions
from simd_emu.compiler.source import Rejected, SourceFile
from simd_emu.compiler.values import literal, llvm_type, quoted
from simd_emu.elf.layout import SCRATCH
from simd_emu.host import ports
from simd_emu.language.boundary import body_of
from simd_emu.language.containers import Record, Scratch, owner_of, type_of
from simd_emu.language.datatypes import BOOL, Scalar, Type

TRIPLE = "riscv32-unknown-none-elf"
TABLES = ".tables"  # the section of read-only data in SDRAM
SCRATCH_TABLES = SCRATCH + TABLES
TYPES_FIX = "Use i8 to i64, u8 to u64, f32, bool, Array[...], Array2D[...] or a Record."

_HEADER = f"""\
target datalayout = "e-m:e-p:32:32-i64:64-n32-S128"
target triple = "{TRIPLE}"
attributes #0 = {{ nounwind "no-builtins" "disable-tail-calls"="true" }}
!llvm.dbg.cu = !{{!0}}
!llvm.module.flags = !{{!1, !2}}
!1 = !{{i32 2, !"Debug Info Version", i32 3}}
!2 = !{{i32 7, !"Dwarf Version", i32 4}}
!3 = !DISubroutineType(types: !{{}})
!4 = !DIFile(filename: "firmware", directory: "")
!5 = !{{!"branch_weights", i32 1000, i32 1}}"""

# It gives what softfloat.to_i32 does for every float, where `fcvt.w.s` alone would saturate.
_TO_I32_ON_FPU = f"""\
define internal i32 @__fixsfsi(float %x) alwaysinline nounwind {{
  %size = call float @llvm.fabs.f32(float %x)
  %small = fcmp olt float %size, {2.0**31}
  br i1 %small, label %usual, label %large, !prof !5
usual:
  %whole = fptosi float %x to i32
  ret i32 %whole
large:
  %fits = fcmp olt float %size, {2.0**32}
  %unsigned = fptoui float %size to i32
  %magnitude = select i1 %fits, i32 %unsigned, i32 {2**31 - 1}
  %bits = bitcast float %x to i32
  %negative = icmp slt i32 %bits, 0
  %negated = sub i32 0, %magnitude
  %wrapped = select i1 %negative, i32 %negated, i32 %magnitude
  ret i32 %wrapped
}}"""


@dataclass(frozen=True)
class Signature:
    symbol: str
    parameters: dict[str, Type]
    result: Scalar | tuple[Scalar, ...] | None
    exported: bool

    @property
    def llvm_result(self) -> str:
        if isinstance(self.result, tuple):
            return "{" + ", ".join(map(llvm_type, self.result)) + "}"
        return abi_extension(self.result) + llvm_type(self.result) if self.result else "void"


def abi_extension(of: Scalar) -> str:
    """The attribute that makes a narrow number fill its register, as in C."""
    return "" if of.bits >= 32 else "signext " if of.kind == "i" else "zeroext "


class Unit:
    def __init__(self, checked: bool, fpu: bool, reserved: Iterable[str]) -> None:
        self.checked, self.fpu = checked, fpu
        self.lines = [_HEADER]
        self.pending: list[FunctionType] = []
        self.stages: list[str] = []
        self._signatures: dict[FunctionType, Signature] = {}
        self._methods: dict[tuple[FunctionType, type[Record]], FunctionType] = {}
        self._sources: dict[str, SourceFile] = {}
        self._symbols = set(reserved)
        self._data: dict[object, tuple[str, object]] = {}  # holds each owner, so ids stay unique
        self._globals: dict[str, str] = {}  # the definition of each symbol
        self.descriptions = Descriptions()

    def ir(self) -> str:
        return "\n".join([*self.lines, *self._globals.values(), *self.descriptions.lines_only()])

    def ir_for_debugger(self) -> str:
        metadata, attached = self.descriptions.in_full()
        code = (line.removeprefix(ONLY_FOR_DEBUGGER) for line in self.lines)
        data = (line + attached.get(symbol, "") for symbol, line in self._globals.items())
        return "\n".join([*code, *data, *metadata])

    @property
    def source_files(self) -> list[str]:
        return list(self._sources)

    def source(self, path: str) -> SourceFile:
        if path not in self._sources:
            try:
                self._sources[path] = SourceFile(path)
            except OSError:
                raise Rejected(f"cannot read {path}", "Keep kernels in a .py file.") from None
        return self._sources[path]

    def export(self, function: FunctionType, name: str) -> None:
        """Export a kernel under a name. A second name for it gets a copy of its own."""
        function = body_of(function)
        if function in self._signatures:
            function = _copy(function, name)
        self.signature(function, name)

    def method(self, function: FunctionType, record: type[Record]) -> FunctionType:
        """A copy of a method for a class that inherits it, so that `self` has that class."""
        if (function, record) not in self._methods:
            name = "_".join(function.__qualname__.split(".")[-2:])
            self._methods[function, record] = copy = _copy(function, name)
            vars(copy)["kernel_self"] = record
        return self._methods[function, record]

    def signature(self, function: FunctionType, export_as: str | None = None) -> Signature:
        """A function's signature. This also asks for the function to be compiled."""
        if function not in self._signatures:
            source = self.source(function.__code__.co_filename)
            node = source.definition(function)
            try:
                parameters, result = types_of(function)
            except Rejected as rejected:
                raise source.error(node, rejected) from None
            symbol = self._symbol(export_as or function.__name__)
            self._signatures[function] = Signature(symbol, parameters, result, bool(export_as))
            self.pending.append(function)
        return self._signatures[function]

    def data(self, array: NDArray[Any], name: str) -> tuple[str, int]:
        """The symbol and offset of a copy of `array`. Views of one array stay views of one copy."""
        whole = owner_of(array)
        if not array.flags.c_contiguous:
            raise Rejected("a slice cannot have a step", "Make a table of those elements.")
        if id(whole) not in self._data:
            writable, scratch = whole.flags.writeable, isinstance(whole, Scratch)
            self._data[id(whole)] = self._define(name, whole.tobytes(), writable, scratch), whole
        offset = array.ctypes.data - whole.ctypes.data if array.size else 0
        return self._data[id(whole)][0], offset

    def variable(self, scope: dict[str, Any], name: str, of: Scalar) -> str:
        if (key := (id(scope), name)) not in self._data:
            symbol = self._symbol(name)
            first = f"i8 {int(bool(scope[name]))}" if of == BOOL else literal(of, scope[name])
            self._globals[symbol] = f"{symbol} = dso_local global {first}"
            self._data[key] = symbol, scope
        return self._data[key][0]

    def routine(self, result: str, name: str, floats: int = 1) -> str:
        """Declare a support routine that takes floats, or define the one that an FPU can do."""
        taken = ", ".join(["float"] * floats)
        line = f"declare {result} @{name}({taken}) nounwind willreturn speculatable memory(none)"
        if self.fpu and name == "__fixsfsi":
            line = _TO_I32_ON_FPU
        if line not in self.lines:
            self.lines.append(line)
        return f"{result} @{name}"

    def text(self, text: str) -> str:
        if text not in self._data:
            self._data[text] = self._define("text", text.encode() + b"\0", writable=False), None
        return self._data[text][0]

    def stage(self, name: str) -> int:
        if not re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII):
            raise Rejected(
                f"{name!r} cannot name a stage",
                "Use A to Z, a to z, digits and _, and do not begin with a digit.",
            )
        if name not in self.stages:
            self.stages.append(name)
        if len(self.stages) > ports.STAGES:
            raise Rejected(f"there are over {ports.STAGES} stages", "Merge some of them.")
        return self.stages.index(name)

    def _define(self, name: str, data: bytes, writable: bool, scratch: bool = False) -> str:
        """Define some data, and give its symbol.

        What can be written is exported, so that LLVM keeps it for the host to read.
        """
        symbol = self._symbol(name or "data")
        first = quoted(data, "c") if data.strip(b"\0") else "zeroinitializer"
        if writable:
            kind, home = "dso_local global", SCRATCH if scratch else ""
        else:
            kind = f"internal {'externally_initialized global' if self.checked else 'constant'}"
            home = SCRATCH_TABLES if scratch else TABLES
        section = f', section "{home}"' if home else ""
        self._globals[symbol] = f"{symbol} = {kind} [{len(data)} x i8] {first}{section}, align 8"
        return symbol

    def _symbol(self, name: str) -> str:
        unique, count = name, 0
        while unique in self._symbols:
            count += 1
            unique = f"{name}.{count}"
        self._symbols.add(unique)
        return "@" + json.dumps(unique, ensure_ascii=False)


def _copy(original: FunctionType, name: str) -> FunctionType:
    function = FunctionType(
        original.__code__, original.__globals__, name, original.__defaults__, original.__closure__
    )
    function.__annotations__ = original.__annotations__
    function.__kwdefaults__ = original.__kwdefaults__
    vars(function).update(vars(original))
    return function


def types_of(function: FunctionType) -> tuple[dict[str, Type], Scalar | tuple[Scalar, ...] | None]:
    parameters = inspect.signature(body_of(function), follow_wrapped=False).parameters
    if any(p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in parameters.values()):
        raise Rejected(
            "a kernel cannot take *args or **kwargs", "Name each parameter, also in any decorator."
        )
    try:
        hints = inspect.get_annotations(function, eval_str=True)
        if (record := vars(function).get("kernel_self")) and parameters:
            hints = {name: record if hint is typing.Self else hint for name, hint in hints.items()}
            hints[next(iter(parameters))] = record
        for name in (*parameters, "return"):
            if name not in hints:
                what = "its result" if name == "return" else f"the parameter {name}"
                example = "`-> i32` or `-> None`" if name == "return" else f"`{name}: i32`"
                raise Rejected(f"{function.__name__} gives no type for {what}", f"Add {example}.")
        types = {name: type_of(hints[name]) for name in parameters}
        if hints["return"] is None:
            return types, None
        several = getattr(result := hints["return"], "__origin__", None) is tuple
        results = [type_of(t) for t in (typing.get_args(result) if several else [result])]
    except (TypeError, NameError, AttributeError, SyntaxError) as error:
        raise Rejected(str(error), TYPES_FIX) from None
    numbers = tuple(result for result in results if isinstance(result, Scalar))
    if len(numbers) < len(results):
        kind = "a record" if any(isinstance(r, type) for r in results) else "an array"
        raise Rejected(f"a kernel cannot return {kind}", "Take it as a parameter and fill it.")
    return types, numbers if several else numbers[0]
