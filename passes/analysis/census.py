"""A census of singular values: how many lie above a level, and how near the nearest come to it.

Each route to a spectrum answers that one question. So the rank, the filter `kappa` and their warnings are
decided in one place, and do not depend on the matrix's size.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import Array

Interval = tuple[float, float]

EPSILON = float(np.finfo(float).eps)
# NumPy's rule for the rank is rows * epsilon. Past this many rows it would swallow true singular values.
_MOST_RANK_ROWS = 1024


class Certainty(IntEnum):
    """How a figure is known. Of several, the largest holds for what is made from them."""

    EXACT = 0
    BOUND = 1
    UNPROVED = 2


class Gap(NamedTuple):
    """`kept` singular values are at least `above`, and the others are at most `below`."""

    kept: int
    below: float
    above: float
    certainty: Certainty = Certainty.EXACT


class Census(ABC):
    """A count of singular values. `interval` holds a Hermitian matrix's eigenvalues, and is otherwise None.

    `largest` bounds the singular values, and `attained` is the best figure for the largest of them.
    Rounding may have moved any figure by `rounding`.
    """

    largest: float
    attained: float
    interval: Interval | None
    rounding: float

    @abstractmethod
    def gap_at(self, level: float) -> Gap | None:
        """The gap that holds `level`, or None if this route cannot find it."""

    def zero_level(self, shape: tuple[int, int]) -> float:
        """Singular values up to this count as zero."""
        return rank_cutoff(shape) * self.attained


def rank_cutoff(shape: tuple[int, int]) -> float:
    """Return the share of the largest singular value up to which another counts as zero."""
    return 2 * min(max(*shape, 2), _MOST_RANK_ROWS) * EPSILON


class ListedCensus(Census):
    """Every eigenvalue of a Hermitian matrix, or every singular value of any other."""

    def __init__(self, values: Array, hermitian: bool) -> None:
        self.values, self._sizes = values, np.abs(values)
        self.largest = self.attained = float(self._sizes.max(initial=0))
        self.interval = (float(values.min()), float(values.max())) if hermitian else None
        self.rounding = rank_cutoff((len(values), 1)) * self.largest / 2

    @classmethod
    def of_dense(cls, dense: Array, hermitian: bool) -> ListedCensus:
        """Take the census of one matrix, or of a stack of diagonal blocks."""
        values = np.linalg.eigvalsh(dense) if hermitian else np.linalg.svd(dense, compute_uv=False)
        return cls(values.ravel(), hermitian)

    def gap_at(self, level: float) -> Gap:
        is_kept = self._sizes > level
        below, above = self._sizes[~is_kept].max(initial=0), self._sizes[is_kept].min(initial=math.inf)
        return Gap(int(is_kept.sum()), float(below), float(above))


class DiagonalBlock(NamedTuple):
    """`copies` blocks, each `factor` times a matrix with this census."""

    census: Census
    factor: float = 1.0
    copies: int = 1


class BlockCensus(Census):
    """The census of a matrix that is block diagonal in some basis, as a Kronecker product is."""

    def __init__(self, blocks: Sequence[DiagonalBlock], hermitian: bool) -> None:
        self._blocks = [block for block in blocks if block.factor]
        self.largest = max((abs(factor) * census.largest for census, factor, _ in blocks), default=0)
        self.attained = max((abs(factor) * census.attained for census, factor, _ in blocks), default=0)
        self.rounding = max((abs(factor) * census.rounding for census, factor, _ in blocks), default=0)
        ends = [factor * end for census, factor, _ in blocks for end in census.interval or ()]
        self.interval = (min(ends), max(ends)) if hermitian else None

    def gap_at(self, level: float) -> Gap | None:
        found = Gap(0, 0.0, math.inf)
        for census, factor, copies in self._blocks:
            if (gap := census.gap_at(level / abs(factor))) is None:
                return None
            found = Gap(
                found.kept + copies * gap.kept,
                max(found.below, abs(factor) * gap.below),
                min(found.above, abs(factor) * gap.above),
                max(found.certainty, gap.certainty),
            )
        return found
