"""Building the report of a compiled problem. `schemas/report.py` has its format."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from qlc.answers.reports.costs import fault_tolerant_figures, resources_of
from qlc.answers.reports.header import overrides
from qlc.answers.reports.warnings import fidelity_of, warnings_of
from qlc.answers.schemas.json_data import plain
from qlc.answers.schemas.report import (
    FORMAT,
    Guesses,
    KappaIs,
    NoiseForecast,
    ObservableCircuit,
    ObservableEntry,
    Particulars,
    Report,
    RungPosition,
    SolutionPlace,
)
from qlc.compiled import Compiled, Synthesis
from qlc.measurements import Measurement
from qlc.model.problem import Solve
from qlc.model.tasks import kind_of
from qlc.passes.algebra.solution import Survey
from qlc.passes.analysis.census import Certainty
from qlc.passes.knowledge.ledger import SCALE
from qlc.settings import Settings
from qlc.version import __version__

KAPPA_IS: dict[Certainty, KappaIs] = {
    Certainty.EXACT: "exact",
    Certainty.BOUND: "bound",
    Certainty.UNPROVED: "unproved",
}


def build_report(
    compiled: Compiled,
    measurements: Sequence[Measurement],
    settings: Settings,
    forecast: NoiseForecast | None,
) -> Report:
    synthesis = compiled.synthesis
    problem, solution, system = synthesis.problem, synthesis.solution, synthesis.system
    circuits = [compiled, *(test for each in measurements for test in each.circuits.values())]
    success, success_is_bound = _success(synthesis)
    report: Report = {
        "format": FORMAT,
        "compiler": f"qlc {__version__}",
        "source": problem.name,
        "task": kind_of(problem).name,
        "target": settings.device.name,
        "method": solution.method,
        "encoding": solution.operator.name or None,
        "precondition": solution.precondition,
        "precision": problem.options.precision,
        "kappa": system.spectrum.kappa if system else None,
        "kappa_is": KAPPA_IS[system.spectrum.certainty] if system else None,
        "dimension": problem.task.dimension,
        "subroutine": synthesis.is_subroutine,
        **_solution_place(compiled),
        "scale": solution.scale,
        "phase": compiled.phase,
        "error_bound": compiled.error_bound,
        "success_probability": success,
        "resources": resources_of(compiled),
        "details": dict(solution.details),
        "warnings": warnings_of(compiled, settings, forecast),
        **overrides(problem, settings),
        **_particulars(compiled, circuits, settings, forecast, success_is_bound),
        "classical": _classical_uses(synthesis, circuits),
    }
    if measurements:
        report["observables"] = {each.observable.name: _observable(each) for each in measurements}
    return plain(report)


def _particulars(
    compiled: Compiled,
    circuits: Sequence[Compiled],
    settings: Settings,
    forecast: NoiseForecast | None,
    success_is_bound: bool,
) -> Particulars:
    synthesis = compiled.synthesis
    problem, solution = synthesis.problem, synthesis.solution
    found: Particulars = {}
    if isinstance(problem.task, Solve) and problem.task.names:
        found["names"] = list(problem.task.names)
    if any(each.is_estimated for each in circuits):
        found["estimated"] = True
    if synthesis.system and problem.options.ridge:
        found["ridge"] = problem.options.ridge
    if problem.options.machine.counts_t_gates:
        found["fault_tolerant"] = fault_tolerant_figures(compiled)
    if success_is_bound:
        found["success_is"] = "bound"
    if solution.presolved:
        found["presolve"] = solution.presolved
    if solution.survey:
        found["guesses"] = _guesses(compiled, solution.survey)
    if problem.unknown != "x":
        found["unknown"] = problem.unknown
    if settings.is_noisy:
        found["fidelity"] = fidelity_of(compiled, settings)
    if forecast:
        found["forecast"] = forecast
    return found


def _success(synthesis: Synthesis) -> tuple[float | None, bool]:
    """Return the probability of success, and whether that is only a lower bound."""
    predicted = None if synthesis.is_subroutine and synthesis.system else synthesis.solution.success()
    if predicted is None and not synthesis.is_subroutine and (least := synthesis.least_success):
        return least, True
    return predicted, False


def _guesses(compiled: Compiled, survey: Survey) -> Guesses:
    return {
        "solution_bits": list(survey.qubits),
        "solution_qubits": [compiled.placed.layout[bit] for bit in survey.qubits],
        "norms": survey.norms,
        "height": survey.height,
    }


def _classical_uses(synthesis: Synthesis, circuits: Sequence[Compiled]) -> list[str]:
    uses = [use for each in circuits for use in each.synthesis.solution.classical]
    if synthesis.problem.options.is_tuned and not synthesis.is_subroutine:
        uses.append("noise_forecast")
    return list(dict.fromkeys(uses))


def has_classical_scale(report: Mapping[str, Any]) -> bool:
    """Whether the report's `scale` rests on a norm that was computed classically."""
    if "kappa_is" in report:
        return isinstance(uses := report.get("classical"), list) and SCALE in uses
    # Reports without that key do not list the scale, but show what made it classical.
    is_amplified = isinstance(details := report.get("details"), Mapping) and "amplification_rounds" in details
    return is_amplified or report.get("method") in ("reflection", "vtaa")


def _solution_place(compiled: Compiled) -> SolutionPlace:
    return {
        "solution_qubits": list(compiled.solution_qubits),
        "solution_bits": list(compiled.synthesis.solution.qubits),
        "measured_qubits": list(compiled.placed.layout),
    }


def _observable(measurement: Measurement) -> ObservableEntry:
    observable = measurement.observable
    entry: ObservableEntry = {"kind": observable.kind}
    if observable.kind == "weight":
        entry |= {"first": observable.first, "last": observable.last}
    if measurement.circuits:
        entry["scale"] = measurement.scale
        entry["circuits"] = {name: _circuit(measurement, name) for name in measurement.circuits}
    if ladder := measurement.ladder:
        entry |= {"readout": "amplitude", "solver_error": ladder.solver_error}
    return entry


def _circuit(measurement: Measurement, name: str) -> ObservableCircuit:
    compiled = measurement.circuits[name]
    position: RungPosition = {}
    if measurement.ladder:
        position["part"], position["rounds"] = measurement.ladder.rungs[name]
    return {**_solution_place(compiled), "resources": resources_of(compiled), **position}
