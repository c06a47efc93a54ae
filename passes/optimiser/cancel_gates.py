"""Fuse runs of one-qubit gates, and cancel or merge CX gates through whatever commutes with them.

A CX is a function of one axis on each of its qubits: Z on the control and X on the target. Moving it back
through a one-qubit gate turns that axis, and it passes another CX wherever their axes are parallel.
Two CX gates that meet on the same pair cancel if both axes are parallel, and make one if the second axes
are perpendicular.
"""

from __future__ import annotations

import cmath
from array import array
from collections.abc import Iterable
from functools import lru_cache

from qlc.ir.gates import SX, S, Unitary, X, Z, dagger, product
from qlc.ir.routine import CX, Invoke, Routine, Single, Step
from qlc.passes.optimiser.rewriting import NOISE, is_scalar, with_steps

# How far back a gate looks on a wire, which keeps the pass linear.
_REACH = 48
_REMEMBERED = 1024

# Where the earlier CX is on the wire, and the cosine between its axis and the new one's.
_Meeting = tuple[int, float]


def cancel_gates(routine: Routine) -> Routine:
    peephole = Peephole(routine.width)
    peephole.extend(routine.steps)
    return with_steps(routine, peephole.steps(), cmath.phase(peephole.factor))


class Peephole:
    """A circuit that simplifies as it grows. It equals `factor` times `steps()`."""

    def __init__(self, width: int) -> None:
        self.factor: complex = 1
        self.cx_count = 0
        self._steps: list[Step | None] = []
        self._wires = [array("i") for _ in range(width)]
        self._fused = lru_cache(_REMEMBERED)(Single)  # most products recur, and each is stored once
        self._inserted: dict[int, float] = {}  # where gates belong that were added out of order

    def steps(self) -> list[Step]:
        steps, inserted = self._steps, self._inserted
        if inserted:
            steps = [steps[index] for index in sorted(range(len(steps)), key=lambda k: inserted.get(k, k))]
        return [step for step in steps if step is not None]

    def extend(self, steps: Iterable[Step]) -> None:
        for step in steps:
            if type(step) is Single:
                self.single(step)
            elif type(step) is CX:
                self.cx(step)
            elif type(step) is Invoke:
                self.invoke(step)

    def single(self, gate: Single) -> None:
        steps, (qubit, matrix) = self._steps, gate
        wire = self._wires[qubit]
        if wire and type(last := steps[wire[-1]]) is Single:
            steps[wire.pop()] = None
            gate = self._fused(qubit, matrix := product(matrix, last.matrix))
        if abs(matrix[1]) < NOISE and is_scalar(matrix):
            self.factor *= matrix[0] + matrix[3]
            self.factor /= abs(self.factor)
        else:
            wire.append(len(steps))
            steps.append(gate)

    def cx(self, gate: CX) -> None:
        control, target = gate
        on_target = self._meet(target, control, 1, 1)
        on_control = on_target and self._meet(control, target, 2**0.5, 0)
        if not (on_target and on_control and self._combine(gate, on_control, on_target)):
            self._wires[control].append(len(self._steps))
            self._wires[target].append(len(self._steps))
            self._steps.append(gate)
            self.cx_count += 1

    def invoke(self, call: Invoke) -> None:
        wires = [self._wires[qubit] for qubit in call.qubits]
        ends = {wire[-1] if wire else -1 for wire in wires}
        if len(ends) == 1 and (index := ends.pop()) >= 0:
            last = self._steps[index]
            if type(last) is Invoke and last.routine is call.routine and last.qubits == call.qubits:
                times = call.times + (last.times if last.inverse == call.inverse else -last.times)
                for qubit in call.qubits:
                    self._wires[qubit].pop()
                self._steps[index] = None
                if not times:
                    return
                call = Invoke(call.routine, call.qubits, abs(times), call.inverse != (times < 0))
        for wire in wires:
            wire.append(len(self._steps))
        self._steps.append(call)

    def _meet(self, qubit: int, partner: int, up: complex, down: complex) -> _Meeting | None:
        """Carry an axis, as its eigenvector of squared norm 2, back to the last CX with `partner`."""
        steps, wire = self._steps, self._wires[qubit]
        place = len(wire)
        stop = place - _REACH if place > _REACH else 0
        while place > stop:
            place -= 1
            step = steps[wire[place]]
            if type(step) is Single:
                # The eigenvector is kept as a row, so that it needs no conjugates.
                a, b, c, d = step.matrix
                up, down = up * a + down * c, up * b + down * d
            elif type(step) is CX:
                along, against = (up, down) if step[0] == qubit else (up + down, up - down)
                along, against = abs(along), abs(against)
                if partner in step:
                    if along < NOISE or against < NOISE:
                        return place, 1 if against < NOISE else -1
                    return (place, 0) if abs(along - against) < NOISE else None
                if along > NOISE and against > NOISE:
                    return None
            else:
                return None
        return None

    def _combine(self, gate: CX, on_control: _Meeting, on_target: _Meeting) -> bool:
        control, target = gate
        (control_place, control_sign), (target_place, target_sign) = on_control, on_target
        if control_sign and target_sign:
            self._steps[self._wires[control][control_place]] = None
            self.cx_count -= 1
            self._unlink(control, control_place)
            self._unlink(target, target_place)
            if control_sign < 0:
                self.single(Single(target, X))
            if target_sign < 0:
                self.single(Single(control, Z))
            if control_sign < 0 and target_sign < 0:
                self.factor = -self.factor
        elif control_sign:
            self._merge(control, on_control, target, target_place, X)
        elif target_sign:
            self._merge(target, on_target, control, control_place, Z)
        return bool(control_sign or target_sign)

    def _unlink(self, qubit: int, place: int) -> None:
        """Take a CX off a wire, and fuse the gates on either side of it."""
        steps, wire = self._steps, self._wires[qubit]
        del wire[place]
        if 0 < place < len(wire):
            before, after = steps[wire[place - 1]], steps[wire[place]]
            if type(before) is Single and type(after) is Single:
                steps[wire.pop(place)] = None
                fused = product(after.matrix, before.matrix)
                steps[wire[place - 1]] = Single(qubit, fused)
                if is_scalar(fused):
                    steps[wire.pop(place - 1)] = None
                    self.factor *= (fused[0] + fused[3]) / 2

    def _merge(self, shared: int, meeting: _Meeting, other: int, place: int, new: Unitary) -> None:
        """Fold a CX into an earlier one: two reflections that anticommute multiply to i times a third."""
        steps, wire = self._steps, self._wires[other]
        for index in reversed(wire[place:]):
            if type(step := steps[index]) is Single:
                new = product(dagger(step.matrix), product(new, step.matrix))
        earlier = steps[wire[place]]
        old, quarter_turn = (X, S) if earlier == (shared, other) else (Z, SX)
        a, b, c, d = ((axis - 1j * both) / 2**0.5 for axis, both in zip(old, product(new, old), strict=True))
        swap_axes = (a, b, c, d)
        self._attach(shared, meeting[0], 1, quarter_turn)
        self._attach(other, place, 1, swap_axes if meeting[1] > 0 else product(new, swap_axes))
        self._attach(other, place, -1, swap_axes)

    def _attach(self, qubit: int, place: int, side: int, matrix: Unitary) -> None:
        """Put a gate just before (side -1) or after (side 1) the CX at a place on a wire."""
        steps, wire = self._steps, self._wires[qubit]
        if 0 <= place + side < len(wire) and type(next_to := steps[wire[place + side]]) is Single:
            fused = product(next_to.matrix, matrix) if side > 0 else product(matrix, next_to.matrix)
            steps[wire[place + side]] = Single(qubit, fused)
        else:
            self._inserted[len(steps)] = wire[place] + side / 2
            wire.insert(place + (side > 0), len(steps))
            steps.append(Single(qubit, matrix))
