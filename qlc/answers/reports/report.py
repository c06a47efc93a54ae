"""The report: plain data that says what was built, what it costs and how to read its result."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from qlc.answers.reports.header import overrides
from qlc.compiled import Compiled
from qlc.measurements import Measurement
from qlc.model.problem import Solve
from qlc.passes.knowledge.ledger import SCALE
from qlc.settings import Settings
from qlc.targets import estimated_fidelity
from qlc.version import __version__

Report = dict[str, Any]

FORMAT = 1
CLASSICAL_SCALE = (
    "this circuit's `scale` rests on a classical norm, so the overall size of x and of each observable is "
    "classical; only their proportions come from the counts"
)
_ESTIMATED = "the circuit is too large to build quickly, so its counts come from formulas"
_LEAST_USEFUL_FIDELITY = 0.5


def build_report(
    compiled: Compiled, measurements: Sequence[Measurement], settings: Settings, forecast: Report | None
) -> Report:
    synthesis = compiled.synthesis
    problem, solution, system = synthesis.problem, synthesis.solution, synthesis.system
    report: Report = {
        "format": FORMAT,
        "compiler": f"qlc {__version__}",
        "source": problem.name,
        "task": type(problem.task).__name__.lower(),
        "target": settings.device.name,
        "method": solution.method,
        "encoding": solution.operator.name or None,
        "precondition": solution.precondition,
        "precision": problem.options.precision,
        "kappa": system and system.spectrum.kappa,
        "kappa_is": system and system.spectrum.certainty.name.lower(),
        "dimension": problem.task.dimension,
        "subroutine": synthesis.is_subroutine,
        **_readout(compiled),
        "scale": solution.scale,
        "phase": compiled.phase,
        "error_bound": compiled.error_bound,
        "success_probability": None if synthesis.is_subroutine and system else solution.success(),
        "resources": _resources(compiled),
        "details": solution.details,
        "warnings": warnings_of(compiled, settings, forecast),
        **overrides(problem, settings),
    }
    if isinstance(problem.task, Solve) and problem.task.names:
        report["names"] = problem.task.names
    circuits = [compiled, *(test for each in measurements for test in each.circuits.values())]
    if any(each.is_estimated for each in circuits):
        report["estimated"] = True
    if system and problem.options.ridge:
        report["ridge"] = problem.options.ridge
    if problem.options.machine.counts_t_gates:
        report["fault_tolerant"] = compiled.t_figures
    if report["success_probability"] is None and not synthesis.is_subroutine and synthesis.least_success:
        report |= {"success_probability": synthesis.least_success, "success_is": "bound"}
    if solution.presolved:
        report["presolve"] = solution.presolved
    if solution.survey:
        bits, norms, height = solution.survey
        qubits = [compiled.placed.layout[bit] for bit in bits]
        report["guesses"] = {
            "solution_bits": bits,
            "solution_qubits": qubits,
            "norms": norms,
            "height": height,
        }
    if problem.unknown != "x":
        report["unknown"] = problem.unknown
    if settings.is_noisy:
        report["fidelity"] = _fidelity(compiled, settings)
    if forecast:
        report["forecast"] = forecast
    uses = [use for each in circuits for use in each.synthesis.solution.classical]
    uses += ["noise_forecast"] * (problem.options.is_tuned and not synthesis.is_subroutine)
    report["classical"] = list(dict.fromkeys(uses))
    if measurements:
        report["observables"] = {each.observable.name: _observable(each) for each in measurements}
    result: Report = plain(report)
    return result


def has_classical_scale(report: Mapping[str, Any]) -> bool:
    if "kappa_is" in report:
        return isinstance(uses := report.get("classical"), list) and SCALE in uses
    # Reports without that key do not list the scale, but show what made it classical.
    is_amplified = isinstance(details := report.get("details"), Mapping) and "amplification_rounds" in details
    return is_amplified or report.get("method") in ("reflection", "vtaa")


def warnings_of(compiled: Compiled, settings: Settings, forecast: Report | None) -> list[str]:
    synthesis = compiled.synthesis
    spectrum = synthesis.system.spectrum.warnings if synthesis.system else ()
    warnings = [
        *synthesis.problem.warnings,
        *spectrum,
        *synthesis.solution.warnings,
        *compiled.placed.warnings,
    ]
    if compiled.is_estimated:
        warnings.append(_ESTIMATED)
    if synthesis.problem.observables and SCALE in synthesis.solution.classical:
        warnings.append(CLASSICAL_SCALE)
    return list(dict.fromkeys([*warnings, *_noise_warnings(compiled, settings, forecast)]))


def _noise_warnings(compiled: Compiled, settings: Settings, forecast: Report | None) -> Iterator[str]:
    problem, rate = compiled.synthesis.problem, settings.two_qubit_error
    if forecast:
        infidelity, of_guess = forecast["infidelity"], 1 - 1 / problem.task.dimension
        if infidelity > of_guess / 2 > 0:
            yield (
                f"nothing useful would survive this noise: the best circuit found has an infidelity of about "
                f"{infidelity:.2g}, and a random guess has {of_guess:.2g}"
            )
    elif settings.is_noisy and (fidelity := _fidelity(compiled, settings)) < _LEAST_USEFUL_FIDELITY:
        outcome = f"the fidelity is about {fidelity:.2g}, so the result would be mostly noise"
        if rate is None:
            yield f"at the error rates of `{settings.device.name}` {outcome}; try `precision = auto`"
        else:
            needed = -math.log(_LEAST_USEFUL_FIDELITY) / compiled.placed.resources["two_qubit_gates"]
            advice = f"this circuit needs a rate below {needed:.1e}"
            yield f"at a two-qubit error rate of {rate:g} {outcome}; {advice}"


def _fidelity(compiled: Compiled, settings: Settings) -> float:
    """The chance that a run has no fault."""
    if settings.two_qubit_error is not None:
        return estimated_fidelity(compiled.placed.resources, settings.two_qubit_error)
    return math.exp(-sum(compiled.placed.faults()))


def forecast_of(compiled: Compiled, settings: Settings) -> Report | None:
    """Only under `precision = auto`. It can take seconds."""
    if not compiled.synthesis.problem.options.is_tuned:
        return None
    from qlc.answers.tuning.forecast import forecast

    found = forecast(compiled, settings)
    return {"infidelity": found.infidelity, **found._asdict()}


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON. A complex number is [real, imaginary]."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, complex):
        return [plain(value.real), plain(value.imag)]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _readout(compiled: Compiled) -> Report:
    return {
        "solution_qubits": compiled.solution_qubits,
        "solution_bits": compiled.synthesis.solution.qubits,
        "measured_qubits": compiled.placed.layout,
    }


def _resources(compiled: Compiled) -> Report:
    return {**compiled.resources, "queries": compiled.synthesis.solution.queries}


def _observable(measurement: Measurement) -> Report:
    observable = measurement.observable
    entry: Report = {"kind": observable.kind}
    if observable.kind == "weight":
        entry |= {"first": observable.first, "last": observable.last}
    if measurement.circuits:
        entry["scale"] = measurement.scale
        entry["circuits"] = {
            part: {**_readout(compiled), "resources": _resources(compiled)}
            for part, compiled in measurement.circuits.items()
        }
    if ladder := measurement.ladder:
        entry |= {"readout": "amplitude", "solver_error": ladder.solver_error}
        for name, (part, rounds) in ladder.rungs.items():
            entry["circuits"][name] |= {"part": part, "rounds": rounds}
    return entry
