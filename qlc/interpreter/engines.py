"""Applies a stretch of gates to a state, by the engine that suits it."""

from __future__ import annotations

from collections.abc import Sequence

from qlc.interpreter.circuit import Step, touched
from qlc.interpreter.limits import SPARSE_AMPLITUDES
from qlc.interpreter.multiplexors import multiplexed
from qlc.interpreter.sparse import Fused, mix, permute
from qlc.interpreter.state import State

ENGINES = ("auto", "dense", "sparse")


class Engine:
    def __init__(self, name: str) -> None:
        self.fused = Fused()

    def run(self, state: State, steps: Sequence[Step]) -> State:
        held = sorted(touched(steps).union(state.held))
        wire_of = {qubit: wire for wire, qubit in enumerate(held)}
        keys, amplitudes = state.entries(wire_of)
        onto = [wire_of.get(qubit, 0) for qubit in range(state.qubits)]
        for gate, wires in self.fused.gates(multiplexed(steps), onto):
            if gate.permutes:
                permute(keys, amplitudes, gate, wires)
            else:
                keys, amplitudes, *_ = mix(keys, amplitudes, gate, wires)
                SPARSE_AMPLITUDES.check(len(amplitudes), "the state has")
        return State(state.qubits, held, amplitudes, keys)
