"""Lanczos iteration: a Hermitian operator, as a short tridiagonal matrix sees it from one vector."""

from __future__ import annotations

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from qlc.model.arrays import Array

# A coupling this far below the operator's size means that the vector's Krylov space is exhausted.
_EXHAUSTED = 1e-14
# Up to this many steps NumPy's dense solver is quicker than importing SciPy's tridiagonal one.
_MOST_DENSE_STEPS = 400
_CHANCE_OF_MISSING = 1e-6


def random_vectors(size: int, count: int, kind: Any, seed: int = 0) -> Array:
    """Draw seeded random columns, so that the same input gives the same circuit."""
    return np.random.default_rng(seed).normal(size=(size, count)).astype(kind)


def sure_rate(size: int) -> float:
    """Return the value of (2 m - 1) sqrt(e) at which a miss has a negligible chance.

    From a random start, m steps miss an extreme eigenvalue by a share e of the spectrum's width with
    probability at most 1.65 sqrt(n) exp(-(2 m - 1) sqrt(e)) (Kuczynski and Wozniakowski, 1992).
    """
    return math.log(1.65 * math.sqrt(size) / _CHANCE_OF_MISSING)


class Lanczos:
    """The iteration. It keeps only two vectors, so a Ritz value may repeat and split its weight."""

    def __init__(self, apply: Callable[[Array], Array], start: Array) -> None:
        self._apply, self._previous, self._current = apply, 0 * start, start / np.linalg.norm(start)
        self.diagonal: list[float] = []
        self.couplings = [0.0]
        self.is_exhausted = False
        self._size = 0.0

    def advance_to(self, steps: int) -> None:
        while len(self.diagonal) < steps and not self.is_exhausted:
            image = self._apply(self._current) - self.couplings[-1] * self._previous
            self.diagonal.append(float(np.vdot(self._current, image).real))
            image = image - self.diagonal[-1] * self._current
            self.couplings.append(float(np.linalg.norm(image)))
            self._size = max(self._size, abs(self.diagonal[-1]), self.couplings[-1])
            self.is_exhausted = self.couplings[-1] <= _EXHAUSTED * self._size
            self._previous, self._current = self._current, image / (self.couplings[-1] or 1)

    def ritz(self, steps: int) -> tuple[Array, Array]:
        """Rising nodes, and their weights: Gauss quadrature for the start's spectral measure."""
        self.advance_to(steps)
        diagonal, couplings = np.array(self.diagonal), np.array(self.couplings[1:-1])
        if len(diagonal) > _MOST_DENSE_STEPS:
            from scipy.linalg import eigh_tridiagonal

            # The driver of older SciPy releases can fail where nodes cluster, as repeated Ritz values do.
            with suppress(np.linalg.LinAlgError):
                nodes, basis = eigh_tridiagonal(diagonal, couplings)
                return nodes, basis[0] ** 2
        nodes, basis = np.linalg.eigh(np.diag(diagonal) + np.diag(couplings, -1))
        return nodes, basis[0] ** 2
