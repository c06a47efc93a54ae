"""`qlc estimate --compare`: every method on one problem, and why `auto` takes the one it does."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Literal

from qlc import pipeline
from qlc.answers.display.summary import Summary, count
from qlc.answers.reports.costs import cost_key, counts_t_gates, resources_of
from qlc.answers.reports.describe import cost_note, title
from qlc.answers.schemas.commands import Comparison, MethodCosts, RefusedMethod
from qlc.answers.schemas.json_data import plain
from qlc.answers.schemas.report import FORMAT
from qlc.answers.tuning import prepared
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.progress import report_progress
from qlc.model.problem import Problem
from qlc.model.tasks import kind_of, options_selecting
from qlc.settings import Settings

_FORMULA_NOTE = (
    "~ is from a formula: for a circuit too large to build, or for the least favourable vector where the "
    "success cannot be predicted."
)
# A comparison builds many circuits, so it turns to formulas sooner than an estimate does.
_MOST_BUILT = 25_000
_LINE = "  {:13} {:9} {:>6} {:>8} {:>9} {:>8} {:>8} {:>8}\n"
_GOALS: dict[str, tuple[Literal["two_qubit_gates", "t_count_at_precision", "depth", "qubits"], str]] = {
    "gates": ("two_qubit_gates", "two-qubit gates per success"),
    "t_count": ("t_count_at_precision", "T gates per success"),
    "depth": ("depth", "depth per success"),
    "qubits": ("qubits", "qubits"),
}

MethodRow = MethodCosts | RefusedMethod


def compare(
    problem: Problem, settings: Settings, on_row: Callable[[MethodRow], None] = lambda _: None
) -> Comparison:
    """Cost every method. `on_row` is called with each row as soon as it is known, and first for `auto`."""
    tuned, problem = prepared(problem, settings, pipeline.Driver()), settings.applied_to(problem)
    problem = replace(problem, options=replace(problem.options, precision=tuned.options.precision))
    kind, is_tuned = kind_of(problem), problem.options.is_tuned
    if not kind.methods:
        raise QlcError(f"`{kind.name}` has only one method, so there is nothing to compare", problem.span)
    automatic = {option: "auto" for name in kind.methods for option in options_selecting(name)}
    chosen = _row(tuned, settings, "auto", {} if is_tuned else automatic)
    on_row(labelled_auto(chosen))
    rows = []
    for name in kind.methods:
        rows.append(_row(problem, settings, name, options_selecting(name)))
        on_row(rows[-1])
    built = [row for row in rows if "reason" not in row]
    if "reason" in chosen and not built:
        raise QlcError(chosen["reason"], problem.span, hint=chosen["hint"])
    if "reason" not in chosen and (is_tuned or chosen["presolve"] or not built):
        winner = chosen
    else:
        winner = _match(chosen, built)
    why = (
        f"`auto` takes {winner['method']} at the precision {problem.options.precision:g}, for the least "
        "error under noise. Every row has that precision."
        if is_tuned
        else _why(winner, built, problem.options.optimise_for)
    )
    found: Comparison = {
        "format": FORMAT,
        "target": settings.device.name,
        "methods": rows,
        "auto": winner["method"],
        "chosen": winner,
        "why": why,
    }
    return plain(found)


def labelled_auto(row: MethodRow) -> MethodRow:
    """Return a copy of the row with "auto" in place of its method's name."""
    copy = row.copy()
    copy["method"] = "auto"
    return copy


