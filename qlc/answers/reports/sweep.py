"""`qlc estimate --set n=8,16,32`: one problem's cost at several values of its constants."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from qlc.answers.display.summary import Row, Summary, count
from qlc.answers.reports.comparison import labelled_auto
from qlc.answers.reports.costs import cost_key, counts_t_gates
from qlc.answers.reports.describe import cost_note
from qlc.answers.reports.physical import purpose, size_and_time
from qlc.answers.schemas.commands import Comparison, RefusedValues, Sweep
from qlc.answers.schemas.report import FORMAT, EstimateReport, Resources
from qlc.grammar import real_constant
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.progress import report_progress

Constants = dict[str, str]


class SweepPoint(NamedTuple):
    """One circuit of a sweep. `cost` is None where its success cannot be predicted."""

    values: tuple[str, ...]
    method: str
    qubits: int
    queries: int
    gates: int
    success: float | None
    cost: float | None
    counts_t_gates: bool


def sweep(
    values: Mapping[str, Sequence[str]], estimate: Callable[[Constants], EstimateReport | Comparison]
) -> Sweep:
    """Estimate every combination of the values. A refusal becomes an entry, unless all are refused."""
    swept, refusals = [name for name, each in values.items() if len(each) > 1], []
    entries: list[EstimateReport | Comparison | RefusedValues] = []
    for chosen in product(*values.values()):
        constants = dict(zip(values, chosen, strict=True))
        report_progress(_label(swept, constants))
        try:
            entries.append(estimate(constants))
            entries[-1]["constants"] = constants
        except QlcError as refusal:
            refusals.append(refusal)
            entries.append({"constants": constants, "reason": refusal.message, "hint": refusal.hint})
    if len(refusals) == len(entries):
        raise refusals[0]
    return {"format": FORMAT, "swept": swept, "sweep": entries}


def points(report: Sweep) -> Iterator[SweepPoint]:
    """Yield a point for each estimate in the sweep, and for each method that applies in a comparison."""
    for entry in report["sweep"]:
        values = tuple(entry["constants"][name] for name in report["swept"])
        if "methods" in entry:
            for row in (labelled_auto(entry["chosen"]), *entry["methods"]):
                if "reason" not in row:
                    success = None if row["formula"] else row["success_probability"]
                    yield _point(values, row["method"], row, success)
        elif "resources" in entry:
            yield _point(values, entry["method"], entry["resources"], entry["success_probability"])


def _point(values: tuple[str, ...], method: str, resources: Resources, success: float | None) -> SweepPoint:
    qubits, queries, gates = resources["qubits"], resources["queries"], resources[cost_key(resources)]
    cost = gates / success if success else None
    return SweepPoint(values, method, qubits, queries, gates, success, cost, counts_t_gates(resources))


def sweep_summary(name: str, report: Sweep) -> Summary:
    swept, found = report["swept"], list(points(report))
    in_t_gates = any(point.counts_t_gates for point in found)
    unit = "T gates" if in_t_gates else "2q gates"
    table: list[Row] = [[", ".join(swept), "method", "qubits", "queries", unit, "success", "cost"]]
    for point in found:
        chance = ["-", "-"] if point.cost is None else [f"{point.success:.3g}", count(point.cost)]
        sizes = map(count, (point.qubits, point.queries, point.gates))
        table.append([", ".join(point.values), point.method, *sizes, *chance])
    refused = [entry for entry in report["sweep"] if "reason" in entry]
    notes = [f"{_label(swept, entry['constants'])} is refused: {entry['reason']}." for entry in refused]
    notes.append(cost_note(in_t_gates))
    if any(point.cost is None for point in found):
        notes.append("A dash marks a success that cannot be predicted.")
    return Summary(f"{name}: costs by {', '.join(swept)}", tables=[table, *_machines(report)], notes=notes)


def _machines(report: Sweep) -> list[list[Row]]:
    """Return a table of the physical estimates, or no table if the sweep has none."""
    entries = [entry for entry in report["sweep"] if "physical" in entry]
    rows: list[Row] = [
        [", ".join(entry["constants"][name] for name in report["swept"]), *size_and_time(entry["physical"])]
        for entry in entries
    ]
    if not rows:
        return []
    heading = [", ".join(report["swept"]), "physical qubits", f"time for {purpose(entries[0]['physical'])}"]
    return [[heading, *rows]]


def _label(swept: Sequence[str], constants: Constants) -> str:
    return ", ".join(f"{name} = {constants[name]}" for name in swept)


def sweep_plot(name: str, report: Sweep) -> Any:
    from qlc.answers.display.sweep_plot import Mark, sweep_figure

    (first, *others), marks = report["swept"], []
    is_comparison = any("methods" in entry for entry in report["sweep"])
    for point in points(report):
        line = [f"{other} = {value}" for other, value in zip(others, point.values[1:], strict=True)]
        if is_comparison:
            line.append(point.method)
        marks.append(Mark(", ".join(line), point.values[0], point.qubits, point.gates, point.cost))
    unit = "T gates" if any(point.counts_t_gates for point in points(report)) else "two-qubit gates"
    return sweep_figure(name, first, _places([mark.value for mark in marks]), marks, unit)


def _places(texts: list[str]) -> dict[str, float]:
    """Place each value on the axis: real numbers at their size, and other values in their order."""
    try:
        return {text: real_constant(text) for text in texts}
    except QlcError:
        return {text: place for place, text in enumerate(dict.fromkeys(texts))}
