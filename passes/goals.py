"""What `optimise_for` and `max_qubits` mean when two circuits are compared."""

from __future__ import annotations

from dataclasses import dataclass

from qlc.ir.circuit import Block
from qlc.ir.costs import cost
from qlc.ir.routine import CX, Invoke, Routine
from qlc.model.options import Options
from qlc.passes.lowering import lower

# Where gates are nearly equal the narrower circuit wins, being easier to run and to simulate.
_QUBIT_WORTH = 0.02


@dataclass(frozen=True)
class Goal:
    options: Options

    @property
    def counts_qubits(self) -> bool:
        return self.options.optimise_for == "qubits" or self.options.max_qubits is not None

    @property
    def needs_every_candidate(self) -> bool:
        """Estimates are of gates, so they cannot rule out a narrow or a shallow circuit."""
        return self.counts_qubits or self.options.optimise_for == "depth"

    def effort(self, block: Block) -> float:
        return _cx_depth(lower(block), {}) if self.options.optimise_for == "depth" else cost(block).cx

    def rank(self, price: float, qubits: int) -> tuple[float, float]:
        """The least rank wins. Among circuits that are too wide, that is the narrowest."""
        if self.options.optimise_for == "qubits":
            return qubits, price
        return max(0, qubits - (self.options.max_qubits or qubits)), price * (1 + _QUBIT_WORTH * qubits)


def _cx_depth(routine: Routine, known: dict[Routine, int]) -> int:
    """Layers of CX gates, with each call holding all of its qubits while it runs."""
    if routine not in known:
        levels = [0] * routine.width
        for step in routine.steps:
            if type(step) is CX:
                levels[step.control] = levels[step.target] = (
                    max(levels[step.control], levels[step.target]) + 1
                )
            elif type(step) is Invoke:
                end = max(levels[qubit] for qubit in step.qubits) + step.times * _cx_depth(
                    step.routine, known
                )
                for qubit in step.qubits:
                    levels[qubit] = end
        known[routine] = max(levels)
    return known[routine]
