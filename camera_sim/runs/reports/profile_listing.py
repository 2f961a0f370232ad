"""A function's source with its cycles, and its instructions with the names of their targets."""

from collections import defaultdict
from pathlib import Path

from camera_sim.report.document import Listing
from camera_sim.runs.profile import Profile
from camera_sim.runs.reports.disassembly import disassemble
from simd_emu.cpu import isa, rows
from simd_emu.errors import Place
from simd_emu.profiler.profiler import Cost, Profiler, Tally
from simd_emu.vector.inline import is_operation, operation_at

WORD = 0xFFFF_FFFF


def line_name(place: Place) -> str:
    return f"{Path(place.file).name}:{place.line}" if place.line else place.function


def listing(profile: Profile, function: str, in_terminal: bool, whole: bool) -> Listing:
    """Each line that ran, and the instructions of the dearer ones or of the `whole` function.

    A call's line includes what it called.
    """
    lines: dict[Place, Cost] = defaultdict(Cost)
    code: dict[Place, dict[tuple[str, int], list[Tally]]] = defaultdict(lambda: defaultdict(list))
    callees: dict[tuple[str, int | None], dict[str, None]] = defaultdict(dict)
    for role, tallies in profile.tallies.items():
        for tally in tallies:
            if tally.calls:
                callees[role, tally.caller][tally.called[0]] = None
            if place := next((p for p in tally.places if p.function == function), None):
                lines[place] += tally.cost
                if place is tally.places[0]:
                    code[place][role, tally.address].append(tally)
    shown = [(f"{'cycles':>14} {'runs':>11}", "", False)]
    for place in sorted(lines, key=lambda place: (place.file, place.line)):
        shown.append(
            (f"{lines[place].cycles:>14,} {'':>11}  ", f"{line_name(place)}  {place.source}", True)
        )
        dear = whole or lines[place].cycles * 100 >= profile.inclusive[function]
        for (role, address), copies in sorted(code[place].items()) if dear else ():
            cost = sum((tally.cost for tally in copies), Cost())
            reached = [variable.name for tally in copies for variable in tally.variables]
            names = dict.fromkeys([*callees[role, address], *reached])
            text = _disassembled(profile.run.profilers[role], address, ", ".join(names))
            shown.append(
                (f"{cost.cycles:>14,} {cost.runs:>11,}  ", f"    {address:08x}  {text}", False)
            )
    return Listing(f"{function}, line by line", shown, in_terminal)


def _disassembled(profiler: Profiler, address: int, reached: str) -> str:
    """An instruction as text, with a comment.

    `reached` names the functions that it called, or the variables that it read or wrote.
    """
    program = profiler.program
    word = program.contents(range(address, address + 2))
    word = program.contents(range(address, address + 4)) if word[0] & 3 == 3 else word
    name, operands = disassemble(word, address)
    row = profiler.code.rows[profiler.code.row_at(address)].tolist()
    kind, offset, notes = row[rows.KIND], row[rows.OFFSET] & WORD, [reached]
    if kind in (isa.BRANCH, isa.JUMP):  # Capstone gives the distance, and not the address
        operands = ", ".join([*operands.split(", ")[:-1], f"{offset:08x}"])
        notes = [reached or line_name(program.debug.places(offset)[0])]
    elif kind == isa.MARK:
        notes = [f"stage {program.stage_name(offset)}"]
    elif kind == isa.STORE and not row[rows.RS1] and is_operation(offset):
        operation, bits = operation_at(offset)
        notes = [f"v{bits}.{operation.name}", reached]
    note = " ".join(filter(None, notes))
    return f"{name:<6} {operands}" + f"  ; {note}" * bool(note)
