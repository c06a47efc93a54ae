"""Runs gates on a chain: classical ones by way of a frame, or each in turn if they are too tangled for it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from contextlib import suppress

from qlc.interpreter.circuit import GateStep, touched
from qlc.interpreter.engines.tensor.arranging import first_order, interleaved_order, is_classical, unmasked
from qlc.interpreter.engines.tensor.chain import Chain
from qlc.interpreter.engines.tensor.diagrams import Tangled
from qlc.interpreter.engines.tensor.register import Register
from qlc.model.diagnostics.progress import report_progress


def run_gates(chain: Chain, gates: Sequence[GateStep], tolerance: float, zeros: Collection[int]) -> Chain:
    """The branch where the qubits `zeros` read 0 at the end."""
    gates = unmasked(gates)
    order = first_order(gates, touched(gates).union(chain.held))
    with suppress(Tangled):
        return _Runner(Register(chain.copy(), order, tolerance), gates, zeros).run(uses_frame=True)
    return _Runner(Register(chain.copy(), order, tolerance), gates, zeros).run(uses_frame=False)


class _Runner:
    def __init__(self, register: Register, gates: Sequence[GateStep], zeros: Collection[int]) -> None:
        self.register, self.gates = register, gates
        last = {wire: place for place, (_, wires) in enumerate(gates) for wire in wires}
        self.ends = {qubit: last.get(qubit, -1) for qubit in zeros}
        # The frame holds no gate from before this place.
        self.applied = 0

    def run(self, uses_frame: bool) -> Chain:
        register, start = self.register, 0
        while start < len(self.gates):
            report_progress("simulating", start / len(self.gates))
            if uses_frame and is_classical(self.gates[start][0]):
                start = self._follow(start)
                continue
            self._mark_finished(start)
            if not register.turn(*self.gates[start]):
                self._apply_frame(start)
                continue
            start += 1
        self._mark_finished(start)
        self._apply_frame(start)
        return register.finish()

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

    def _apply_frame(self, place: int) -> None:
        register = self.register
        register.apply_rotations()
        if borrowed := [qubit for qubit in register.changed() if qubit not in register.held]:
            self._place_beside_partners(borrowed, place)
        try:
            register.apply_frame()
        except Tangled:
            self._interleave(place)
            if borrowed:
                self._place_beside_partners(borrowed, place)
            register.apply_frame()
        self.applied = place

    def _interleave(self, end: int) -> None:
        register = self.register
        register.reorder(
            interleaved_order(self.gates[self.applied : end], register.frame.order, register.held)
        )

    def _place_beside_partners(self, qubits: list[int], end: int) -> None:
        """Work qubits are about to get sites. Each goes behind the last qubit that controlled it."""
        register = self.register
        partners: dict[int, int] = {}
        for gate, wires in self.gates[self.applied : end]:
            if gate.controls and gate.targets and wires[-1] in qubits:
                held = [wire for wire in wires if wire in register.held]
                near = held or [partners[wire] for wire in wires if wire in partners]
                partners |= {wires[-1]: near[0]} if near else {}
        rank = register.frame.rank
        places = rank | {qubit: rank[partner] + 0.5 for qubit, partner in partners.items()}
        order = sorted(rank, key=places.__getitem__)
        if order != register.frame.order:
            register.reorder(order)
