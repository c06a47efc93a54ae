"""The operators on numbers, vectors, matrices and linear terms, with their shapes and costs checked."""

from __future__ import annotations

from functools import reduce
from typing import TypeVar

from qlc.grammar.evaluation.budget import Budget, measure
from qlc.grammar.evaluation.scaling import scaled
from qlc.grammar.syntax import habits
from qlc.grammar.values.conversions import (
    EMPTY_SUM,
    SCALARS,
    Linear,
    Value,
    as_column,
    as_integer,
    as_number,
    as_operand,
    as_vector,
    describe,
    is_thin,
    not_linear,
)
from qlc.grammar.values.scalars import Scalar, calculate
from qlc.model import algebra
from qlc.model.composites import Kron, Product, Sum
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import FACTORS
from qlc.model.matrices import Explicit, Matrix
from qlc.model.smooth import fields
from qlc.model.smooth.operators import Diagonal
from qlc.model.stencils import Stencil, identity
from qlc.model.vectors import KronVector, SparseVector, UniformVector, Vector

_Operand = TypeVar("_Operand", bound=Matrix | Vector)
_LISTED_STEPS = 3  # For each entry that passes through a sort.
_KEYED_STEPS = 5  # For each entry that passes through a dictionary.
# Vectors are added from left to right, so that they round as numbers do. A longer sum would nest too deeply.
_MOST_IN_ORDER = 50


