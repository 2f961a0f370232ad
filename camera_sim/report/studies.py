"""Which study a scenario's `study` key names, and which report tells it."""

from collections.abc import Callable

from camera_sim.config.scenario import Scenario
from camera_sim.report.document import Report
from camera_sim.report.fig10 import fig10_report
from camera_sim.report.shutter_lag import shutter_lag_report
from camera_sim.report.table1 import table1_report
from camera_sim.studies.fig10 import fig10
from camera_sim.studies.shutter_lag import shutter_lag
from camera_sim.studies.table1 import table1

STUDIES: dict[str, Callable[[Scenario], Report]] = {
    "table1": lambda scenario: table1_report(table1(scenario)),
    "fig10": lambda scenario: fig10_report(fig10(scenario)),
    "shutter-lag": lambda scenario: shutter_lag_report(shutter_lag(scenario)),
}


def study_report(scenario: Scenario) -> Report:
    return STUDIES[scenario.study](scenario)
