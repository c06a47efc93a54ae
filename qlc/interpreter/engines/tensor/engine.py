"""The tensor engine's entry point."""

from __future__ import annotations

from collections.abc import Sequence

from qlc.interpreter.circuit import Step
from qlc.interpreter.engines.engine import Approximation, Engine
from qlc.interpreter.engines.multiplexors import Fused, multiplexed
from qlc.interpreter.engines.tensor.running import run_gates
from qlc.interpreter.engines.tensor.state import TensorState
from qlc.interpreter.limits import TENSOR_GATES
from qlc.interpreter.state import State


class TensorEngine(Engine):
    def __init__(self, approximation: Approximation) -> None:
        self.approximation, self.fused = approximation, Fused()

    def run(self, state: State, steps: Sequence[Step]) -> TensorState:
        TENSOR_GATES.check(
            sum(gate.size for gate, _ in steps), "for the tensor engine, the program unrolls to"
        )
        gates = list(self.fused.gates(multiplexed(steps)))
        return TensorState(state.qubits, run_gates(TensorState.of(state).chain, gates, *self.approximation))
