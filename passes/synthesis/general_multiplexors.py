"""Any one-qubit gate for each value of a register, up to a diagonal (Bergholm et al., quant-ph/0410066).

For two gates A and B, a diagonal D makes D A B^dagger a reflection u Z u^dagger. Then D A = u v and
B = u Z v, which is one CZ between two multiplexors of half the size.
"""

from __future__ import annotations

import cmath
from typing import Any

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Gate, Qubits
from qlc.ir.gates import Unitary, Z
from qlc.model.arrays import Array

_Diagonal = tuple[complex, complex]
# Up to this many gates, plain Python is quicker than NumPy.
_MOST_ONE_BY_ONE = 32


def multiplex_up_to_diagonal(c: Builder, matrices: Array, selects: Qubits, target: int) -> Array:
    """Apply diag(result[s]) matrices[s] for each value s, in len(matrices) - 1 CZ gates.

    Every one-qubit gate has determinant 1.
    """
    flips = [Gate(Z, target, (select,)) for select in selects]
    return _together(c, matrices.reshape(-1, 4).T + 0j, flips, target).T


def _together(c: Builder, entries: Array, flips: list[Gate], target: int) -> Array:
    """Multiplex with NumPy. Each row of `entries` has one entry of every gate, as in the result."""
    half = entries.shape[1] // 2
    if 2 * half <= _MOST_ONE_BY_ONE:
        return np.array(_one_by_one(c, entries.T.tolist(), flips, target)).T
    diagonal, later, earlier = map(np.array, _split(entries[:, :half], entries[:, half:]))
    left_over = _together(c, earlier, flips[:-1], target)
    c.add(flips[-1])
    left_over = _together(c, later / left_over[[0, 1, 0, 1]], flips[:-1], target)
    return np.concatenate([left_over * diagonal, left_over], axis=1)


def _one_by_one(c: Builder, matrices: list[Unitary], flips: list[Gate], target: int) -> list[_Diagonal]:
    if not flips:
        return [_applied(c, matrices[0], target)]
    if len(flips) == 1:
        (r, s), (w, x, y, z), earlier = _split(*matrices)
        p, q = _applied(c, earlier, target)
        c.add(flips[0])
        p, q = _applied(c, (w / p, x / q, y / p, z / q), target)
        return [(p * r, q * s), (p, q)]
    half = len(matrices) // 2
    diagonals, later, earlier = zip(*map(_split, matrices[:half], matrices[half:]), strict=True)
    left_over = _one_by_one(c, list(earlier), flips[:-1], target)
    c.add(flips[-1])
    mended = [(w / p, x / q, y / p, z / q) for (w, x, y, z), (p, q) in zip(later, left_over, strict=True)]
    left_over = _one_by_one(c, mended, flips[:-1], target)
    return [(p * r, q * s) for (p, q), (r, s) in zip(left_over, diagonals, strict=True)] + left_over


def _applied(c: Builder, matrix: Unitary, target: int) -> _Diagonal:
    """Add the gate with determinant 1, and return the diagonal that this leaves over."""
    w, x, y, z = matrix
    factor = 1 / cmath.sqrt(w * z - x * y)
    c.add(Gate((w * factor, x * factor, y * factor, z * factor), target))
    return factor, factor


def _split(first: Any, second: Any) -> tuple[Any, Any, Any]:
    """Return D, u and v. The gates' entries may be numbers, or arrays of them."""
    (a, b, c, d), (e, f, g, h) = first, second
    e, f = e.conjugate(), f.conjugate()
    # A B^dagger has the first column (w, y). Where w is 0, any phase will do.
    w, y = a * e + b * f, c * e + d * f
    determinant = (a * d - b * c) * (e * h.conjugate() - f * g.conjugate())
    size = abs(w)
    upper = (w.conjugate() + (size == 0)) / (size + (size == 0))
    lower = -(upper * determinant).conjugate() / abs(determinant)
    length = ((1 + size) ** 2 + abs(y) ** 2) ** 0.5
    top, bottom = (1 + size) / length, lower * y / length
    mirrored = bottom.conjugate()
    a, b, c, d = upper * a, upper * b, lower * c, lower * d
    rest = top * a + mirrored * c, top * b + mirrored * d, top * c - bottom * a, top * d - bottom * b
    return (upper, lower), (top, -mirrored, bottom, top), rest
