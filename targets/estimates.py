"""Figures that need no synthesis: fault-tolerant costs, and the fidelity on a noisy device."""

from __future__ import annotations

import math
import sys
from collections.abc import Mapping

from qlc.ir.routine import Routine
from qlc.model.diagnostics import QlcError
from qlc.targets.clifford_t import exact_t_gates, is_inexact, word_for
from qlc.targets.rotations import noise_for
from qlc.targets.totals import unrolled_matrices


def fault_tolerant_counts(routine: Routine, tolerance: float) -> dict[str, int]:
    """The rotations that Clifford and T gates can only approximate, and an estimate of all the T gates.

    A rotation to within e takes about 3 log2(1/e) of them (Ross and Selinger), and each gets an equal
    share of `tolerance`. Without such rotations the count is exact.
    """
    noise, rotations, t_gates = noise_for(routine.step_count), 0, 0
    for matrix, count in unrolled_matrices(routine).items():
        word = word_for(matrix, noise)
        rotations += count * sum(map(is_inexact, word))
        t_gates += count * exact_t_gates(word)
    if rotations:
        bits = math.log2(rotations) - math.log2(max(tolerance, sys.float_info.epsilon))
        t_gates += rotations * max(0, round(3 * bits))
    return {"rotations": rotations, "t_gates": t_gates}


def estimated_fidelity(resources: Mapping[str, int], two_qubit_error: float) -> float:
    """The chance that no two-qubit gate fails. Other gates, idling and readout are left out."""
    if not 0 <= two_qubit_error < 1:
        raise QlcError(f"a two-qubit error rate is at least 0 and below 1, not {two_qubit_error}")
    return math.exp(min(resources["two_qubit_gates"], 10**300) * math.log1p(-two_qubit_error))
