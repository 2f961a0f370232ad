"""The `camera_sim` fixture, for firmware's own tests. pytest loads it on its own."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from camera_sim.gate.fixture.kernel import Kernel

Keys = Mapping[str, Any] | None  # dotted, as for --set


class CameraSim:
    """What the `camera_sim` fixture gives a test.

    It imports the simulator only when it is used, so other projects' tests do not pay for it.
    """

    def check(
        self,
        scenario: str | Path,
        settings: Keys = None,
        *,
        baseline: str | Path | None = None,
        seeds: int | None = None,
        prototype: str | Path | type | None = None,
    ) -> dict[str, Any]:
        """Run `camera-sim check`: fail the test on a broken budget, or give the JSON result."""
        __tracebackhide__ = True
        from camera_sim.api.arguments import scenario_from
        from camera_sim.gate.checking import check
        from camera_sim.gate.report import check_report, failure_text, warnings_of

        loaded = scenario_from(scenario, settings, None, None, prototype, **{"grid.seeds": seeds})
        result = check(loaded, None if baseline is None else Path(baseline))
        if not result.passed:
            pytest.fail(failure_text(result), pytrace=False)
        for text in warnings_of(result):
            warnings.warn(text.removeprefix("Warning: "), stacklevel=2)
        return check_report(result).json

    def kernel(self, firmware: str | Path, name: str, settings: Keys = None) -> "Kernel":
        """One function of a Python, C, C++ or ELF file, to call with arrays and a `budget=`.

        A scenario's .toml file stands for its firmware, on its hardware.
        """
        from camera_sim.api.result import Result
        from camera_sim.config.loading import load_scenario
        from camera_sim.errors import InputError
        from camera_sim.gate.fixture.kernel import Kernel

        if Path(firmware).suffix.lower() != ".toml":
            keys = {**(settings or {}), "firmware.path": str(firmware)}
            return Kernel(Path(firmware), name, load_scenario("stage", keys), Result)
        scenario = load_scenario(firmware, settings)
        if not scenario.firmware.path:
            raise InputError(
                f"{firmware} names no firmware. Give it build.sources or firmware.path."
            )
        return Kernel(Path(scenario.firmware.path), name, scenario, Result)


@pytest.fixture(scope="session")
def camera_sim() -> CameraSim:
    """Hold firmware to a budget: a whole scenario with `check`, or one function with `kernel`."""
    return CameraSim()