class RunningTable:
    """Prints a comparison. Its columns have fixed widths, so that each row can be shown once it is known."""

    def __init__(self, problem: Problem, settings: Settings, show: Callable[[str], None]) -> None:
        self._show, self._counts_t_gates = show, settings.device.is_approximate
        gates = "T gates" if self._counts_t_gates else "2q gates"
        self._opening = f"{Summary(f'{title(problem)}, for {settings.device.name}').text()}\n\n"
        self._opening += _LINE.format(
            "method", "encoding", "qubits", "queries", "cost", "success", gates, "depth"
        )

    def add(self, row: MethodRow) -> None:
        if "reason" in row:
            return
        mark = "~" if row["formula"] else ""
        line = _LINE.format(
            row["method"],
            "mixed" if "+" in (row["encoding"] or "") else row["encoding"] or "-",
            _short(row["qubits"]),
            _short(row["queries"]),
            mark + _short(row["cost_per_success"]),
            f"{row['success_probability']:.3g}",
            _short(row[cost_key(row)]),
            _short(row["depth"]),
        )
        self._show(self._opening + line)
        self._opening = ""

    def close(self, report: Comparison) -> None:
        rows = report["methods"]
        notes = [f"{row['method']} does not apply: {row['reason']}." for row in rows if "reason" in row]
        notes += [report["why"], cost_note(self._counts_t_gates)]
        if any(row.get("formula") for row in (*rows, report["chosen"])):
            notes.append(_FORMULA_NOTE)
        self._show(f"\n{Summary('', notes=notes).text().lstrip()}\n")


def _short(amount: float) -> str:
    return count(amount) if amount < 1e6 else f"{amount:.2e}"


def _row(problem: Problem, settings: Settings, name: str, changes: Mapping[str, object]) -> MethodRow:
    report_progress(name)
    most_built = min(problem.options.most_built, _MOST_BUILT)
    problem = replace(problem, options=replace(problem.options.updated(changes), most_built=most_built))
    driver = pipeline.Driver()
    try:
        compiled = pipeline.fitted(problem, driver, lambda each: pipeline.finish(each, settings, driver))
    except QlcError as refusal:
        return {"method": name, "reason": refusal.message, "hint": refusal.hint}
    solution, resources = compiled.synthesis.solution, resources_of(compiled)
    predicted = solution.success()
    success = predicted or compiled.synthesis.least_amplitude**2
    by_formula = [] if predicted else ["success_probability", "cost_per_success"]
    if compiled.is_estimated:
        by_formula.append(cost_key(resources))
    return {
        "method": solution.method if name == "auto" else name,
        "encoding": solution.operator.name or None,
        **resources,
        "error_bound": compiled.error_bound,
        "success_probability": success,
        "cost_per_success": resources[cost_key(resources)] / success,
        "formula": by_formula,
        "presolve": solution.presolved or None,
    }


def _match(chosen: MethodRow, built: list[MethodCosts]) -> MethodCosts:
    """Find the row of the circuit that `auto` built, by its method and its number of gates."""
    namesakes = [row for row in built if row["method"].split()[0] == chosen["method"]] or built
    gates = 0 if "reason" in chosen else chosen["gates"]
    return min(namesakes, key=lambda row: abs(row["gates"] - gates))


def _why(winner: MethodCosts, built: list[MethodCosts], goal: str) -> str:
    """Explain the choice of `auto` in a sentence that compares the winner with the next best method."""
    key, measure = _GOALS["t_count" if goal == "gates" and counts_t_gates(winner) else goal]

    def effort(row: MethodCosts) -> float:
        return float(max(row[key], 1) / (1 if goal == "qubits" else row["success_probability"]))

    opening = f"`auto` takes {winner['method']}"
    opening += f" after presolve, which {winner['presolve']}" if winner["presolve"] else ""
    rival = min((row for row in built if row is not winner), key=effort, default=None)
    if rival is None:
        return f"{opening}, the only method that applies."
    ratio = effort(rival) / effort(winner)
    if ratio >= 1:
        return f"{opening}: the next best, {rival['method']}, needs {ratio:.3g} times the {measure}."
    return (
        f"{opening}, the cheapest that it weighs, by counts made before optimisation; "
        f"for this vector, {rival['method']} needs only {ratio:.3g} times the {measure}."
    )
