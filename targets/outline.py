"""From routines to definitions: what is used once is written in place, and repetition doubles."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache, lru_cache
from itertools import chain, groupby, islice, repeat
from operator import attrgetter
from typing import cast

from qlc.ir.circuit import Qubits
from qlc.ir.gates import Unitary, dagger
from qlc.ir.routine import CX, Invoke, Routine, Single, Step
from qlc.targets.program import Definition, Instruction

# The heads of the gates that make a matrix, and the turns of phase that they lack.
Spelling = tuple[Sequence[str], float]
Speller = Callable[[Unitary], Spelling]
# A quicker way for many matrices. It gives None for those that it leaves to the speller.
BulkSpeller = Callable[[list[Unitary]], list[Spelling | None]]

_REMEMBERED = 4096
_LEAST_AT_ONCE, _GATES_AT_ONCE = 256, 1 << 15
_LEAST_SHARING_STEPS = 1 << 19


def outline(routine: Routine, spell: Speller, cx: str) -> Definition:
    return Outliner(routine, spell, cx, None).definition(routine)


def _uses(top: Routine) -> Counter[tuple[Routine, bool]]:
    """How often the text calls each routine, and each inverse, when it holds every body once."""
    uses = Counter({(top, False): 1})
    for routine in reversed(top.definitions()):
        for inverse in (False, True):
            if uses[routine, inverse]:
                for call in routine.invocations:
                    uses[call.routine, call.inverse != inverse] += call.times
    return uses


class Outliner:
    """Writes `top`, or any routine that makes only calls which `top` makes. They then share definitions."""

    def __init__(self, top: Routine, spell: Speller, cx: str, spell_most: BulkSpeller | None) -> None:
        self._uses, self._spell, self._cx = _uses(top), lru_cache(_REMEMBERED)(spell), cx
        self._spell_most = spell_most
        # A long routine repeats a few distinct instructions, and so does its inverse. Each is stored once.
        self._shared: dict[Instruction, Instruction] = {}
        self._is_huge = top.longest_body > _LEAST_SHARING_STEPS
        self._definitions: dict[tuple[Routine, bool, int], Definition] = {}

    def definition(self, routine: Routine, inverse: bool = False, doublings: int = 0) -> Definition:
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
        steps = reversed(routine.steps) if inverse else iter(routine.steps)
        for are_calls, run in groupby(steps, _is_call) if routine.invocations else [(False, steps)]:
            if are_calls:
                for call in filter(attrgetter("times"), cast("Iterator[Invoke]", run)):
                    called += self._call(call, [place[q] for q in call.qubits], call.inverse != inverse, body)
                continue
            while gates := list(islice(run, _GATES_AT_ONCE)):
                own += self._write_gates(gates, place, inverse, body)
        return called + exact_sum(own)

    def _write_gates(
        self, gates: list[Step], place: Sequence[int], inverse: bool, body: list[Instruction]
    ) -> list[float]:
        """Add the gates' instructions to `body`, and return two numbers that total the turns they lack."""
        numbers: dict[Step, int] = {}
        order = [numbers.setdefault(gate, len(numbers)) for gate in gates]
        matrices = [dagger(gate[1]) if inverse else gate[1] for gate in numbers if type(gate) is Single]
        spellings = iter(self._spelt(matrices))
        instructions: list[list[Instruction]] = []
        turns = []
        for gate in numbers:
            if type(gate) is Single:
                (heads, lacking), qubits = next(spellings), _alone(place[gate.qubit])
            elif type(gate) is CX:
                heads, lacking, qubits = [self._cx], 0.0, (place[gate.control], place[gate.target])
            instructions.append(list(zip(heads, repeat(qubits))))
            turns.append(lacking)
        if self._is_huge:
            instructions = [list(map(self._shared.setdefault, each, each)) for each in instructions]
        body += chain.from_iterable(map(instructions.__getitem__, order))
        return _two_part_sum(list(map(turns.__getitem__, order)))

    def _spelt(self, matrices: list[Unitary]) -> list[Spelling]:
        if self._spell_most is None or len(matrices) < _LEAST_AT_ONCE:
            return list(map(self._spell, matrices))
        found = zip(self._spell_most(matrices), matrices, strict=True)
        return [spelling or self._spell(matrix) for spelling, matrix in found]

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


@cache
def _alone(qubit: int) -> Qubits:
    return (qubit,)


def _is_call(step: Step) -> bool:
    return type(step) is Invoke


def _two_part_sum(terms: list[float]) -> list[float]:
    rounded = math.fsum(terms)
    return [rounded, math.fsum([*terms, -rounded])]


def exact_sum(terms: list[float]) -> Fraction:
    """The sum to twice the precision of a float."""
    return sum(map(Fraction, _two_part_sum(terms)), Fraction(0))
