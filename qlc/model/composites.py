"""Sums, products and Kronecker products that have no simpler form."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from qlc.model.matrices import Explicit, Matrix, Shape


@dataclass(frozen=True, eq=False)
class Sum(Matrix):
    terms: tuple[Matrix, ...]

    @property
    def shape(self) -> Shape:
        return self.terms[0].shape

    @cached_property
    def entry_count(self) -> int:
        return sum(term.entry_count for term in self.terms)

    @cached_property
    def longest_row(self) -> int:
        return sum(term.longest_row for term in self.terms)

    def scaled(self, factor: complex) -> Sum:
        return Sum(tuple(term.scaled(factor) for term in self.terms))

    def adjoint(self) -> Sum:
        return Sum(tuple(term.adjoint() for term in self.terms))

    def conjugate(self) -> Sum:
        return Sum(tuple(term.conjugate() for term in self.terms))

    def row(self, index: int) -> dict[int, complex]:
        result: dict[int, complex] = defaultdict(complex)
        for term in self.terms:
            for column, value in term.row(index).items():
                result[column] += value
        return dict(result)

    def _listed(self) -> Explicit:
        return Explicit.plus(*(term.entries() for term in self.terms))


@dataclass(frozen=True, eq=False)
class Product(Matrix):
    left: Matrix
    right: Matrix

    @cached_property
    def shape(self) -> Shape:
        return self.left.shape[0], self.right.shape[1]

    @cached_property
    def entry_count(self) -> int:
        return min(self.left.entry_count * self.right.longest_row, self.shape[0] * self.shape[1])

    @cached_property
    def longest_row(self) -> int:
        return self.left.longest_row * self.right.longest_row

    def scaled(self, factor: complex) -> Product:
        return Product(self.left.scaled(factor), self.right)

    def adjoint(self) -> Product:
        return Product(self.right.adjoint(), self.left.adjoint())

    def conjugate(self) -> Product:
        return Product(self.left.conjugate(), self.right.conjugate())

    def row(self, index: int) -> dict[int, complex]:
        return combine_rows(self.right, self.left.row(index))

    def _listed(self) -> Explicit:
        return self.left.entries().times(self.right.entries())


@dataclass(frozen=True, eq=False)
class Kron(Matrix):
    """`left` acts on the more significant part of an index."""

    left: Matrix
    right: Matrix

    @cached_property
    def shape(self) -> Shape:
        return self.left.shape[0] * self.right.shape[0], self.left.shape[1] * self.right.shape[1]

    @cached_property
    def entry_count(self) -> int:
        return self.left.entry_count * self.right.entry_count

    @cached_property
    def longest_row(self) -> int:
        return self.left.longest_row * self.right.longest_row

    def scaled(self, factor: complex) -> Kron:
        return Kron(self.left.scaled(factor), self.right)

    def adjoint(self) -> Kron:
        return Kron(self.left.adjoint(), self.right.adjoint())

    def conjugate(self) -> Kron:
        return Kron(self.left.conjugate(), self.right.conjugate())

    def row(self, index: int) -> dict[int, complex]:
        height, width = self.right.shape
        high, low = self.left.row(index // height), self.right.row(index % height)
        return {j * width + k: u * v for j, u in high.items() for k, v in low.items()}

    def _listed(self) -> Explicit:
        return self.left.entries().kron(self.right.entries())


def combine_rows(matrix: Matrix, weights: dict[int, complex]) -> dict[int, complex]:
    """A sparse row vector times a matrix."""
    result: dict[int, complex] = defaultdict(complex)
    for index, weight in weights.items():
        for column, value in matrix.row(index).items():
            result[column] += weight * value
    return dict(result)
