"""LLVM's way from IR to the host's object code.

As a script it compiles in the background, so it imports nothing of this package.
"""

import functools
import os
import pickle
import sys
import threading
import time
from typing import Any

import llvmlite.binding as llvm


@functools.cache
def host() -> tuple[str, str]:
    """The CPU to compile for, and its features. CAMERA_SIM_HOST_CPU names a plainer one."""
    if name := os.environ.get("CAMERA_SIM_HOST_CPU"):
        return name, ""
    return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()


def target(level: int = 2) -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    found = llvm.Target.from_triple(llvm.get_process_triple())
    return found.create_target_machine(*host(), opt=level, codemodel="jitdefault", jit=True)


def optimize(module: Any, machine: Any) -> None:
    """Run LLVM's -O2, with loops left as they were written."""
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    options.loop_unrolling = options.loop_interleaving = False
    options.loop_vectorization = options.slp_vectorization = False
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)


def compile_module(module: Any) -> bytes:
    machine = target()
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    optimize(module, machine)
    for function in module.functions:
        if function.is_declaration and not function.name.startswith("llvm."):
            raise RuntimeError(f"host code must stand alone, but it calls {function.name}")
    return bytes(machine.emit_object(module))


def compile_ir(ir: str) -> bytes:
    return compile_module(llvm.parse_assembly(ir))


def assemble(text: str) -> bytes:
    machine = target(0)
    llvm.initialize_native_asmparser()
    module = llvm.parse_assembly(f'module asm "{text}"')
    module.triple = machine.triple
    return bytes(machine.emit_object(module))


def end_with(parent: int) -> None:
    """Make this process end when its parent has, even if that was killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    if os.name == "posix":  # on Windows, a launcher stands between the two
        threading.Thread(target=watch, daemon=True).start()


if __name__ == "__main__":
    end_with(int(sys.argv[1]))
    pickle.dump([compile_ir(ir) for ir in pickle.load(sys.stdin.buffer)], sys.stdout.buffer)
