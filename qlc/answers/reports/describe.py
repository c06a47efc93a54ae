"""A report, in words."""

from __future__ import annotations

from qlc.answers.display.summary import Summary, count
from qlc.answers.reports.header import listed, task_in_words
from qlc.answers.reports.report import Report, has_classical_scale
from qlc.ir.procedure import T_PER_TOFFOLI
from qlc.model.diagnostics.limits import counted
from qlc.model.problem import Problem


def title(problem: Problem) -> str:
    return f"{problem.name}: {task_in_words(problem)}"


def kappa_in_words(report: Report, digits: int) -> str:
    form = {"bound": "at most {}", "unproved": "at most {} (unproved)"}.get(report["kappa_is"], "{}")
    return form.format(f"{report['kappa']:.{digits}g}")


def circuit_facts(report: Report) -> list[tuple[str, str]]:
    resources = report["resources"]
    method = [report["method"]]
    method += [f"{report['encoding']} encoding"] * bool(report["encoding"])
    method += [counted(resources["queries"], "query", "queries")] * bool(resources["queries"])
    method += [f"condition number {kappa_in_words(report, 4)}"] if report["kappa"] else []
    size = (
        f"{counted(resources['qubits'], 'qubit')}, {counted(resources['gates'], 'gate')} "
        f"({count(resources['two_qubit_gates'])} two-qubit), depth {count(resources['depth'])}"
    )
    facts = [("presolve", report["presolve"])] if "presolve" in report else []
    facts += [("method", ", ".join(method)), ("circuit", f"{size}, for {report['target']}")]
    facts += (
        [("Clifford+T", _t_gates_in_words(report["fault_tolerant"]))] if "fault_tolerant" in report else []
    )
    if "forecast" in report:
        return [*facts, ("forecast", _forecast_in_words(report["forecast"]))]
    return facts + ([("fidelity", f"about {report['fidelity']:.3g}")] if "fidelity" in report else [])


def _forecast_in_words(forecast: Report) -> str:
    form = "infidelity {infidelity:.2g}: {algorithm:.2g} from the algorithm and {noise:.2g} from noise"
    return form.format(**forecast) + (", by a rough formula" if forecast["is_formula"] else "")


def _t_gates_in_words(figures: Report) -> str:
    """The T count at the stated precision, and its parts. The depth is left out where it has another rate."""
    toffolis, rotations, each = (
        figures[key] for key in ("toffolis", "rotations", "t_per_rotation_at_precision")
    )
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


def counts_t_gates(report: Report) -> bool:
    """Whether the target's cost is T gates. Any other's report has such figures only in an estimate."""
    return "t_count" in report.get("resources", report)


def cost_key(report: Report) -> str:
    """The key of the count on which costs per success rest."""
    return "t_count_at_precision" if counts_t_gates(report) else "two_qubit_gates"


def cost_note(in_t_gates: bool) -> str:
    return f"The cost per success is in {'T' if in_t_gates else 'two-qubit (2q)'} gates."


def success_in_words(probability: float | None, report: Report) -> str:
    if probability is None:
        return "depends on the vector" if report["subroutine"] else "too large a system to predict"
    key, unit = cost_key(report), "T gate" if counts_t_gates(report) else "two-qubit gate"
    if not probability:
        return "probability 0"
    cost = counted(round(min(report["resources"][key] / probability, 1e301)), unit)
    if report.get("success_is") == "bound" and probability == report["success_probability"]:
        return f"probability at least {probability:.4g}, so at most {cost} per success"
    return f"probability {probability:.4g}, so {cost} per success"


def compilation_summary(problem: Problem, report: Report) -> Summary:
    scale = f"{report['scale']:.6g}" + " (from a classical norm)" * has_classical_scale(report)
    qubits = report["solution_qubits"]
    facts = [
        *circuit_facts(report),
        ("success", success_in_words(report["success_probability"], report)),
        ("error", f"at most {report['error_bound']:.3g}, for the precision {report['precision']:g}"),
        ("solution", f"on qubit{'s' * (len(qubits) > 1)} {listed(qubits)}, with scale {scale}"),
    ]
    if least := report["details"].get("covers_success_from"):
        facts.insert(-1, ("covers", f"any vector that succeeds with probability {least:.1g} or more"))
    return Summary(title(problem), facts, notes=[f"warning: {warning}" for warning in report["warnings"]])
