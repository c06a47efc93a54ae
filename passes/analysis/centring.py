"""Taking a multiple of the identity off a matrix, so that less is left to encode."""

from __future__ import annotations

import numpy as np

from qlc.model import algebra
from qlc.model.arrays import summed_by
from qlc.model.composites import Sum
from qlc.model.matrices import Explicit, Matrix
from qlc.model.paulis import Pauli, PauliSum
from qlc.model.smooth.fields import value_range
from qlc.model.smooth.operators import Diagonal
from qlc.model.stencils import Stencil
from qlc.model.vectors import UniformVector

_MOST_LISTED_ENTRIES = 1 << 18


def centred(matrix: Matrix) -> tuple[float, Matrix]:
    """A number c, and the matrix less c times the identity."""
    match matrix:
        case Stencil():
            centre = matrix.centre.real
        case PauliSum():
            centre = matrix.terms.get(Pauli(), 0).real
        case Sum(terms):
            parts = [centred(term) for term in terms]
            return sum(centre for centre, _ in parts), Sum(tuple(rest for _, rest in parts))
        case Explicit() if matrix.shape[0] <= 4 * matrix.entry_count:
            centre = _disc_centre(matrix)
            return centre, less_identity(matrix, centre)
        case Diagonal(field, tolerance):
            centre = sum(value_range(field)[:2]) / 2
            return centre, Diagonal(algebra.add_vectors(field, UniformVector(field.size, -centre)), tolerance)
        case _:
            return 0.0, matrix
    return centre, algebra.shifted(matrix, -centre)


def frobenius_centre(matrix: Explicit, lowest: float) -> float:
    """The best centre c where alpha is the Frobenius norm, for eigenvalues from `lowest` up.

    A polynomial's degree follows alpha^2 - (c - lowest)^2, which is least a little above the mean diagonal.
    """
    size = matrix.shape[0]
    mean = float(matrix.values[matrix.rows == matrix.columns].real.sum()) / size
    return mean + (mean - lowest) / max(1, size - 1)


def _disc_centre(matrix: Explicit) -> float:
    """Find the middle of Gershgorin's discs, which leaves the least absolute row sums."""
    size, on_diagonal = matrix.shape[0], matrix.rows == matrix.columns
    diagonal = matrix.diagonal().real
    if diagonal.min() == diagonal.max():
        return float(diagonal[0])
    radii = summed_by(matrix.rows, np.where(on_diagonal, 0, np.abs(matrix.values)), size)
    return float((diagonal + radii).max() + (diagonal - radii).min()) / 2


def less_identity(matrix: Explicit, centre: complex) -> Explicit:
    index = np.arange(matrix.shape[0])
    return matrix.plus(Explicit(matrix.shape, index, index, np.full(len(index), -centre)))


def off_diagonal(matrix: Matrix) -> tuple[complex, Matrix]:
    """Split any square matrix into a diagonal entry c, or 0, and the matrix less c times the identity."""
    if isinstance(matrix, Stencil | PauliSum):
        centre = matrix.centre if isinstance(matrix, Stencil) else matrix.terms.get(Pauli(), 0)
        return centre, algebra.shifted(matrix, -centre)
    if not isinstance(matrix, Explicit) and matrix.entry_count > _MOST_LISTED_ENTRIES:
        return 0, matrix
    listed = matrix.entries()
    diagonal = listed.values[listed.rows == listed.columns]
    if len(diagonal) < matrix.shape[0]:
        return 0, matrix
    # With the largest entry, a row's other entries and its shortfall total no more than that entry.
    centre = diagonal[np.abs(diagonal).argmax()].item()
    rest = less_identity(listed, centre)
    return centre, rest.where(np.abs(rest.values) > 1e-15 * abs(centre))
