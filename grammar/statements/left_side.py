"""The left side of `solve`: usually `A * x`, but any sum of terms that end with the unknown will do."""

from __future__ import annotations

from dataclasses import dataclass, replace

from qlc.grammar.evaluation.calls import located
from qlc.grammar.evaluation.coefficients import exact_number, product_step
from qlc.grammar.evaluation.evaluator import Evaluator
from qlc.grammar.evaluation.operators import check_addable
from qlc.grammar.syntax.habits import INTEGRATE, SOLVE
from qlc.grammar.syntax.tree import Node
from qlc.grammar.values.conversions import SCALARS, Value, as_matrix
from qlc.model.diagnostics import QlcError
from qlc.model.matrices import Matrix
from qlc.model.stencils import identity


def unknown_of(left: Node) -> Node:
    """The last factor of the last term."""
    node = left
    while node.kind in ("sum", "product", "signed", "group"):
        node = node.parts[last_factor(node) if node.kind == "product" else -1]
    if node.kind != "name":
        raise QlcError("the left side must end with the unknown", left.span, hint=SOLVE)
    return node


@dataclass
class LeftSide:
    """`operand` is a node that stands for the unknown though it is no name, as `input(n)` does.

    With `has_source`, terms without the unknown are passed over.
    """

    evaluator: Evaluator
    unknown: str
    size: int
    operand: Node | None = None
    has_source: bool = False

    def matrix(self, node: Node) -> Matrix:
        """What `node` applies to the unknown."""
        return self._widened(node, self._coefficient(node))

    def occurs_in(self, node: Node) -> bool:
        return any(name.value == self.unknown for name in node.names())

    def _coefficient(self, node: Node) -> Value:
        with located(node):
            if node is self.operand or (node.kind == "name" and node.value == self.unknown):
                return 1
            if node.kind in ("sum", "signed") or (node.kind == "group" and not node.value):
                return self._sum(node)
            if node.kind == "product":
                return self._product(node)
            raise QlcError(f"this term does not end with the unknown `{self.unknown}`", hint=self._usage)

    @property
    def _usage(self) -> str:
        return INTEGRATE if self.has_source else SOLVE

    def _sum(self, node: Node) -> Value:
        operators = self.evaluator.operators
        signs = ["+", *node.value][-len(node.parts) :]
        kept = [k for k, part in enumerate(node.parts) if not self.has_source or self.occurs_in(part)]
        signs, terms = [signs[k] for k in kept], [self._coefficient(node.parts[k]) for k in kept]
        if any(isinstance(term, Matrix) for term in terms):
            terms = [self._widened(node.parts[k], term) for k, term in zip(kept, terms, strict=True)]
        for term in terms:
            check_addable(terms[0], term)
        return operators.signed_total(signs, terms)

    def _product(self, node: Node) -> Value:
        last = last_factor(node)
        values = [
            (self._coefficient if k == last else self._known)(part) for k, part in enumerate(node.parts)
        ]
        result, product = values[0], self._at_one(node)
        for position, value in enumerate(values[1:], 1):
            if position != last or not isinstance(value, int) or value != 1:
                result = product_step(self.evaluator, product, position, result, value)
        return result

    def _known(self, node: Node) -> Value:
        if (self.has_source or self.unknown not in self.evaluator.scope) and self.occurs_in(node):
            raise QlcError(f"this term is not linear in `{self.unknown}`", node.span, hint=self._usage)
        return self.evaluator.converted(node, _as_factor)

    def _widened(self, term: Node, value: Value) -> Matrix:
        """A number becomes that multiple of the identity."""
        if not isinstance(value, SCALARS):
            return as_matrix(value)
        matrix = identity(self.size).scaled(exact_number(self.evaluator, self._at_one(term), value))
        self.evaluator.budget.admit(matrix)
        return matrix

    def _at_one(self, node: Node) -> Node:
        """The term with 1 for the unknown and 0 for any source, so that its value is its coefficient."""
        if node is self.operand or (node.kind == "name" and node.value == self.unknown):
            return replace(node, kind="literal", parts=(), value=1)
        if self.has_source and not self.occurs_in(node):
            return replace(node, kind="literal", parts=(), value=0)
        linear = [last_factor(node)] if node.kind == "product" else range(len(node.parts))
        parts = (self._at_one(part) if k in linear else part for k, part in enumerate(node.parts))
        return replace(node, parts=tuple(parts))


def last_factor(product: Node) -> int:
    return max((k for k, symbol in enumerate(product.value, 1) if symbol == "*"), default=0)


def _as_factor(value: Value) -> Value:
    return value if isinstance(value, SCALARS) else as_matrix(value)
