"""`qlc estimate`: fault-tolerant counts, and the shots that an accuracy needs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from qlc.answers.describe import compilation_summary
from qlc.answers.exact import Reference, observed_exactly
from qlc.answers.report import Report, plain
from qlc.answers.summary import Row, Summary, count, number
from qlc.ir.costs import cost
from qlc.model.arrays import norm
from qlc.model.diagnostics import QlcError
from qlc.model.problem import Problem
from qlc.pipeline import Compiled
from qlc.targets import fault_tolerant_counts

# A value this far below its scale is zero, and no number of shots finds it to a relative accuracy.
_ZERO = 1e-12


def estimate_report(compiled: Compiled, report: Report, accuracy: float | None) -> Report:
    accuracy = report["precision"] if accuracy is None else accuracy
    if not 1e-100 < accuracy < math.inf:
        raise QlcError(f"the accuracy must be a positive number, not {accuracy:g}")
    synthesis = compiled.synthesis
    fault_tolerant = {
        "toffolis": cost(synthesis.solution.block).toffolis,
        **fault_tolerant_counts(compiled.routine, synthesis.rotation_tolerance),
    }
    shots = _shots(synthesis.problem, report, accuracy)
    result: Report = plain({**report, "fault_tolerant": fault_tolerant, "shots": shots})
    return result


def estimate_summary(problem: Problem, report: Report) -> Summary:
    summary, counts, shots = compilation_summary(problem, report), report["fault_tolerant"], report["shots"]
    about = "about " * bool(counts["rotations"])
    words = f"{count(counts['toffolis'])} Toffoli gates, {count(counts['rotations'])} rotations"
    summary.facts.insert(2, ("Clifford+T", f"{words}, {about}{count(counts['t_gates'])} T gates in all"))
    summary.notes.clear()
    table: list[Row] = [[f"to within {100 * shots['accuracy']:g}%", "shots", "error of one shot"]]
    if shots["magnitudes"] is not None:
        table.append(["the sizes of all of x", f"at most {count(shots['magnitudes'])}", ""])
    for name, entry in shots["observables"].items():
        needed = "-" if entry["shots"] is None else count(entry["shots"])
        table.append([name, needed, number(entry["deviation"], 3)])
    if table[1:]:
        summary.tables.append(table if shots["observables"] else [row[:2] for row in table])
    if shots["observables"]:
        summary.notes.append("N shots of each circuit divide the error of one shot by the square root of N.")
    return summary


def _shots(problem: Problem, report: Report, accuracy: float) -> Report:
    """`deviation` is the standard deviation of one shot, or a bound on it, in the problem's units."""
    success, values = report["success_probability"], {}
    if problem.observables and not report["subroutine"]:
        try:
            x = Reference(problem).answer(problem.task.vector)
            values = {each.name: abs(observed_exactly(each, x)) for each in problem.observables}
            success = success or min(1.0, (norm(x.values) / report["scale"]) ** 2)
        except QlcError:
            values = {}
    observables = {}
    for name, entry in report.get("observables", {}).items():
        value = values.get(name)
        deviation = _deviation(entry, report["scale"], success, value)
        is_known = value is not None and value > _ZERO * deviation
        needed = _count(deviation / (accuracy * value)) if value and is_known else None
        observables[name] = {"shots": needed, "deviation": deviation}
    # The root of each entry's share has a variance of at most 1 / 4n.
    magnitudes = _count(math.sqrt(report["dimension"] / 4 / success) / accuracy) if success else None
    return {"accuracy": accuracy, "magnitudes": magnitudes, "observables": observables}


def _deviation(entry: Mapping[str, Any], scale: float, success: float | None, value: float | None) -> float:
    if entry["kind"] == "norm":
        return scale * math.sqrt(1 - (success or 0)) / 2
    if entry["kind"] == "weight":
        share = 0.5 if value is None else min(1.0, value / scale / scale)
        return scale * scale * math.sqrt(share * (1 - share))
    parts, mean = len(entry["circuits"]), 1 if value is None else value / entry["scale"]
    # The chance that a shot scores at all is the mean square of its score.
    scoring = (1 + mean**2) / 2 if entry["kind"] == "overlap" else success or 1
    return float(entry["scale"] * math.sqrt(max(0, parts * scoring - (value is not None) * mean**2)))


def _count(root: float) -> int | None:
    return max(1, math.ceil(root * root)) if root < 1e150 else None
