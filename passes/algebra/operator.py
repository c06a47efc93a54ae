"""The one type for a matrix or a state in gates. It follows unitaria's nodes and Qualtran's bloqs."""

from __future__ import annotations

import cmath
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import inf
from typing import Any, NamedTuple, TypeVar

from qlc.ir.circuit import Block
from qlc.ir.costs import cost
from qlc.ir.resources import Resources
from qlc.model.diagnostics import NotApplicable, QlcError
from qlc.model.matrices import Matrix, Shape
from qlc.passes.algebra.encoding import Encoding
from qlc.passes.choice.cost_model import CostModel

Value = TypeVar("Value")

_FINEST_SHARE = 1e-12
# A table of up to this many CX gates is built, so that its T gates can be counted exactly.
_MOST_EXAMINED_CX = 5000


class Error(NamedTuple):
    """For a unit vector v, the gates' result is within `absolute` + `relative` |A v| of A v."""

    absolute: float = 0.0
    relative: float = 0.0

    def over(self, least_norm: float) -> Error:
        """Return the same error as a relative one, for results that are at least this long."""
        return Error(0.0, self.relative + self.absolute / least_norm)


EXACT = Error()


def unstated() -> Matrix:
    """Stand for a meaning that is not known: that of a mere step, or of an oracle too large to simulate."""
    raise NotApplicable(
        "the oracle is too large to simulate, so its entries and the classical answer are not known"
    )


@dataclass(frozen=True, eq=False)
class Operator:
    """A matrix A whose gates hold A / `alpha`, up to `error`. A state is an operator with one column.

    Nothing is computed until it is asked for: `build` makes the gates, `meaning` gives A, and `count`
    forecasts the resources. The other fields compose from `parts`. `name` has the encodings of the problem's
    matrix that are used, `queries` times in all, and `uses` the classical knowledge that shaped the gates.
    `spread` bounds A's condition number. A sketch has only the size of the real gates. `finer`, if given,
    makes the operator again with its tolerances multiplied by a share.
    """

    shape: Shape
    alpha: float
    build: Callable[[], Encoding]
    meaning: Callable[[], Matrix] = unstated
    count: Callable[[], Resources] | None = None
    error: Error = EXACT
    parts: tuple[Operator, ...] = ()
    name: str = ""
    queries: int = 0
    uses: tuple[str, ...] = ()
    spread: float = inf
    is_sketch: bool = False
    finer: Callable[[float], Operator] | None = None

    @classmethod
    def of(cls, parts: Sequence[Operator], *fields: Any, **more: Any) -> Operator:
        """An operator that runs each of `parts` once. The other arguments are the class's own."""
        composed: dict[str, Any] = {
            "parts": tuple(parts),
            "name": "+".join(sorted({name for part in parts for name in part.name.split("+") if name})),
            "queries": sum(part.queries for part in parts),
            "uses": tuple(dict.fromkeys(use for part in parts for use in part.uses)),
            "is_sketch": any(part.is_sketch for part in parts),
        }
        return cls(*fields, **composed | more)

    @classmethod
    def built(cls, encoding: Encoding, alpha: float = 1.0, *parts: Operator, **more: Any) -> Operator:
        """An operator whose gates exist already. Unless a shape is given, it fills their ports."""
        shape = more.pop("shape", (1 << len(encoding.rows.qubits), 1 << len(encoding.columns.qubits)))
        return cls.of(parts, shape, alpha, partial(known, encoding), **more)

    @cached_property
    def encoding(self) -> Encoding:
        return self.build()

    @property
    def block(self) -> Block:
        return self.encoding.block

    @cached_property
    def matrix(self) -> Matrix:
        """A itself is for checking the gates, and never for making them."""
        return self.meaning()

    @cached_property
    def resources(self) -> Resources:
        return self.count() if self.count else Resources(cost(self.block).cx, len(self.encoding.rows.flags))

    @property
    def distance(self) -> float:
        """A bound on how far alpha times the gates' corner is from A, in operator norm."""
        absolute, relative = self.error
        return (absolute + relative * self.alpha) / (1 - relative) if relative < 1 else inf

    def forecast(self, costs: CostModel) -> float:
        """Predict `query_effort` without building a long table."""
        is_short = not self.resources.has_table or self.resources.cx <= _MOST_EXAMINED_CX
        if is_short and costs.options.machine.counts_t_gates:
            return self.query_effort(costs)
        return costs.forecast(self.resources)

    def query_effort(self, costs: CostModel) -> float:
        """Count the gates of one use in a polynomial, with the phase that follows it."""
        return costs.repeated(self.block) + self.encoding.phase_effort(costs)

    def restated(self, **changes: Any) -> Operator:
        """Return the same gates with some fields changed, such as the meaning that they approximate."""
        same: dict[str, Any] = {
            "build": lambda: self.encoding,
            "meaning": lambda: self.matrix,
            "count": lambda: self.resources,
            "parts": (self,),
            "finer": None,
        }
        return replace(self, **same | changes)

    def scaled(self, factor: complex) -> Operator:
        """`factor` times the operator. Its size goes into alpha, and its phase into the gates."""
        return self.restated(
            alpha=self.alpha * abs(factor),
            build=lambda: self.encoding.turned(cmath.phase(factor)),
            meaning=lambda: self.matrix.scaled(factor),
            error=self.error._replace(absolute=self.error.absolute * abs(factor)),
        )

    def adjoint(self) -> Operator:
        return self.restated(
            shape=self.shape[::-1],
            build=lambda: self.encoding.adjoint(),
            meaning=lambda: self.matrix.adjoint(),
            error=Error(self.distance),
        )

    def aligned(self) -> Operator:
        """The same operator with one port for rows and columns, so that its powers can be taken."""
        return self.restated(build=lambda: self.encoding.aligned(), count=None)

    def within(self, allowed: float) -> Operator:
        """The operator with a `distance` of at most `allowed`, made again more finely if need be."""
        found, share = self, 1.0
        with suppress(QlcError):
            while found.distance > allowed and self.finer and share > _FINEST_SHARE:
                share *= min(0.5, 0.9 * allowed / found.distance)
                found = self.finer(share)
        if found.distance > allowed:
            raise QlcError(
                f"this needs the block encoding within {allowed:.2g} of its matrix, but its error is "
                f"{self.distance:.2g} and it cannot be made that fine",
                hint="ask for a coarser precision",
            )
        return found

    def __getstate__(self) -> dict[str, Any]:
        """A pickled copy holds the gates themselves, since the functions that make them are closures."""
        encoding = replace(self.encoding, gate=None)
        lazy = {"build": partial(known, encoding), "meaning": unstated, "count": None, "finer": None}
        return {**vars(self), **lazy, "encoding": encoding, "parts": ()}


def known(value: Value) -> Value:
    """Return the argument. With `partial`, this makes a constant function that can be pickled."""
    return value
