"""What one question to the plain meaning may cost, and which branches it took."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

_T = TypeVar("_T")


class OutOfReach(Exception):
    """The plain meaning has no answer here. The message says why."""


class LeftToRounding(OutOfReach):
    """Exact arithmetic and doubles may rightly differ here, by more than a few digits."""

    def __init__(self) -> None:
        super().__init__("rounding decides it")


class Work:
    """A step is one operation on numbers. Two indices with different `branches` have an edge between them."""

    def __init__(self, most_steps: int) -> None:
        self.most_steps = most_steps
        self.steps = 0
        self.branches: list[int] = []
        self._limit = most_steps
        self._known: dict[Hashable, Any] = {}

    def start_question(self) -> None:
        self._limit, self.branches, self._known = self.steps + self.most_steps, [], {}

    def spend(self, steps: int = 1) -> None:
        if self.steps + steps > self._limit:
            raise OutOfReach("it would take too long entry by entry")
        self.steps += steps

    def remembered(self, function: Callable[..., _T], *arguments: Hashable) -> _T:
        """Within one question, so that shared parts are evaluated once."""
        if (key := (function, arguments)) not in self._known:
            self.spend()
            self._known[key] = function(*arguments)
        result: _T = self._known[key]
        return result
