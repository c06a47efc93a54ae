"""Syntax trees to values."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TypeVar

from qlc.grammar.evaluation import brackets
from qlc.grammar.evaluation.budget import Budget
from qlc.grammar.evaluation.calls import Call
from qlc.grammar.evaluation.coefficients import product_step
from qlc.grammar.evaluation.functions import ALIASES, FUNCTIONS
from qlc.grammar.evaluation.indexing import indexed
from qlc.grammar.evaluation.operators import Operators, check_addable, first_term
from qlc.grammar.readers.loader import Loader
from qlc.grammar.syntax import habits
from qlc.grammar.syntax.tree import Node, Placed
from qlc.grammar.text import shortened
from qlc.grammar.values import scalars
from qlc.grammar.values.conversions import (
    SCALARS,
    Linear,
    Value,
    as_index,
    as_number,
    describe,
    from_array,
    mismatch,
)
from qlc.model.diagnostics import Note, QlcError, did_you_mean
from qlc.model.exact import Exact
from qlc.model.matrices import Matrix
from qlc.model.vectors import DenseVector, Vector

_T = TypeVar("_T")
_CONSTANTS: dict[str, Value] = {"pi": math.pi, "\u03c0": math.pi}
_MISPLACED = {
    "loop": "a `for` belongs in `[...]`, `{...}` or `sum(...)`",
    "pair": "`key: value` belongs in braces; for a run of numbers write `[k for k in range(n)]`",
    "slice": "an unknown has no slices; write its entries one by one",
    "keyword": "`name = value` belongs in a call; to compare, write `==`",
}


class Evaluator:
    """The `Context` in which a program's expressions get their values."""

    def __init__(self, loader: Loader) -> None:
        self.loader = loader
        self.budget = Budget()
        self.operators = Operators(self.budget)
        self.scope: dict[str, Value] = dict(_CONSTANTS)
        self.exact_constants: dict[str, tuple[Value, Exact]] = {}
        self.declarations: dict[str, Node] = {}
        self.in_equations = False

    def evaluate(self, node: Node) -> Value:
        try:
            return _RULES[node.kind](self, node)
        except QlcError as error:
            raise error.at(error.span or node.span) from None
        except OverflowError:
            raise scalars.overflow().at(node.span) from None

    def converted(self, node: Node, convert: Callable[[Value], _T]) -> _T:
        value = self.evaluate(node)
        try:
            return convert(value)
        except QlcError as error:
            raise self.explained(error, node, node) from None

    def explained(self, error: QlcError, place: Placed, *operands: Node) -> QlcError:
        """The error at `place`, with a note at the declaration of each operand that is a name."""
        if not error.span:
            error.notes += tuple(dict.fromkeys(note for node in operands for note in self.notes_on(node)))
        return error.at(place.span)

    def notes_on(self, node: Node) -> list[Note]:
        declaration = self.declarations.get(node.value) if node.kind == "name" else None
        if declaration is None or node.value not in self.scope:
            return []
        return [Note(f"`{node.value}` is {describe(self.scope[node.value])}", declaration.span)]

    def _name(self, node: Node) -> Value:
        name = node.value
        if name in self.scope:
            return self.scope[name]
        if self.in_equations:
            return Linear({name: 1})
        if name in self.declarations:
            note = Note("it is declared here", self.declarations[name].span)
            raise QlcError(f"`{name}` is used before it has a value", notes=[note])
        hint = f"`{name}` is a function: write `{name}(...)`" if name in FUNCTIONS else None
        hint = hint or habits.hint_for_name(name) or did_you_mean(name, self.scope)
        raise QlcError(f"{node.quoted} is not declared", hint=hint)

    def _numbers(self, node: Node) -> Value:
        if self.budget.items == 0:  # Outside loops, where each literal is met once.
            self.budget.allow_for(node.value.size)
        return self._admitted(from_array(node.value))

    def _list(self, node: Node) -> Value:
        return self._admitted(brackets.array(self, node))

    def _index(self, node: Node) -> Value:
        target, *indices = node.parts
        if self.in_equations and target.kind == "name" and target.value not in self.scope:
            numbers = ",".join(str(self.converted(index, _as_subscript)) for index in indices)
            return Linear({f"{target.value}[{numbers}]": 1})
        return self._admitted(indexed(self, node))

    def _call(self, node: Node) -> Value:
        name = ALIASES.get(node.value, node.value)
        if name in scalars.FUNCTIONS:
            if len(node.parts) != 1:
                raise QlcError(f"`{name}` takes one number")
            value = self.evaluate(node.parts[0])
            if isinstance(value, Vector):
                return self.operators.entrywise(name, value)
            if not isinstance(value, SCALARS):
                raise mismatch("a number or a vector", value)
            return scalars.apply_function(name, value)
        if name not in FUNCTIONS:
            raise self._no_function(node)
        signature, function = FUNCTIONS[name]
        self.budget.spend(10)
        result = function(Call(node, signature, self))
        return result if name == "load" else self._admitted(result)

    def _no_function(self, node: Node) -> QlcError:
        name = node.value
        if name in self.scope:
            hint = f"write `{name} * (...)` for a product, or `{name}[0]` for an entry"
        else:
            hint = (
                habits.hint_for_function(name) or did_you_mean(name, [*FUNCTIONS, *scalars.FUNCTIONS]) or ""
            )
        return QlcError(
            f"there is no function `{shortened(name)}`", node.span._replace(length=len(name)), hint=hint
        )

    def _signed(self, node: Node) -> Value:
        value = self.evaluate(node.parts[0])
        return self.operators.scale(value, -1) if node.value == ["-"] else value

    def _power(self, node: Node) -> Value:
        return self.operators.binary("^", self.evaluate(node.parts[0]), self.evaluate(node.parts[1]))

    def _product(self, node: Node) -> Value:
        first = node.parts[0]
        result = self.evaluate(first)
        for position, symbol in enumerate(node.value, 1):
            part = node.parts[position]
            value = self.evaluate(part)
            try:
                if symbol == "*" and DenseVector in (type(result), type(value)):
                    brackets.check_repetition(node.parts[position - 1 : position + 1], (result, value))
                result = product_step(self, node, position, result, value)
            except QlcError as error:
                raise self.explained(error, first.through(part), node.parts[position - 1], part) from None
        return result

    def _sum(self, node: Node) -> Value:
        terms = [self.evaluate(part) for part in node.parts]
        if all(type(term) in SCALARS for term in terms):
            result = terms[0]
            for position, symbol in enumerate(node.value, 1):
                result = self.operators.binary(symbol, result, terms[position])
            return result
        first = first_term(terms)
        for position, part in enumerate(node.parts):
            try:
                check_addable(first, terms[position])
            except QlcError as error:
                raise self.explained(error, part, node.parts[0], part) from None
        return self.operators.signed_total(["+", *node.value], terms)

    def _comparison(self, node: Node) -> Value:
        values = [self.converted(part, as_number) for part in node.parts]
        return int(all(map(scalars.calculate, node.value, values, values[1:])))

    def _logical(self, node: Node) -> Value:
        truths = (self.converted(part, as_number) for part in node.parts)
        return int(all(truths) if node.kind == "both" else any(truths))

    def _conditional(self, node: Node) -> Value:
        chosen = node.parts[0 if self.converted(node.parts[1], as_number) else 2]
        with self.budget.once():
            return self.evaluate(chosen)

    def _misplaced(self, node: Node) -> Value:
        raise QlcError(_MISPLACED[node.kind])

    def _admitted(self, value: Value) -> Value:
        if isinstance(value, Matrix | Vector):
            self.budget.admit(value)
        return value


def _as_subscript(value: Value) -> int:
    return as_index(value, 2**63)


_RULES: dict[str, Callable[[Evaluator, Node], Value]] = {
    "literal": lambda _, node: node.value,
    "numbers": Evaluator._numbers,
    "name": Evaluator._name,
    "call": Evaluator._call,
    "index": Evaluator._index,
    "group": brackets.group,
    "list": Evaluator._list,
    "table": brackets.table,
    "signed": Evaluator._signed,
    "power": Evaluator._power,
    "product": Evaluator._product,
    "sum": Evaluator._sum,
    "comparison": Evaluator._comparison,
    "both": Evaluator._logical,
    "either": Evaluator._logical,
    "conditional": Evaluator._conditional,
    **dict.fromkeys(_MISPLACED, Evaluator._misplaced),
}
