"""The one cost model. Every choice between circuits asks it what they cost and which is better."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from qlc.ir.circuit import Block
from qlc.ir.costs import cost
from qlc.ir.lowering import lower
from qlc.ir.procedure import T_PER_ROTATION, T_PER_TOFFOLI, t_gates_in
from qlc.ir.resources import Resources
from qlc.ir.routine import CX, Invoke, Routine, Single
from qlc.model.options import Options

# Where gates are nearly equal the narrower circuit wins, being easier to run and to simulate.
_QUBIT_WORTH, _LOGICAL_QUBIT_WORTH = 0.02, 0.001
# Past this many faults in a run, one circuit is as useless as another.
_MOST_FAULTS = 10


@dataclass(frozen=True)
class CostModel:
    """Effort is counted in CX gates, in T gates for a target that approximates rotations, or in layers.

    Layers of CX gates count under `optimise_for = depth`, but forecasts are in gates even then.
    """

    options: Options

    @property
    def counts_qubits(self) -> bool:
        return self.options.optimise_for == "qubits" or self.options.qubit_budget is not None

    @property
    def counts_cx(self) -> bool:
        return self.options.optimise_for != "depth" and not self.options.machine.counts_t_gates

    @property
    def needs_every_candidate(self) -> bool:
        """Say whether circuits are judged by width or depth, which a forecast cannot rule on."""
        return self.counts_qubits or self.options.optimise_for == "depth"

    @property
    def uncertainty(self) -> float:
        """Forecasts in T gates leave out the solvers' own rotations, so they are this much less sure."""
        return 2.0 if self.options.machine.counts_t_gates else 1.0

    def forecast(self, resources: Resources) -> float:
        """Predict the gates of a query to a table that is not built, with the phase that follows it."""
        machine = self.options.machine
        if not machine.counts_t_gates:
            return resources.query_cx
        if machine.is_fault_tolerant:
            from qlc.passes.fault_tolerant import forecast_t_count

            return forecast_t_count(resources, self.options) + self.phase_t_gates(resources.flags)
        plain = max(0, resources.cx - resources.rotations)
        return T_PER_ROTATION * resources.rotations + plain + self.phase_t_gates(resources.flags)

    def repeated(self, block: Block) -> float:
        """Count the gates of a block that is one part of a longer circuit."""
        if not self.options.machine.counts_t_gates:
            return cost(block).cx
        return CostModel(replace(self.options, optimise_for="gates")).effort(block, is_repeated=True)

    def phase_t_gates(self, flags: int) -> int:
        """The T gates of a phase on flags. Without measurements, undoing an AND costs T gates too."""
        toffolis = max(0, flags - 1) * (1 if self.options.machine.is_fault_tolerant else 2)
        return T_PER_ROTATION + T_PER_TOFFOLI * toffolis

    def effort(self, circuit: Block | Routine, *, is_repeated: bool = False) -> float:
        """The effort of one run. A part that `is_repeated` leaves out what a circuit pays only once."""
        if self.options.machine.is_fault_tolerant and isinstance(circuit, Block):
            from qlc.passes.fault_tolerant import likely_t_count

            return likely_t_count(circuit, self.options, is_repeated)
        if self.counts_cx:
            return cost(circuit).cx if isinstance(circuit, Block) else circuit.cx_count
        routine = lower(circuit) if isinstance(circuit, Block) else circuit
        return (_cx_depth if self.options.optimise_for == "depth" else _t_gates)(routine, {})

    def with_noise(self, effort: float) -> float:
        """Scale an effort to that of a run with no fault, since on a noisy device only those are of use."""
        faults = self.options.machine.two_qubit_error * effort if self.counts_cx else 0
        return effort * math.exp(min(faults, _MOST_FAULTS))

    def rank(self, price: float, qubits: int, is_last_resort: bool) -> tuple[float, ...]:
        """Make a key by which the least wins. Among circuits that are too wide, that is the narrowest."""
        too_many = max(0, qubits - (self.options.qubit_budget or qubits))
        if self.options.optimise_for == "qubits":
            return too_many, is_last_resort, qubits, price
        worth = _LOGICAL_QUBIT_WORTH if self.options.machine.counts_t_gates else _QUBIT_WORTH
        return too_many, is_last_resort, price * (1 + worth * qubits)


def _t_gates(routine: Routine, known: dict[Routine, int]) -> int:
    if routine not in known:
        own = sum(t_gates_in(step.matrix) for step in routine.steps if type(step) is Single)
        known[routine] = own + sum(call.times * _t_gates(call.routine, known) for call in routine.invocations)
    return known[routine]


def _cx_depth(routine: Routine, known: dict[Routine, int]) -> int:
    """Layers of CX gates, with each call holding all of its qubits while it runs."""
    if routine not in known:
        levels = [0] * routine.width
        for step in routine.steps:
            if type(step) is CX:
                end = max(levels[step.control], levels[step.target]) + 1
                levels[step.control] = levels[step.target] = end
            elif type(step) is Invoke:
                start = max(levels[qubit] for qubit in step.qubits)
                end = start + step.times * _cx_depth(step.routine, known)
                for qubit in step.qubits:
                    levels[qubit] = end
        known[routine] = max(levels)
    return known[routine]
