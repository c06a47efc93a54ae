"""What stands in brackets: lists, tables, tuples and indices."""

from __future__ import annotations

import re
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from qlc.grammar.calls import located
from qlc.grammar.scalars import Scalar, finite
from qlc.grammar.syntax import Node
from qlc.grammar.text import with_plain_symbols
from qlc.grammar.values import (
    SCALARS,
    Value,
    as_index,
    as_integer,
    as_number,
    as_operand,
    describe,
    entries,
    from_array,
    mismatch,
)
from qlc.model.diagnostics import Note, QlcError
from qlc.model.matrices import Matrix
from qlc.model.vectors import DenseVector, KronVector, SparseVector, UniformVector, Vector

if TYPE_CHECKING:
    from qlc.grammar.evaluator import Evaluator

_SIGN_AFTER_SPACE = re.compile(r"\s+[-+]")


def group(evaluator: Evaluator, node: Node) -> Value:
    check_commas(node)
    if not node.value:
        return evaluator.evaluate(node.parts[0])
    return tuple(evaluator.converted(part, _as_tuple_item) for part in node.parts)


def table(evaluator: Evaluator, node: Node) -> dict[Any, Scalar]:
    check_commas(node)
    result: dict[Any, Scalar] = {}
    for pair in evaluator.unrolled(node.parts):
        if pair.kind != "pair":
            raise QlcError("expected `key: value`", pair.span)
        key = evaluator.converted(pair.parts[0], _as_key)
        if key in result:
            raise QlcError(
                "this key comes twice", pair.parts[0].span, hint="add the values up, under one key"
            )
        result[key] = evaluator.converted(pair.parts[1], as_number)
    return result


def array(evaluator: Evaluator, node: Node) -> Matrix | Vector:
    """A list of numbers, of rows, or of numbers with a semicolon between rows."""
    for part in node.parts:
        _check_signs(part, node)
    places, items = [], []
    for part in evaluator.unrolled(node.parts):
        places.append(part)
        items.append(evaluator.evaluate(part))
    if not items:
        raise QlcError("this list is empty")
    if all(isinstance(item, SCALARS) for item in items):
        numbers = np.array(items, complex)
        if ";" not in node.value[: len(items) - 1]:
            return from_array(numbers)
        starts = [0] + [k for k, mark in enumerate(node.value[: len(items) - 1], 1) if mark == ";"]
        items = [DenseVector(row) for row in np.split(numbers, starts[1:])]
        places = [places[start] for start in starts]
    elif ";" in node.value:
        raise QlcError("a semicolon can only end a row of numbers", hint="separate whole rows with commas")
    return _stacked(evaluator, items, places)


def entry(evaluator: Evaluator, node: Node) -> Scalar:
    """`v[k]`, `A[i, j]` or `A[i][j]`."""
    target, *indices = node.parts
    if target.kind == "index":
        target, *indices = *target.parts, *indices
    if target.kind in ("list", "numbers") and node.source.text[target.end : target.end + 1].isspace():
        raise QlcError("a comma is missing between two rows", indices[0].span)
    value = evaluator.converted(target, as_operand)
    shape = value.shape if isinstance(value, Matrix) else (value.size,)
    if len(indices) != len(shape):
        raise QlcError(f"{describe(value)} takes {'one index' if len(shape) == 1 else 'two indices'}")
    at = []
    for index, size in zip(indices, shape, strict=True):
        with located(index):
            at.append(as_index(evaluator.evaluate(index), size))
    if isinstance(value, Vector):
        return finite(_vector_entry(value, at[0]))
    evaluator.pay_for_row(value)
    return finite(value.row(at[0]).get(at[1], 0.0))


def check_repetition(factors: tuple[Node, ...], values: tuple[Value, Value]) -> None:
    """In Python, `[0] * 4` is four zeros."""
    for factor, value, other in zip(factors, values, reversed(values), strict=True):
        is_single = factor.kind in ("list", "numbers") and isinstance(value, Vector) and value.size == 1
        if is_single and isinstance(other, int):
            raise QlcError("`*` does not repeat a list", hint="write `ones(n)`, `zeros(n)` or `basis(n, k)`")


def check_commas(node: Node) -> None:
    if ";" in node.value:
        raise QlcError("separate these with commas, not semicolons", node.span)


def _vector_entry(vector: Vector, index: int) -> complex:
    if isinstance(vector, KronVector):
        high, low = divmod(index, vector.right.size)
        return _vector_entry(vector.left, high) * _vector_entry(vector.right, low)
    if isinstance(vector, SparseVector):
        return vector.values.get(index, 0.0)
    if isinstance(vector, DenseVector):
        return complex(vector.values[index])
    return complex(vector.value if isinstance(vector, UniformVector) else vector.dense()[index])


def _stacked(evaluator: Evaluator, items: list[Value], places: list[Node]) -> Matrix | Vector:
    rows: list[Vector] = []
    for item, place in zip(items, places, strict=True):
        if isinstance(items[0], SCALARS) and isinstance(item, SCALARS):
            continue
        if isinstance(items[0], SCALARS) or not isinstance(item, Vector):
            wanted = "a number" if isinstance(items[0], SCALARS) else "a row of numbers"
            raise mismatch(wanted, item, _list_hint(item)).at(place.span)
        if rows and item.size != rows[0].size:
            note = Note(f"the first row has {entries(rows[0].size)}", places[0].span)
            raise QlcError(f"this row has {entries(item.size)}", place.span, notes=[note])
        rows.append(item)
    evaluator.budget.spend(2 * len(rows) * rows[0].size)
    return from_array(np.array([row.dense() for row in rows]))


def _list_hint(item: Value) -> str | None:
    if isinstance(item, Matrix):
        return (
            "build a block matrix as a sum, such as `kron([[0, 1], [0, 0]], B) + kron([[0, 0], [1, 0]], C)`"
        )
    return "write rows in square brackets" if isinstance(item, tuple) else None


def _check_signs(item: Node, bracket: Node) -> None:
    """MATLAB reads `[a -b]` as two entries, and Python as one."""
    if item.kind != "sum":
        return
    for left, right in pairwise(item.parts):
        is_imaginary = right.kind == "literal" and "." in right.text and right.text.endswith("j")
        if is_imaginary and left.text[-1] not in "ij" and ";" not in bracket.value:
            continue  # NumPy prints a complex number as `1. +2.j`.
        if _SIGN_AFTER_SPACE.fullmatch(with_plain_symbols(item.source.text[left.end : right.start])):
            hint = "put a comma between two entries, or a space on both sides of the operator"
            raise QlcError("this could be one entry or two", left.through(right).span, hint=hint)


def _as_tuple_item(value: Value) -> int:
    if isinstance(value, SCALARS) and not isinstance(value, complex) and value == int(value):
        return as_integer(value)
    raise mismatch("a whole number in an index pair", value, "write vectors and rows in square brackets")


def _as_key(value: Value) -> Any:
    return value if isinstance(value, tuple) else as_integer(value)
