"""A system to solve in place of the user's, and the way back to x."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from qlc.ir.builder import Builder
from qlc.model.arrays import Array, padded, qubits_for
from qlc.model.matrices import Explicit
from qlc.passes.algebra import Encoding, Operator, Solution, multiply
from qlc.passes.analysis.bounds import bounds
from qlc.passes.analysis.centring import off_diagonal
from qlc.passes.knowledge.ledger import SCALE
from qlc.passes.synthesis.multiplexors import apply_phases, multiplex
from qlc.passes.synthesis.permutations import permutation
from qlc.passes.systems.system import LinearSystem


@dataclass(frozen=True, eq=False)
class Rewrite:
    """A `system` for the solvers, in place of `original`. `restored` turns their circuit into one for that.

    Gates multiply an `input(n)` by `before`, and the solution by `after`. Neither has an entry above 1.
    Entry k of the solution then moves to `order[k]`.
    `name` is a value of the option `precondition`, and `account` says what was done and why.
    """

    original: LinearSystem
    system: LinearSystem
    name: str = "none"
    account: str = ""
    before: Array | None = None
    after: Array | None = None
    order: Array | None = None
    warnings: tuple[str, ...] = ()

    @property
    def stretch(self) -> float:
        """The factor that turns a scale for `system` into one for `original`."""
        return self.system.unit / self.original.unit

    @property
    def is_solved(self) -> bool:
        """Whether the rewriting has itself found x, so that the new b is the answer within the precision.

        That is so if the new matrix is that near a multiple of the identity, or only reorders and negates.
        """
        matrix, spectrum, tolerance = self.system.matrix, self.system.spectrum, self.system.precision
        if self.system is self.original or spectrum.kappa - 1 > tolerance * (spectrum.kappa + 1):
            return False
        if spectrum.sign or matrix.entry_count <= matrix.shape[0]:
            return True
        centre, rest = off_diagonal(matrix) if spectrum.invertible else (0, matrix)
        return bounds(rest).largest <= 2 * tolerance * abs(centre)

    @property
    def effort(self) -> float:
        """A forecast of the gates that `restored` adds."""
        moving = 0 if self.order is None else len(self.order) * (qubits_for(len(self.order)) + 1)
        return moving + sum(len(scales) for scales in (self.before, self.after) if scales is not None)

    def restored(self, solution: Solution) -> Solution:
        warnings = (*solution.warnings, *self.warnings)
        labelled = replace(solution, precondition=self.name, presolved=self.account, warnings=warnings)
        if self.system is self.original:
            return labelled
        operator, bits = solution.operator, len(solution.qubits)
        if self.before is not None:
            operator = multiply(operator, _scaling(self.before, bits))
        if self.after is not None:
            operator = multiply(_scaling(self.after, bits), operator)
        if self.order is not None:
            operator = multiply(_reordering(self.order, bits), operator)
        return replace(
            labelled,
            operator=operator,
            success=lambda: self._success(solution),
            is_success_rough=solution.is_success_rough or self.after is not None,
            least_amplitude=self._least_amplitude(solution),
        ).scaled(self.stretch, self.system.spent * spread(self.after))

    def _success(self, solution: Solution) -> float | None:
        if (inner := solution.success()) is None or self.after is None:
            return inner
        whole, part = (each.knowledge.norm_for(SCALE) for each in (self.original, self.system))
        return inner * min(1.0, whole / (part * self.stretch)) ** 2 if whole and part else None

    def _least_amplitude(self, solution: Solution) -> float | None:
        losses = spread(self.before) * spread(self.after)
        if solution.least_amplitude or SCALE in solution.classical:
            return solution.least_amplitude and solution.least_amplitude / losses
        largest = min(self.system.spectrum.largest * losses, self.original.spectrum.largest * self.stretch)
        outside = math.hypot(1, self.system.outside_range)
        return min(1.0, 1 / (largest * outside * solution.scale)) * (1 - self.original.precision)


def spread(scales: Array | None) -> float:
    return 1.0 if scales is None else float(np.abs(scales).max() / np.abs(scales).min())


def _scaling(scales: Array, bits: int) -> Operator:
    """The diagonal with these entries, on a port of so many bits."""
    c = Builder("scaling", bits)
    index = tuple(range(qubits_for(len(scales))))
    table, flag = padded(scales, 1 << len(index)), c.qubit()
    matters = table != 0
    if np.iscomplexobj(table):
        apply_phases(c, np.angle(table), index, matters=matters)
        table = np.abs(table)
    multiplex(c, "y", 2 * np.arccos(np.clip(table, -1, 1)), index, flag, zero_target=True, matters=matters)
    return _monomial(Encoding.on(c.block(), range(bits)), np.arange(len(scales)), scales)


def _reordering(order: Array, bits: int) -> Operator:
    """The permutation that moves entry k to `order[k]`."""
    block = permutation(np.append(order, np.arange(len(order), 1 << bits)))
    return _monomial(Encoding.on(block, range(bits)), order, np.ones(len(order)))


def _monomial(gates: Encoding, rows: Array, values: Array) -> Operator:
    shape = len(rows), len(rows)
    meaning = partial(Explicit.from_triplets, shape, rows, np.arange(len(rows)), values)
    return Operator.built(gates, shape=shape, meaning=meaning, spread=spread(values))
