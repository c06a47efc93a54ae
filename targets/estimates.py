"""Figures that need no synthesis: fault-tolerant costs, and the fidelity on a noisy device."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping

from qlc.ir.gates import Unitary
from qlc.ir.routine import Routine, Single
from qlc.model.diagnostics import QlcError
from qlc.targets.rotations import fewest_rotations


def unrolled_matrices(top: Routine) -> Counter[Unitary]:
    """How often each one-qubit matrix, or its inverse, is applied."""
    runs, applied = Counter({top: 1}), Counter[Unitary]()
    for routine in reversed(top.definitions()):
        for call in routine.invocations:
            runs[call.routine] += runs[routine] * call.times
        for matrix, count in Counter(step.matrix for step in routine.steps if type(step) is Single).items():
            applied[matrix] += runs[routine] * count
    return applied


def fault_tolerant_counts(routine: Routine, tolerance: float) -> dict[str, int]:
    rotations = t_gates = 0
    for matrix, count in unrolled_matrices(routine).items():
        for _, angle in fewest_rotations(matrix)[0]:
            eighths = angle / (math.pi / 4)
            rotations += count * (eighths % 1 != 0)
            t_gates += count * (eighths % 2 == 1)
    if rotations:
        t_gates += rotations * round(3 * (math.log2(rotations) - math.log2(max(tolerance, 1e-16))))
    return {"rotations": rotations, "t_gates": t_gates}


def estimated_fidelity(resources: Mapping[str, int], two_qubit_error: float) -> float:
    """The chance that no two-qubit gate fails. Other gates, idling and readout are left out."""
    if not 0 <= two_qubit_error < 1:
        raise QlcError(f"a two-qubit error rate is at least 0 and below 1, not {two_qubit_error}")
    return math.exp(min(resources["two_qubit_gates"], 10**300) * math.log1p(-two_qubit_error))
