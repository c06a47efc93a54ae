"""Any one-qubit gate for each value of a register, up to a diagonal (Bergholm et al., quant-ph/0410066).

For two gates A and B, a diagonal D makes D A B^dagger a reflection u Z u^dagger. Then D A = u v and
B = u Z v, which is one CZ between two multiplexors of half the size.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits
from qlc.ir.gates import Unitary, dagger, product, times_phase
from qlc.model.arrays import Array

_Diagonal = tuple[complex, complex]


def multiplex_up_to_diagonal(c: Builder, matrices: Array, selects: Qubits, target: int) -> Array:
    """Apply diag(result[s]) matrices[s] for each value s, in len(matrices) - 1 CZ gates.

    Every one-qubit gate has determinant 1.
    """
    return np.array(_multiplex(c, list(map(tuple, matrices.reshape(-1, 4).tolist())), selects, target))


def _multiplex(c: Builder, matrices: list[Unitary], selects: Qubits, target: int) -> list[_Diagonal]:
    if not selects:
        ((w, x, y, z),) = matrices
        factor = 1 / cmath.sqrt(w * z - x * y)
        c.gate(times_phase(matrices[0], factor), target)
        return [(factor, factor)]
    half = len(matrices) // 2
    diagonals, later, earlier = zip(*map(_split, matrices[:half], matrices[half:]), strict=True)
    left_over = _multiplex(c, list(earlier), selects[:-1], target)
    c.z(target, selects[-1])
    mended = [(w / p, x / q, y / p, z / q) for (w, x, y, z), (p, q) in zip(later, left_over, strict=True)]
    left_over = _multiplex(c, mended, selects[:-1], target)
    return [(p * r, q * s) for (p, q), (r, s) in zip(left_over, diagonals, strict=True)] + left_over


def _split(first: Unitary, second: Unitary) -> tuple[_Diagonal, Unitary, Unitary]:
    """D, u and v."""
    w, x, y, z = product(first, dagger(second))
    upper = cmath.exp(-1j * cmath.phase(w))
    lower = -cmath.exp(-1j * cmath.phase(upper * (w * z - x * y)))
    length = math.hypot(1 + abs(w), abs(y))
    top, bottom = (1 + abs(w)) / length, lower * y / length
    u = (top, -bottom.conjugate(), bottom, top)
    return (upper, lower), u, product(dagger(u), product((upper, 0, 0, lower), first))
