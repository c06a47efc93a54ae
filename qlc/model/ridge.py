"""A ridge fit as plain least squares: |A x - b|^2 + root^2 |x|^2 = |[A; root I] x - [b; 0]|^2."""

from __future__ import annotations

import numpy as np

from qlc.model.arrays import padded
from qlc.model.composites import Kron, Product, Sum
from qlc.model.diagnostics import NotApplicable
from qlc.model.diagnostics.limits import ENTRIES
from qlc.model.matrices import Explicit, Matrix
from qlc.model.stencils import identity
from qlc.model.vectors import DenseVector, InputVector, KronVector, Vector


def stacked(matrix: Matrix, root: float) -> Matrix:
    """A on top of `root` times the identity. A square matrix keeps its structure."""
    height, width = matrix.shape
    if height == width and not isinstance(matrix, Explicit):
        top, bottom = (Explicit.from_dense(column) for column in ([[1.0], [0]], [[0], [1.0]]))
        return Sum((Kron(top, matrix), Kron(bottom, identity(width).scaled(root))))
    ENTRIES.check(width, "the ridge of this matrix would take")
    index, shape = np.arange(width), (height + width, width)
    ridge = Explicit(shape, height + index, index, np.full(width, root))
    try:
        listed = matrix.entries()
    except NotApplicable:
        # An oracle shows no entries, so a product gives it the extra rows.
        ENTRIES.check(height, "the ridge of this matrix would take")
        rows = np.arange(height)
        return Sum((Product(Explicit((height + width, height), rows, rows, np.ones(height)), matrix), ridge))
    return Explicit(shape, listed.rows, listed.columns, listed.values).plus(ridge)


def lengthened(vector: Vector, matrix: Matrix) -> Vector:
    """b, and then a zero for each row that `stacked` adds to the matrix."""
    height, width = matrix.shape
    if isinstance(vector, InputVector):
        return InputVector(height + width)
    if height == width:
        return KronVector(DenseVector(np.array([1.0, 0])), vector)
    return DenseVector(padded(vector.dense(), height + width))
