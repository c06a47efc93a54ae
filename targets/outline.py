"""From routines to definitions: what is used once is written in place, and repetition doubles."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache

from qlc.ir.gates import Unitary, dagger
from qlc.ir.routine import CX, Invoke, Routine, Single
from qlc.targets.program import Definition, Instruction

# The heads of the gates that make a matrix, and the turns of phase that they lack.
Speller = Callable[[Unitary], tuple[Sequence[str], float]]

_REMEMBERED = 4096


def outline(routine: Routine, spell: Speller, cx: str) -> Definition:
    return _Outliner(routine, spell, cx).definition(routine, False, 0)


def _uses(top: Routine) -> Counter[tuple[Routine, bool]]:
    """How often the text calls each routine, and each inverse, when it holds every body once."""
    uses = Counter({(top, False): 1})
    for routine in reversed(top.definitions()):
        for inverse in (False, True):
            if uses[routine, inverse]:
                for call in routine.invocations:
                    uses[call.routine, call.inverse != inverse] += call.times
    return uses


class _Outliner:
    def __init__(self, top: Routine, spell: Speller, cx: str) -> None:
        self._uses, self._spell, self._cx = _uses(top), lru_cache(_REMEMBERED)(spell), cx
        self._definitions: dict[tuple[Routine, bool, int], Definition] = {}

    def definition(self, routine: Routine, inverse: bool, doublings: int) -> Definition:
        key = routine, inverse, doublings
        if key not in self._definitions:
            name = f"{routine.name}_inverse" if inverse else routine.name
            if doublings:
                half = self.definition(routine, inverse, doublings - 1)
                twice: list[Instruction] = [(half, half.qubits)] * 2
                made = Definition(f"{name}_x{1 << doublings}", half.qubits, twice, 2 * half.turns % 1)
            else:
                body: list[Instruction] = []
                turns = self._write(routine, range(routine.width), inverse, body)
                touched = {qubit for qubits in {qubits for _, qubits in body} for qubit in qubits}
                made = Definition(name, tuple(sorted(touched)), body, turns % 1)
            self._definitions[key] = made
        return self._definitions[key]

    def _write(
        self, routine: Routine, place: Sequence[int], inverse: bool, body: list[Instruction]
    ) -> Fraction:
        """Add the routine's instructions to `body`, and return the turns that they lack."""
        own, called = [(-routine.phase if inverse else routine.phase) / math.tau], Fraction(0)
        # A long routine repeats a few distinct gates, so each one's instructions are stored once.
        written: dict[Single | CX, tuple[tuple[Instruction, ...], float]] = {}
        for step in reversed(routine.steps) if inverse else routine.steps:
            if not isinstance(step, Invoke):
                if (known := written.get(step)) is None:
                    known = written[step] = self._gate(step, place, inverse)
                body += known[0]
                own.append(known[1])
            elif step.times:
                called += self._call(step, [place[q] for q in step.qubits], step.inverse != inverse, body)
        return called + exact_sum(own)

    def _gate(
        self, gate: Single | CX, place: Sequence[int], inverse: bool
    ) -> tuple[tuple[Instruction, ...], float]:
        if isinstance(gate, CX):
            return ((self._cx, (place[gate.control], place[gate.target])),), 0.0
        heads, turns = self._spell(dagger(gate.matrix) if inverse else gate.matrix)
        qubits = (place[gate.qubit],)
        return tuple([(head, qubits) for head in heads]), turns

    def _call(self, call: Invoke, place: Sequence[int], inverse: bool, body: list[Instruction]) -> Fraction:
        if self._uses[call.routine, inverse] == 1:
            return self._write(call.routine, place, inverse, body)
        once = self.definition(call.routine, inverse, 0)
        if once.body:
            arguments = tuple([place[qubit] for qubit in once.qubits])
            body += [(self.definition(call.routine, inverse, k), arguments) for k in _doublings(call.times)]
        return call.times * once.turns


def _doublings(times: int) -> list[int]:
    """Exponents whose powers of two add up to `times`. The highest is split, or it would be used once."""
    *lower, top = [k for k in range(times.bit_length()) if times >> k & 1]
    return [*lower, top - 1, top - 1] if top else [0]


def exact_sum(terms: list[float]) -> Fraction:
    """The sum to twice the precision of a float."""
    rounded = math.fsum(terms)
    return Fraction(rounded) + Fraction(math.fsum([*terms, -rounded]))
