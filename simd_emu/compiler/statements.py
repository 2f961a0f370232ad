"""Statements, one function for each kind, and whole functions."""

import ast
import inspect
from collections.abc import Callable
from dataclasses import replace
from types import FunctionType
from typing import Any

from simd_emu.compiler import copying, loops, numbers, storage, tuples
from simd_emu.compiler.expressions import condition, declared, evaluate, locate, require_assigned
from simd_emu.compiler.function import Function
from simd_emu.compiler.source import Rejected
from simd_emu.compiler.unit import Unit, abi_extension
from simd_emu.compiler.values import (
    NOTHING,
    Constant,
    Number,
    Reference,
    Slot,
    Value,
    count_of_sizes,
    describe,
    items_of,
    llvm_type,
    referring,
)
from simd_emu.language.datatypes import BOOL, Block, Scalar, Type

_AT_THE_TOP = "Move it to the top of the module."
_NO_EXCEPTIONS = "firmware has no exceptions", "Return a status, or use assert."
_OUTSIDE: dict[type, tuple[str, str]] = {
    ast.Try: _NO_EXCEPTIONS,
    ast.Raise: _NO_EXCEPTIONS,
    ast.With: ("firmware has no `with`", 'To mark a stage, write stage("name") on its own line.'),
    ast.Match: ("firmware has no `match`", "Use if and elif."),
    ast.Delete: ("firmware has no `del`", "Remove the line."),
    ast.Nonlocal: ("firmware has no `nonlocal`", "Keep the state in a Record."),
    ast.FunctionDef: ("a kernel cannot define a function", _AT_THE_TOP),
    ast.ClassDef: ("a kernel cannot define a class", _AT_THE_TOP),
    **dict.fromkeys((ast.Import, ast.ImportFrom), ("a kernel cannot import", _AT_THE_TOP)),
}


def compile_function(unit: Unit, kernel: FunctionType) -> None:
    """Write a kernel's IR.

    A loop may read a variable above the line that makes it negative: that takes another pass.
    """
    signed: set[str] = set()
    while True:
        known = len(signed)
        lines = _definition(Function(unit, kernel, signed))
        if len(signed) == known:
            unit.lines += lines
            return


def _definition(f: Function) -> list[str]:
    kernel, signature, parameters = f.python, f.signature, []
    with f.at(f.node):
        for number, (name, of) in enumerate(signature.parameters.items()):
            ir = f"%p{number}"
            if isinstance(of, Scalar):
                parameters.append(f"{llvm_type(of)} {abi_extension(of)}{ir}")
                storage.store(f, _variable(f, name, of), Number(of, ir))
            else:
                assert not isinstance(of, Block)
                sizes = [f"{ir}.{n}" for n in range(count_of_sizes(of))]
                parameters += [f"ptr {ir}", *(f"i32 {size}" for size in sizes)]
                storage.store(f, _variable(f, name, of), referring(of, ir, sizes))
        _block(f, f.node.body)
        if f.reachable and signature.result:
            raise Rejected(f"{kernel.__name__} can end without a result", "End it with a return.")
        f.end("unreachable" if signature.result else "ret void")
    linkage = "" if signature.exported else "internal"
    inlining = {None: "", True: "alwaysinline", False: "noinline"}[vars(kernel)["kernel_inline"]]
    return [
        f"define {linkage} {signature.llvm_result} {signature.symbol}({', '.join(parameters)})"
        f" {inlining} #0 !dbg {f.scope} {{",
        *f.entry,
        "  br label %body",
        *f.body,
        "}",
    ]


def _variable(
    f: Function, name: str, of: Type, inferred: bool = False, first: Value | None = None
) -> Slot:
    """Declare a variable, and describe it for a debugger.

    If it only ever names one array or record on the stack, a debugger sees that in its place.
    """
    slot = f.declare(name, of, inferred)
    if isinstance(first, Reference) and first.ir in f.made and _assigned_once(f, name):
        f.describe(name, f.made.pop(first.ir), first.ir)
    else:
        f.describe(name, of, slot.ir, pointer=isinstance(of, type))
    return slot


def _assigned_once(f: Function, name: str) -> bool:
    names = (node for node in ast.walk(f.node) if isinstance(node, ast.Name))
    return sum(node.id == name and isinstance(node.ctx, ast.Store) for node in names) == 1


def _block(f: Function, nodes: list[ast.stmt]) -> None:
    for node in nodes:
        if not f.reachable:
            return
        with f.at(node):
            if type(node) not in _KINDS:
                default = "this statement is outside the firmware subset", "See docs/language.md."
                raise Rejected(*_OUTSIDE.get(type(node), default))
            _KINDS[type(node)](f, node)


def _slot(found: Value | Slot) -> Slot:
    if not isinstance(found, Slot):
        raise Rejected("this cannot be assigned", "Assign to a variable, an element or a field.")
    return found


