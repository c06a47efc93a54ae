"""Runs a program that erases work qubits by measurement, once for all of its outcomes.

Each erasure is checked on the state that it meets: both outcomes must leave the same state, sign included.
So the result is that of every shot. A phase gradient is kept apart from the state, once each stretch of gates
on it has been proved to leave it as it was.
"""

from __future__ import annotations

from collections.abc import Sequence

from qlc.interpreter.circuit import Erasure, Gate, Program, Routine, Step
from qlc.interpreter.erasures.gradient import Gradient, find_gradient
from qlc.interpreter.erasures.slices import Op, Slices, Unproved, op_of
from qlc.interpreter.limits import ERASING_GATES
from qlc.interpreter.listed import ListedState
from qlc.model.diagnostics.progress import report_progress

__all__ = ["Unproved", "run_erasing"]


def run_erasing(program: Program, start: ListedState) -> ListedState:
    """The state before the final measurements. Raises `Unproved` where an outcome may matter."""
    gradient, steps = find_gradient(program.before_readout, start.live())
    total = sum(operator.size for operator, _ in steps)
    ERASING_GATES.check(total, "the program comes to")
    slices = Slices(start)
    slices.amplitudes *= gradient.factor
    _Runner(gradient, slices, total).run(steps)
    return slices.state()


class _Runner:
    def __init__(self, gradient: Gradient, slices: Slices, total: int) -> None:
        self._gradient, self._slices, self._total, self._done = gradient, slices, total, 0
        self._translated: dict[Routine, list[list[Op] | Routine]] = {}
        self._ops: dict[Step, Op] = {}

    def run(self, steps: Sequence[Step]) -> None:
        self._call(Routine(0, steps))

    def _call(self, routine: Routine) -> None:
        if routine not in self._translated:
            self._translated[routine] = self._parts(routine)
        for part in self._translated[routine]:
            if isinstance(part, Routine):
                self._call(part)
            else:
                self._slices.run(part)
                self._done += len(part)
                report_progress("simulating", min(1.0, self._done / self._total))

    def _parts(self, routine: Routine) -> list[list[Op] | Routine]:
        """Calls, and the stretches between them."""
        parts: list[list[Op] | Routine] = []
        stretch: list[Op] = []
        for step in routine.body:
            if (op := self._ops.get(step) if isinstance(step[0], Gate | Erasure) else None) is None:
                if not isinstance(step[0], Gate | Erasure):
                    parts += [self._gradient.apart(stretch), step[0]]
                    stretch = []
                    continue
                op = self._ops[step] = op_of(step[0], step[1])
            stretch.append(op)
        return [*parts, self._gradient.apart(stretch)]
