"""What brackets, loops and functions may ask of the evaluator that calls them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol, TypeVar

from qlc.grammar.evaluation.budget import Budget
from qlc.grammar.evaluation.operators import Operators
from qlc.grammar.readers.loader import Loader
from qlc.grammar.syntax.tree import Node
from qlc.grammar.values.conversions import Value
from qlc.model.exact import Exact

_T = TypeVar("_T")


class Context(Protocol):
    """Something that evaluates the parts of an expression. `scope` has the value of each name."""

    scope: dict[str, Value]
    exact_constants: dict[str, tuple[Value, Exact]]
    budget: Budget
    operators: Operators
    loader: Loader

    def evaluate(self, node: Node) -> Value: ...

    def converted(self, node: Node, convert: Callable[[Value], _T]) -> _T:
        """The node's value after `convert`, whose refusal then points at the node."""
