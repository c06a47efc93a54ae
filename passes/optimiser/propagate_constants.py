"""Simplify gates for the basis states that can reach them: forwards from zeroed qubits, and backwards from
postselected ones. Calls near either end are written out and specialised for as long as that pays.
"""

from __future__ import annotations

import cmath
from collections.abc import Sequence
from dataclasses import replace

from qlc.ir.routine import CX, Invoke, Routine, Single, Step, inlined
from qlc.passes.optimiser.cancel_gates import Peephole
from qlc.passes.optimiser.constants.propagation import Propagation
from qlc.passes.optimiser.rewriting import Boundary, phase_of, with_steps

# The steps followed from each end. A query's length grows with the width, so the budget does too.
_LEAST_BUDGET, _BUDGET_PER_QUBIT = 8000, 400
# The CX gates followed since the last saving. Backwards, the unknown solution soon ends all savings.
_PATIENCE, _BACKWARD_PATIENCE = 64, 16
# A call is written out only if it saves a CX for every so many of its steps.
_STEPS_PER_SAVING = 300
_WIDEST = 512
# What a wide circuit leaves in its failed branches must stay sparse enough to verify.
_NARROW, _FEW_TARGETS = 20, 4


def propagate_constants(top: Routine, boundary: Boundary) -> Routine:
    """Specialise both ends. The result promises nothing about work qubits beyond the boundary."""
    width, steps, phase = top.width, top.steps, 0.0
    if width > _WIDEST:
        return top
    budget = _budget(width)
    zero = boundary.zero.union(range(width - top.work, width))
    if zero and (start := _Search(steps[:budget], width, zero, width).best(max(_PATIENCE, 3 * width))):
        steps, phase = start[0] + steps[budget:], start[1]
    if boundary.postselected:
        most_targets = width if width <= _NARROW else _FEW_TARGETS
        search = _Search(_mirrored(steps[-budget:], width), width, boundary.postselected, most_targets)
        if end := search.best(_BACKWARD_PATIENCE):
            steps, phase = steps[:-budget] + _mirrored(end[0], width), phase - end[1]
    return top if steps is top.steps else with_steps(replace(top, work=0), steps, phase)


def _budget(width: int) -> int:
    return max(_LEAST_BUDGET, _BUDGET_PER_QUBIT * width)


def _mirrored(steps: list[Step], width: int) -> list[Step]:
    return list(inlined(Invoke(Routine("end", width, steps), tuple(range(width)), inverse=True)))


class _Search:
    """Follows steps into their calls, and finds the best place to stop."""

    def __init__(self, steps: Sequence[Step], width: int, zero: frozenset[int], most_targets: int) -> None:
        self._ahead, self._budget = list(reversed(steps)), _budget(width)
        self._propagation = Propagation(width, zero, most_targets)
        # The same gates with ordinary cancellation alone, which is what the savings must beat.
        self._plain = Peephole(width)
        self._unweighed: list[Step] = []
        self._phase = 0.0
        self._copied = self._savings_weighed = 0
        self._best: tuple[list[Step], float] | None = None
        self._best_gain = 0.0

    def best(self, patience: int) -> tuple[list[Step], float] | None:
        """The steps that replace all those given, and their phase. None if nothing is saved."""
        ahead, propagation = self._ahead, self._propagation
        for _ in range(self._budget):
            if not ahead or propagation.since_saving > patience or propagation.reachable.overflowed:
                break
            step = ahead[-1]
            if type(step) is Single:
                propagation.single(step)
            elif type(step) is CX:
                propagation.cx(step)
            elif type(step) is Invoke:
                if len(step.routine.steps) > self._budget:
                    break
                self._weigh()
                self._enter(step)
                continue
            self._unweighed.append(ahead.pop())
        self._weigh()
        return self._best

    def _enter(self, call: Invoke) -> None:
        self._ahead.pop()
        if call.times > 1:
            self._ahead.append(call._replace(times=call.times - 1))
        self._ahead += reversed(list(inlined(call)))
        self._phase += phase_of(call._replace(times=1))
        self._copied += len(call.routine.steps)

    def _weigh(self) -> None:
        debts, output = self._propagation.debts(), self._propagation.output
        if self._propagation.savings == self._savings_weighed:
            return
        self._plain.extend(self._unweighed)
        self._unweighed, self._savings_weighed = [], self._propagation.savings
        saved = self._plain.cx_count - output.cx_count - sum(type(step) is CX for step in debts)
        if (gain := saved - self._copied / _STEPS_PER_SAVING) > self._best_gain:
            steps = output.steps() + debts + self._ahead[::-1]
            self._best, self._best_gain = (steps, self._phase + cmath.phase(output.factor)), gain
