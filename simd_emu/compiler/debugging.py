"""What a debugger is told of a program's functions, variables and types, as LLVM's metadata.

An ordinary build has only source lines, which are much quicker to read back.
"""

import os
import struct
from collections import defaultdict
from dataclasses import dataclass, field
from types import FunctionType

from simd_emu.compiler.values import quoted
from simd_emu.language.datatypes import (
    F32,
    I32,
    Array2DOf,
    ArrayOf,
    Block,
    Scalar,
    Type,
    dtype_of,
    name_of,
    offset_of,
)

ONLY_FOR_DEBUGGER = ";debugger "  # it starts a line of IR that is otherwise a comment
_ENCODINGS = {"i": "signed", "u": "unsigned", "f": "float", "b": "boolean"}
_OPTIMISED = (  # with these, a parameter that is no longer held can be found in the caller
    "flags: DIFlagPrototyped | DIFlagAllCallsDescribed, "
    "spFlags: DISPFlagDefinition | DISPFlagOptimized"
)
_FIRST_NODE = 6  # the unit's header has those before it


@dataclass(frozen=True)
class Global:
    """A name at the top of a module: memory at an offset from a symbol, or else a constant."""

    type: Type
    symbol: str = ""
    offset: int = 0
    value: float = 0


@dataclass
class Scope:
    """What a debugger is told of one function."""

    node: str
    place: str  # its file and line
    types: list[Type | tuple[Scalar, ...] | None]  # its result, then its parameters
    variables: list[tuple[str, str, Type, bool]] = field(default_factory=list)
    globals: dict[str, Global] = field(default_factory=dict)