def _bind(f: Function, target: ast.expr, value: Value, fresh: bool = False) -> None:
    if isinstance(target, ast.Tuple | ast.List):
        items = tuples.unpacked(f, value, len(target.elts))
        for part, item in zip(target.elts, items, strict=True):
            _bind(f, part, item)
        return
    is_local = isinstance(target, ast.Name) and target.id in f.python.__code__.co_varnames
    if isinstance(target, ast.Name) and is_local and target.id not in f.variables:
        value = storage.reference(f, value)
        if isinstance(value, Reference):
            _variable(f, target.id, value.type, first=value)
        elif isinstance(value, Number) or isinstance(getattr(value, "value", None), int | float):
            of = numbers.type_of_number(value)
            _variable(f, target.id, of if of == BOOL else numbers.widened(of), inferred=True)
        else:
            fix = "Unpack it: x, y = ..." if items_of(value) else "Use a number or an array."
            raise Rejected(f"a variable cannot hold {describe(value)}", fix)
    if isinstance(target, ast.Name) and target.id in f.variables and isinstance(value, Reference):
        if value.born > f.declared_in[target.id] and not fresh:
            raise Rejected(
                f"{target.id} would outlive what it refers to, which the loop makes anew",
                "Copy it into an array's element, or its fields into variables.",
            )
        slot = f.variables[target.id]
        f.variables[target.id] = replace(slot, born=max(slot.born, value.born))
    found = locate(f, target)
    if isinstance(target, ast.Subscript) and isinstance(found, Reference):
        copying.assign(f, found, value)
        return
    storage.store(f, _slot(found), value)
    if isinstance(target, ast.Name):
        f.unassigned.discard(target.id)


def _assign(f: Function, node: ast.Assign) -> None:
    value = evaluate(f, node.value)
    for target in node.targets:
        _bind(f, target, value, fresh=isinstance(node.value, ast.Call) and len(node.targets) == 1)


def _declare(f: Function, node: ast.AnnAssign) -> None:
    if not isinstance(node.target, ast.Name):
        raise Rejected("only a variable can be declared", "Leave out the type.")
    name, of = node.target.id, declared(node.annotation, f.python.__globals__ | _closure(f))
    value = evaluate(f, node.value) if node.value else None
    if value is None and not isinstance(of, Scalar):
        raise Rejected(f"{name} has a type but no memory", f"Write {name} = array(i32, length).")
    if name not in f.variables:
        _variable(f, name, of, first=value)
    if f.variables[name].type != of:
        raise Rejected(f"{name} is already {f.variables[name].type}", "Use another name.")
    if value is not None:
        _bind(f, node.target, value, fresh=isinstance(node.value, ast.Call))


def _closure(f: Function) -> dict[str, Any]:
    return dict(inspect.getclosurevars(f.python).nonlocals) if f.python.__closure__ else {}


def _update(f: Function, node: ast.AugAssign) -> None:
    found = locate(f, node.target)
    if isinstance(found, Reference):
        raise Rejected("firmware has no arithmetic on a whole slice", "Loop over its elements.")
    slot = _slot(found)
    require_assigned(f, node.target)
    old = storage.load(f, slot)
    storage.store(f, slot, numbers.binary(f, type(node.op), old, evaluate(f, node.value)))


def _if(f: Function, node: ast.If) -> None:
    test = condition(f, node.test)
    if isinstance(test, Constant):
        _block(f, node.body if test.value else node.orelse)
        return
    yes, no, done = f.name("then"), f.name("else"), f.name("done")
    f.branch(test, yes, no)
    for block, nodes in ((yes, node.body), (no, node.orelse)):
        f.start(block)
        _block(f, nodes)
        f.jump(done)
    f.start(done)


def _for(f: Function, node: ast.For) -> None:
    def body(item: Value) -> None:
        _bind(f, node.target, item)
        _block(f, node.body)

    loops.for_loop(f, node, body)


def _leave(f: Function, instruction: str, *targets: str) -> None:
    f.end(instruction, *targets)
    f.start(f.name("after"))


def _break_or_continue(f: Function, node: ast.Break | ast.Continue) -> None:
    target = f.loops[-1][isinstance(node, ast.Break)]
    _leave(f, f"br label %{target}", target)


def _return(f: Function, node: ast.Return) -> None:
    value, result = evaluate(f, node.value) if node.value else NOTHING, f.signature.result
    if result is None:
        if value != NOTHING:
            raise Rejected(f"{f.node.name} is declared `-> None`", "Declare its result's type.")
        returned = "void"
    elif isinstance(result, Scalar):
        returned = str(numbers.assignable(f, value, result))
    else:
        returned = f"{f.signature.llvm_result} zeroinitializer"
        for n, (item, of) in enumerate(
            zip(tuples.unpacked(f, value, len(result)), result, strict=True)
        ):
            whole = f.value(f"insertvalue {returned}, {numbers.assignable(f, item, of)}, {n}")
            returned = f"{f.signature.llvm_result} {whole}"
    _leave(f, f"ret {returned}")


def _assert(f: Function, node: ast.Assert) -> None:
    test = condition(f, node.test)
    message = evaluate(f, node.msg) if node.msg else Constant(ast.unparse(node.test))
    if not isinstance(message, Constant) or message is NOTHING:
        raise Rejected("an assertion's message must be constant", "Print the values before it.")
    f.require(numbers.convert(f, test, BOOL), f"assertion failed: {message.value}")
    if isinstance(test, Constant) and not test.value:
        _leave(f, "unreachable")


_KINDS: dict[type, Callable[[Function, Any], object]] = {
    ast.Assign: _assign,
    ast.AnnAssign: _declare,
    ast.AugAssign: _update,
    ast.If: _if,
    ast.While: lambda f, node: loops.while_loop(f, node, lambda: _block(f, node.body)),
    ast.For: _for,
    ast.Return: _return,
    ast.Assert: _assert,
    ast.Continue: _break_or_continue,
    ast.Break: _break_or_continue,
    ast.Expr: lambda f, node: evaluate(f, node.value),
    ast.Pass: lambda f, node: None,
    ast.Global: lambda f, node: None,
}
