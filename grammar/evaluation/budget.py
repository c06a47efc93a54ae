"""Bounds on the work that a program may ask for. A step is about a microsecond, or one stored entry."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import NamedTuple

import numpy as np

from qlc.grammar.values.conversions import check_size
from qlc.grammar.values.scalars import overflow
from qlc.model.composites import Kron, Product, Sum
from qlc.model.diagnostics.limits import COMPREHENSION, EVALUATION, FACTORS, NESTING
from qlc.model.matrices import Explicit, Matrix
from qlc.model.paulis import PauliSum
from qlc.model.smooth.fields import FormulaVector
from qlc.model.smooth.operators import Diagonal, Diffusion
from qlc.model.smooth.scaled_kron import ScaledKron
from qlc.model.stencils import Stencil
from qlc.model.vectors import DenseVector, KronVector, SparseVector, Vector

OPERATION_STEPS = 40
_STEPS_PER_GIVEN_ENTRY = 20
_OPERATIONS_PER_FACTOR = 2


class Budget:
    """Counts ahead: what one turn of a loop spends, its remaining turns will spend too."""

    def __init__(self) -> None:
        self.steps = 0
        self.items = 0
        self.turns_left = 1
        self._most_steps = EVALUATION.value
        self._first_paying_turn = 0

    def spend(self, steps: int) -> None:
        if self.steps + steps * self.turns_left > self._most_steps:
            EVALUATION.check(self.steps + steps * self.turns_left, "evaluating this would take about")
        self.steps += steps

    def pay_for_formula(self, steps: int) -> None:
        """A formula's results are kept, so its work is counted ahead only once a second turn pays too."""
        self._first_paying_turn = max(self._first_paying_turn, self.turns_left)
        with self.once() if self.turns_left == self._first_paying_turn else nullcontext():
            self.spend(steps)

    def start_loop(self, items: int, steps_each: int) -> None:
        self._first_paying_turn = 0
        COMPREHENSION.check(self.items + items * self.turns_left, "this comprehension would have")
        self.items += items
        self.spend(items * steps_each)

    def pay_to_copy(self, value: Matrix | Vector) -> None:
        self.spend(measure(value).steps)

    def pay_for_row(self, matrix: Matrix, count: int = 1) -> None:
        if isinstance(matrix, Explicit):
            self.spend(count * (10 + matrix.entry_count // matrix.shape[0] // 8))
        else:
            self.spend(count * (measure(matrix).steps + 5 * matrix.longest_row))

    def allow_for(self, given_entries: int) -> None:
        """Work in proportion to the user's own data is always allowed."""
        self.steps -= given_entries * _STEPS_PER_GIVEN_ENTRY

    @contextmanager
    def once(self) -> Iterator[None]:
        """For work that other turns of the loop may not repeat."""
        turns_left, self.turns_left = self.turns_left, 1
        try:
            yield
        finally:
            self.turns_left = turns_left

    def admit(self, value: Matrix | Vector) -> None:
        """Pay for a new matrix or vector, and refuse one that later passes could not handle."""
        check_size(max(value.shape) if isinstance(value, Matrix) else value.size)
        found = measure(value)
        FACTORS.check(found.factors, "written out, this expression has")
        NESTING.check(found.depth, "written out, this expression has")
        if not math.isfinite(found.magnitude):
            raise overflow()
        self.spend(found.steps)


class Measure(NamedTuple):
    """Of a value with its shared parts written out: what copying it costs, and the scale of its entries."""

    steps: int
    magnitude: float
    factors: int = 1
    depth: int = 0


def measure(value: Matrix | Vector) -> Measure:
    if isinstance(value, ScaledKron):
        found, number = measure(value.unscaled), abs(value.number)
        magnitude = found.magnitude * number if value.operation == "*" else found.magnitude / number
        return Measure(found.steps + OPERATION_STEPS, magnitude, found.factors, found.depth + 1)
    if isinstance(value, Sum | Product | Kron | KronVector):
        parts = value.terms if isinstance(value, Sum) else (value.left, value.right)
        steps, magnitudes, factors, depths = zip(*map(measure, parts), strict=True)
        magnitude = sum(magnitudes) if isinstance(value, Sum) else math.prod(magnitudes)
        return Measure(sum(steps), magnitude, sum(factors), max(depths) + 1)
    if isinstance(value, Stencil | PauliSum):
        steps_each = 4 + (len(value.axes) if isinstance(value, Stencil) else 0)
        return Measure(OPERATION_STEPS + len(value.terms) * steps_each, sum(map(abs, value.terms.values())))
    if isinstance(value, Explicit):
        return Measure(OPERATION_STEPS + value.entry_count, float(np.abs(value.values).max(initial=0)))
    if isinstance(value, FormulaVector):
        size, depth = value.formula.size, value.formula.depth
        return Measure(OPERATION_STEPS + size, abs(value.factor), 1 + size // _OPERATIONS_PER_FACTOR, depth)
    if isinstance(value, Diagonal | Diffusion):
        field = measure(value.field)
        factor = value.factor if isinstance(value, Diffusion) else 1
        return field._replace(magnitude=field.magnitude * abs(factor))
    assert isinstance(value, Vector)
    stored = value.size // 2 if isinstance(value, DenseVector) else 0
    return Measure(
        OPERATION_STEPS + (2 * value.entry_count if isinstance(value, SparseVector) else stored), value.norm
    )
