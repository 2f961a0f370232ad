"""A prototype has no time and no size, so no limit may pass for want of them."""

from camera_sim.config.budget_names import FUNCTION, STAGE
from camera_sim.config.scenario import Scenario
from camera_sim.errors import InputError
from camera_sim.gate.budget import MEASURES, Budget
from camera_sim.report.words import listed
from camera_sim.toolchain.contract import ENTRIES
from camera_sim.toolchain.image import Image
from camera_sim.toolchain.prototypes import prototypes_of
from simd_emu.elf import Program
from simd_emu.elf.names import demangled, goes_by


def refuse_untimed(
    scenario: Scenario, images: dict[str, Image], budget: Budget, baseline: bool
) -> None:
    """Refuse a baseline, and any limit on a prototype's time or size.

    Limits on scores hold, and so do those on the stages and functions of other roles.
    """
    if not (prototypes := prototypes_of(scenario)):
        return
    name = next(iter(prototypes.values())).name
    if baseline:
        raise InputError(
            f"A baseline holds times, and the prototype {name} has none. "
            "Leave out --baseline, --save-baseline and --benchmark."
        )
    programs = [image.program for image in images.values()]
    stages = {stage.lower() for program in programs for stage in program.stages.values()}
    stages |= {"start"} if "tracker" in images else set()
    # Other firmware may have a stage or a function of such a name, which is not the one meant.
    entries = {entry for role in prototypes for entry in ENTRIES[role]}
    refused = []
    for key, limit in budget.limits.items():
        bare = key.removeprefix(STAGE).removeprefix(FUNCTION)
        if limit.is_time and bare in entries:
            is_theirs = False
        elif limit.is_time:
            is_theirs = bare in stages or any(
                p.debug.files_of(bare, _starts(p, bare)) for p in programs
            )
        else:
            is_theirs = MEASURES[key].at_least or key == "focus_error"
        refused += [f"budget.{key}"] * (not is_theirs)
    if refused:
        raise InputError(
            f"{listed(refused)} cannot be checked: the prototype {name} has no time or size on the "
            f"camera. Lift each such limit, as with --set {refused[0]}=false."
        )


def _starts(program: Program, function: str) -> list[int]:
    return [span.start for span, name in program.functions if goes_by(demangled(name), function)]