class Descriptions:
    def __init__(self) -> None:
        self._scopes: dict[FunctionType, Scope] = {}
        self._count = _FIRST_NODE
        self._nodes: dict[str, str] = {}  # the name of each

    def function(
        self, function: FunctionType, line: int, types: list[Type | tuple[Scalar, ...] | None]
    ) -> Scope:
        """Start a function's description.

        It replaces the description from any earlier pass over the function.
        """
        path = quoted(os.fsencode(os.path.abspath(function.__code__.co_filename)))
        file = self._node(f'!DIFile(filename: {path}, directory: "")')
        self._scopes[function] = Scope(self._name(), f"file: {file}, line: {line}", types)
        return self._scopes[function]

    def local(self, scope: Scope, name: str, of: Type, pointer: bool = False) -> str:
        """Describe a local variable.

        Parameters come first. With `pointer`, the variable refers to its record.
        """
        scope.variables.append((node := self._name(), name, of, pointer))
        return node

    def lines_only(self) -> list[str]:
        return [
            _unit("emissionKind: LineTablesOnly"),
            *(
                _subprogram(f, scope, "type: !3, spFlags: DISPFlagDefinition")
                for f, scope in self._scopes.items()
            ),
            *self._definitions(),
        ]

    def in_full(self) -> tuple[list[str], dict[str, str]]:
        """The metadata, and what to add to the definition of each symbol."""
        lines = []
        for function, scope in self._scopes.items():
            for number, (node, name, of, pointer) in enumerate(scope.variables, 1):
                kind = self._passed(of) if pointer else self._stored(of)
                argument = f"arg: {number}, " if number < len(scope.types) else ""
                lines.append(
                    f"{node} = !DILocalVariable(name: {_text(name)}, {argument}"
                    f"scope: {scope.node}, {scope.place}, type: {kind})"
                )
            types = ", ".join(map(self._passed, scope.types))
            kept = ", ".join(node for node, *_ in scope.variables)
            details = f"type: !DISubroutineType(types: !{{{types}}}), retainedNodes: !{{{kept}}}"
            lines.append(_subprogram(function, scope, f"{details}, {_OPTIMISED}"))
        nodes, attached = self._globals()
        lines.append(
            _unit(f"emissionKind: FullDebug, isOptimized: true, globals: !{{{', '.join(nodes)}}}")
        )
        return lines + self._definitions(), attached

    def _globals(self) -> tuple[list[str], dict[str, str]]:
        """A name that modules use for different things is also described in each of its users."""
        meanings: dict[str, dict[Global, list[Scope]]] = defaultdict(dict)
        for scope in self._scopes.values():
            for name, meaning in scope.globals.items():
                meanings[name].setdefault(meaning, []).append(scope)
        nodes, attached = [], defaultdict[str, str](str)
        for name, found in meanings.items():
            first = next(iter(found))
            homes = [(first, f"scope: !0, {found[first][0].place}")]
            if len(found) > 1:
                homes += [(g, f"scope: {s.node}, {s.place}") for g in found for s in found[g]]
            for meaning, home in homes:
                variable = self._node(
                    f"distinct !DIGlobalVariable(name: {_text(name)}, {home}, isDefinition: true, "
                    f"type: {self._stored(meaning.type)})"
                )
                where = f"!DIExpression({_expression(meaning)})"
                nodes.append(
                    self._node(f"!DIGlobalVariableExpression(var: {variable}, expr: {where})")
                )
                attached[meaning.symbol] += f", !dbg {nodes[-1]}"
        return nodes, attached

    def _passed(self, of: Type | tuple[Scalar, ...] | None) -> str:
        if of is None or isinstance(of, tuple):  # a tuple is not returned as C returns a struct
            return "null"
        if isinstance(of, type):
            return self._derived("reference", self._stored(of))
        return self._stored(of)

    def _stored(self, of: Type) -> str:
        bits = 8 * dtype_of(of).itemsize
        if isinstance(of, Block):
            axes = ", ".join(f"!DISubrange(count: {size})" for size in of.shape)
            return self._node(
                f"!DICompositeType(tag: DW_TAG_array_type, baseType: {self._stored(of.element)}, "
                f"size: {bits}, elements: !{{{axes}}})"
            )
        if isinstance(of, Scalar):
            encoding = f"DW_ATE_{_ENCODINGS[of.kind]}"
            return self._node(f'!DIBasicType(name: "{of}", size: {bits}, encoding: {encoding})')
        if isinstance(of, ArrayOf | Array2DOf):
            data = self._derived("pointer", self._stored(of.element))
            sizes = enumerate((dtype_of(of).names or ())[1:], 1)
            fields = [("data", data, 0), *((n, self._stored(I32), 4 * at) for at, n in sizes)]
        else:
            fields = [(n, self._stored(t), offset_of(of, n)) for n, t in of._fields.items()]
        members = ", ".join(
            f"!DIDerivedType(tag: DW_TAG_member, name: {_text(name)}, baseType: {kind}, "
            f"offset: {8 * offset})"
            for name, kind, offset in fields
        )
        named = f"name: {_text(name_of(of))}"
        struct_ = self._node(
            f"!DICompositeType(tag: DW_TAG_structure_type, {named}, size: {bits}, "
            f"elements: !{{{members}}})"
        )
        return self._node(f"!DIDerivedType(tag: DW_TAG_typedef, {named}, baseType: {struct_})")

    def _derived(self, kind: str, base: str) -> str:
        return self._node(f"!DIDerivedType(tag: DW_TAG_{kind}_type, baseType: {base}, size: 32)")

    def _name(self) -> str:
        self._count += 1
        return f"!{self._count}"

    def _node(self, text: str) -> str:
        if text not in self._nodes:
            self._nodes[text] = self._name()
        return self._nodes[text]

    def _definitions(self) -> list[str]:
        return [f"{name} = {text}" for text, name in self._nodes.items()]


def _unit(details: str) -> str:
    return f"!0 = distinct !DICompileUnit(language: DW_LANG_Python, file: !4, {details})"


def _subprogram(function: FunctionType, scope: Scope, details: str) -> str:
    line = scope.place.rpartition(" ")[2]
    return (
        f"{scope.node} = distinct !DISubprogram(name: {_text(function.__name__)}, {scope.place}, "
        f"scopeLine: {line}, unit: !0, {details})"
    )


def _expression(meaning: Global) -> str:
    if meaning.symbol:
        return f"DW_OP_plus_uconst, {meaning.offset}" if meaning.offset else ""
    value = meaning.value
    if meaning.type == F32:
        (value,) = struct.unpack("I", struct.pack("f", F32(value)))
    return f"DW_OP_constu, {int(value) % (1 << 64)}, DW_OP_stack_value"


def _text(name: str) -> str:
    return quoted(name.encode())
