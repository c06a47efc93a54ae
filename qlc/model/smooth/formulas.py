"""Expressions in a grid's indices, and what can be read off their form."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qlc.model.smooth.points import GIVES_DOUBLES, GIVES_INTEGERS, ON_NUMBERS

OPERATIONS = frozenset({*ON_NUMBERS, "if"})
# The coefficients on a cell multiply with each axis, and a monomial has room for few.
MOST_AXES = 8

_KEEPS_WHOLE = frozenset({"+", "-", "*", "%", "max", "min", "abs", "double", "real", "conjugate"})


@dataclass(frozen=True, eq=False)
class Formula:
    """`operation` is one of `OPERATIONS`, or "number" or "index" with that number or axis as `value`.

    The parts of "if" stand as in the language: the value if true, the condition, and the value if false.
    """

    operation: str
    parts: tuple[Formula, ...] = ()
    value: Any = 0

    @classmethod
    def number(cls, value: complex) -> Formula:
        if isinstance(value, int):
            return cls("number", value=int(value))
        return cls("number", value=complex(value) if value.imag else float(value.real))

    @classmethod
    def index(cls, axis: int) -> Formula:
        return cls("index", value=axis)

    @classmethod
    def of(cls, operation: str, *parts: Formula | complex) -> Formula:
        return cls(operation, tuple(p if isinstance(p, Formula) else cls.number(p) for p in parts))

    @cached_property
    def size(self) -> int:
        """Its operations, with shared parts written out."""
        return 1 + sum(part.size for part in self.parts)

    @cached_property
    def depth(self) -> int:
        return 1 + max((part.depth for part in self.parts), default=0)

    @cached_property
    def axes(self) -> frozenset[int]:
        own = [self.value] if self.operation == "index" else []
        return frozenset(own).union(*(part.axes for part in self.parts))

    @cached_property
    def may_be_integer(self) -> bool:
        """Whether some value may be an integer, which stays exact where a double would be rounded."""
        if not self.parts:
            return isinstance(self.value, int)
        if self.operation in GIVES_INTEGERS or self.operation in GIVES_DOUBLES:
            return self.operation in GIVES_INTEGERS
        if self.operation in ("if", "max", "min"):
            return self.parts[0].may_be_integer or self.parts[-1].may_be_integer
        return all(part.may_be_integer for part in self.parts)

    @cached_property
    def is_whole(self) -> bool:
        """Whether every value is sure to be a whole number, be it an integer or a double."""
        if not self.parts:
            return isinstance(self.value, int) or (isinstance(self.value, float) and self.value.is_integer())
        first, last = self.parts[0], self.parts[-1]
        if self.operation == "^":
            return first.is_whole and last.operation == "number" and last.is_whole and last.value >= 0
        if self.operation in _KEEPS_WHOLE or self.operation == "if":
            return first.is_whole and last.is_whole
        return self.operation in GIVES_INTEGERS or self.operation == "//"

    @cached_property
    def is_square(self) -> bool:
        """Whether it multiplies something by itself."""
        return self.operation == "*" and self.parts[0].is_same_as(self.parts[1])

    def is_same_as(self, other: Formula) -> bool:
        own, theirs = ((each.operation, each.size, each.value, type(each.value)) for each in (self, other))
        return self is other or (own == theirs and all(map(Formula.is_same_as, self.parts, other.parts)))

    def as_double(self) -> Formula:
        """Return the formula for its values once a vector has stored them."""
        return Formula.of("double", self) if self.may_be_integer else self

    def factors(self) -> list[Formula]:
        """Formulas whose product this is. Each may depend on fewer axes."""
        if len(self.axes) > 1:
            if self._is_zero_unless():
                return [*self.parts[0].factors(), *self.parts[1].conditions()]
            if self.operation in ("*", "double"):
                return [factor for part in self.parts for factor in part.factors()]
            if self.operation == "/":
                return [*self.parts[0].factors(), Formula.of("/", 1, self.parts[1])]
            if self.operation == "exp":
                return [Formula.of("exp", term) for term in self.parts[0].summands()]
        return [self]

    def conditions(self) -> list[Formula]:
        """Return truths that all hold exactly where this is not zero."""
        if self._is_zero_unless():
            return [*self.parts[0].conditions(), *self.parts[1].conditions()]
        return [Formula.of("!=", self, 0)]

    def _is_zero_unless(self) -> bool:
        return self.operation == "if" and self.parts[2].operation == "number" and not self.parts[2].value

    def summands(self) -> list[Formula]:
        if self.operation == "double":
            return self.parts[0].summands()
        if len(self.axes) < 2 or self.operation not in ("+", "-", "*", "/"):
            return [self]
        left, right = self.parts
        if self.operation in "+-":
            return [*left.summands(), *(Formula.of(self.operation, 0, term) for term in right.summands())]
        if not right.axes:
            return [Formula.of(self.operation, term, right) for term in left.summands()]
        if not left.axes and self.operation == "*":
            return [Formula.of("*", left, term) for term in right.summands()]
        return [self]

    def moved(self, axes: int) -> Formula:
        """On a grid that has so many more axes in front."""
        if self.operation == "index":
            return Formula.index(self.value + axes)
        return Formula(self.operation, tuple(part.moved(axes) for part in self.parts), self.value)
