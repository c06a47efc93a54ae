"""The built-in functions that make a matrix, each by the rule for one row or column."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction

from qlc.grammar.plain import numbers
from qlc.grammar.plain.arrays import COLUMN, ROW, Input, Line, Matrix, Terms, Vector, identity, total
from qlc.grammar.plain.numbers import ONE, ZERO, Number
from qlc.grammar.plain.operators import Value, as_vector, as_whole, expect
from qlc.grammar.plain.work import Work

_I = Number(Fraction(0), 1)
# Each letter's one entry in row 0 and in row 1, as its column and value.
_PAULI_ROWS = {
    "I": [(0, ONE), (1, ONE)],
    "X": [(1, ONE), (0, ONE)],
    "Y": [(1, _I.negated()), (0, _I)],
    "Z": [(0, ONE), (1, ONE.negated())],
}


class MatrixFunctions:
    """Each public method is the language's function of that name."""

    def __init__(self, work: Work) -> None:
        self._work = work

    def input(self, n: Value) -> Matrix:
        return identity(self._work, as_whole(n), Input)

    def identity(self, n: Value) -> Matrix:
        return identity(self._work, as_whole(n))

    def diagonal(self, vector: Value) -> Matrix:
        field = as_vector(vector)
        return Matrix(self._work, (field.size, field.size), lambda _, index: [(index, field.entry(index))])

    def tridiagonal(self, n: Value, below: Value, on: Value, above: Value) -> Matrix:
        return self.banded(n, {k: expect(Number, value) for k, value in enumerate([below, on, above], -1)})

    def banded(self, n: Value, bands: Value) -> Matrix:
        size = as_whole(n)
        return self._bands(size, bands, lambda place: place)

    def circulant(self, n: Value, bands: Value) -> Matrix:
        size = as_whole(n)
        return self._bands(size, bands, lambda place: place % size)

    def sparse(self, m: Value, n: Value, entries: Value) -> Matrix:
        lines: list[dict[int, Line]] = [defaultdict(dict), defaultdict(dict)]
        for (row, column), value in expect(dict, entries).items():
            lines[ROW][row][column] = lines[COLUMN][column][row] = value
        busy = [sorted(each) for each in lines]

        def terms(side: int, index: int) -> Terms:
            return lines[side][index].items() if self._is_among(busy[side], index) else []

        return Matrix(self._work, (as_whole(m), as_whole(n)), terms)

    def laplacian(self, *sizes: Value, boundary: str | list[str] = "dirichlet") -> Matrix:
        return self.diffusion(ONE, *sizes, boundary=boundary)

    def diffusion(self, c: Value, *sizes: Value, boundary: str | list[str] = "dirichlet") -> Matrix:
        """Each face adds its conductivity times the difference across it. Beyond a Dirichlet wall lies 0."""
        lengths = list(map(as_whole, sizes))
        walls = [boundary] * len(lengths) if isinstance(boundary, str) else boundary
        field = self._field(c, lengths)

        def terms(_: int, index: int) -> Terms:
            stride = field.size
            for length, wall in zip(lengths, walls, strict=True):
                stride //= length
                place = index // stride % length
                for moved in place - 1, place + 1:
                    if 0 <= moved < length or wall == "periodic":
                        other = index + (moved % length - place) * stride
                        face = numbers.divide(total(map(field.entry, (index, other))), Number(2))
                        yield from [(index, face), (other, face.negated())]
                    elif wall != "neumann":
                        yield index, field.entry(index)

        return Matrix(self._work, (field.size, field.size), terms)

    def pauli(self, letters: Value, qubits: Value | None = None, at: Value = ZERO) -> Matrix:
        word = expect(str, letters).upper()
        size, lowest = 2 ** (len(word) if qubits is None else as_whole(qubits)), as_whole(at)

        def terms(side: int, index: int) -> Terms:
            place, value = index, ONE
            for qubit, letter in enumerate(reversed(word), lowest):
                bit, factor = _PAULI_ROWS[letter][index >> qubit & 1]
                place, value = place & ~(1 << qubit) | bit << qubit, numbers.multiply(value, factor)
            return [(place, value if side == ROW else value.conjugate())]

        return Matrix(self._work, (size, size), terms)

    def _is_among(self, places: list[int], index: int) -> bool:
        before, through = bisect_left(places, index), bisect_right(places, index)
        self._work.branches.append(before + through)
        return through > before

    def _bands(self, size: int, bands: Value, wrapped: Callable[[int], int]) -> Matrix:
        def terms(side: int, index: int) -> Terms:
            for offset, value in expect(dict, bands).items():
                if 0 <= (place := wrapped(index + offset if side == ROW else index - offset)) < size:
                    yield place, value

        return Matrix(self._work, (size, size), terms)

    def _field(self, c: Value, lengths: list[int]) -> Vector:
        if isinstance(c, Number):
            return Vector(self._work, math.prod(lengths), lambda _: c)
        if isinstance(c, Matrix) and list(c.shape) == lengths:
            width = lengths[1]
            return Vector(
                self._work, math.prod(lengths), lambda k: c.line(ROW, k // width).get(k % width, ZERO)
            )
        return as_vector(c)
