"""`qlc estimate`: fault-tolerant counts, and the shots that an accuracy needs."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qlc.answers.display.summary import Summary
from qlc.answers.reports.costs import fault_tolerant_figures
from qlc.answers.reports.describe import compilation_summary
from qlc.answers.reports.physical import add_physical, physical_report
from qlc.answers.reports.qdk_estimator import PhysicalQubits
from qlc.answers.reports.shots import ShotPlanner, add_shots
from qlc.answers.schemas.json_data import plain
from qlc.answers.schemas.report import EstimateAdditions, EstimateReport, Report
from qlc.compiled import Compiled
from qlc.measurements import Measurement
from qlc.model.diagnostics import QlcError
from qlc.model.problem import Problem

# The keywords of `Compilation.estimate` that ask for a physical estimate.
MACHINE_KEYWORDS = ("physical", "error_rate", "gate_time", "measurement_time")


def estimate_report(
    compiled: Compiled,
    measurements: Sequence[Measurement],
    report: Report,
    accuracy: float | None,
    physical: PhysicalQubits | None,
) -> EstimateReport:
    accuracy = report["precision"] if accuracy is None else accuracy
    if not 1e-100 < accuracy < math.inf:
        raise QlcError(f"the accuracy must be a positive number, not {accuracy:g}")
    planner = ShotPlanner(compiled, measurements, accuracy)
    additions: EstimateAdditions = {"shots": planner.report()}
    if physical:
        additions["physical"] = physical_report(planner, physical)
    found: EstimateReport = {**report, "fault_tolerant": fault_tolerant_figures(compiled), **additions}
    found["warnings"] = [*report["warnings"], *planner.warnings]
    return plain(found)


def estimate_summary(problem: Problem, report: EstimateReport) -> Summary:
    summary, shots = compilation_summary(problem, report), report["shots"]
    summary.notes.clear()
    add_shots(summary, shots, problem.unknown)
    if "physical" in report:
        add_physical(summary, report["physical"], problem.unknown)
    return summary
