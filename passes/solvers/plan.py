"""What a solver offers before it makes any gate, and what a success then costs."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from qlc.model.arrays import qubits_for
from qlc.passes.algebra.amplification import amplified_cx
from qlc.passes.algebra.solution import Solution
from qlc.passes.choice.cost_model import CostModel
from qlc.passes.presolve.system import LinearSystem
from qlc.passes.synthesis.states import prepare_state

# A solver's own qubits, beyond the system's, as far as a reflection's cost needs them.
_TYPICAL_FLAGS = 4


class Plan(NamedTuple):
    """A run will take about `cx` gates, and succeed with the amplitude |x| / `scale`.

    A circuit that `is_amplified` needs no further rounds. A survey measures the norm.
    """

    cx: float
    scale: float
    build: Callable[[], Solution]
    is_amplified: bool = False
    is_survey: bool = False

    @classmethod
    def unpriced(cls, build: Callable[[], Solution]) -> Plan:
        """For a solver that `auto` does not weigh. Its circuit is counted once it is built."""
        return cls(0, 1, build)


def preparation_cx(system: LinearSystem) -> float:
    return CostModel(system.options).gates(prepare_state(system.vector))


def querying_price(system: LinearSystem, query_cx: float, scale: float) -> float:
    """`circuit_price` for a circuit that prepares b and then spends `query_cx`."""
    return circuit_price(system, query_cx + preparation_cx(system), scale)


def circuit_price(system: LinearSystem, effort: float, scale: float) -> float:
    """Effort per success, times |x|^2, once amplified as the options ask. It orders one solver's designs."""
    # Half a gate keeps a circuit with none from being free however seldom it succeeds.
    effort += 0.5
    if system.options.amplify == "fixed_point":
        return effort * scale
    if system.options.amplify == "auto" and (norm := system.norm):
        return amplified_cx(effort, norm / scale, typical_width(system))[0] * norm**2
    return effort * scale**2


def typical_width(system: LinearSystem) -> int:
    return qubits_for(max(system.matrix.shape)) + _TYPICAL_FLAGS
