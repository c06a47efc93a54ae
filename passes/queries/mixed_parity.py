"""Any polynomial of a Hermitian matrix, as the weighted mean of its even and odd parts."""

from __future__ import annotations

import cmath

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits
from qlc.model.arrays import Array
from qlc.passes.algebra.encoding import Encoding
from qlc.passes.polynomials import chebyshev
from qlc.passes.polynomials.phases import find_phases
from qlc.passes.queries.signal import apply_sum, weighted_choice


def apply_any_parity(
    c: Builder,
    encoding: Encoding,
    coefficients: Array,
    tolerance: float,
    turns: tuple[complex, complex] = (1, 1),
) -> tuple[Qubits, float]:
    """Returns the flags that it added, and the phases' residual. It ends on the row port for an odd degree.

    The parts' peaks must add up to less than 1, or to just 1 if the polynomial is linear or constant.
    `turns` are factors of size 1 for the even part and the odd part.
    """
    degree = len(coefficients) - 1
    if degree == 0:
        c.phase(cmath.phase(coefficients[0] * turns[0]))
        return (), 0.0
    parity = c.qubit()
    if degree == 1:
        # A multiple of 1 and a multiple of x need no phases.
        with weighted_choice(c, (coefficients * turns).tolist(), parity):
            c.call(encoding.gated)
        return (parity,), 0.0
    parities = [(degree - 1) % 2, degree % 2]
    parts = [chebyshev.parity_part(coefficients, each) for each in parities]
    peaks = np.array([chebyshev.peak(part) for part in parts]) + 1e-12
    weights = peaks / peaks.sum()
    phases = [find_phases(part / weight, tolerance) for part, weight in zip(parts, weights, strict=True)]
    apply_sum(c, encoding, phases, (weights * np.take(turns, parities)).tolist(), sign := c.qubit(), parity)
    return (parity, sign), max(each.residual for each in phases)
