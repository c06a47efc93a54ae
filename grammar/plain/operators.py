"""Arithmetic on any values. The compiler has accepted the program, so no message for a misfit is needed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from qlc.grammar.plain import analytic, numbers
from qlc.grammar.plain.arrays import COLUMN, ROW, Matrix, Vector, identity, total
from qlc.grammar.plain.numbers import Number
from qlc.grammar.plain.work import OutOfReach

Value = Number | Vector | Matrix | str | range | list[int] | dict[Any, Number]
_T = TypeVar("_T")

# A sum of no terms: a zero that fits any shape. It is known by its identity.
EMPTY_SUM = Number(0)

_ON_NUMBERS: dict[str, Callable[[Number, Number], Number]] = {
    "*": numbers.multiply,
    "/": numbers.divide,
    "//": numbers.floor_divide,
    "%": numbers.remainder,
    "^": analytic.power,
}


def expect(kind: type[_T], value: object) -> _T:
    if not isinstance(value, kind):
        raise OutOfReach("it uses a form that the plain meaning lacks")
    return value


def as_whole(value: Value) -> int:
    return expect(Number, value).whole()


def as_vector(value: Value) -> Vector:
    if isinstance(value, Matrix) and 1 in value.shape:
        return value.vector_along(ROW if value.shape[0] == 1 else COLUMN, 0)
    return expect(Vector, value)


def as_matrix(value: Value) -> Matrix:
    """A vector is a column."""
    return value.as_column() if isinstance(value, Vector) else expect(Matrix, value)


def mapped(function: Callable[[Number], Number], value: Value) -> Value:
    return value.mapped(function) if isinstance(value, Vector | Matrix) else function(expect(Number, value))


def negated(value: Value) -> Value:
    return value if value is EMPTY_SUM else mapped(Number.negated, value)


def summed(values: Sequence[Value]) -> Value:
    terms = [value for value in values if value is not EMPTY_SUM]
    if vector := next((term for term in terms if isinstance(term, Vector)), None):
        vectors = [_spread(term, vector) for term in terms]
        return Vector(vector.work, vector.size, lambda index: total(each.entry(index) for each in vectors))
    if terms and isinstance(terms[0], Matrix):
        return terms[0].plus(*(expect(Matrix, term) for term in terms[1:]))
    return total(expect(Number, term) for term in terms) if terms else EMPTY_SUM


def binary(symbol: str, left: Value, right: Value) -> Value:
    if (left is EMPTY_SUM and symbol in ("*", "/")) or (right is EMPTY_SUM and symbol == "*"):
        return EMPTY_SUM
    if isinstance(left, Matrix) and symbol == "^":
        return _power(left, as_whole(right))
    if isinstance(right, Number):
        return mapped(lambda value: _ON_NUMBERS[symbol](value, right), left)
    if isinstance(left, Number):
        return mapped(lambda value: _ON_NUMBERS[symbol](left, value), right)
    matrix = as_matrix(left)
    if symbol != "*" or matrix.shape[1] != as_matrix(right).shape[0]:
        raise OutOfReach("it uses a product that the plain meaning lacks")
    return matrix.applied_to(right) if isinstance(right, Vector) else matrix.times(as_matrix(right))


def kron(left: Value, right: Value) -> Value:
    if isinstance(left, Matrix) and isinstance(right, Matrix):
        return left.kron(right)
    high, low = as_vector(left), as_vector(right)

    def entry(index: int) -> Number:
        return numbers.multiply(high.entry(index // low.size), low.entry(index % low.size))

    return Vector(high.work, high.size * low.size, entry)


def _spread(term: Value, like: Vector) -> Vector:
    return Vector(like.work, like.size, lambda _: term) if isinstance(term, Number) else as_vector(term)


def _power(matrix: Matrix, exponent: int) -> Matrix:
    if exponent <= 1:
        return matrix if exponent else identity(matrix.work, matrix.shape[0])
    root = _power(matrix, exponent // 2)
    return root.times(root).times(matrix) if exponent % 2 else root.times(root)
