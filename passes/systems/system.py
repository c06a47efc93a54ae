"""A task as the solvers see it: rescaled, tidied, and with bounds on its spectrum."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from qlc.model.arrays import Array
from qlc.model.matrices import Matrix
from qlc.model.options import Options
from qlc.model.vectors import InputVector, Vector
from qlc.passes.algebra import success_at
from qlc.passes.analysis.spectrum import Spectrum
from qlc.passes.choice.cost_model import CostModel
from qlc.passes.knowledge.ledger import SCALE, assume
from qlc.passes.knowledge.questions import Knowledge
from qlc.passes.polynomials.fitting import relative_tolerance

_HALF_IN_RANGE = "the error bound holds if at least half of b's weight is on the part that is inverted"
# Where b's weight in range is not known, a given norm may be as small as this weight makes it.
_LEAST_ASSUMED_WEIGHT = 1e-6


@dataclass(frozen=True)
class LinearSystem:
    """A system for the solvers: x is `unit` times pinv(matrix) b / |b|, up to the relative error `spent`.

    `precision` is what is left for the solver, once `rounding` is set aside. All that it may learn about x
    comes through `knowledge`. `balance`, if given, has weights for Schur's bound on the matrix.
    Under the option `ridge`, the matrix and the vector are stacked from those of `unstacked`.
    """

    matrix: Matrix
    vector: Vector
    spectrum: Spectrum
    options: Options
    precision: float
    unit: float = 1.0
    spent: float = 0.0
    rounding: float = 0.0
    is_observed: bool = False
    balance: Array | None = None
    classical: tuple[str, ...] = ()
    unstacked: LinearSystem | None = None

    @property
    def is_subroutine(self) -> bool:
        return isinstance(self.vector, InputVector)

    @property
    def costs(self) -> CostModel:
        return CostModel(self.options)

    @property
    def tolerance(self) -> float:
        """The relative error in x that keeps its state within `precision`."""
        return relative_tolerance(self.precision)

    @cached_property
    def knowledge(self) -> Knowledge:
        return Knowledge(self.matrix, self.vector, self.spectrum, self.options)

    @property
    def norm(self) -> float | None:
        """The norm of pinv(matrix) applied to the normalised vector, if the option `norm` reveals it."""
        if (given := self.knowledge.given_norm(self.unit)) is None:
            return None
        least, most = self.possible_norms
        return min(max(given, least), most)

    def ideal_success(self, scale: float) -> float | None:
        """The probability of success that an exact solver with this scale would have."""
        return success_at(self.knowledge.norm_for(SCALE), scale)

    @property
    def possible_norms(self) -> tuple[float, float]:
        inside = math.sqrt(self.knowledge.weight_in_range() or _LEAST_ASSUMED_WEIGHT)
        return inside / self.spectrum.largest, 1 / self.spectrum.smallest

    @property
    def outside_range(self) -> float:
        """Bound the length of b's part outside the inverted range, over that of its part inside.

        It covers this b, and every b with at least half of its weight inside.
        """
        if self.spectrum.invertible:
            return 0.0
        if (weight := self.knowledge.weight_in_range()) is None:
            assume(_HALF_IN_RANGE)
        kept = min(0.5, weight or 0.5)
        return math.sqrt((1 - kept) / kept)

    @property
    def leak(self) -> float:
        """A filter that lets e / smallest of the dropped part through adds at most `leak` * e of error."""
        return self.spectrum.kappa * self.outside_range if self.spectrum.dropped else 0.0


@dataclass(frozen=True)
class Evolution:
    """An analysed `evolve`: exp(-i matrix time) b / |b|, up to `spent`. `interval` holds the spectrum."""

    matrix: Matrix
    vector: Vector
    time: float
    interval: tuple[float, float]
    options: Options
    precision: float
    spent: float = 0.0
