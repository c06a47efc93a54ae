"""What the dense engine runs, and about how many nanoseconds each part takes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TypeAlias

from qlc.interpreter.circuit import Gate, Wires, rewired
from qlc.interpreter.engines.transfers import Transfer

# Gates with up to this many targets have compiled kernels; larger ones are matrix products.
KERNEL_TARGETS = 2
KERNEL_QUBITS = 13
# What each call of NumPy or of a kernel takes, whatever the size.
CALL = 5000.0


class Plan:
    """Actions on live wires only. Work qubits appear nowhere in it."""

    def __init__(self, actions: Sequence[Action]) -> None:
        self.actions = actions
        self.count: int = sum(operator.count if isinstance(operator, Plan) else 1 for operator, _ in actions)
        self.depth: int = 1 + max((inner.depth for inner in self.callees()), default=0)
        self._costs: dict[int, float] = {}

    def callees(self) -> list[Plan]:
        return [operator for operator, _ in self.actions if isinstance(operator, Plan)]

    def cost(self, qubits: int) -> float:
        if qubits not in self._costs:
            self._costs[qubits] = sum(cost(operator, qubits) for operator, _ in self.actions)
        return self._costs[qubits]

    def leaves(self) -> Iterator[Leaf]:
        for operator, wires in self.actions:
            if isinstance(operator, Plan):
                yield from ((leaf, rewired(on, wires)) for leaf, on in operator.leaves())
            else:
                yield operator, wires


Leaf: TypeAlias = tuple[Gate | Transfer, Wires]
Action: TypeAlias = tuple[Gate | Transfer | Plan, Wires]


def cost(operator: Gate | Transfer | Plan, qubits: int) -> float:
    if isinstance(operator, Plan):
        return operator.cost(qubits)
    if isinstance(operator, Transfer):
        return transfer_cost(len(operator.stages), operator.entries / 2 ** len(operator.changed), qubits)
    return gate_cost(operator.controls, operator.targets, qubits)


def gate_cost(controls: int, targets: int, qubits: int) -> float:
    if targets <= KERNEL_TARGETS and qubits >= KERNEL_QUBITS:
        return CALL + 2.0**qubits / 4
    return 2 * CALL + 2.0**qubits * (6 + 2.0**targets / 6) + 2.0 ** (controls + 2 * targets) / 2


def transfer_cost(stages: int, entries_per_amplitude: float, qubits: int) -> float:
    return CALL * (1 + stages / 2) + 2.0**qubits * (4 + 2 * entries_per_amplitude)
