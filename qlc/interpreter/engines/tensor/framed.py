"""A chain behind a frame, and the ways to move a part of the frame into the chain."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from qlc.interpreter.algebra import product
from qlc.interpreter.circuit import Gate, GateStep, Wires
from qlc.interpreter.engines.tensor.chain import Chain
from qlc.interpreter.engines.tensor.diagrams import FALSE, TRUE
from qlc.interpreter.engines.tensor.frame import Frame, Value
from qlc.interpreter.engines.tensor.operators import classical_cores, gate_cores

_BLOCK_WIRES = 4
_WIDEST_PHASES = 48
# The share of the tolerance for one sweep.
_SWEEP_SHARE = 1e-3


class FramedChain:
    """The state is the chain's, then `block`, then the frame. The sites lie in the frame's order."""

    def __init__(self, chain: Chain, order: Sequence[int], tolerance: float) -> None:
        self.chain, self.frame, self.tolerance = chain, Frame(order), tolerance
        # Small gates on the chain's own bits are multiplied together first.
        self.block: GateStep | None = None
        # Work qubits that had to be given a site.
        self.borrowed: set[int] = set()
        chain.sort(self.frame.rank, self.per_sweep)
        self.frame.values.update({qubit: Value(self.frame.variable(qubit)) for qubit in self.held})

    @property
    def held(self) -> list[int]:
        return self.chain.held

    @property
    def per_sweep(self) -> float:
        return _SWEEP_SHARE * self.tolerance

    def changed(self) -> list[int]:
        """The qubits that no longer read what their sites hold."""
        held = set(self.held)
        return [
            qubit
            for qubit, value in self.frame.values.items()
            if value.function != (self.frame.variable(qubit) if qubit in held else FALSE)
        ]

    def apply_block(self) -> None:
        if self.block:
            (gate, wires), self.block = self.block, None
            first, span = self._span(wires)
            cores, lost = gate_cores(gate, wires, span)
            self.chain.apply(first, cores, self.per_sweep)
            self.chain.discarded += lost

    def apply_phases(self, qubits: Collection[int]) -> None:
        """Apply the phases that depend on these qubits' sites, which are about to change."""
        for qubit in qubits:
            if not (phases := self.frame.take_phases([qubit])):
                continue
            self.apply_block()
            diagrams, one = self.frame.diagrams, self.frame.variable(qubit)
            # The automaton starts by guessing this qubit, so that it need not remember all its partners.
            guesses = [
                [case, *[diagrams.with_value(f, self.frame.level(qubit), bit) for f in phases]]
                for bit, case in enumerate([diagrams.xor(TRUE, one), one])
            ]
            self._apply_classical(
                guesses, list(phases.values()), {qubit} | self.frame.inputs(phases), (), _WIDEST_PHASES
            )

    def _apply_changes(self, changed: list[int], most_bond: int) -> None:
        frame = self.frame.copy()
        relation = frame.relation(changed, 4 * most_bond * (len(changed) + len(self.held)))
        phases = frame.take_phases(changed)
        qubits = frame.inputs([relation, *phases]).union(changed)
        self._apply_classical([[relation, *phases]], list(phases.values()), qubits, changed, most_bond)
        self.frame = frame
        frame.values.update(
            {qubit: Value(frame.variable(qubit), frame.values[qubit].flip) for qubit in changed}
        )
        self._release(self.borrowed.intersection(changed))

    def _difference(self, qubit: int) -> int:
        """The function by which the qubit differs from its site."""
        function = self.frame.values[qubit].function
        return (
            self.frame.diagrams.xor(function, self.frame.variable(qubit)) if qubit in self.held else function
        )

    def _joins_block(self, gate: Gate, wires: Wires) -> bool:
        """A gate that changes only what the block does needs no look at the frame."""
        if not self.block:
            return False
        block, own = self.block
        if set(wires) <= set(own) and set(wires[gate.controls :]) <= set(own[block.controls :]):
            self.block = product(self.block, self._on_sites(gate, wires))
            return True
        return False

    def _extend_block(self, gate: Gate, wires: Wires) -> None:
        if self.block and len({*self.block[1], *wires}) > _BLOCK_WIRES:
            self.apply_block()
        self._hold(wires)
        values = self.frame.values
        values.update({wire: Value(self.frame.variable(wire), values[wire].flip) for wire in wires})
        step = self._on_sites(gate, wires)
        self.block = product(self.block, step) if self.block else step
        if len(wires) > _BLOCK_WIRES:
            self.apply_block()

    def _on_sites(self, gate: Gate, wires: Wires) -> GateStep:
        """The gate between X gates on the qubits that are flipped, so that the flips can go on waiting."""
        flipped = [k for k, wire in enumerate(wires) if self.frame.values[wire].flip]
        if not flipped:
            return gate, wires
        axes = flipped + [k + gate.targets for k in flipped if k >= gate.controls]
        table = np.flip(gate.table.reshape((2,) * (gate.width + gate.targets)), tuple(axes))
        return Gate(table.reshape(gate.table.shape)), wires

    def _apply_classical(
        self,
        starts: list[list[int]],
        angles: list[float],
        qubits: Collection[int],
        changed: Collection[int],
        most_bond: int,
    ) -> None:
        frame = self.frame
        ranks = [frame.rank[qubit] for qubit in qubits]
        span = [q for q in frame.order[min(ranks) : max(ranks) + 1] if q in qubits or q in self.chain.qubits]
        levels, moving = list(map(frame.level, span)), set(map(frame.level, changed))
        cores = classical_cores(frame.diagrams, starts, angles, levels, moving, most_bond)
        self.borrowed.update(set(span).difference(self.held))
        self._hold(span)
        self.chain.apply(self.chain.qubits.index(span[0]), cores, self.per_sweep)

    def _release(self, qubits: Iterable[int]) -> None:
        """Take away the sites of work qubits that are back at a single value."""
        for qubit in sorted(qubits, key=self.frame.level):
            for bit in (0, 1):
                if (rest := self.chain.norm_of_branch(qubit, 1 - bit)) <= self.per_sweep:
                    self.chain.project(qubit, bit)
                    self.chain.discarded += rest
                    self.frame.values[qubit] = Value(FALSE, self.frame.values[qubit].flip ^ bit)
                    self.borrowed.remove(qubit)
                    break

    def _hold(self, qubits: Iterable[int]) -> None:
        rank = self.frame.rank
        for qubit in set(qubits).difference(self.held):
            self.chain.insert(1 + sum(rank[other] < rank[qubit] for other in self.held), qubit)

    def _span(self, qubits: Collection[int]) -> tuple[int, list[int]]:
        places = list(map(self.chain.qubits.index, qubits))
        return min(places), self.chain.qubits[min(places) : max(places) + 1]
