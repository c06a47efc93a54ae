"""Lists and comprehensions. An item is evaluated only when it is asked for, so a list may have any length."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from math import prod
from typing import Any, NamedTuple

from qlc.grammar.plain import numbers
from qlc.grammar.plain.arrays import Matrix, Vector
from qlc.grammar.plain.blocks import count, from_rows, stacked
from qlc.grammar.plain.functions import ALIASES, ENTRYWISE
from qlc.grammar.plain.numbers import ZERO, Number
from qlc.grammar.plain.operators import Value, as_matrix, expect
from qlc.grammar.plain.scope import Scope
from qlc.grammar.syntax.tree import Node

_GIVE_NUMBERS = ("rows", "columns", "norm", "dot", "min", "max")
_ARITHMETIC = ("group", "signed", "power", "product", "sum", "conditional")


class Items(NamedTuple):
    """What a bracket holds: for each index, an expression and the scope in which to read it."""

    length: int
    at: Callable[[int], tuple[Node, Scope]]

    def value(self, index: int) -> Value:
        node, scope = self.at(index)
        return scope.value(node)

    def each(self) -> Iterator[tuple[Node, Scope]]:
        return map(self.at, range(self.length))


def items_of(scope: Scope, parts: Sequence[Node]) -> Items:
    if len(parts) != 1 or parts[0].kind != "loop":
        return Items(len(parts), lambda index: (parts[index], scope))
    body, *clauses = parts[0].parts
    own = {clause.value for clause in clauses}
    if any(len(each.parts) > 1 or own & {name.value for name in each.names()} for each in clauses):
        turns = list(_turns(scope, clauses))
        return Items(len(turns), lambda index: (body, turns[index]))
    sources = [(clause.value, *source_of(scope.value(clause.parts[0]))) for clause in clauses]

    def turn(index: int) -> tuple[Node, Scope]:
        bound: dict[str, Value] = {}
        for name, length, element in reversed(sources):
            index, place = divmod(index, length)
            bound.setdefault(name, element(place))
        return body, scope.binding(bound)

    return Items(prod(length for _, length, _ in sources), turn)


def source_of(value: Value) -> tuple[int, Callable[[int], Number]]:
    """The length and the elements of what a loop runs over."""
    if isinstance(value, range | list):
        return count(value), lambda index: Number(value[index])
    vector = expect(Vector, value)
    return vector.size, vector.entry


def _turns(scope: Scope, clauses: Sequence[Node]) -> Iterator[Scope]:
    if not clauses:
        yield scope
        return
    source, *conditions = clauses[0].parts
    length, element = source_of(scope.value(source))
    scope.work.spend(length)
    for index in range(length):
        inner = scope.binding({clauses[0].value: element(index)})
        if all(numbers.compare(expect(Number, inner.value(each)), ZERO) for each in conditions):
            yield from _turns(inner, clauses[1:])


def array(scope: Scope, node: Node) -> Matrix | Vector:
    """Numbers are a vector, and vectors are rows. With a matrix or a semicolon, the items are blocks."""
    items, work = items_of(scope, node.parts), scope.work
    if _is_row(node, scope):
        return Vector(work, items.length, lambda index: expect(Number, items.value(index)))
    if _holds_only(_is_row, node, scope):
        return from_rows(work, items.length, items.value)
    if ";" in node.value[: items.length - 1]:
        values = [items.value(index) for index in range(items.length)]
        ends = [
            0,
            *(k for k, mark in enumerate(node.value, 1) if mark == ";" and k < len(values)),
            len(values),
        ]
        return stacked(work, [values[start:stop] for start, stop in pairwise(ends)])
    found = _unstacked(scope, node)
    return stacked(work, [found]) if isinstance(found, tuple) else found


def _unstacked(scope: Scope, node: Node) -> Matrix | Vector | tuple[Value, ...]:
    """A row of blocks stays a tuple, since its zeros take their size from the other rows."""
    values: list[Any] = [
        _unstacked(inner, part) if _may_hold_blocks(part, inner) else inner.value(part)
        for part, inner in items_of(scope, node.parts).each()
    ]
    if any(type(value) is tuple for value in values):
        rows: list[Any] = [
            value if type(value) is tuple else [as_matrix(value).transposed()] for value in values
        ]
        return stacked(scope.work, rows)
    if any(isinstance(value, Matrix) for value in values):
        return tuple(values)
    if isinstance(values[0], Number):
        return Vector(scope.work, len(values), lambda index: expect(Number, values[index]))
    return from_rows(scope.work, len(values), lambda index: expect(Vector, values[index]))


def _may_hold_blocks(node: Node, scope: Scope) -> bool:
    return node.kind == "list" and ";" not in node.value[: len(node.parts) - 1] and not _is_row(node, scope)


def _is_row(node: Node, scope: Scope) -> bool:
    return node.value.ndim == 1 if node.kind == "numbers" else _holds_only(_is_number, node, scope)


def _holds_only(test: Callable[[Node, Scope], bool], node: Node, scope: Scope) -> bool:
    if node.kind != "list" or ";" in node.value[: len(node.parts) - 1]:
        return False
    return all(test(*_body(part, scope)) for part in node.parts)


def _body(node: Node, scope: Scope) -> tuple[Node, Scope]:
    if node.kind != "loop":
        return node, scope
    return node.parts[0], scope.binding({clause.value: ZERO for clause in node.parts[1:]})


def _is_number(node: Node, scope: Scope) -> bool:
    """Whether its form shows that it is one, with nothing evaluated."""
    if node.kind == "name":
        return scope.is_number(node.value)
    if node.kind == "index":
        return all(_is_number(part, scope) for part in node.parts[1:])
    name = ALIASES.get(node.value, node.value) if node.kind == "call" else None
    if name == "sum" and node.parts[0].kind == "loop":
        return _is_number(*_body(node.parts[0], scope))
    if node.kind in _ARITHMETIC or name in ENTRYWISE:
        return all(_is_number(part, scope) for part in node.parts)
    return node.kind in ("literal", "comparison", "both", "either") or name in _GIVE_NUMBERS
