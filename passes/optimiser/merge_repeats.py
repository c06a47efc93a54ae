"""Replace the repetition of a definition that touches only two qubits by one gate of at most three CX."""

from __future__ import annotations

import cmath
from functools import cache

import numpy as np

from qlc.ir.routine import Invoke, Routine, Step
from qlc.passes.optimiser.rewriting import each_definition, qubits_of, renamed, with_steps
from qlc.passes.optimiser.two_qubit import Matrix, matrix_of, synthesise

# A gate on two qubits never needs more.
_MOST_CX = 3


def merge_repeats(top: Routine) -> Routine:
    if all(call.times == 1 for routine in top.definitions() for call in routine.invocations):
        return top
    return each_definition(top, _Merger().merged)


class _Merger:
    def __init__(self) -> None:
        self._touched, self._matrix = cache(self._first_touched), cache(self._multiplied_out)

    def merged(self, routine: Routine) -> Routine:
        if not any(map(self._is_mergeable, routine.invocations)):
            return routine
        steps: list[Step] = []
        for step in routine.steps:
            if type(step) is Invoke and self._is_mergeable(step):
                pair = self._reach(step)
                steps += renamed(synthesise(self._of_call(step, pair)), dict(enumerate(pair)))
            else:
                steps.append(step)
        return with_steps(routine, steps)

    def _is_mergeable(self, call: Invoke) -> bool:
        is_long = call.times > 1 and call.times * call.routine.cx_count > _MOST_CX
        return is_long and len(self._touched(call.routine)) == 2

    def _reach(self, step: Step) -> tuple[int, ...]:
        if type(step) is Invoke:
            return tuple(step.qubits[qubit] for qubit in self._touched(step.routine))
        return qubits_of(step)

    def _first_touched(self, routine: Routine) -> tuple[int, ...]:
        """The qubits that its gates act on, as far as is needed to tell whether there are over two."""
        found: set[int] = set()
        for step in routine.steps:
            found.update(self._reach(step))
            if len(found) > 2:
                break
        return tuple(sorted(found))

    def _of_call(self, call: Invoke, pair: tuple[int, ...]) -> Matrix:
        """Return a call's matrix, where `pair` has the caller's qubits for 0 and 1."""
        places = tuple((qubit, pair.index(call.qubits[qubit])) for qubit in self._touched(call.routine))
        once = self._matrix(call.routine, places)
        # The nearest unitary, since a high power also raises the rounding in the matrix's norm.
        left, _, right = np.linalg.svd(np.linalg.matrix_power(once, call.times))
        power: Matrix = left @ right
        return power.conj().T if call.inverse else power

    def _multiplied_out(self, routine: Routine, places: tuple[tuple[int, int], ...]) -> Matrix:
        names = dict(places)
        pair = tuple(next((qubit for qubit in names if names[qubit] == k), -1) for k in (0, 1))
        matrix = cmath.exp(1j * routine.phase) * np.eye(4, dtype=complex)
        for step in routine.steps:
            factor = self._of_call(step, pair) if type(step) is Invoke else matrix_of(renamed([step], names))
            matrix = factor @ matrix
        return matrix
