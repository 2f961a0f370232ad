"""From a module's kernels to an executable, by way of LLVM and the cache."""

import logging
from collections.abc import Mapping
from pathlib import Path
from types import FunctionType, ModuleType

import llvmlite.binding as llvm

from simd_emu.chip import Chip
from simd_emu.compiler import linker
from simd_emu.compiler.loader import load
from simd_emu.compiler.source import Rejected
from simd_emu.compiler.statements import compile_function
from simd_emu.compiler.support import ROUTINES
from simd_emu.compiler.unit import TRIPLE, Unit
from simd_emu.compiler.values import is_kernel
from simd_emu.elf import Program
from simd_emu.errors import BuildError
from simd_emu.host import diskcache, lowering, ports
from simd_emu.language.boundary import body_of
from simd_emu.language.environment import Environment, using

LLVM_VERSION = ".".join(map(str, llvm.llvm_version_info))
log = logging.getLogger("simd_emu")


def build(
    path: str | Path,
    settings: Mapping[str, object] | None = None,
    *,
    chip: Chip | None = None,
    checked: bool = False,
) -> Program:
    """Compile a Python file or package. Each kernel at its top level becomes a symbol.

    A checked build faults on an index out of range or a division by zero, and runs slower.
    """
    environment = Environment(chip or Chip(), settings or {})
    module = load(Path(path), environment)
    return compile_kernels(kernels_of(module), environment, str(path), checked)


def kernels_of(module: ModuleType) -> dict[str, FunctionType]:
    return {name: body_of(value) for name, value in vars(module).items() if is_kernel(value)}


def compile_kernels(
    exports: Mapping[str, FunctionType], environment: Environment, name: str, checked: bool
) -> Program:
    if not exports:
        raise BuildError(f"{name} has no kernel. Put @kernel above a function.")
    needed, present = environment.vector_registers, environment.chip.vector_registers
    if needed > present:
        raise BuildError(
            f"{name} reserves {needed} vector registers, and the chip has {present}. "
            "Reserve fewer, or run it on the CPU alone."
        )
    fpu = environment.chip.fpu
    with using(environment):
        unit = _translate(exports, checked, fpu)
    marks = {f"{ports.STAGE_SYMBOL}{n}_{stage}": n for n, stage in enumerate(unit.stages)}
    marks[f"{ports.WIDTH_SYMBOL}{environment.chip.vector_bits}"] = environment.chip.vector_bits

    program = _Compiled(unit, marks, name)
    program.check_scratch(environment.chip.scratch_bytes, BuildError)
    return program


class _Compiled(Program):
    def __init__(self, unit: Unit, marks: dict[str, int], name: str) -> None:
        super().__init__(_link(unit.ir(), unit.fpu, marks, name), name)
        self.sources.keep(unit.source_files)
        self._recipe = unit.ir_for_debugger(), unit.fpu, marks

    def debug_image(self) -> bytes:
        image = _link(*self._recipe, self.name, for_debugger=True)
        if _loaded(Program(image)) == _loaded(self):
            return image
        log.warning("Describing the variables of %s changes its code, so it has none.", self.name)
        return self.image


def _loaded(program: Program) -> list[tuple[range, bytes]]:
    return [(region.span, program.contents(region.span)) for region in program.regions]


def _link(
    ir: str, fpu: bool, marks: dict[str, int], name: str, for_debugger: bool = False
) -> bytes:
    def make() -> bytes:
        log.info("Compiling %s.", name)
        objects = [linker.Object(_emit(ir, fpu))]
        if missing := objects[0].undefined():
            objects.append(_support(missing, fpu))
            if for_debugger:
                objects[1].hide_source()
            assert not objects[1].undefined(), "a support routine needs another"
        return linker.link(objects, marks)

    return diskcache.cached(diskcache.key(ir, str(fpu), *marks) + ".elf", make)


def _translate(exports: Mapping[str, FunctionType], checked: bool, fpu: bool) -> Unit:
    unit = Unit(checked, fpu, reserved=ROUTINES.keys() - exports.keys())
    try:
        for name, kernel in exports.items():
            unit.export(kernel, name)
        while unit.pending:
            compile_function(unit, unit.pending.pop(0))
    except Rejected as rejected:
        raise BuildError(f"{rejected.problem}. {rejected.fix}") from None
    except RecursionError:
        raise BuildError("an expression is nested too deeply. Split it into statements.") from None
    return unit


def _support(names: list[str], fpu: bool) -> linker.Object:
    """The routines that LLVM calls for what the chip cannot do in one instruction."""
    if unknown := set(names) - set(ROUTINES):
        raise BuildError(f"the chip has no routine for {', '.join(sorted(unknown))}.")

    def make() -> bytes:
        unit = _translate({name: ROUTINES[name] for name in names}, checked=False, fpu=fpu)
        # Or LLVM would turn tests of a float's bits into comparisons, and call soft float for them.
        return _emit(unit.ir().replace("#0 = {", "#0 = { noimplicitfloat"), fpu)

    return linker.Object(diskcache.cached(diskcache.key(__file__, str(fpu), *names) + ".o", make))


def _emit(ir: str, fpu: bool = False) -> bytes:
    """Compile IR to RISC-V object code.

    The IR never allows a fused multiply-add, so an FPU gives the results of soft float.
    """
    features, abi = ("+m,+f,+relax", "ilp32f") if fpu else ("+m,+relax", "ilp32")
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    target = llvm.Target.from_triple(TRIPLE).create_target_machine(
        "generic-rv32", features, opt=2, reloc="static", codemodel="small", abiname=abi
    )
    module = llvm.parse_assembly(ir)
    module.verify()
    lowering.optimize(module, target)
    return bytes(target.emit_object(module))
