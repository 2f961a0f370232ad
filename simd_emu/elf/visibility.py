"""Whether a file shows all the code of a function, so that its cycles can be counted."""

import bisect
from pathlib import PurePath

from simd_emu.elf.debuginfo import DebugInfo
from simd_emu.elf.names import goes_by, source_name
from simd_emu.elf.symbols import Symbol

_SOURCES = (".c", ".cc", ".cpp", ".cxx", ".py")
_ASSEMBLY = (".s", ".sx", ".asm", ".o")  # the linker names the object if the source gave no name


def unseen_cycles(function: str, program: str, symbols: list[Symbol], debug: DebugInfo) -> str:
    functions = [s for s in symbols if s.kind == "FUNC" and s.span]
    own = [s for s in functions if goes_by(_name(s, debug), function)]
    starts = {s.span.start for s in own}
    if twins := [s.name for s in functions if s.span.start in starts and s not in own]:
        return (
            f"{function} and {twins[0]} are one piece of code in {program}, so their cycles cannot "
            "be told apart. Build it with -fno-ipa-icf, and link it without --icf."
        )

    placed = sorted((s for s in symbols if not s.absolute), key=lambda s: s.span.start)
    local = [s for s in placed if s.file is not None]

    def compiled_here(symbol: Symbol) -> bool:
        """Whether a function may have inlined the user's code.

        An assembler inlines nothing, and a compiler's own library has none of our source.
        """
        at = bisect.bisect_right(local, symbol.span.start, key=lambda s: s.span.start)
        file = (local[at - 1].file or "").lower() if at else ""
        assembly = file.endswith(_ASSEMBLY) and not _is_whole_program(file)
        return not (assembly or symbol.name.startswith("__"))

    blind = [s for s in functions if not debug.describes(s.span.start) and compiled_here(s)]
    labels = [s for s in placed if s.kind != "OBJECT" and s.name.lower() == function.lower()]
    if not blind or (labels and not any(map(compiled_here, labels))):
        return ""
    # Only a header, or optimisation at link time, takes a function into another file's code.
    homes = debug.files_of(function, starts)
    confined = homes and all(PurePath(home).suffix.lower() in _SOURCES for home in homes)
    linked = debug.link_time or any(_is_whole_program(s.file or "") for s in local)
    if confined and not linked and not any(s in blind for s in own):
        return ""
    example = next((s for s in reversed(blind) if s not in own), blind[0])
    return (
        f"{program} has no debug information for {example.name}, so copies of {function} that the "
        "compiler inlined cannot be seen. Build every file with -g, and without -gsplit-dwarf or "
        "-gdwarf-2."
    )


def _name(symbol: Symbol, debug: DebugInfo) -> str:
    mangled = symbol.name.startswith("_Z")
    return debug.places(symbol.span.start)[-1].function if mangled else source_name(symbol.name)


def _is_whole_program(file: str) -> bool:
    return file in ("<artificial>", "ld-temp.o") or ".ltrans" in file or ".lto." in file
