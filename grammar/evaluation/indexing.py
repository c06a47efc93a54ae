"""Entries and slices: `v[k]`, `A[i, j]`, `A[:, 0:3]` and `A[:, [0, 2]]`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qlc.grammar.evaluation.calls import located
from qlc.grammar.evaluation.context import Context
from qlc.grammar.evaluation.loops import length_of
from qlc.grammar.syntax.tree import Node
from qlc.grammar.values.conversions import (
    SCALARS,
    Value,
    as_column,
    as_index,
    as_integer,
    as_operand,
    as_vector,
    describe,
    from_values,
    mismatch,
)
from qlc.grammar.values.scalars import finite
from qlc.model import algebra
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import ENTRIES, figure
from qlc.model.matrices import Explicit, Matrix
from qlc.model.smooth.fields import entry_of
from qlc.model.vectors import Vector

Choice = int | Sequence[int]


def indexed(context: Context, node: Node) -> Value:
    """`A[i][j]` is `A[i, j]`. After a slice, a second bracket applies to the slice, as in NumPy."""
    target, *subscripts = node.parts
    if target.kind in ("list", "numbers") and node.source.text[target.end : target.end + 1].isspace():
        raise QlcError("a comma is missing between two rows", subscripts[0].span)
    value = context.converted(target.parts[0] if target.kind == "index" else target, as_operand)
    earlier = _choices(context, value, target.parts[1:], []) if target.kind == "index" else []
    is_row = isinstance(value, Matrix) and len(earlier) == 1 and isinstance(earlier[0], int)
    if earlier and not is_row:
        value, earlier = as_operand(_chosen(context, value, earlier)), []
    return _chosen(context, value, _choices(context, value, subscripts, earlier))


def _choices(
    context: Context, value: Matrix | Vector, nodes: Sequence[Node], earlier: list[Choice]
) -> list[Choice]:
    sizes = (value.shape if isinstance(value, Matrix) else (value.size,))[len(earlier) :]
    if len(nodes) > len(sizes):
        raise QlcError(
            f"{describe(value)} takes {'two indices' if isinstance(value, Matrix) else 'one index'}"
        )
    is_slice = any(node.kind == "slice" for node in nodes)
    return earlier + [
        _choice(context, node, size, is_slice) for node, size in zip(nodes, sizes, strict=False)
    ]


def _chosen(context: Context, value: Matrix | Vector, choices: list[Choice]) -> Value:
    if isinstance(value, Vector):
        if isinstance(choices[0], int):
            return finite(entry_of(value, choices[0]))
        context.budget.spend(value.entry_count)
        if not algebra.is_sparse(value):
            return _picked(value, choices[0])
        return as_vector(_submatrix(context, as_column(value), choices[0], 0))
    if len(choices) == 1 and isinstance(choices[0], int):
        hint = "write a row as `A[0, :]` and a column as `A[:, 0]`"
        raise QlcError(f"{describe(value)} takes two indices", hint=hint)
    rows, columns = (*choices, range(value.shape[1]))[:2]
    if isinstance(rows, int) and isinstance(columns, int):
        context.budget.pay_for_row(value)
        return finite(value.row(rows).get(columns, 0.0))
    if isinstance(rows, list) and isinstance(columns, list):
        hint = "NumPy would pair them up; for a submatrix write `A[rows, :][:, columns]`"
        raise QlcError("only one of the two indices can be a list", hint=hint)
    part = _submatrix(context, value, rows, columns)
    return as_vector(part) if isinstance(rows, int) or isinstance(columns, int) else part


def _picked(vector: Vector, places: Sequence[int]) -> Vector:
    """A range's stop is negative only where it runs down to the first entry."""
    if isinstance(places, range):
        return from_values(
            vector.dense()[places.start : places.stop if places.stop >= 0 else None : places.step]
        )
    return from_values(vector.dense()[places])


def _choice(context: Context, node: Node, size: int, is_in_slice: bool) -> Choice:
    with located(node):
        if node.kind == "slice":
            return _slice(context, node, size)
        value = context.evaluate(node)
        if isinstance(value, SCALARS):
            return as_index(_from_end(node, value, size) if is_in_slice else value, size)
        if not isinstance(value, Vector | range):
            raise mismatch("an index, a slice or a list of indices", value)
        context.budget.spend(value.size if isinstance(value, Vector) else length_of(value))
        listed = value.dense().tolist() if isinstance(value, Vector) else value
        if not listed:
            raise QlcError("this range is empty")
        return [as_index(index, size) for index in listed]


def _slice(context: Context, node: Node, size: int) -> range:
    """A bound past the end is refused, where Python would clip it: it is usually a count from 1."""
    given = {}
    for role, part in zip(node.value, node.parts, strict=True):
        given[role] = number = context.converted(part, as_integer)
        if role == "step" and number == 0:
            raise QlcError("the step cannot be 0", part.span)
        if role != "step" and not 0 <= _from_end(part, number, size) <= size:
            raise mismatch(f"a bound from 0 to {figure(size)}", number, "indices start at 0").at(part.span)
    chosen = range(size)[given.get("start") : given.get("stop") : given.get("step")]
    if not chosen:
        raise QlcError("this slice is empty", hint="`start:stop` ends before `stop`")
    return chosen


def _from_end(node: Node, value: Value, size: int) -> int:
    """`-1` is the last. A negative result of `k - 1` is more likely a slip, and stays an error."""
    index = as_integer(value)
    return index + size if node.kind == "signed" and -size <= index < 0 else index


def _submatrix(context: Context, matrix: Matrix, rows: Choice, columns: Choice) -> Matrix:
    """A few rows or columns of a structured matrix are found without listing the others."""
    for choice in rows, columns:
        size = matrix.shape[0]
        if choice != range(size):
            matrix = _rows(context, matrix, [choice] if isinstance(choice, int) else choice)
        context.budget.pay_to_copy(matrix)
        matrix = algebra.transpose(matrix)
    return matrix


def _rows(context: Context, matrix: Matrix, rows: Sequence[int]) -> Explicit:
    count = length_of(rows)
    ENTRIES.check(count, "this slice would have")
    context.budget.spend(count)
    if isinstance(matrix, Explicit):
        picker = Explicit.from_triplets((count, matrix.shape[0]), np.arange(count), rows, np.ones(count))
        context.budget.spend(picker.product_work(matrix))
        return picker.times(matrix)
    context.budget.pay_for_row(matrix, count)
    found = [(k, *entry) for k, row in enumerate(rows) for entry in matrix.row(row).items()]
    return Explicit.from_triplets((count, matrix.shape[1]), *([each[k] for each in found] for k in range(3)))
