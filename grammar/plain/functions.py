"""The built-in functions, with the manual's names for their arguments."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import reduce

from qlc.grammar.plain import analytic, numbers, operators
from qlc.grammar.plain.arrays import Matrix, Vector, total
from qlc.grammar.plain.matrices import MatrixFunctions
from qlc.grammar.plain.numbers import ONE, ROUNDING, ZERO, Number
from qlc.grammar.plain.operators import Value, as_matrix, as_vector, as_whole, expect, mapped
from qlc.grammar.plain.work import Work

ALIASES = {"eye": "identity", "speye": "identity", "diag": "diagonal", "cols": "columns", "len": "rows"}
ALIASES |= {"length": "rows", "conj": "conjugate", "ln": "log"}
ENTRYWISE = (*analytic.NAMES, "abs", "floor", "ceil", "real", "imag", "conjugate")

_ANALYTIC_STEPS = 10


def entrywise(work: Work, name: str, a: Number) -> Number:
    match name:
        case "conjugate":
            return a.conjugate()
        case "real":
            return Number(a.real, 0, a.slack)
        case "imag":
            return ZERO if a.is_integer else Number(Fraction(a.imag), 0, a.slack)
        case "floor":
            return numbers.floor(a)
        case "ceil":
            return numbers.floor(a.negated()).negated()
        case "abs" if a.imag:
            return _length([a])
        case "abs":
            work.branches.append(a.real < 0)
            return a.negated() if a.real < 0 else a
    work.spend(_ANALYTIC_STEPS)
    return analytic.apply(name, a)


def _length(entries: list[Number]) -> Number:
    square = sum(each.real**2 + each.imag**2 for each in entries)
    scale = Fraction(max(each.size for each in entries) or 1)
    root = analytic.apply("sqrt", Number(square / scale**2))
    slack = sum(each.slack + ROUNDING * each.size for each in entries) + root.slack * float(scale)
    return numbers.rounded(root.real * scale, 0, slack)


class Functions(MatrixFunctions):
    """Each public method is the language's function of that name."""

    def rows(self, matrix: Value) -> Number:
        return Number(as_matrix(matrix).shape[0])

    def columns(self, matrix: Value) -> Number:
        return Number(as_matrix(matrix).shape[1])

    def min(self, *values: Value) -> Number:
        return self._chosen(min, values)

    def max(self, *values: Value) -> Number:
        return self._chosen(max, values)

    def norm(self, vector: Value) -> Number:
        return _length(as_vector(vector).entries())

    def dot(self, u: Value, v: Value) -> Number:
        return total(map(numbers.multiply, as_vector(u).entries(), as_vector(v).entries()))

    def range(self, *bounds: Value) -> range:
        return range(*map(as_whole, bounds))

    def ones(self, n: Value) -> Vector:
        return Vector(self._work, as_whole(n), lambda _: ONE)

    def zeros(self, n: Value) -> Vector:
        return Vector(self._work, as_whole(n), lambda _: ZERO)

    def basis(self, n: Value, k: Value) -> Vector:
        place = as_whole(k)
        return Vector(self._work, as_whole(n), lambda index: ONE if self._is_among([place], index) else ZERO)

    def linspace(self, start: Value, stop: Value, n: Value) -> Vector:
        first, last, size = expect(Number, start).as_double(), expect(Number, stop).as_double(), as_whole(n)

        def entry(index: int) -> Number:
            if index in (0, size - 1):
                return last if index else first
            share = Fraction(index, size - 1)
            real, imag = (a + share * (b - a) for a, b in zip(first[:2], last[:2], strict=True))
            point = numbers.rounded(Fraction(real), Fraction(imag), first.slack + last.slack)
            extra = 4 * ROUNDING * (first.size + last.size) if point.slack else 0.0
            return point._replace(slack=point.slack + extra)

        return Vector(self._work, size, entry)

    def kron(self, *factors: Value) -> Value:
        return reduce(operators.kron, factors)

    def transpose(self, matrix: Value) -> Matrix:
        return as_matrix(matrix).transposed()

    def adjoint(self, matrix: Value) -> Value:
        return mapped(Number.conjugate, self.transpose(matrix))

    def _chosen(self, choose: Callable[..., Number], values: tuple[Value, ...]) -> Number:
        rivals = [expect(Number, value) for value in values]
        best = choose(rivals, key=lambda each: each.real)
        self._work.branches.append(rivals.index(best))
        near = (each.slack for each in rivals if numbers.subtract(each, best).size <= each.slack + best.slack)
        return Number(Fraction(best.real), 0, slack) if (slack := max(near)) > best.slack else best
