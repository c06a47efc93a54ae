"""`qlc estimate --set n=8,16,32`: one problem's cost at several values of its constants."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any, NamedTuple

from qlc.answers.display.summary import Row, Summary, count
from qlc.answers.reports.describe import cost_key, cost_note, counts_t_gates
from qlc.answers.reports.physical import purpose, size_and_time
from qlc.answers.reports.report import FORMAT, Report
from qlc.grammar import real_constant
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.progress import report_progress

Constants = dict[str, str]


class Point(NamedTuple):
    """One circuit of a sweep. `cost` is None where its success cannot be predicted."""

    values: tuple[str, ...]
    method: str
    qubits: int
    queries: int
    gates: int
    success: float | None
    cost: float | None
    counts_t_gates: bool


def sweep(values: Mapping[str, Sequence[str]], estimate: Callable[[Constants], Report]) -> Report:
    """Every combination of the values. One that is refused gets its reason, unless all of them are."""
    swept, entries, refusals = [name for name, each in values.items() if len(each) > 1], [], []
    for chosen in product(*values.values()):
        constants = dict(zip(values, chosen, strict=True))
        report_progress(_label(swept, constants))
        try:
            entries.append({**estimate(constants), "constants": constants})
        except QlcError as refusal:
            refusals.append(refusal)
            entries.append({"constants": constants, "reason": refusal.message, "hint": refusal.hint})
    if len(refusals) == len(entries):
        raise refusals[0]
    return {"format": FORMAT, "swept": swept, "sweep": entries}


def points(report: Report) -> Iterator[Point]:
    """An entry is an estimate, or a comparison with a row for each method."""
    for entry in report["sweep"]:
        values = tuple(entry["constants"][name] for name in report["swept"])
        rows = [{**entry["chosen"], "method": "auto"}, *entry["methods"]] if "methods" in entry else [entry]
        for row in rows:
            if "reason" not in row:
                resources, success = row.get("resources", row), row["success_probability"]
                qubits, queries, gates = (resources[key] for key in ("qubits", "queries", cost_key(row)))
                success = None if row.get("formula") else success
                yield Point(
                    values,
                    row["method"],
                    qubits,
                    queries,
                    gates,
                    success,
                    gates / success if success else None,
                    counts_t_gates(row),
                )


def sweep_summary(name: str, report: Report) -> Summary:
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


def _machines(report: Report) -> list[list[Row]]:
    """A table of the physical estimates, if there are any."""
    entries = [entry for entry in report["sweep"] if "physical" in entry]
    rows: list[Row] = [
        [", ".join(entry["constants"][name] for name in report["swept"]), *size_and_time(entry["physical"])]
        for entry in entries
    ]
    if not rows:
        return []
    return [
        [
            [", ".join(report["swept"]), "physical qubits", f"time for {purpose(entries[0]['physical'])}"],
            *rows,
        ]
    ]


def _label(swept: Sequence[str], constants: Constants) -> str:
    return ", ".join(f"{name} = {constants[name]}" for name in swept)


def sweep_plot(name: str, report: Report) -> Any:
    from qlc.answers.display.sweep_plot import Mark, sweep_figure

    (first, *others), marks = report["swept"], []
    is_comparison = any("methods" in entry for entry in report["sweep"])
    for point in points(report):
        line = [f"{other} = {value}" for other, value in zip(others, point.values[1:], strict=True)]
        line += [point.method] * is_comparison
        marks.append(Mark(", ".join(line), point.values[0], point.qubits, point.gates, point.cost))
    unit = "T gates" if any(point.counts_t_gates for point in points(report)) else "two-qubit gates"
    return sweep_figure(name, first, _places([mark.value for mark in marks]), marks, unit)


def _places(texts: list[str]) -> dict[str, float]:
    """Real numbers stand at their values. Anything else, such as file names, stands in order."""
    try:
        return {text: real_constant(text) for text in texts}
    except QlcError:
        return {text: place for place, text in enumerate(dict.fromkeys(texts))}
