"""What the form of a huge system shows about b, with nothing listed."""

from __future__ import annotations

import math

import numpy as np

from qlc.model.composites import Kron
from qlc.model.diagnostics.limits import ENTRIES
from qlc.model.matrices import Matrix
from qlc.model.smooth.fields import FormulaVector
from qlc.model.smooth.fitting import usual_tolerance
from qlc.model.smooth.trains import TrainVector
from qlc.model.stencils import Stencil
from qlc.model.vectors import DenseVector, KronVector, UniformVector, Vector
from qlc.passes.analysis.census import EPSILON
from qlc.passes.analysis.grid_form import grid_form
from qlc.passes.analysis.spectrum import Spectrum


def moving_part(matrix: Matrix, vector: Vector) -> tuple[Matrix, Vector]:
    """A smaller system with the same spectral measure, where an identity factor meets a factor of b."""
    for active, idle, is_first in _identity_factors(matrix):
        if factors := _factors(vector, idle if is_first else active.shape[0]):
            return moving_part(active, factors[is_first])
    return matrix, vector


def weight_off_constants(matrix: Matrix, vector: Vector, spectrum: Spectrum) -> float | None:
    """b's weight in the range, if the kernel is the constant vectors, as on a grid with no fixed wall."""
    if spectrum.dropped or spectrum.rank != matrix.shape[0] - 1:
        return None
    if (form := grid_form(matrix)) and not form.frozen(0).mass and not form.frozen(1).lowest:
        return _variance(vector)
    if not isinstance(matrix, Stencil):
        return None
    is_closed = all(matrix.axes[k].wrap != "none" for k in matrix.moving)
    if not is_closed or abs(sum(matrix.terms.values())) > 8 * EPSILON * spectrum.largest:
        return None
    return _variance(vector)


def _variance(vector: Vector) -> float:
    """The share of its weight that is left once its mean is taken away."""
    match vector:
        case UniformVector():
            return 0.0
        case KronVector(left, right):
            first, second = _variance(left), _variance(right)
            return first + second - first * second
        case TrainVector():
            return max(0.0, 1 - abs(vector.total / vector.norm) ** 2 / vector.size)
        case FormulaVector():
            train, error = vector.train()
            is_listed = error > usual_tolerance(vector.sizes) and vector.size <= ENTRIES.value
            return _variance(DenseVector(vector.dense()) if is_listed else train)
        case DenseVector(values):
            return float(np.linalg.norm((values - values.mean()) / vector.norm) ** 2)
    entries = np.array(list(vector.nonzeros().values())) / vector.norm
    mean = entries.sum() / vector.size
    return float(np.linalg.norm(entries - mean) ** 2 + abs(mean) ** 2 * (vector.size - len(entries)))


def _identity_factors(matrix: Matrix) -> list[tuple[Matrix, int, bool]]:
    """The other factor, the identity's size, and whether the identity comes first."""
    if isinstance(matrix, Kron):
        pairs = (matrix.right, matrix.left, True), (matrix.left, matrix.right, False)
        return [
            (active.scaled(idle.centre), idle.shape[0], is_first)
            for active, idle, is_first in pairs
            if isinstance(idle, Stencil) and idle.is_scalar
        ]
    if not isinstance(matrix, Stencil) or not matrix.moving:
        return []
    sizes, first, last = [axis.size for axis in matrix.axes], matrix.moving[0], matrix.moving[-1] + 1
    ends = (range(first, len(sizes)), sizes[:first], True), (range(last), sizes[last:], False)
    return [(matrix.on_axes(kept), math.prod(idle), is_first) for kept, idle, is_first in ends if idle]


def _factors(vector: Vector, left_size: int) -> tuple[Vector, Vector] | None:
    """Split the vector into two whose Kronecker product is a multiple of it, if its form shows them."""
    if isinstance(vector, UniformVector):
        return UniformVector(left_size), UniformVector(vector.size // left_size)
    if isinstance(vector, KronVector) and vector.left.size == left_size:
        return vector.left, vector.right
    return None
