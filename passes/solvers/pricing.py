"""What a success costs, by which a solver orders its own designs."""

from __future__ import annotations

from qlc.model.arrays import qubits_for
from qlc.passes.algebra.amplification import amplified_effort
from qlc.passes.synthesis.states import prepare_state
from qlc.passes.systems.system import LinearSystem

# To price a reflection, a solver is taken to have this many qubits beyond the system's.
_TYPICAL_FLAGS = 4


def preparation_effort(system: LinearSystem) -> float:
    return system.costs.repeated(prepare_state(system.vector))


def querying_price(system: LinearSystem, effort: float, scale: float) -> float:
    """The `circuit_price` of a circuit that prepares b and then spends this effort on queries."""
    return circuit_price(system, effort + preparation_effort(system), scale)


def circuit_price(system: LinearSystem, effort: float, scale: float) -> float:
    """Return the effort per success, times |x|^2, once the circuit is amplified as the options ask."""
    # Half a gate keeps a circuit with none from being free however seldom it succeeds.
    effort += 0.5
    if system.options.amplify == "fixed_point":
        return effort * scale
    if system.options.amplify == "auto" and (norm := system.norm):
        return amplified_effort(effort, norm / scale, typical_width(system))[0] * norm**2
    return effort * scale**2


def typical_width(system: LinearSystem) -> int:
    return qubits_for(max(system.matrix.shape)) + _TYPICAL_FLAGS
