"""The report: plain data that says what was built, what it costs and how to read its result."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from qlc.answers.header import overrides
from qlc.model.problem import Solve
from qlc.pipeline import Compiled, Measurement
from qlc.settings import Settings
from qlc.targets import estimated_fidelity
from qlc.version import __version__

Report = dict[str, Any]

FORMAT = 1
_LEAST_USEFUL_FIDELITY = 0.5


def build_report(compiled: Compiled, measurements: Sequence[Measurement], settings: Settings) -> Report:
    synthesis = compiled.synthesis
    problem, solution, system = synthesis.problem, synthesis.solution, synthesis.system
    report: Report = {
        "format": FORMAT,
        "compiler": f"qlc {__version__}",
        "source": problem.name,
        "task": type(problem.task).__name__.lower(),
        "target": settings.device.name,
        "method": solution.method,
        "encoding": solution.encoding,
        "precision": problem.options.precision,
        "kappa": system and system.spectrum.kappa,
        "dimension": problem.task.dimension,
        "subroutine": synthesis.is_subroutine,
        **_readout(compiled),
        "scale": abs(solution.scale),
        "phase": compiled.phase,
        "error_bound": compiled.error_bound,
        "success_probability": None if synthesis.is_subroutine and system else solution.success(),
        "resources": _resources(compiled),
        "classical": solution.classical,
        "details": solution.details,
        "warnings": warnings_of(compiled, settings),
        **overrides(problem, settings),
    }
    if isinstance(problem.task, Solve) and problem.task.names:
        report["names"] = problem.task.names
    if settings.two_qubit_error is not None:
        report["fidelity"] = estimated_fidelity(compiled.placed.resources, settings.two_qubit_error)
    if measurements:
        report["observables"] = {each.observable.name: _observable(each) for each in measurements}
    result: Report = plain(report)
    return result


def warnings_of(compiled: Compiled, settings: Settings) -> list[str]:
    synthesis = compiled.synthesis
    spectrum = synthesis.system.spectrum.warnings if synthesis.system else ()
    warnings = [
        *synthesis.problem.warnings,
        *spectrum,
        *synthesis.solution.warnings,
        *compiled.placed.warnings,
    ]
    if (rate := settings.two_qubit_error) is not None:
        fidelity = estimated_fidelity(compiled.placed.resources, rate)
        if fidelity < _LEAST_USEFUL_FIDELITY:
            needed = -math.log(_LEAST_USEFUL_FIDELITY) / compiled.placed.resources["two_qubit_gates"]
            warnings.append(
                f"at a two-qubit error rate of {rate:g} the fidelity is about {fidelity:.2g}, so the result "
                f"would be mostly noise; this circuit needs a rate below {needed:.1e}"
            )
    return list(dict.fromkeys(warnings))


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
    return {**compiled.placed.resources, "queries": compiled.synthesis.solution.queries}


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
    return entry
