"""Taking a multiple of the identity off a Hermitian matrix, so that less is left to encode."""

from __future__ import annotations

import numpy as np

from qlc.model import algebra
from qlc.model.arrays import summed_by
from qlc.model.composites import Sum
from qlc.model.matrices import Explicit, Matrix
from qlc.model.paulis import Pauli, PauliSum
from qlc.model.stencils import Stencil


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
    """The middle of Gershgorin's discs leaves the least absolute row sums."""
    size, on_diagonal = matrix.shape[0], matrix.rows == matrix.columns
    diagonal = summed_by(matrix.rows, matrix.values.real * on_diagonal, size)
    if diagonal.min() == diagonal.max():
        return float(diagonal[0])
    radii = summed_by(matrix.rows, np.abs(matrix.values) * ~on_diagonal, size)
    return float((diagonal + radii).max() + (diagonal - radii).min()) / 2


def less_identity(matrix: Explicit, centre: float) -> Explicit:
    index = np.arange(matrix.shape[0])
    return matrix.plus(Explicit(matrix.shape, index, index, np.full(len(index), -centre)))
