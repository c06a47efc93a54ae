"""`qlc estimate --compare`: every method on one problem, and why `auto` takes the one it does."""

from __future__ import annotations

from dataclasses import replace

from qlc import pipeline
from qlc.answers.describe import title
from qlc.answers.report import FORMAT, Report, plain
from qlc.answers.summary import Row, Summary, count
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.progress import report_progress
from qlc.model.options import METHODS
from qlc.model.problem import Evolve, Problem, Solve
from qlc.settings import Settings

_EVOLUTIONS: dict[str, dict[str, object]] = {
    **{f"trotter {order}": {"simulation": "trotter", "order": order} for order in (1, 2, 4, 6)},
    "qsp": {"simulation": "qsp", "order": "auto"},
}
_GOALS = {
    "gates": ("two_qubit_gates", "two-qubit gates per success"),
    "depth": ("depth", "depth per success"),
    "qubits": ("qubits", "qubits"),
}


def compare(problem: Problem, settings: Settings) -> Report:
    problem = settings.applied_to(problem)
    if isinstance(problem.task, Solve):
        choices: dict[str, dict[str, object]] = {method: {"method": method} for method in METHODS}
        automatic = {"method": "auto"}
    elif isinstance(problem.task, Evolve):
        choices, automatic = _EVOLUTIONS, {"simulation": "auto", "order": "auto"}
    else:
        raise QlcError("`prepare` has only one method, so there is nothing to compare", problem.span)
    chosen = _row(problem, settings, "auto", dict(automatic))
    rows = [_row(problem, settings, name, changes) for name, changes in choices.items()]
    built = [row for row in rows if "reason" not in row]
    if not built:
        refused = chosen if "reason" in chosen else rows[0]
        raise QlcError(refused["reason"], problem.span, hint=refused["hint"])
    winner = _match(chosen, built)
    why = _why(winner, built, problem.options.optimise_for)
    result: Report = plain(
        {
            "format": FORMAT,
            "target": settings.device.name,
            "methods": rows,
            "auto": winner["method"],
            "why": why,
        }
    )
    return result


def comparison_summary(problem: Problem, report: Report) -> Summary:
    table: list[Row] = [
        ["method", "encoding", "qubits", "queries", "two-qubit gates", "depth", "success", "cost per success"]
    ]
    notes = []
    for row in report["methods"]:
        if "reason" in row:
            notes.append(f"{row['method']} does not apply: {row['reason']}.")
            continue
        mark = "~" * ("success_probability" in row["formula"])
        table.append(
            [
                row["method"] + " *" * (row["method"] == report["auto"]),
                row["encoding"] or "-",
                *(count(row[key]) for key in ("qubits", "queries", "two_qubit_gates", "depth")),
                f"{mark}{row['success_probability']:.3g}",
                f"{mark}{count(row['cost_per_success'])}",
            ]
        )
    notes += [f"* {report['why']}", "Counts are from built circuits. The cost is in two-qubit gates."]
    if any(row.get("formula") for row in report["methods"]):
        notes.append(
            "~ is from a formula, for the least favourable vector: the success cannot be predicted here."
        )
    return Summary(f"{title(problem)}, for {report['target']}", tables=[table], notes=notes)


def _row(problem: Problem, settings: Settings, name: str, changes: dict[str, object]) -> Report:
    report_progress(name)
    problem, driver = replace(problem, options=problem.options.updated(changes)), pipeline.Driver()
    try:
        synthesis = pipeline.synthesise(problem, settings.device, driver)
        compiled = pipeline.finish(synthesis, settings.device, settings.coupling, settings.level, driver)
    except QlcError as refusal:
        return {"method": name, "reason": refusal.message, "hint": refusal.hint}
    solution, resources = synthesis.solution, compiled.placed.resources
    predicted = solution.success()
    success = predicted or min(1.0, 2 * synthesis.least_amplitude) ** 2
    return {
        "method": solution.method if name == "auto" else name,
        "encoding": solution.encoding,
        **resources,
        "queries": solution.queries,
        "error_bound": compiled.error_bound,
        "success_probability": success,
        "cost_per_success": resources["two_qubit_gates"] / success,
        "formula": [] if predicted else ["success_probability", "cost_per_success"],
    }


def _match(chosen: Report, built: list[Report]) -> Report:
    """The row of the circuit that `auto` built."""
    namesakes = [row for row in built if row["method"].split()[0] == chosen["method"]] or built
    return min(namesakes, key=lambda row: abs(row["gates"] - chosen.get("gates", 0)))


def _why(winner: Report, built: list[Report], goal: str) -> str:
    key, measure = _GOALS[goal]

    def effort(row: Report) -> float:
        return float(max(row[key], 1) / (1 if goal == "qubits" else row["success_probability"]))

    opening = f"`auto` takes {winner['method']}"
    rival = min((row for row in built if row is not winner), key=effort, default=None)
    if rival is None:
        return f"{opening}, the only method that applies."
    ratio = effort(rival) / effort(winner)
    if ratio >= 1:
        return f"{opening}: the next best, {rival['method']}, needs {ratio:.3g} times the {measure}."
    return (
        f"{opening}, the cheapest that it weighs, by counts made before optimisation and without the answer; "
        f"for this vector, {rival['method']} needs only {ratio:.3g} times the {measure}."
    )
