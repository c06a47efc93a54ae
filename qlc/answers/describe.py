"""Reports and measured numbers, in words."""

from __future__ import annotations

from collections.abc import Mapping

from qlc.answers.header import listed, task_in_words
from qlc.answers.report import Report
from qlc.answers.statistics import Estimate
from qlc.answers.summary import Row, Summary, count, number
from qlc.model.problem import Problem


def title(problem: Problem) -> str:
    return f"{problem.name}: {task_in_words(problem)}"


def circuit_facts(report: Report) -> list[tuple[str, str]]:
    resources = report["resources"]
    method = [report["method"]]
    method += [f"{report['encoding']} encoding"] * bool(report["encoding"])
    method += [f"{count(resources['queries'])} queries"] * bool(resources["queries"])
    method += [f"condition number {report['kappa']:.4g}"] if report["kappa"] else []
    size = (
        f"{resources['qubits']} qubits, {count(resources['gates'])} gates "
        f"({count(resources['two_qubit_gates'])} two-qubit), depth {count(resources['depth'])}"
    )
    facts = [("method", ", ".join(method)), ("circuit", f"{size}, for {report['target']}")]
    return facts + ([("fidelity", f"about {report['fidelity']:.3g}")] if "fidelity" in report else [])


def success_in_words(probability: float | None, report: Report) -> str:
    if probability is None:
        return "depends on the vector" if report["subroutine"] else "too large a system to predict"
    gates = report["resources"]["two_qubit_gates"]
    cost = f", so {count(gates / probability)} two-qubit gates per success" if probability else ""
    return f"probability {probability:.4g}{cost}"


def compilation_summary(problem: Problem, report: Report) -> Summary:
    facts = [
        *circuit_facts(report),
        ("success", success_in_words(report["success_probability"], report)),
        ("error", f"at most {report['error_bound']:.3g}, for the precision {report['precision']:g}"),
        ("solution", f"on qubits {listed(report['solution_qubits'])}, with scale {report['scale']:.6g}"),
    ]
    return Summary(title(problem), facts, notes=[f"warning: {warning}" for warning in report["warnings"]])


def observables_table(estimates: Mapping[str, Estimate]) -> list[Row]:
    has_errors = any(each.standard_error for each in estimates.values())
    has_expected = any(each.expected is not None for each in estimates.values())
    table: list[Row] = [["observed", "value", *["+/-"] * has_errors, *["classical"] * has_expected]]
    for name, (value, error, expected) in estimates.items():
        extra = [number(error, 2)] * has_errors + [number(expected or 0)] * has_expected
        table.append([name, number(value), *extra])
    return table
