"""The qubits while a circuit runs: a chain, then the rotations that wait for it, then a frame."""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from qlc.interpreter.algebra import with_zero_controls
from qlc.interpreter.circuit import Gate, Wires
from qlc.interpreter.engines.tensor.arranging import with_target
from qlc.interpreter.engines.tensor.chain import Chain
from qlc.interpreter.engines.tensor.diagrams import FALSE, Tangled
from qlc.interpreter.engines.tensor.frame import Value
from qlc.interpreter.engines.tensor.framed import FramedChain
from qlc.interpreter.engines.tensor.rotations import Rotation, rotated
from qlc.interpreter.limits import TENSOR_BYTES

_X = Gate(np.array([[[0, 1], [1, 0]]], np.complex128))
CX = Gate(np.array([np.eye(2), _X.table[0]], np.complex128))
_KEEP_ZERO = Gate(np.array([[[1, 0], [0, 0]]], np.complex128))
# For so few changed qubits, their phases may be applied one qubit at a time.
_FEW_CHANGES = 4
# A large rotation is tried with these shares of the tolerance and of the memory, in turn.
_ROTATION_EFFORTS = ((0.05, 1 / 64), (0.1, 1 / 8), (0.4, 1 / 8), (0.4, 1), (1.5, 1))
_SMALL_ROTATION = 1 << 18


