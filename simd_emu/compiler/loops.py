"""`while`, and `for` over a sequence or the cores."""

import ast
from collections.abc import Callable

from simd_emu.compiler import numbers, sequences, storage
from simd_emu.compiler.expressions import condition
from simd_emu.compiler.function import Function
from simd_emu.compiler.source import Rejected
from simd_emu.compiler.values import Constant, Number, Value
from simd_emu.host import ports
from simd_emu.language import environment
from simd_emu.language.datatypes import BOOL, I32

Body = Callable[[Value], None]  # compiles the loop's body for one item
ZERO, ONE = Constant(0), Constant(1)


def while_loop(f: Function, node: ast.While, body: Callable[[], None]) -> None:
    _no_else(node)
    _loop(f, lambda: condition(f, node.test), body, lambda: None)


def for_loop(f: Function, node: ast.For, body: Body) -> None:
    _no_else(node)
    with f.at(node.iter):
        source = sequences.source_of(f, node.iter)
    if isinstance(source, sequences.Parallel):
        _parallel(f, node, source.count, body)
    elif isinstance(source, sequences.Range):
        _count(f, source.start, source.stop, source.step, lambda n: body(source.item(f, n)))
    else:
        _count(f, ZERO, source.length, ONE, lambda index: body(source.item(index)))


def _no_else(node: ast.While | ast.For) -> None:
    if node.orelse:
        raise Rejected("a loop cannot have an `else`", "Set a flag before `break`.")


def _loop(
    f: Function,
    test: Callable[[], Constant | Number],
    body: Callable[[], None],
    advance: Callable[[], None],
    runs: bool = False,
) -> None:
    """Write a loop. A loop that `runs` at least once assigns whatever its body does."""
    head, inside, step, done = map(f.name, ("loop", "body", "step", "done"))
    f.jump(head)
    f.start(head)
    if isinstance(going := test(), Constant):
        f.jump(inside if going.value else done)
    else:
        f.branch(going, inside, done)
    if runs and done in f.arrivals:
        f.arrivals[done].clear()
    f.start(inside)
    f.loops.append((step, done))
    body()
    f.loops.pop()
    f.jump(step)
    f.start(step)
    if runs and done in f.arrivals:
        f.arrivals[done] |= f.unassigned
    advance()
    f.jump(head)
    f.start(done)


def _count(
    f: Function, start: Value, stop: Value, step: Value, body: Body, runs: bool = False
) -> None:
    sequences.check_range(f, start, stop, step)
    counter = f.declare(f.name("counter"), I32)
    storage.store(f, counter, start)
    end, by = numbers.assignable(f, stop, I32), numbers.assignable(f, step, I32)
    known = [bound.value for bound in (start, stop, step) if isinstance(bound, Constant)]

    def test() -> Number:
        index = storage.load(f, counter).ir
        below, above = (
            Number(BOOL, f.value(f"icmp {c} i32 {index}, {end.ir}")) for c in ("slt", "sgt")
        )
        return numbers.choose(
            f,
            numbers.compare(f, ast.Gt, step if isinstance(step, Constant) else by, ZERO),
            below,
            above,
        )

    def advance() -> None:
        index = storage.load(f, counter)
        saturated = f"call i32 @llvm.sadd.sat.i32({index}, {by})"
        if _steps_past_i32(stop, step):
            storage.store(f, counter, Number(I32, f.value(saturated)))
            return
        if f.unit.checked and step not in (ONE, Constant(-1)):
            same = f"icmp eq i32 {f.value(saturated)}, {f.value(f'add {index}, {by.ir}')}"
            f.require(Number(BOOL, f.value(same)), "a range steps past the end of i32")
        storage.store(f, counter, Number(I32, f.value(f"add nsw {index}, {by.ir}")))

    runs = runs or (len(known) == 3 and bool(range(*known)))
    _loop(f, test, lambda: body(storage.load(f, counter)), advance, runs)


def _steps_past_i32(stop: Value, step: Value) -> bool:
    if not (isinstance(stop, Constant) and isinstance(step, Constant)):
        return False
    return not numbers.fits(stop.value + step.value - (1 if step.value > 0 else -1), I32)


def _parallel(f: Function, node: ast.For, count: Value, body: Body) -> None:
    """Write a loop that is shared among the cores.

    A checked build takes the cores last first, to show up iterations that need each other.
    """
    if any(_leaves(statement, in_loop=False) for statement in node.body):
        raise Rejected(
            "a parallel loop cannot be left early", "Set a flag, and test it afterwards."
        )
    cores = environment.current().chip.cores
    if cores == 1:
        _count(f, ZERO, count, ONE, body)
        return

    runs = isinstance(count, Constant) and count.value > 0  # on one core or another

    def signal(port: int) -> None:
        f.barrier()
        f.to_port(port, "i32 0")
        f.barrier()

    def boundary(core: Value) -> Value:
        return numbers.binary(
            f, ast.FloorDiv, numbers.binary(f, ast.Mult, count, core), Constant(cores)
        )

    def share(core: Value) -> None:
        _count(f, boundary(core), boundary(numbers.binary(f, ast.Add, core, ONE)), ONE, body, runs)
        signal(ports.NEXT_CORE)

    signal(ports.FORK)
    start, stop, step = (cores - 1, -1, -1) if f.unit.checked else (0, cores, 1)
    _count(f, Constant(start), Constant(stop), Constant(step), share)
    signal(ports.JOIN)


def _leaves(node: ast.AST, in_loop: bool) -> bool:
    if isinstance(node, ast.Return) or (isinstance(node, ast.Break) and not in_loop):
        return True
    in_loop = in_loop or isinstance(node, ast.For | ast.While)
    return any(_leaves(child, in_loop) for child in ast.iter_child_nodes(node))
