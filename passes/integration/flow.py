"""What each way of integrating is asked for, and what it gives."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array
from qlc.model.matrices import Matrix
from qlc.model.options import Options
from qlc.passes.algebra.encoding import Encoding


@dataclass(frozen=True)
class Flow:
    """In units where the time is 1: exp(M), or with `is_source` the integral of exp(M s) from 0 to 1.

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
        """What it does to an eigenvector."""
        with np.errstate(all="ignore"):
            return np.where(rates == 0, 1, np.expm1(rates) / rates) if self.is_source else np.exp(rates)

    def log_response(self, rate: float) -> float:
        """The same for a real rate, however large."""
        if not self.is_source or rate == 0:
            return rate
        return max(rate, 0) + math.log(-math.expm1(-abs(rate)) / abs(rate))


class Propagator(NamedTuple):
    """An aligned encoding of the flow, divided by its `ceiling`."""

    encoding: Encoding
    method: str
    queries: int
