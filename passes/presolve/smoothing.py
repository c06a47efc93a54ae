"""Trading a little of the precision for short circuits, where a vector or a diagonal is smooth."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qlc.ir.costs import cost
from qlc.model.composites import Sum
from qlc.model.diagnostics.limits import ENTRIES
from qlc.model.matrices import Explicit, Matrix
from qlc.model.smooth.fields import FormulaVector, grid_of, unbounded
from qlc.model.smooth.operators import Diagonal
from qlc.model.smooth.trains import TrainVector, bits_of
from qlc.model.vectors import DenseVector, KronVector, Vector
from qlc.passes.analysis.grid_form import grid_form
from qlc.passes.encodings.diagonal import smooth_diagonal
from qlc.passes.synthesis.states import prepare_on_grid
from qlc.passes.systems.system import LinearSystem

# Each of the vector and the diagonals may spend this share of a solver's precision.
SMOOTHING_SHARE = 0.08
# A shorter table is cheap as it is, and a longer one is too slow to build just to compare.
_LEAST_SIZE, _MOST_COMPARED = 128, 1 << 13
_MOST_RANK = 64
# An approximation must leave at most this share of the gates.
_WORTHWHILE = 0.6


def shortened(
    vector: Vector, tolerance: float, sizes: Sequence[int] | None = None, least_saving: float = 0
) -> tuple[Vector, float]:
    """A vector that is cheaper to prepare, and a bound on its relative distance, at most `tolerance`.

    `sizes` is the grid that it will be used on.
    """
    if isinstance(vector, KronVector):
        left, first = shortened(vector.left, tolerance / 2.1, None, least_saving)
        right, second = shortened(vector.right, tolerance / 2.1, None, least_saving)
        return KronVector(left, right), first + second + first * second
    if isinstance(vector, FormulaVector):
        if vector.size > _MOST_COMPARED and (found := _rounded(*vector.train(tolerance / 4), tolerance)):
            return found
        if vector.size > ENTRIES.value:
            raise unbounded(vector.size, tolerance)
        vector = DenseVector(vector.dense())
    if not isinstance(vector, DenseVector) or vector.size < _LEAST_SIZE or not vector.norm:
        return vector, 0.0
    sizes = sizes or [vector.size]
    train, error = TrainVector.from_values(sizes, vector.values / vector.norm, _MOST_RANK)
    if found := _rounded(train.scaled(vector.norm), error, tolerance):
        exact = vector.size / 2 if vector.size > _MOST_COMPARED else cost(prepare_on_grid(vector, sizes)).cx
        most = _WORTHWHILE * exact - least_saving
        if _rough_cx(found[0]) < most and cost(prepare_on_grid(found[0], sizes)).cx < most:
            return found
    return vector, 0.0


def with_short_vector(system: LinearSystem) -> LinearSystem:
    """Shorten b. Its error can grow by the condition number in x, or by less if b is smooth."""
    vector, spectrum, form = system.vector, system.spectrum, grid_form(system.matrix)
    if not (grid_of(vector) or (_has_long_list(vector) and (spectrum.invertible or form))):
        return system
    allowed, sizes = SMOOTHING_SHARE * system.precision, [axis.size for axis in form.axes] if form else None
    growth = spectrum.kappa * math.hypot(1, system.outside_range)
    if form:
        near, error = _listed_or_train(vector)
        least = replace(system, vector=near).knowledge.least_norm() or 0
        growth = min(growth, 1 / max(1e-300, least * spectrum.smallest * (1 - error) - error))
    # Spending the precision lengthens a polynomial by about this many gates.
    short, error = shortened(vector, allowed / growth, sizes, 0 if form else spectrum.kappa)
    if not error:
        return replace(system, vector=short, unit=system.unit * (short.norm / vector.norm))
    spent = 1.1 * error * growth
    return replace(
        system,
        vector=short,
        unit=system.unit * short.norm / vector.norm,
        precision=system.precision - spent,
        spent=system.spent + spent,
        classical=("smoothness",) if form else (),
    )


def with_short_diagonals(matrix: Matrix, allowance: float) -> tuple[Matrix, float]:
    """Allow the matrix's smooth diagonals to be encoded roughly, and say how far that may move it."""
    terms = matrix.terms if isinstance(matrix, Sum) else (matrix,)
    places = [k for k, term in enumerate(terms) if _is_long_diagonal(term)]
    rough = {k: found for k in places if (found := _rough_diagonal(terms[k], allowance / len(places)))}
    if not rough:
        return matrix, 0.0
    terms = tuple(rough.get(k, term) for k, term in enumerate(terms))
    return Sum(terms) if len(terms) > 1 else terms[0], allowance * len(rough) / len(places)


def _rough_diagonal(term: Matrix, tolerance: float) -> Diagonal | None:
    if isinstance(term, Diagonal):
        return replace(term, tolerance=tolerance)
    values = term.entries().diagonal()
    smooth = smooth_diagonal(found := Diagonal(DenseVector(values), tolerance))
    # A table with few distinct values may be cheap as it is.
    return found if smooth and smooth.resources.query_cx < _WORTHWHILE * len(np.unique(values)) / 2 else None


def _is_long_diagonal(term: Matrix) -> bool:
    if not isinstance(term, Explicit):
        return isinstance(term, Diagonal)
    is_square = _LEAST_SIZE <= term.shape[0] == term.shape[1] <= 2 * term.entry_count
    return is_square and bool((term.rows == term.columns).all())


def _has_long_list(vector: Vector) -> bool:
    if isinstance(vector, KronVector):
        return _has_long_list(vector.left) or _has_long_list(vector.right)
    return isinstance(vector, DenseVector) and vector.size >= _LEAST_SIZE


def _listed_or_train(vector: Vector) -> tuple[Vector, float]:
    """Replace each formula in the vector by a train or a list, and bound the relative error."""
    if isinstance(vector, KronVector):
        (left, first), (right, second) = map(_listed_or_train, (vector.left, vector.right))
        return KronVector(left, right), first + second + first * second
    if not isinstance(vector, FormulaVector):
        return vector, 0.0
    train, error = vector.train()
    return (train, error) if error < 0.1 else (DenseVector(vector.dense()), 0.0)


def _rounded(train: TrainVector, error: float, tolerance: float) -> tuple[TrainVector, float] | None:
    """Shorten a train within the tolerance, if possible. `error` is the relative one that it has already."""
    if not error < tolerance / 2 or tolerance < 1e-11:
        return None
    short, more = train.shortened(0.99 * tolerance * (1 - error) - error)
    return (short, (error + more) / (1 - error)) if short.rank <= _MOST_RANK else None


def _rough_cx(train: TrainVector) -> float:
    return sum(4 ** bits_of(len(core)) for core in train.cores) / 2
