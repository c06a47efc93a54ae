"""A circuit's counts as a report gives them, and the count by which the circuit is priced."""

from __future__ import annotations

from typing import Literal, cast

from qlc.answers.schemas.report import FaultTolerantFigures, GateCounts, Resources, TCounts
from qlc.compiled import Compiled


def resources_of(compiled: Compiled) -> Resources:
    counts = compiled.placed.resources
    return {
        "qubits": counts["qubits"],
        "gates": counts["gates"],
        "two_qubit_gates": counts["two_qubit_gates"],
        "depth": counts["depth"],
        **_t_counts(compiled),
        "queries": compiled.synthesis.solution.queries,
    }


def fault_tolerant_figures(compiled: Compiled) -> FaultTolerantFigures:
    # The targets make these figures, and may not import the report's types. A test compares the two.
    return cast(FaultTolerantFigures, compiled.t_figures)


def counts_t_gates(counts: GateCounts) -> bool:
    """Whether these counts are for a target whose cost is T gates."""
    return "t_count" in counts


def cost_key(counts: GateCounts) -> Literal["t_count_at_precision", "two_qubit_gates"]:
    """Return the key of the count on which costs per success rest."""
    return "t_count_at_precision" if counts_t_gates(counts) else "two_qubit_gates"


def _t_counts(compiled: Compiled) -> TCounts:
    if not compiled.synthesis.problem.options.machine.counts_t_gates:
        return {}
    figures = fault_tolerant_figures(compiled)
    return {"t_count": figures["t_count"], "t_count_at_precision": figures["t_count_at_precision"]}
