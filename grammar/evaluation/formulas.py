"""Comprehensions over long ranges, kept as formulas."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import reduce

from qlc.grammar.evaluation.context import Context
from qlc.grammar.evaluation.loops import length_of
from qlc.grammar.syntax.tree import Node
from qlc.grammar.values.conversions import SCALARS
from qlc.model.arithmetic import FUNCTIONS
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import COMPREHENSION, NESTING
from qlc.model.smooth.fields import ALWAYS_LISTED, LONGEST_AXIS, FormulaVector
from qlc.model.smooth.formulas import MOST_AXES, OPERATIONS, Formula
from qlc.model.vectors import DenseVector, Vector

# These make a formula jump, and a vector that jumps often is better listed.
_STEPWISE = ("%", "//", "floor", "ceil")
# A longer formula is refused anyway, and may be too long even to look through.
_MOST_LISTED_OPERATIONS = 10_000
_NAMES = {"conj": "conjugate", "ln": "log"}
_FUNCTIONS = {*FUNCTIONS, "conjugate"}


class _NoFormula(Exception):
    """The loop must be run."""


def as_formula(context: Context, loop: Node) -> Vector | None:
    """Return the vector without running the loop. None if that is short, or does more than arithmetic."""
    body, *clauses = loop.parts
    own = {clause.value for clause in clauses}
    is_grid = all(
        len(each.parts) == 1 and not own & {name.value for name in each.names()} for each in clauses
    )
    if not is_grid or context.budget.turns_left > 1 or len(own) < len(clauses):
        return None
    names: dict[str, Formula] = {}
    sizes: list[int] = []
    for clause in clauses:
        source = context.evaluate(clause.parts[0])
        if isinstance(source, range) and (length := length_of(source)) <= LONGEST_AXIS:
            names[clause.value] = (
                _counter(source, len(sizes)) if length != 1 else Formula.number(source.start)
            )
            sizes += [length] * (length != 1)
        elif isinstance(source, FormulaVector):
            names[clause.value] = source.scaled_formula.moved(len(sizes))
            sizes += source.sizes
        else:
            return None
    if math.prod(sizes) <= ALWAYS_LISTED or len(sizes) > MOST_AXES:
        return None
    try:
        formula = _Translator(context, names).formula(body)
    except (_NoFormula, QlcError, OverflowError):
        return None
    vector = FormulaVector(tuple(sizes), formula)
    if vector.size <= COMPREHENSION.value and formula.size <= _MOST_LISTED_OPERATIONS and _may_jump(formula):
        return DenseVector(vector.dense())
    return vector


def _may_jump(formula: Formula) -> bool:
    is_power_of_index = formula.operation == "^" and bool(formula.parts[1].axes)
    return formula.operation in _STEPWISE or is_power_of_index or any(map(_may_jump, formula.parts))


def _counter(values: range, axis: int) -> Formula:
    steps = Formula.index(axis) if values.step == 1 else Formula.of("*", Formula.index(axis), values.step)
    return Formula.of("+", steps, values.start) if values.start else steps


class _Translator:
    def __init__(self, context: Context, names: Mapping[str, Formula]) -> None:
        self.context, self.names = context, names

    def formula(self, node: Node) -> Formula:
        if not any(name.value in self.names for name in node.names()):
            if not isinstance(value := self.context.evaluate(node), SCALARS):
                raise _NoFormula
            return Formula.number(value)
        if node.kind == "name":
            return self.names[node.value]
        if node.kind == "loop":
            raise _NoFormula
        parts = [self.formula(part) for part in node.parts]
        match node.kind:
            case "group" if not node.value:
                return parts[0]
            case "signed":
                return self._of(node.value[0], Formula.number(0), parts[0])
            case "sum" | "product":
                steps = zip(node.value, parts[1:], strict=True)
                return reduce(lambda total, step: self._of(step[0], total, step[1]), steps, parts[0])
            case "power":
                return self._of("^", *parts)
            case "comparison":
                return self._folded("*", list(map(self._of, node.value, parts, parts[1:])))
            case "both" | "either":
                truths = [self._of("!=", part, Formula.number(0)) for part in parts]
                return reduce(self._both if node.kind == "both" else self._either, truths)
            case "conditional":
                return self._of("if", *parts)
            case "call" if node.value in ("min", "max") and len(parts) > 1:
                return self._folded(node.value, parts)
            case "call" if len(parts) == 1 and (name := _NAMES.get(node.value, node.value)) in _FUNCTIONS:
                return self._of(name, parts[0])
        raise _NoFormula

    def _both(self, first: Formula, second: Formula) -> Formula:
        """The second needs no value where the first decides, as in `k > 0 and 1 / k < 0.1`."""
        return self._of("if", second, first, Formula.number(0))

    def _either(self, first: Formula, second: Formula) -> Formula:
        return self._of("if", Formula.number(1), first, second)

    def _folded(self, operation: str, parts: list[Formula]) -> Formula:
        return reduce(lambda total, part: self._of(operation, total, part), parts)

    def _of(self, operation: str, *parts: Formula) -> Formula:
        formula = Formula(operation, parts)
        if operation not in OPERATIONS or formula.depth >= NESTING.value:
            raise _NoFormula
        return formula
