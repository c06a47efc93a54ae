"""A sweep's costs and qubits against its first constant, with a line for each of the others' values."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qlc.model.diagnostics import missing_extra, printable

try:
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator
except ImportError:
    raise missing_extra("a plot", "plot") from None

# Values that span this factor get a logarithmic axis.
_WIDE_RANGE = 4


class Mark(NamedTuple):
    """One circuit: the line that it is on, the constant's value as it was written, and its figures."""

    line: str
    value: str
    qubits: int
    gates: float
    cost: float | None


def sweep_figure(
    title: str, constant: str, places: Mapping[str, float], marks: Sequence[Mark], unit: str
) -> Any:
    """Plot the marks' costs above their qubits. `places` has each value's place on the horizontal axis."""
    drawn = Figure(figsize=(8, 6), layout="constrained")
    above, below = drawn.subplots(2, sharex=True, height_ratios=[2.5, 1])
    lines = defaultdict(list)
    for mark in sorted(marks, key=lambda mark: places[mark.value]):
        lines[_literal(mark.line)].append(mark)
    for number, (label, line) in enumerate(lines.items()):
        at, colour = [places[mark.value] for mark in line], f"C{number % 10}"
        costs = [float("nan") if mark.cost is None else mark.cost for mark in line]
        above.plot(at, costs, "o-", color=colour, label=label or "per success")
        above.plot(
            at, [float(mark.gates) for mark in line], ".:", color=colour, label=None if label else "per run"
        )
        below.plot(at, [mark.qubits for mark in line], "o-", color=colour)
    above.set_yscale("log" if all(mark.gates for mark in marks) else "symlog")
    above.set_ylabel(f"{unit} per success (dotted: per run)" if any(lines) else unit)
    above.legend()
    if 0 < min(places.values()) <= max(places.values()) / _WIDE_RANGE:
        below.set_xscale("log")
    below.set_xticks(list(places.values()), list(map(_literal, places)))
    below.set_xticks([], minor=True)
    below.set(xlabel=constant, ylabel="qubits")
    below.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    for panel in above, below:
        panel.grid(alpha=0.3)
    drawn.suptitle(_literal(title))
    return drawn


def _literal(text: str) -> str:
    """Escape text for Matplotlib, which reads anything between dollar signs as a formula."""
    return printable(text).replace("$", r"\$")
