"""Arithmetic on matrices and vectors that keeps their structure. Callers check that shapes fit."""

from __future__ import annotations

import math
from functools import reduce

import numpy as np

from qlc.model.arrays import is_power_of_two
from qlc.model.composites import Kron, Product, Sum, combine_rows
from qlc.model.exact import Exact
from qlc.model.matrices import Explicit, Matrix
from qlc.model.paulis import Pauli, PauliSum
from qlc.model.smooth.fields import FormulaVector, combined, grid_of, value_range
from qlc.model.smooth.operators import Diagonal, Diffusion
from qlc.model.stencils import Stencil, identity
from qlc.model.vectors import DenseVector, InputVector, KronVector, SparseVector, UniformVector, Vector

# Beyond these, multiplying out costs more than keeping the factors.
_MOST_TERMS = 4096
_MOST_FOLDED_ENTRIES = 4096
_MOST_LISTED_DIAGONAL = 1 << 17


def add(left: Matrix, right: Matrix) -> Matrix:
    terms = list(left.terms if isinstance(left, Sum) else [left])
    for new in right.terms if isinstance(right, Sum) else [right]:
        for position, old in enumerate(terms):
            if merged := _merged(old, new):
                terms[position] = merged
                break
        else:
            terms.append(new)
    return terms[0] if len(terms) == 1 else Sum(tuple(terms))


def total(terms: list[Matrix]) -> Matrix:
    """The sum of many, in pairs so that the work stays near linear."""
    while len(terms) > 1:
        terms = [reduce(add, terms[start : start + 2]) for start in range(0, len(terms), 2)]
    return terms[0]


def multiply(left: Matrix, right: Matrix) -> Matrix:
    for scalar, other in (left, right), (right, left):
        if isinstance(scalar, Stencil) and scalar.is_scalar:
            return scaled_exactly(other, sum(scalar.exact.values(), Exact()))
    if (sums := _pauli_sums(left, right)) and len(sums[0].terms) * len(sums[1].terms) <= _MOST_TERMS:
        return sums[0].times(sums[1])
    if isinstance(left, Explicit) and isinstance(right, Explicit):
        return left.times(right)
    product = Product(left, right)
    return product.entries() if is_folded(*product.shape) else product


def has_stencil(matrix: Matrix) -> bool:
    """Whether `scaled_exactly` has a use for more than a double."""
    if isinstance(matrix, Sum):
        return any(map(has_stencil, matrix.terms))
    return isinstance(matrix, Stencil)


def scaled_exactly(matrix: Matrix, factor: Exact) -> Matrix:
    """A multiple in which the stencils keep every digit of the factor."""
    if isinstance(matrix, Sum):
        return Sum(tuple(scaled_exactly(term, factor) for term in matrix.terms))
    return matrix.scaled(factor) if isinstance(matrix, Stencil) else matrix.scaled(factor.rounded)


def kron(left: Matrix, right: Matrix) -> Matrix:
    if isinstance(left, Stencil) and isinstance(right, Stencil):
        if len(left.terms) * len(right.terms) <= _MOST_TERMS:
            return left.kron(right)
    elif (sums := _pauli_sums(left, right)) and len(sums[0].terms) * len(sums[1].terms) <= _MOST_TERMS:
        return sums[0].kron(sums[1])
    return Kron(left, right)


def transpose(matrix: Matrix) -> Matrix:
    return matrix.adjoint().conjugate()


def shifted(matrix: Matrix, amount: complex) -> Matrix:
    """`matrix` plus a multiple of the identity. A stencil's centre is taken off with its last digits."""
    exact = Exact.of(amount)
    if isinstance(matrix, Stencil) and amount in (-matrix.centre, -matrix.centre.real):
        centre = matrix.exact.get((0,) * len(matrix.axes), Exact())
        exact = -Exact(centre.real, centre.imag if amount.imag else 0)
    return add(matrix, identity(matrix.shape[0]).scaled(exact))