class Register(FramedChain):
    """Takes in gates, and applies each as late as it can."""

    def __init__(self, chain: Chain, order: Sequence[int], tolerance: float) -> None:
        super().__init__(chain, order, tolerance)
        self.rotations: dict[int, Rotation] = {}
        # Qubits to postselect, whose last gate has been read.
        self.finished: set[int] = set()
        # Qubits that have been copied to a spare, and whose two values are still to be summed.
        self.abandoned: set[int] = set()

    def absorbs(self, gate: Gate, wires: Wires) -> bool:
        """Add a classical gate to the block or the rotation that it continues, if there is one."""
        if self._joins_block(gate, wires):
            return True
        if self.block and not set(wires).isdisjoint(self.block[1]):
            self.apply_block()
        turning = [wire for wire in wires if wire in self.rotations]
        if len(turning) == 1 and set(wires[gate.controls :]) <= set(turning):
            self._extend_rotation(*with_target(gate, wires, turning[0]))
            return True
        if turning:
            self.apply_rotations()
        return False

    def turn(self, gate: Gate, wires: Wires) -> bool:
        """Take in any gate, or return False if the frame must be applied first."""
        gate, wires = with_zero_controls((gate, wires), [w for w in wires if self.frame.values[w] == Value()])
        if not wires:
            self.frame.phases[frozenset()] += cmath.phase(gate.table.item())
            return True
        if self._joins_block(gate, wires):
            return True
        if not gate.targets:
            gate, wires = with_target(gate, wires, wires[-1])
        targets = wires[gate.controls :]
        if self.rotations.keys() & wires == set(targets) and gate.targets == 1:
            self._extend_rotation(gate, wires)
            return True
        read = self.frame.inputs(f for each in self.rotations.values() for f in each.functions)
        if self.rotations.keys() & wires or read.intersection(targets):
            self.apply_rotations()
        changed = self.changed()
        differences = [self._difference(qubit) for qubit in changed]
        if self.frame.inputs(differences).intersection(targets):
            return False
        is_direct = set(changed).isdisjoint(wires)
        if not is_direct and gate.targets > 1:
            return False
        self.apply_phases(targets)
        if is_direct:
            self._extend_block(gate, wires)
        else:
            self._start_rotation(gate, wires)
        return True

    def follow_swaps(self) -> None:
        """Give each site to the qubit that now holds its bit, so that a swap costs nothing."""
        self.apply_rotations()
        frame = self.frame
        for qubit in self.changed():
            if (level := frame.diagrams.level_of(frame.values[qubit].function)) is None:
                continue
            owner = frame.order[level // 2]
            if frame.values[owner].function != frame.values[qubit].function:
                names = {qubit: owner, owner: qubit}
                frame.swap_variables(qubit, owner)
                self.chain.qubits = [names.get(each, each) for each in self.chain.qubits]
                self.borrowed = {names.get(each, each) for each in self.borrowed}

    def apply_frame(self, most_bond: int) -> None:
        """Afterwards every qubit reads what its site holds, apart from a flip."""
        self.apply_block()
        self.apply_rotations()
        changed = self.changed()
        try:
            if changed:
                self._apply_changes(changed, most_bond)
        except Tangled:
            if len(changed) > _FEW_CHANGES:
                raise
            self.apply_phases(changed)
            self._apply_changes(changed, most_bond)
        self.apply_phases(self.abandoned.intersection(self.held))
        for qubit in self.abandoned.intersection(self.held):
            self.chain.sum_over(qubit)
        for qubit in self.abandoned:
            self.frame.values.pop(qubit, None)
        self.borrowed -= self.abandoned
        self.abandoned.clear()

    def apply_rotations(self) -> None:
        """They commute, and the smallest goes first: a flag's postselection can make the others cheap."""
        self.apply_block()
        for target in self.finished.intersection(self.rotations):
            self.rotations[target].add(_KEEP_ZERO, [])
        while self.rotations:
            if self._try_rotations(self.per_sweep, _SMALL_ROTATION):
                continue
            for share, memory in _ROTATION_EFFORTS:
                self.chain.compress(share * self.tolerance / 4)
                if self._try_rotations(share * self.tolerance, int(memory * TENSOR_BYTES.value) // 48):
                    break
            else:
                raise Tangled

    def postselect_finished(self) -> None:
        """Project the finished qubits that nothing waiting reads."""
        ready = self.finished.intersection(self.held).difference(self.rotations)
        if ready and not self.rotations and not self.changed():
            self.apply_phases(ready)
            self.apply_block()
            for qubit in ready:
                self.chain.project(qubit, self.frame.values.pop(qubit).flip)

    def reorder(self, order: Sequence[int]) -> None:
        self.apply_block()
        self.apply_rotations()
        self.frame.reorder(order)
        self.chain.sort(self.frame.rank, self.per_sweep)

    def finish(self) -> Chain:
        """Apply all that waits. The frame must have been applied."""
        self.apply_phases(self.held)
        for qubit in [qubit for qubit, value in self.frame.values.items() if value.flip]:
            self._extend_block(_X, (qubit,))
            self.frame.values[qubit] = Value(self.frame.variable(qubit))
        self.postselect_finished()
        self.apply_block()
        chain = self.chain
        chain.sites[chain.centre] = chain.sites[chain.centre] * cmath.exp(1j * self.frame.phases[frozenset()])
        chain.discarded += self.frame.rounded
        return chain

    def _try_rotations(self, tolerance: float, most_entries: int) -> bool:
        """Apply the first that fits, if any does."""
        for target, rotation in list(self.rotations.items()):
            with suppress(Tangled):
                self.chain = rotated(self.chain, self.frame, rotation, tolerance, most_entries)
                del self.rotations[target]
                if target in self.finished:
                    self.chain.project(target)
                    del self.frame.values[target]
                self._release(self.borrowed.intersection([target], self.held))
                self.chain.sort(self.frame.rank, self.per_sweep)
                return True
        return False

    def _start_rotation(self, gate: Gate, wires: Wires) -> None:
        self.apply_block()
        target = wires[-1]
        difference = Value(self._difference(target), self.frame.values[target].flip)
        if difference.function != FALSE and target not in self.held:
            self.borrowed.add(target)
        self._hold([target])
        self.frame.values[target] = Value(self.frame.variable(target))
        self.rotations[target] = Rotation(target)
        self.rotations[target].add(CX, [difference])
        self._extend_rotation(gate, wires)

    def _extend_rotation(self, gate: Gate, wires: Wires) -> None:
        self.apply_block()
        self.rotations[wires[-1]].add(gate, [self.frame.values[wire] for wire in wires[:-1]])
