"""The classical answers that circuits are held against, from the problem as it was written."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from qlc.model.arrays import Array, norm
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import ENTRIES
from qlc.model.diagnostics.progress import report_progress
from qlc.model.matrices import Matrix
from qlc.model.problem import Evolve, Observable, Problem, Solve
from qlc.model.vectors import DenseVector, KronVector, UniformVector, Vector
from qlc.passes.analysis import classical
from qlc.passes.analysis.classical import Entries
from qlc.passes.analysis.spectrum import Spectrum, analyse, eigenvalue_interval
from qlc.passes.analysis.system import rough_size


class Reference:
    """Answers a problem's task for any vector."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    def answer(self, vector: Vector) -> Entries:
        report_progress("solve classically")
        task, unit, factor = self.problem.task, vector.scaled(1 / vector.norm), vector.norm
        try:
            if isinstance(task, Solve):
                matrix, size = self._scaled
                found, factor = classical.solution(matrix, unit, self._spectrum), factor / size
            elif isinstance(task, Evolve):
                matrix, size = self._scaled
                low, high = eigenvalue_interval(matrix)
                found = classical.evolution(matrix, unit, task.time * size, high - low)
            else:
                found = classical.vector_entries(unit)
        except QlcError as error:
            raise error.at(self.problem.span) from None
        inside = found.indices < task.dimension
        return Entries(found.indices[inside], found.values[inside] * factor)

    @cached_property
    def _scaled(self) -> tuple[Matrix, float]:
        """Dividing by a power of two changes no digit."""
        assert isinstance(self.problem.task, Solve | Evolve)
        size = rough_size(self.problem.task.matrix)
        return self.problem.task.matrix.scaled(1 / size), size

    @cached_property
    def _spectrum(self) -> Spectrum:
        (matrix, size), options = self._scaled, self.problem.options
        return analyse(matrix, options.kappa, options.sigma_min and options.sigma_min / size)


def observed_exactly(observable: Observable, x: Entries) -> complex:
    if observable.vector is not None:
        return complex(np.vdot(_at(observable.vector, x.indices), x.values))
    if observable.matrix is not None:
        return _quadratic_form(observable.matrix, x)
    if observable.kind == "norm":
        return norm(x.values)
    size = norm(x.values[(x.indices >= observable.first) & (x.indices <= observable.last)])
    return size * size


def aligned(first: Entries, second: Entries) -> tuple[Array, Array, Array]:
    """The indices that either has, and the values of each there."""
    if np.array_equal(first.indices, second.indices):
        return first.indices, first.values, second.values
    indices = np.union1d(first.indices, second.indices)
    return indices, values_at(first, indices), values_at(second, indices)


def values_at(x: Entries, indices: Array) -> Array:
    if not len(x.indices):
        return np.zeros(len(indices))
    places = np.minimum(np.searchsorted(x.indices, indices), len(x.indices) - 1)
    return np.where(x.indices[places] == indices, x.values[places], 0)


def dense(x: Entries, size: int) -> Array:
    ENTRIES.check(size, "a dense copy of the answer would have", hint="`entries` has the nonzero ones")
    return values_at(x, np.arange(size))


def _at(vector: Vector, indices: Array) -> Array:
    match vector:
        case UniformVector():
            return np.full(len(indices), vector.value)
        case KronVector(left, right):
            return np.multiply(_at(left, indices // right.size), _at(right, indices % right.size))
        case DenseVector():
            return vector.values[indices.astype(np.int64)]
    return values_at(classical.vector_entries(vector), indices)


def _quadratic_form(matrix: Matrix, x: Entries) -> complex:
    if len(x.indices) * 100 > matrix.shape[0]:
        values = dense(x, matrix.shape[0])
        return complex(np.vdot(values, matrix.apply(values)))
    entries = dict(zip(x.indices.tolist(), x.values.tolist(), strict=True))
    return complex(
        sum(
            value.conjugate() * entry * entries.get(column, 0)
            for row, value in entries.items()
            for column, entry in matrix.row(row).items()
        )
    )
