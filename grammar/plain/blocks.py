"""Matrices put together from rows or blocks, and parts taken out of them."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate

from qlc.grammar.plain.arrays import COLUMN, ROW, Matrix, Terms, Vector
from qlc.grammar.plain.numbers import ZERO, Number
from qlc.grammar.plain.operators import Value, as_matrix, as_vector, expect
from qlc.grammar.plain.work import Work

Choice = int | range | list[int]


def count(items: range | list[int]) -> int:
    """`len` fails on a range past 2^63."""
    return items.index(items[-1]) + 1 if isinstance(items, range) and items else len(items)


def from_rows(work: Work, height: int, row: Callable[[int], Value]) -> Matrix:
    def row_at(index: int) -> Vector:
        return expect(Vector, work.remembered(row, index))

    def terms(side: int, index: int) -> Terms:
        if side == ROW:
            return enumerate(row_at(index).entries())
        return enumerate(Vector(work, height, lambda k: row_at(k).entry(index)).entries())

    return Matrix(work, (height, row_at(0).size), terms)


def stacked(work: Work, rows: Sequence[Sequence[Value]]) -> Matrix | Vector:
    """A vector is a column, and a 0 is a block of zeros that fits. Vectors above one another are a vector."""
    blocks = [[_block(work, value) for value in row] for row in rows]
    strips = []
    for row in blocks:
        height = next((block.shape[0] for block in row if block), 1)
        alike = [other for other in blocks if len(other) == len(row)]
        widths = (next((b.shape[1] for b in column if b), 1) for column in zip(*alike, strict=True))
        filled = [
            block or Matrix(work, (height, width), lambda *_: [])
            for block, width in zip(row, widths, strict=True)
        ]
        strips.append(_joined(work, COLUMN, filled))
    result = _joined(work, ROW, strips)
    has_matrix = any(isinstance(value, Matrix) for row in rows for value in row)
    return as_vector(result) if result.shape[1] == 1 and not has_matrix else result


def _block(work: Work, value: Value) -> Matrix | None:
    if not isinstance(value, Number):
        return as_matrix(value)
    return Matrix(work, (1, 1), lambda *_: [(0, value)]) if value.real or value.imag else None


def _joined(work: Work, along: int, blocks: list[Matrix]) -> Matrix:
    """Above one another along `ROW`, and side by side along `COLUMN`."""
    *starts, length = accumulate((block.shape[along] for block in blocks), initial=0)

    def terms(side: int, index: int) -> Terms:
        if side != along:
            placed = zip(starts, blocks, strict=True)
            return (
                (start + k, value) for start, block in placed for k, value in block.line(side, index).items()
            )
        work.branches.append(number := bisect_right(starts, index) - 1)
        return blocks[number].line(side, index - starts[number]).items()

    across = blocks[0].shape[1 - along]
    return Matrix(work, (length, across) if along == ROW else (across, length), terms)


def chosen(value: Value, choices: list[Choice]) -> Value:
    """An entry, a line or a submatrix."""
    first = choices[0]
    if isinstance(value, Vector):
        if isinstance(first, int):
            return value.entry(first)
        return Vector(value.work, count(first), lambda index: value.entry(first[index]))
    matrix = as_matrix(value)
    second = choices[1] if len(choices) > 1 else range(matrix.shape[1])
    if isinstance(first, int) and isinstance(second, int):
        return matrix.line(ROW, first).get(second, ZERO).as_double()
    if isinstance(first, int):
        return chosen(matrix.vector_along(ROW, first), [second])
    if isinstance(second, int):
        return chosen(matrix.vector_along(COLUMN, second), [first])
    return _picker(matrix, ROW, first).times(matrix).times(_picker(matrix, COLUMN, second).transposed())


def _picker(matrix: Matrix, side: int, picks: range | list[int]) -> Matrix:
    """Its row k has a 1 in the column `picks[k]`."""

    def terms(own_side: int, index: int) -> Terms:
        if own_side == ROW:
            return [(picks[index], Number(1))]
        if isinstance(picks, range):
            return [(picks.index(index), Number(1))] if index in picks else []
        return [(k, Number(1)) for k, pick in enumerate(picks) if pick == index]

    return Matrix(matrix.work, (count(picks), matrix.shape[side]), terms)
