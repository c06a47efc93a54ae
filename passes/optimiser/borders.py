"""Cutting the first and last gates off a definition, so that they can meet their neighbours at each call."""

from __future__ import annotations

from collections.abc import Set
from typing import NamedTuple

from qlc.ir.routine import Invoke, Routine, Step, inlined
from qlc.passes.optimiser.rewriting import qubits_of

LONGEST_GAP = 400
# Wider circuits can be verified only while every definition returns its work qubits to zero.
_NARROW = 16


class Split(NamedTuple):
    """A definition as three in a row. The core keeps the phase."""

    head: Routine
    core: Routine
    tail: Routine

    def parts(self, call: Invoke) -> tuple[list[Step], Invoke, list[Step]]:
        """One pass through `call`: the steps before the core, the core's call, and the steps after."""
        first, last = (self.tail, self.head) if call.inverse else (self.head, self.tail)
        opening, core, closing = (call._replace(routine=part, times=1) for part in (first, self.core, last))
        return list(inlined(opening)), core, list(inlined(closing))


def split(routine: Routine, head: Set[int], tail: Set[int]) -> Split:
    """`head` and `tail` are disjoint sets of step indices, which can move to the start and to the end."""
    first, last = ([routine.steps[index] for index in sorted(part)] for part in (head, tail))
    middle = [step for index, step in enumerate(routine.steps) if index not in head and index not in tail]
    arguments = routine.width - routine.work
    clean = all(qubit < arguments for step in first + last for qubit in qubits_of(step))
    return Split(
        Routine(routine.name, routine.width, first),
        Routine(routine.name, routine.width, middle, routine.phase, routine.work if clean else 0),
        Routine(routine.name, routine.width, last),
    )


def fixed_qubits(routine: Routine, repeats: bool = False) -> range:
    """The qubits whose gates must stay in the definition."""
    is_fixed = repeats or routine.width > _NARROW
    return range(routine.width - routine.work if is_fixed else routine.width, routine.width)