def diagonal(vector: Vector) -> Matrix:
    if isinstance(vector, UniformVector):
        return identity(vector.size).scaled(vector.value)
    if grid_of(vector) and vector.size > _MOST_LISTED_DIAGONAL:
        return Diagonal(vector)
    if isinstance(vector, KronVector):
        return kron(diagonal(vector.left), diagonal(vector.right))
    if isinstance(vector, DenseVector | FormulaVector):
        return Diagonal(vector).entries()
    entries = vector.nonzeros()
    return Explicit.from_triplets((vector.size,) * 2, list(entries), list(entries), list(entries.values()))


def add_vectors(left: Vector, right: Vector) -> Vector:
    if isinstance(left, UniformVector) and isinstance(right, UniformVector):
        return UniformVector(left.size, left.value + right.value)
    if not left.entry_count or not right.entry_count:
        return left if left.entry_count else right
    if formula := combined("+", left, right):
        return formula
    if is_sparse(left) and is_sparse(right):
        entries = left.nonzeros()
        for index, value in right.nonzeros().items():
            entries[index] = entries.get(index, 0) + value
        return SparseVector(left.size, entries)
    return DenseVector(left.dense() + right.dense())


def kron_vectors(left: Vector, right: Vector) -> Vector:
    for factor in left, right:
        if isinstance(factor, InputVector):
            factor.dense()
    if isinstance(left, UniformVector) and isinstance(right, UniformVector):
        return UniformVector(left.size * right.size, left.value * right.value)
    return KronVector(left, right)


def apply(matrix: Matrix, vector: Vector) -> Vector:
    if isinstance(matrix, Stencil) and matrix.is_scalar:
        return vector.scaled(matrix.centre)
    if isinstance(matrix, Diagonal) and (formula := combined("*", matrix.field, vector)):
        return formula
    if applies_by_rows(matrix, vector):
        return SparseVector(matrix.shape[0], combine_rows(transpose(matrix), vector.nonzeros()))
    UniformVector(matrix.shape[0]).dense()  # Refuses a result that is too long to hold.
    return DenseVector(np.asarray(matrix.apply(vector.dense())))


def applies_by_rows(matrix: Matrix, vector: Vector) -> bool:
    """Whether `apply` follows the vector's nonzero entries, and never lists the matrix."""
    return is_sparse(vector) and vector.entry_count * 16 < max(matrix.shape)


def is_folded(height: int, width: int) -> bool:
    """Small products are multiplied out, so that repeated squaring cannot grow a huge tree."""
    return height * width <= _MOST_FOLDED_ENTRIES


def is_sparse(vector: Vector) -> bool:
    return isinstance(vector, SparseVector) or vector.entry_count * 16 < vector.size


def _merged(left: Matrix, right: Matrix) -> Matrix | None:
    """The sum as one matrix of a simple kind, if it has such a form."""
    if isinstance(left, Stencil) and isinstance(right, Stencil):
        return left.plus(right)
    if sums := _pauli_sums(left, right):
        return sums[0].plus(sums[1])
    if isinstance(left, Explicit) and isinstance(right, Explicit):
        return left.plus(right)
    return None


def _pauli_sums(left: Matrix, right: Matrix) -> tuple[PauliSum, PauliSum] | None:
    first, second = _as_pauli_sum(left), _as_pauli_sum(right)
    return (first, second) if first and second else None


def _as_pauli_sum(matrix: Matrix) -> PauliSum | None:
    if isinstance(matrix, Stencil) and matrix.is_scalar and is_power_of_two(matrix.shape[0]):
        return PauliSum.of(matrix.shape[0].bit_length() - 1, [(Pauli(), matrix.centre)])
    return matrix if isinstance(matrix, PauliSum) else None


def rough_size(matrix: Matrix) -> float:
    """A power of two near the largest entry: dividing by it is exact, and keeps squares in range."""
    match matrix:
        case Stencil() | PauliSum():
            largest = max(map(abs, matrix.terms.values()), default=0)
        case Sum(terms):
            largest = max(map(rough_size, terms))
        case Product(left, right) | Kron(left, right):
            largest = rough_size(left) * rough_size(right)
        case Diagonal(field) | Diffusion(_, field):
            largest = max(map(abs, value_range(field))) * abs(
                matrix.factor if isinstance(matrix, Diffusion) else 1
            )
        case _:
            largest = np.abs(matrix.entries().values).max(initial=0)
    return math.ldexp(1, min(1000, max(-1000, math.frexp(largest)[1])))
