"""Lowered circuits: one-qubit gates, CX gates and calls. The optimiser and the targets work on these."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from operator import countOf
from typing import NamedTuple

from qlc.ir.call_graph import callees_first
from qlc.ir.circuit import Qubits
from qlc.ir.gates import Unitary, dagger


class Single(NamedTuple):
    qubit: int
    matrix: Unitary


class CX(NamedTuple):
    control: int
    target: int


class Invoke(NamedTuple):
    """`qubits` covers the routine's whole width, its work qubits too."""

    routine: Routine
    qubits: Qubits
    times: int = 1
    inverse: bool = False


Step = Single | CX | Invoke


@dataclass(frozen=True, eq=False)
class Routine:
    """exp(i phase) times its steps. The last `work` qubits are zero before and after."""

    name: str
    width: int
    steps: list[Step]
    phase: float = 0.0
    work: int = 0

    @cached_property
    def invocations(self) -> list[Invoke]:
        return [step for step in self.steps if type(step) is Invoke]

    @cached_property
    def cx_count(self) -> int:
        """With every call and repetition unrolled."""
        own = countOf(map(type, self.steps), CX)
        return own + sum(call.times * call.routine.cx_count for call in self.invocations)

    @cached_property
    def step_count(self) -> int:
        """One-qubit and CX gates, with every call and repetition unrolled."""
        own = len(self.steps) - len(self.invocations)
        return own + sum(call.times * call.routine.step_count for call in self.invocations)

    @cached_property
    def longest_body(self) -> int:
        """The most steps that this routine, or any below it, lists."""
        return max([len(self.steps), *(call.routine.longest_body for call in self.invocations)])

    def definitions(self) -> list[Routine]:
        """This routine and all below it, each once and after those that it calls."""
        return callees_first(self, lambda routine: (call.routine for call in routine.invocations))


def inlined(call: Invoke) -> Iterator[Step]:
    """One pass through the called routine, on the caller's qubits. The caller accounts for its phase."""
    qubits, inverse = call.qubits, call.inverse
    for step in reversed(call.routine.steps) if inverse else call.routine.steps:
        if type(step) is Single:
            yield Single(qubits[step.qubit], dagger(step.matrix) if inverse else step.matrix)
        elif type(step) is CX:
            yield CX(qubits[step.control], qubits[step.target])
        elif type(step) is Invoke:
            yield Invoke(
                step.routine, tuple(qubits[q] for q in step.qubits), step.times, step.inverse != inverse
            )
