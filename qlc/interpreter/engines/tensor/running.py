"""Runs gates on a chain: classical ones by way of a frame, or each in turn if they are too tangled for it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress

from qlc.interpreter.circuit import GateStep, touched
from qlc.interpreter.engines.tensor.arranging import (
    beside_partners,
    first_order,
    interleaved_order,
    is_classical,
    unmasked,
)
from qlc.interpreter.engines.tensor.chain import Chain
from qlc.interpreter.engines.tensor.diagrams import Tangled
from qlc.interpreter.engines.tensor.masked import follow_masked
from qlc.interpreter.engines.tensor.register import CX, Register
from qlc.interpreter.limits import TENSOR_WORK
from qlc.model.diagnostics.progress import report_progress

# Qubits that stand in for others. No program has these numbers.
_SPARES = (-2, -3, -4)
# So many masked turns in a row are the stages of a multiplier, whose registers must be interleaved early.
_LONG_ARITHMETIC = 4
# Without the frame, a gate takes about this many multiplications for each qubit.
_SITE_WORK = 2e6
# An operator's bond may be this large; and failing all else, its product with the chain's may be this large.
_USUAL_OPERATOR, _WIDEST_PRODUCT = 48, 3000


def run_gates(chain: Chain, gates: Sequence[GateStep], tolerance: float, zeros: Collection[int]) -> Chain:
    """The branch where the qubits `zeros` read 0 at the end."""
    gates = unmasked(gates)
    order = first_order(gates, touched(gates).union(chain.held))
    with suppress(Tangled):
        return _Runner(Register(chain.copy(), [*_SPARES, *order], tolerance), gates, zeros).run(
            uses_frame=True
        )
    subject = "the program's arithmetic does not cancel, and one gate at a time it would take"
    TENSOR_WORK.check(_SITE_WORK * len(gates) * max(0, len(order) - 16), subject)
    return _Runner(Register(chain.copy(), order, tolerance), gates, zeros).run(uses_frame=False)


class _Runner:
    def __init__(self, register: Register, gates: Sequence[GateStep], zeros: Collection[int]) -> None:
        self.register, self.gates = register, list(gates)
        last = {wire: place for place, (_, wires) in enumerate(gates) for wire in wires}
        self.ends = {qubit: last.get(qubit, -1) for qubit in zeros}
        # The frame holds no gate from before this place.
        self.applied = 0
        # How many masked turns it has taken in since.
        self.masked = 0
        # The program's qubit that each spare in use stands for.
        self.originals: dict[int, int] = {}

    def run(self, uses_frame: bool) -> Chain:
        start = 0
        while start < len(self.gates):
            report_progress("simulating", start / len(self.gates))
            if uses_frame and is_classical(self.gates[start][0]):
                start = self._follow(start)
                continue
            self._mark_finished(start)
            if self.register.turn(*self.gates[start]):
                start += 1
            elif end := self._follow_masked(start):
                start = end
            else:
                self._apply_frame(start)
        self._mark_finished(start)
        self._apply_frame(start)
        chain = self.register.finish()
        chain.qubits = [self.originals.get(qubit, qubit) for qubit in chain.qubits]
        return chain

    def _mark_finished(self, place: int) -> None:
        self.register.finished = {qubit for qubit, end in self.ends.items() if end < place}
        self.register.postselect_finished()

    def _follow(self, start: int) -> int:
        """Read classical gates from `start` on, and return the place where that stopped."""
        register, gates = self.register, self.gates
        if register.absorbs(*gates[start]):
            return start + 1
        waiting = {*register.rotations, *(register.block[1] if register.block else ())}
        end = start + 1
        while end < len(gates) and is_classical(gates[end][0]) and waiting.isdisjoint(gates[end][1]):
            end += 1
        before = register.frame.copy()
        try:
            for step in gates[start:end]:
                register.frame.follow(*step)
        except Tangled:
            register.frame = before
            self._interleave(end)
            for step in gates[start:end]:
                register.frame.follow(*step)
        return end

    def _follow_masked(self, start: int) -> int | None:
        register = self.register
        if self.gates[start][0].targets != 1:
            return None
        register.apply_block()
        frame, end = register.frame.copy(), None
        with suppress(Tangled):
            end = follow_masked(frame, self.gates, start, register.rotations)
        if end:
            register.frame, self.masked = frame, self.masked + 1
            if self.masked == _LONG_ARITHMETIC:
                self._interleave(len(self.gates))
        return end

    def _apply_frame(self, place: int) -> None:
        """Make way for the gate at `place`, by the cheapest means that works."""
        register = self.register
        register.follow_swaps()
        is_dirty = self._place_work_qubits(place)
        try:
            register.apply_frame(_USUAL_OPERATOR)
        except Tangled:
            if is_dirty and self._may_hand_over(place):
                self._hand_over(place)
                return
            if not is_dirty:
                self._interleave(place)
            register.apply_frame(_WIDEST_PRODUCT // register.chain.bond)
        self.applied, self.masked = place, 0

    def _may_hand_over(self, place: int) -> bool:
        if place == len(self.gates) or len(self.originals) == len(_SPARES):
            return False
        gate, wires = self.gates[place]
        return gate.targets == 1 and wires[-1] in self.register.changed()

    def _hand_over(self, place: int) -> None:
        """Copy the gate's target to a spare, which takes its part from now on.

        Summing over the old qubit's value undoes the copy, and that can wait until the frame is simple again.
        So a turn in the midst of arithmetic, such as a wrong gate makes, need not interrupt it.
        """
        old, spare = self.gates[place][1][-1], _SPARES[len(self.originals)]
        self.register.frame.follow(CX, (old, spare))
        self.register.abandoned.add(old)
        self.originals[spare] = self.originals.get(old, old)
        if old in self.ends:
            self.ends[spare] = self.ends.pop(old)
        later = self.gates[place:]
        self.gates[place:] = [
            (gate, tuple([spare if w == old else w for w in wires])) for gate, wires in later
        ]

    def _interleave(self, end: int) -> None:
        register, gates = self.register, self.gates[self.applied : end]
        register.reorder(interleaved_order(gates, register.frame.order, register.held))

    def _place_work_qubits(self, end: int) -> bool:
        """Choose where the work qubits in use will get their sites, and say whether there are any."""
        register = self.register
        borrowed = set(register.changed()).difference(register.held)
        if borrowed:
            gates, old = self.gates[self.applied : end], register.frame.order
            if (order := beside_partners(gates, old, register.held, borrowed)) != old:
                register.reorder(order)
        return bool(borrowed)
