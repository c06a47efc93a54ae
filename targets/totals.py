"""What a routine comes to with every call unrolled, worked out on the hierarchy."""

from __future__ import annotations

import math
from collections import Counter
from fractions import Fraction

from qlc.ir.gates import Unitary
from qlc.ir.routine import Routine, Single


def unrolled_matrices(top: Routine) -> Counter[Unitary]:
    """How often each one-qubit matrix is applied, as it stands or inverted."""
    runs, applied = Counter({top: 1}), Counter[Unitary]()
    for routine in reversed(top.definitions()):
        for call in routine.invocations:
            runs[call.routine] += runs[routine] * call.times
        for matrix, count in Counter(step.matrix for step in routine.steps if type(step) is Single).items():
            applied[matrix] += runs[routine] * count
    return +applied


def unrolled_turns(top: Routine) -> Fraction:
    """The phases of the routine and of all its calls, as a fraction of a turn."""
    totals: dict[Routine, Fraction] = {}
    for routine in top.definitions():
        net = Counter[Routine]()
        for call in routine.invocations:
            net[call.routine] += -call.times if call.inverse else call.times
        called = sum(totals[callee] * times for callee, times in net.items())
        totals[routine] = (Fraction(routine.phase / math.tau) + called) % 1
    return totals[top]
