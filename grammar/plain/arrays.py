"""Vectors and matrices as functions of an index. Nothing is computed until an entry is asked for."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from qlc.grammar.plain import numbers
from qlc.grammar.plain.numbers import ONE, ZERO, Number
from qlc.grammar.plain.work import Work

# A line is a row or a column, and `side` says which.
ROW, COLUMN = 0, 1
Line = dict[int, Number]
Terms = Iterable[tuple[int, Number]]


@dataclass(frozen=True, eq=False)
class Vector:
    work: Work
    size: int
    rule: Callable[[int], Number]

    def entry(self, index: int) -> Number:
        return self.work.remembered(self.rule, index).as_double()

    def entries(self) -> list[Number]:
        self.work.spend(self.size)
        return [self.entry(index) for index in range(self.size)]

    def mapped(self, function: Callable[[Number], Number]) -> Vector:
        return Vector(self.work, self.size, lambda index: function(self.entry(index)))

    def as_column(self) -> Matrix:
        def terms(side: int, index: int) -> Terms:
            return [(0, self.entry(index))] if side == ROW else enumerate(self.entries())

        return Matrix(self.work, (self.size, 1), terms)


@dataclass(frozen=True, eq=False)
class Matrix:
    """`terms` gives the places and values in one line. Values at one place add up."""

    work: Work
    shape: tuple[int, int]
    terms: Callable[[int, int], Terms]

    def line(self, side: int, index: int) -> Line:
        return self.work.remembered(self._collected, side, index)

    def mapped(self, function: Callable[[Number], Number]) -> Matrix:
        """The function must keep zero as it is."""

        def terms(side: int, index: int) -> Terms:
            return ((place, function(value)) for place, value in self.line(side, index).items())

        return Matrix(self.work, self.shape, terms)

    def transposed(self) -> Matrix:
        return Matrix(self.work, self.shape[::-1], lambda side, index: self.line(1 - side, index).items())

    def vector_along(self, side: int, index: int) -> Vector:
        size = self.shape[1 - side]
        if self.shape[side] < size:  # Read across, since the line itself may be long.
            return Vector(self.work, size, lambda place: self.line(1 - side, place).get(index, ZERO))
        return Vector(self.work, size, lambda place: self.line(side, index).get(place, ZERO))

    def plus(self, *others: Matrix) -> Matrix:
        def terms(side: int, index: int) -> Terms:
            return (term for each in (self, *others) for term in each.line(side, index).items())

        return Matrix(self.work, self.shape, terms)

    def times(self, other: Matrix) -> Matrix:
        def terms(side: int, index: int) -> Terms:
            first, second = (self, other) if side == ROW else (other, self)
            for middle, weight in first.line(side, index).items():
                for place, value in second.line(side, middle).items():
                    yield place, numbers.multiply(weight, value)

        return Matrix(self.work, (self.shape[0], other.shape[1]), terms)

    def applied_to(self, vector: Vector) -> Vector:
        def entry(index: int) -> Number:
            row = self.line(ROW, index).items()
            return total(numbers.multiply(value, vector.entry(column)) for column, value in row)

        return Vector(self.work, self.shape[0], entry)

    def kron(self, other: Matrix) -> Matrix:
        def terms(side: int, index: int) -> Terms:
            high, low = divmod(index, other.shape[side])
            for outer, weight in self.line(side, high).items():
                for inner, value in other.line(side, low).items():
                    yield outer * other.shape[1 - side] + inner, numbers.multiply(weight, value)

        return Matrix(self.work, (self.shape[0] * other.shape[0], self.shape[1] * other.shape[1]), terms)

    def _collected(self, side: int, index: int) -> Line:
        line: Line = {}
        for place, value in self.terms(side, index):
            self.work.spend()
            if value.real or value.imag or value.slack:
                line[place] = numbers.add(line[place], value) if place in line else value.as_double()
        return line


class Input(Matrix):
    """`input(n)`. It acts as the identity, so `A * input(n)` is A."""


def identity(work: Work, size: int, kind: type[Matrix] = Matrix) -> Matrix:
    return kind(work, (size, size), lambda _, index: [(index, ONE)])


def total(terms: Iterable[Number]) -> Number:
    result = ZERO
    for term in terms:
        result = numbers.add(result, term)
    return result
