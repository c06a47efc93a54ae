"""The names that an expression can see."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

from qlc.grammar.plain.numbers import Number
from qlc.grammar.plain.operators import Value
from qlc.grammar.plain.work import OutOfReach, Work
from qlc.grammar.syntax.tree import Node


@dataclass(frozen=True)
class Scope:
    """`bound` has the loops' names. A declaration is evaluated when it is first needed.

    `declared` has, for each other name, whether it is a number and how to get its value.
    """

    work: Work
    evaluate: Callable[[Scope, Node], Value]
    declared: Mapping[str, tuple[bool, Callable[[], Value]]]
    loaded: Callable[[Node], Value]
    bound: Mapping[str, Value] = field(default_factory=dict)

    def value(self, node: Node) -> Value:
        self.work.spend()
        return self.evaluate(self, node)

    def binding(self, names: Mapping[str, Value]) -> Scope:
        return replace(self, bound={**self.bound, **names})

    def __contains__(self, name: str) -> bool:
        return name in self.bound or name in self.declared

    def is_number(self, name: str) -> bool:
        if name in self.bound:
            return isinstance(self.bound[name], Number)
        return name in self.declared and self.declared[name][0]

    def named(self, name: str) -> Value:
        if name not in self:
            raise OutOfReach(f"`{name}` has no value in the plain meaning")
        return self.bound[name] if name in self.bound else self.declared[name][1]()
