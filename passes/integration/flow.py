"""What each way of integrating is asked for."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from qlc.model.arrays import Array
from qlc.model.matrices import Matrix
from qlc.model.options import Options
from qlc.passes.algebra import Error, Operator
from qlc.passes.algebra.meanings import exponential


@dataclass(frozen=True, eq=False)
class Flow:
    """The operator exp(M), or with `is_source` the integral of exp(M s) from 0 to 1. The time is 1.

    No solution grows faster than exp(`growth` s). The error may be `tolerance` times `ceiling`.
    """

    matrix: Matrix
    growth: float
    is_hermitian: bool
    is_source: bool
    tolerance: float
    options: Options

    @property
    def ceiling(self) -> float:
        """A bound on the operator's norm."""
        return float(self.response(np.array([self.growth]))[0])

    def response(self, rates: Array) -> Array:
        """Give the factor by which the flow multiplies an eigenvector, for each eigenvalue."""
        with np.errstate(all="ignore"):
            return np.where(rates == 0, 1, np.expm1(rates) / rates) if self.is_source else np.exp(rates)

    def log_response(self, rate: float) -> float:
        """Give the logarithm of `response` for a real rate, however large that is."""
        if not self.is_source or rate == 0:
            return rate
        return max(rate, 0) + math.log(-math.expm1(-abs(rate)) / abs(rate))

    def approximated_by(self, operator: Operator, error: float) -> Operator:
        """Declare that the operator is the flow over its ceiling, to `error` if its gates were exact."""

        def meaning() -> Matrix:
            return exponential(self.matrix, is_integral=self.is_source).scaled(1 / self.ceiling)

        total = Error(error + operator.distance)
        return operator.restated(shape=self.matrix.shape, meaning=meaning, error=total)
