"""Write small and single-use definitions into their callers, where the other passes can see their gates."""

from __future__ import annotations

from collections import Counter

from qlc.ir.routine import Invoke, Routine, Step, inlined
from qlc.passes.optimiser.rewriting import phase_of, relinked, with_steps

# The steps that the extra copies of one definition may add to the program.
_GROWTH = 160
# A larger definition gains too little from its borders to be worth copying even once.
_LARGEST = 2000
# On two qubits any number of gates comes down to three CX.
_TWO_QUBIT_GROWTH = 20_000


def inline_calls(top: Routine) -> Routine:
    definitions = top.definitions()
    copies: Counter[Routine] = Counter()
    for routine in definitions:
        for call in routine.invocations:
            copies[call.routine] += call.times
    done: dict[Routine, Routine] = {}
    chosen: set[Routine] = set()
    for routine in definitions:
        new = done[routine] = _with_inlined(relinked(routine, done), chosen)
        growth = _TWO_QUBIT_GROWTH if top.width <= 2 else _GROWTH
        size = len(new.steps)
        if size <= _LARGEST and (copies[routine] - 1) * size <= growth:
            chosen.add(new)
    return done[top]


def _with_inlined(routine: Routine, chosen: set[Routine]) -> Routine:
    if not any(call.routine in chosen for call in routine.invocations):
        return routine
    steps: list[Step] = []
    phase = 0.0
    for step in routine.steps:
        if type(step) is Invoke and step.routine in chosen:
            if step.routine.steps:
                steps += list(inlined(step)) * step.times
            phase += phase_of(step)
        else:
            steps.append(step)
    return with_steps(routine, steps, phase)
