"""Vectors that are formulas on a grid, and what any vector is on the cells of a mesh."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce

import numpy as np

from qlc.model.arithmetic import EXACT_IN_DOUBLES, OPERATORS
from qlc.model.arrays import Array, narrowed, norm
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import ENTRIES, LimitError, figure
from qlc.model.smooth.entries import value_at
from qlc.model.smooth.evaluation import enclosure_on
from qlc.model.smooth.fitting import fitted_train, usual_tolerance
from qlc.model.smooth.formulas import MOST_AXES, Formula
from qlc.model.smooth.listing import QUICKLY_LISTED, applied_to_entries, is_quickly_listed, listed
from qlc.model.smooth.listing import coordinates as coordinates
from qlc.model.smooth.ranges import ValueRange, bounds_on_grid
from qlc.model.smooth.scaled_kron import ScaledKron
from qlc.model.smooth.taylor import Taylor
from qlc.model.smooth.trains import TrainVector
from qlc.model.vectors import DenseVector, KronVector, SparseVector, UniformVector, Vector

LONGEST_AXIS = EXACT_IN_DOUBLES
# A vector this short is not kept as a formula.
ALWAYS_LISTED = 1 << 16
_MOST_SPIKES, _LONGEST_LIST = 16, 1 << 24
# A fit that errs by more says nothing useful about the norm.
_ROUGHEST_NORM = 0.1


@dataclass(frozen=True, eq=False)
class FormulaVector(Vector):
    """`factor` times the formula, at each point of a grid whose first axis is the most significant."""

    sizes: tuple[int, ...]
    formula: Formula
    factor: complex = 1.0

    @property
    def size(self) -> int:
        return math.prod(self.sizes)

    @cached_property
    def norm(self) -> float:
        """Where the vector is long, this is the norm of its fit, which is what a circuit prepares.

        It serves to scale and to plan. For a number to compute with, there is `exact_norm`.
        """
        if not is_quickly_listed(self.formula, self.sizes):
            train, error = self.train()
            if error <= usual_tolerance(self.sizes) or (error < _ROUGHEST_NORM and self.size > ENTRIES.value):
                return train.norm
            if self.size > ENTRIES.value:
                raise unbounded(self.size)
        return self.listed_norm

    @cached_property
    def listed_norm(self) -> float:
        return abs(self.factor) * norm(listed(self.formula, self.sizes))

    @cached_property
    def scaled_formula(self) -> Formula:
        """The formula of the entries as they are stored: doubles, with the factor in them."""
        return (
            self.formula.as_double() if self.factor == 1 else Formula.of("*", self.factor * 1.0, self.formula)
        )

    def train(self, tolerance: float = 1.0) -> tuple[TrainVector, float]:
        train, error = fitted_train(self.formula, self.sizes, tolerance)
        return train.scaled(self.factor), error

    def entry(self, index: int) -> complex:
        return self.factor * value_at(self.formula, coordinates(index, self.sizes))

    def scaled(self, factor: complex) -> FormulaVector:
        return replace(self, factor=self.factor * factor)

    def conjugate(self) -> FormulaVector:
        return FormulaVector(self.sizes, Formula.of("conjugate", self.formula), self.factor.conjugate())

    def _values(self) -> Array:
        values = listed(self.formula, self.sizes)
        return values if self.factor == 1 else self.factor * values


def unbounded(size: int, tolerance: float | None = None) -> QlcError:
    within = f" to within {tolerance:.1g}" if tolerance else ""
    return LimitError(
        f"this formula on {figure(size)} points could not be bounded{within}: it is too rough, "
        "too long, or jumps along a slanted line",
        hint=f"smooth it, or use a grid that is small enough to list ({ENTRIES.variable} points)",
    )


def leading_axes(points: int, sizes: Sequence[int]) -> int:
    """How many of the first axes hold so many points, with some axis left over. 0 if none do."""
    return next((k for k in range(1, len(sizes)) if math.prod(sizes[:k]) == points), 0)


def grid_of(vector: Vector) -> tuple[int, ...] | None:
    """The grid of a vector that is, or has a factor that is, a formula."""
    if isinstance(vector, KronVector):
        factors = vector.left, vector.right
        left, right = (grid_of(each) or (each.size,) for each in factors)
        return (*left, *right) if any(map(grid_of, factors)) else None
    return vector.sizes if isinstance(vector, FormulaVector) else None


def formula_on(vector: Vector, sizes: tuple[int, ...]) -> Formula | None:
    """The vector as a formula on that grid, if it is one."""
    if len(sizes) > MOST_AXES:
        return None
    match vector:
        case FormulaVector() if vector.sizes == sizes:
            return vector.scaled_formula
        case UniformVector():
            return Formula.number(vector.value * 1.0)
        case ScaledKron() if whole := formula_on(vector.unscaled, sizes):
            return Formula.of(vector.operation, whole, vector.number)
        case KronVector(left, right):
            cut = leading_axes(left.size, sizes)
            if cut and (high := formula_on(left, sizes[:cut])) and (low := formula_on(right, sizes[cut:])):
                return Formula.of("*", high, low.moved(cut))
        case SparseVector() if vector.entry_count <= _MOST_SPIKES:
            spikes = (_spike(coordinates(index, sizes), value) for index, value in vector.values.items())
            return reduce(lambda total, each: Formula.of("+", total, each), spikes, Formula.number(0.0))
    return None


def combined(operation: str, *operands: Vector) -> FormulaVector | None:
    """Entry by entry, if one of the vectors is a long formula and the others can join it."""
    sizes = next(filter(None, map(grid_of, operands)), None) or _line_for_spikes(operands)
    if sizes is None or math.prod(sizes) <= ALWAYS_LISTED:
        return None
    parts = [part for each in operands if (part := formula_on(each, sizes))]
    return FormulaVector(sizes, Formula.of(operation, *parts)) if len(parts) == len(operands) else None


def _line_for_spikes(operands: Sequence[Vector]) -> tuple[int] | None:
    """A constant with a few spikes, as in `ones(n) + basis(n, 3)`, is a formula if it is very long."""
    size, kinds = operands[0].size, set(map(type, operands))
    return (
        (size,) if kinds == {UniformVector, SparseVector} and _LONGEST_LIST < size <= LONGEST_AXIS else None
    )


def entrywise(operation: str, *operands: Vector) -> Vector:
    """For vectors of one size."""
    if found := combined(operation, *operands):
        return found
    entries = [
        np.array([entry_of(each, 0)]) if isinstance(each, UniformVector) else each.dense()
        for each in operands
    ]
    values = narrowed(applied_to_entries(operation, entries))
    if all(isinstance(each, UniformVector) for each in operands):
        return UniformVector(operands[0].size, values[0].item())
    return DenseVector(values)


def sampler(
    vector: Vector, sizes: tuple[int, ...], *, is_listed: bool
) -> Callable[[Sequence[Taylor]], Taylor]:
    """A real vector's values at indices on a grid, which may lie a little outside it.

    With `is_listed` the indices must be single points, and the entries go on in a straight line.
    """
    if not is_listed and (formula := formula_on(vector, sizes)):
        return lambda indices: enclosure_on(formula, indices).model.mapped(np.real)
    table = np.pad(vector.dense().real.reshape(sizes), 1, "reflect", reflect_type="odd")

    def from_table(indices: Sequence[Taylor]) -> Taylor:
        places = (np.clip(k.centre + 1, 0, n + 1).astype(int) for k, n in zip(indices, sizes, strict=True))
        return Taylor.of(table[tuple(places)])

    return from_table


def listings(vector: Vector, sizes: tuple[int, ...]) -> list[bool]:
    """The values of `is_listed` to try with `sampler`, in order."""
    return [False] * bool(formula_on(vector, sizes)) + [True] * (vector.size <= 2 * QUICKLY_LISTED)


def entry_of(vector: Vector, index: int) -> complex:
    match vector:
        case FormulaVector():
            return vector.entry(index)
        case UniformVector():
            return vector.value
        case SparseVector():
            return vector.values.get(index, 0)
        case ScaledKron():
            return complex(OPERATORS[vector.operation](entry_of(vector.unscaled, index), vector.number))
        case KronVector(left, right):
            return entry_of(left, index // right.size) * entry_of(right, index % right.size)
        case DenseVector():
            return complex(vector.values[index])
    return complex(_entries(vector)[index])


@lru_cache(maxsize=8)
def value_range(vector: Vector) -> ValueRange:
    """Proved bounds: the least and the largest real part, and the largest size of an imaginary part."""
    sizes = grid_of(vector) or (vector.size,)
    if isinstance(vector, UniformVector):
        return vector.value.real, vector.value.real, abs(vector.value.imag)
    if (formula := formula_on(vector, sizes)) and not is_quickly_listed(formula, sizes):
        found, is_settled = bounds_on_grid(formula, sizes)
        if is_settled or (vector.size > ENTRIES.value and np.isfinite(found).all()):
            return found
        if vector.size > ENTRIES.value:
            raise unbounded(vector.size)
    values = vector.dense()
    return float(values.real.min()), float(values.real.max()), float(np.abs(values.imag).max())


def _spike(point: Sequence[int], value: complex) -> Formula:
    tests = (Formula.of("==", Formula.index(axis), place) for axis, place in enumerate(point))
    return reduce(lambda product, test: Formula.of("*", product, test), tests, Formula.number(value * 1.0))


@lru_cache(maxsize=2)
def _entries(vector: Vector) -> Array:
    return vector.dense()