class Operators:
    def __init__(self, budget: Budget) -> None:
        self.budget = budget

    def binary(self, symbol: str, left: Value, right: Value) -> Value:
        if (left is EMPTY_SUM and symbol in ("*", "/")) or (right is EMPTY_SUM and symbol == "*"):
            return EMPTY_SUM
        if isinstance(left, SCALARS) and isinstance(right, SCALARS):
            return calculate(symbol, left, right)
        if symbol == "*":
            return self.multiply(left, right)
        if symbol == "/" and isinstance(right, SCALARS):
            return self.divide(left, right)
        if symbol == "^" and isinstance(left, Matrix):
            return self.power(left, as_integer(right))
        if isinstance(left, Linear) or isinstance(right, Linear):
            raise not_linear()
        if _is_broadcast(left, right):
            return self.entrywise(symbol, left, right)
        hint = habits.ELEMENTWISE if isinstance(left, Vector) else None
        raise QlcError(f"`{symbol}` does not apply to {describe(left)} and {describe(right)}", hint=hint)

    def entrywise(self, operation: str, *values: Value) -> Vector:
        """On one vector, and any numbers."""
        vector = next(value for value in values if isinstance(value, Vector))
        operands = [
            vector if each is vector else UniformVector(vector.size, as_number(each) * 1.0) for each in values
        ]
        if not (isinstance(vector, UniformVector) or fields.combined(operation, *operands)):
            self.budget.spend(vector.size // 2)
        return self._admitted(fields.entrywise(operation, *operands))

    def total(self, terms: list[Value]) -> Value:
        """Added in pairs, so that the work stays near linear. The terms must be addable."""
        apart = sum(isinstance(term, Sum | Product | Kron) for term in terms)
        if apart:
            FACTORS.check(apart, "this sum has")
        with self.budget.once():
            while len(terms) > 1:
                terms = [reduce(self.add, terms[start : start + 2]) for start in range(0, len(terms), 2)]
        return terms[0]

    def signed_total(self, signs: list[str], terms: list[Value]) -> Value:
        signed = zip(signs, terms, strict=True)
        terms = [self.scale(term, -1) if sign == "-" else term for sign, term in signed]
        if len(terms) > _MOST_IN_ORDER or not any(isinstance(term, Vector) for term in terms):
            return self.total(terms)
        with self.budget.once():
            return reduce(self.add, terms)

    def add(self, left: Value, right: Value) -> Value:
        if left is EMPTY_SUM or right is EMPTY_SUM:
            return right if left is EMPTY_SUM else left
        if isinstance(left, SCALARS) and isinstance(right, SCALARS):
            return calculate("+", left, right)
        if isinstance(left, Linear) or isinstance(right, Linear):
            return self._add_linear(as_linear(left), as_linear(right))
        if isinstance(left, Matrix) and isinstance(right, Matrix):
            first, second = measure(left), measure(right)
            self.budget.spend(first.steps + second.steps + first.factors * second.factors)
            return self._admitted(algebra.add(left, right))
        if _is_broadcast(left, right):
            return self.entrywise("+", left, right)
        left, right = as_vector(left), as_vector(right)
        is_uniform = isinstance(left, UniformVector) and isinstance(right, UniformVector)
        if left.entry_count and right.entry_count and not (is_uniform or fields.combined("+", left, right)):
            self.budget.spend(listing_steps(left) + listing_steps(right))
        return self._admitted(algebra.add_vectors(left, right))

    def scale(self, value: Value, factor: Scalar) -> Value:
        if isinstance(value, SCALARS):
            return value if value is EMPTY_SUM else calculate("*", value, factor)
        if isinstance(value, Linear):
            self.budget.spend(len(value.coefficients))
            coefficients = {name: calculate("*", old, factor) for name, old in value.coefficients.items()}
            return Linear(coefficients, calculate("*", value.constant, factor))
        value = as_operand(value)
        return self._admitted(
            scaled(value, "*", factor * 1.0) if isinstance(value, Vector) else value.scaled(factor * 1.0)
        )

    def divide(self, value: Value, divisor: Scalar) -> Value:
        if isinstance(value, Vector) and divisor:
            return self._admitted(scaled(value, "/", divisor * 1.0))
        return self.scale(value, calculate("/", 1, divisor))

    def multiply(self, left: Value, right: Value) -> Value:
        if isinstance(left, SCALARS):
            return self.scale(right, left)
        if isinstance(right, SCALARS):
            return self.scale(left, right)
        left, right = as_operand(left), as_operand(right)
        if isinstance(left, Vector) and isinstance(right, Matrix) and right.shape[0] == 1:
            self.budget.spend(listing_steps(left))
            left = as_column(left)
        if isinstance(left, Vector):
            hint = f"write `dot(u, v)` or `A * v`; {habits.ELEMENTWISE}"
            raise QlcError(f"cannot multiply {describe(left)} by {describe(right)}", hint=hint)
        if left.shape[1] != (right.size if isinstance(right, Vector) else right.shape[0]):
            raise QlcError(f"cannot multiply {describe(left)} by {describe(right)}")
        return self._apply(left, right) if isinstance(right, Vector) else self._product(left, right)

    def power(self, matrix: Matrix, exponent: int) -> Matrix:
        if exponent < 0:
            raise QlcError("a matrix has no negative powers here", hint=habits.SOLVE)
        if matrix.shape[0] != matrix.shape[1]:
            raise QlcError(f"only a square matrix has powers, and this is {describe(matrix)}")
        result: Matrix = identity(matrix.shape[0])
        for bit in f"{exponent:b}":
            result = self._product(result, result)
            result = self._product(result, matrix) if bit == "1" else result
        return result

    def kron(self, left: Matrix | Vector, right: Matrix | Vector) -> Matrix | Vector:
        if isinstance(left, Matrix) and isinstance(right, Matrix):
            return self._admitted(algebra.kron(left, right))
        if not all(isinstance(factor, Vector) or is_thin(factor) for factor in (left, right)):
            raise QlcError(
                f"`kron` needs two matrices or two vectors, not {describe(left)} and {describe(right)}"
            )
        return self._admitted(algebra.kron_vectors(as_vector(left), as_vector(right)))

    def _product(self, left: Matrix, right: Matrix) -> Matrix:
        if isinstance(left, Explicit) and isinstance(right, Explicit):
            self.budget.spend(_LISTED_STEPS * left.product_work(right))
        elif algebra.is_folded(left.shape[0], right.shape[1]):
            self.budget.spend(_LISTED_STEPS * (left.entry_count + right.entry_count))
        self.budget.spend(measure(left).steps + measure(right).steps)
        return self._admitted(algebra.multiply(left, right))

    def _apply(self, matrix: Matrix, vector: Vector) -> Vector:
        """Factor by factor, so that no product is multiplied out."""
        if isinstance(matrix, Product):
            return self._apply(matrix.left, self._apply(matrix.right, vector))
        if isinstance(matrix, Sum):
            return as_vector(self.total([self._apply(term, vector) for term in matrix.terms]))
        if (
            isinstance(matrix, Kron)
            and isinstance(vector, KronVector)
            and matrix.left.shape[1] == vector.left.size
        ):
            high, low = self._apply(matrix.left, vector.left), self._apply(matrix.right, vector.right)
            return self._admitted(algebra.kron_vectors(high, low))
        is_formula = isinstance(matrix, Diagonal) and fields.combined("*", matrix.field, vector)
        if not (is_formula or (isinstance(matrix, Stencil) and matrix.is_scalar)):
            self._pay_to_apply(matrix, vector)
        return self._admitted(algebra.apply(matrix, vector))

    def _pay_to_apply(self, matrix: Matrix, vector: Vector) -> None:
        self.budget.spend(measure(matrix).steps)
        if algebra.applies_by_rows(matrix, vector):
            width = len(matrix.axes) if isinstance(matrix, Stencil) else measure(matrix).factors
            self.budget.spend(_KEYED_STEPS * width * vector.entry_count * matrix.adjoint().longest_row)
        else:
            self.budget.spend(_LISTED_STEPS * matrix.entry_count + sum(matrix.shape))

    def _add_linear(self, left: Linear, right: Linear) -> Linear:
        self.budget.spend(len(right.coefficients) + len(left.coefficients) // 16)
        coefficients = dict(left.coefficients)
        for name, value in right.coefficients.items():
            coefficients[name] = calculate("+", coefficients.get(name, 0), value)
        return Linear(coefficients, calculate("+", left.constant, right.constant))

    def _admitted(self, value: _Operand) -> _Operand:
        self.budget.admit(value)
        return value


def as_linear(value: Value) -> Linear:
    return value if isinstance(value, Linear) else Linear({}, as_number(value))


def _is_broadcast(left: Value, right: Value) -> bool:
    return any(isinstance(a, Vector) and isinstance(b, SCALARS) for a, b in ((left, right), (right, left)))


def listing_steps(vector: Vector) -> int:
    if isinstance(vector, SparseVector):
        return vector.entry_count
    return _KEYED_STEPS * vector.entry_count if algebra.is_sparse(vector) else vector.size // 2


def first_term(terms: list[Value]) -> Value:
    """The term that all others must fit."""
    present = [term for term in terms if term is not EMPTY_SUM]
    return next((term for term in present if isinstance(term, Vector)), present[0] if present else EMPTY_SUM)


def check_addable(left: Value, right: Value) -> None:
    if left is EMPTY_SUM or right is EMPTY_SUM or _is_broadcast(left, right):
        return
    if isinstance(left, (Linear, *SCALARS)) and isinstance(right, (Linear, *SCALARS)):
        return
    if isinstance(left, Matrix) and isinstance(right, Matrix):
        if left.shape == right.shape:
            return
    elif _length(left) and _length(left) == _length(right):
        return
    hint = None
    if isinstance(left, SCALARS) or isinstance(right, SCALARS):
        hint = "to add a number, multiply it by `identity(n)`"
    raise QlcError(f"cannot add {describe(left)} and {describe(right)}", hint=hint)


def _length(value: Value) -> int | None:
    if isinstance(value, Matrix) and is_thin(value):
        return max(value.shape)
    return value.size if isinstance(value, Vector) else None
