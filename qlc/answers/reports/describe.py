"""The figures of a report as the sentences that the commands print."""

from __future__ import annotations

from qlc.answers.display.summary import Summary, count
from qlc.answers.reports.costs import cost_key, counts_t_gates
from qlc.answers.reports.header import listed, task_in_words
from qlc.answers.reports.report import has_classical_scale
from qlc.answers.schemas.report import FaultTolerantFigures, KappaIs, NoiseForecast, Report
from qlc.ir.procedure import T_PER_TOFFOLI
from qlc.model.diagnostics.limits import counted
from qlc.model.problem import Problem


def title(problem: Problem) -> str:
    return f"{problem.name}: {task_in_words(problem)}"


def kappa_in_words(kappa: float, kappa_is: KappaIs, digits: int) -> str:
    form = {"exact": "{}", "bound": "at most {}", "unproved": "at most {} (unproved)"}[kappa_is]
    return form.format(f"{kappa:.{digits}g}")


def circuit_facts(report: Report) -> list[tuple[str, str]]:
    resources = report["resources"]
    size = (
        f"{counted(resources['qubits'], 'qubit')}, {counted(resources['gates'], 'gate')} "
        f"({count(resources['two_qubit_gates'])} two-qubit), depth {count(resources['depth'])}"
    )
    facts = [("presolve", report["presolve"])] if "presolve" in report else []
    facts += [("method", _method_in_words(report)), ("circuit", f"{size}, for {report['target']}")]
    if "fault_tolerant" in report:
        facts.append(("Clifford+T", _t_gates_in_words(report["fault_tolerant"])))
    if "forecast" in report:
        facts.append(("forecast", _forecast_in_words(report["forecast"])))
    elif "fidelity" in report:
        facts.append(("fidelity", f"about {report['fidelity']:.3g}"))
    return facts


def _method_in_words(report: Report) -> str:
    parts = [report["method"]]
    if report["encoding"]:
        parts.append(f"{report['encoding']} encoding")
    if queries := report["resources"]["queries"]:
        parts.append(counted(queries, "query", "queries"))
    if report["kappa"] and report["kappa_is"]:
        parts.append(f"condition number {kappa_in_words(report['kappa'], report['kappa_is'], 4)}")
    return ", ".join(parts)


def _forecast_in_words(forecast: NoiseForecast) -> str:
    form = "infidelity {infidelity:.2g}: {algorithm:.2g} from the algorithm and {noise:.2g} from noise"
    return form.format(**forecast) + (", by a rough formula" if forecast["is_formula"] else "")


def _t_gates_in_words(figures: FaultTolerantFigures) -> str:
    """Describe the T count at the stated precision. The T depth is shown only if it assumes the same rate."""
    toffolis, rotations = figures["toffolis"], figures["rotations"]
    each = figures["t_per_rotation_at_precision"]
    total, parts = counted(figures["t_count_at_precision"], "T gate"), []
    if not rotations or each == figures["t_per_rotation"]:
        total += f", T depth {count(figures['t_depth'])}"
    if toffolis:
        parts.append(f"{counted(toffolis, 'Toffoli gate')} at {T_PER_TOFFOLI}")
    if rotations:
        parts.append(f"{counted(rotations, 'rotation')} at {each}")
    if parts and figures["plain_t_gates"]:
        parts.append(f"{count(figures['plain_t_gates'])} more")
    return f"{total}: {', '.join(parts)}" if parts else total


def cost_note(in_t_gates: bool) -> str:
    return f"The cost per success is in {'T' if in_t_gates else 'two-qubit (2q)'} gates."


def success_in_words(probability: float | None, report: Report) -> str:
    if probability is None:
        return "depends on the vector" if report["subroutine"] else "too large a system to predict"
    resources = report["resources"]
    unit = "T gate" if counts_t_gates(resources) else "two-qubit gate"
    if not probability:
        return "probability 0"
    cost = counted(round(min(resources[cost_key(resources)] / probability, 1e301)), unit)
    if report.get("success_is") == "bound" and probability == report["success_probability"]:
        return f"probability at least {probability:.4g}, so at most {cost} per success"
    return f"probability {probability:.4g}, so {cost} per success"


def compilation_summary(problem: Problem, report: Report) -> Summary:
    scale = f"{report['scale']:.6g}"
    if has_classical_scale(report):
        scale += " (from a classical norm)"
    qubits = report["solution_qubits"]
    facts = [
        *circuit_facts(report),
        ("success", success_in_words(report["success_probability"], report)),
        ("error", f"at most {report['error_bound']:.3g}, for the precision {report['precision']:g}"),
        ("solution", f"on {'qubits' if len(qubits) > 1 else 'qubit'} {listed(qubits)}, with scale {scale}"),
    ]
    if least := report["details"].get("covers_success_from"):
        facts.insert(-1, ("covers", f"any vector that succeeds with probability {least:.1g} or more"))
    return Summary(title(problem), facts, notes=[f"warning: {warning}" for warning in report["warnings"]])
