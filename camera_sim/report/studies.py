"""Which study a scenario's `study` key names, and which report tells it."""

from collections.abc import Callable

from camera_sim.config.scenario import Scenario
from camera_sim.report.document import Report
from camera_sim.report.table1 import table1_report
from camera_sim.studies.table1 import table1

STUDIES: dict[str, Callable[[Scenario], Report]] = {
    "table1": lambda scenario: table1_report(table1(scenario)),
}


def study_report(scenario: Scenario) -> Report:
    return STUDIES[scenario.study](scenario)
