"""A certified census of a sparse matrix, by Sylvester's law of inertia.

If M - t = L D L*, then as many eigenvalues of M lie below t as D has negative entries. Lanczos iteration on
the factors guesses where the next eigenvalue is, and one more factorisation just short of it proves that
none was missed. The factors give bounds only; no gate is made from them.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import splu

from qlc.model.arrays import Array
from qlc.model.diagnostics.progress import report_progress
from qlc.model.factoring import factoring_cost
from qlc.passes.analysis.bounds import Bounds
from qlc.passes.analysis.census import EPSILON, Census, Certainty, Gap, ListedCensus
from qlc.passes.analysis.faint import MOST_BLOCK_ENTRIES, faint_gap
from qlc.passes.analysis.lanczos import Lanczos, random_vectors

# A bound lies at most this share outside the eigenvalue that it bounds.
MARGIN = 1e-3
# Eigenvalues below this share of the largest are too near the factors' rounding for a count to place them.
FAINT = 1e-11
_GUESSING_STEPS = 24
_MOST_FACTORISATIONS = 60
_SAMPLED_ZEROS = 64
# Factoring an indefinite matrix's square may cost this multiple of what is affordable for the matrix.
_SQUARE_MULTIPLE = 16


class Factors(NamedTuple):
    """The factors of M - level. `below` is the exact count for a matrix within `error` of M."""

    level: float
    below: int
    error: float
    solve: Callable[[Array], Array]


class Edge(NamedTuple):
    """No eigenvalue lies between some level and `proved`. The next one is near `guess`."""

    proved: float
    guess: float


def factored(hermitian: Any, level: float) -> Factors | None:
    """Factor M - level, or give None at a zero pivot. With diagonal pivots, SuperLU's U is D L*."""
    shifted = (hermitian - level * eye_array(hermitian.shape[0])).tocsc()
    try:
        found = splu(shifted, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        return None
    if not np.array_equal(found.perm_r, found.perm_c):
        return None
    # The backward error is a small multiple of epsilon |L| |D| |L*| (Higham, Accuracy and Stability, ch. 9).
    # Older releases of SciPy give L as a sparse matrix, whose sums keep two axes.
    lower, pivots = abs(csc_array(found.L)), found.U.diagonal().real
    growth = float((lower @ (np.abs(pivots) * lower.sum(axis=0))).max())
    return Factors(level, int((pivots < 0).sum()), 8 * EPSILON * growth, found.solve)


def edge_above(hermitian: Any, start: Factors, ceiling: float) -> Edge:
    """The first eigenvalue above the factors' level. It is at most `ceiling`."""
    best, guess, trusts_guess = start, ceiling, True
    for _ in range(_MOST_FACTORISATIONS):
        if trusts_guess:
            lanczos = Lanczos(best.solve, random_vectors(hermitian.shape[0], 1, hermitian.dtype)[:, 0])
            top = float(lanczos.ritz(_GUESSING_STEPS)[0][-1])
            guess = min(ceiling, best.level + 1 / top) if top > 0 else ceiling
        if guess - best.level <= MARGIN * abs(guess):
            break
        middle = math.sqrt(best.level * guess) if best.level > 0 else (best.level + guess) / 2
        level = guess - MARGIN / 2 * abs(guess) if trusts_guess else middle
        trial = factored(hermitian, level)
        trusts_guess = bool(trial and trial.below == start.below)
        if trial and trusts_guess:
            best = trial
        else:
            guess = ceiling = level
    return Edge(best.level - best.error, guess)


class InertiaCensus(Census):
    """Counts on a matrix with no negative eigenvalue: A or -A if that will do, and else A* A.

    Faint values are placed by dense algebra if the matrix has at most `most_dense_rows` rows and columns.
    """

    def __init__(self, sparse: Any, proved: Bounds, most_dense_rows: int) -> None:
        report_progress("bounding the spectrum")
        self._can_be_dense = max(sparse.shape) <= most_dense_rows
        self._matrix = sparse if sparse.shape[0] >= sparse.shape[1] else sparse.conj().T
        self.interval, self.rounding, self._power = None, 0.0, 2
        if proved.hermitian:
            low, high = _lowest(sparse, proved.low, proved.high), _lowest(-sparse, -proved.high, -proved.low)
            self.interval = low.proved, -high.proved
            self.largest, self.attained = -min(low.proved, high.proved), -min(low.guess, high.guess)
            self._power = 1 if max(low.proved, high.proved) > -FAINT * self.largest / 2 else 2
            self._counted: Any = sparse if low.proved > high.proved else -sparse
        if self._power == 2:
            is_cheap = not proved.hermitian or factoring_cost(sparse, False).is_affordable(_SQUARE_MULTIPLE)
            self._counted = (self._matrix.conj().T @ self._matrix).tocsr() if is_cheap else None
        if not proved.hermitian:
            top = _lowest(-self._counted, -(proved.largest**2), 0)
            self.largest, self.attained = math.sqrt(-top.proved), math.sqrt(-top.guess)

    def gap_at(self, level: float) -> Gap | None:
        if self._counted is None:
            return None
        top, root = self.largest**self._power, 1 / self._power
        is_faint = level**self._power < FAINT * top
        start = factored(self._counted, max(level**self._power, FAINT * top))
        if start is None or start.error > start.level / 2:
            return None
        kept = self._counted.shape[0] - start.below
        above = max(0, edge_above(self._counted, start, top).proved) ** root if kept else math.inf
        if not start.below:
            return Gap(kept, 0.0, above, Certainty.BOUND)
        if is_faint:
            certainty = self._certainty_of_zeros(start, level)
            return Gap(kept, level, above, certainty) if certainty is not None else self._among_faint(level)
        mirrored = Factors(-start.level, kept, start.error, lambda v: -start.solve(v))
        below = (-edge_above(-self._counted, mirrored, -FAINT * top).proved) ** root
        return Gap(kept, below, above, Certainty.BOUND)

    def _certainty_of_zeros(self, factors: Factors, level: float) -> Certainty | None:
        """Say how sure it is that every faint value is below `level`, or None if that was not shown."""
        size, matrix = self._counted.shape[0], self._matrix
        most = max(1, MOST_BLOCK_ENTRIES // size)
        count = factors.below if factors.below <= most else min(most, _SAMPLED_ZEROS)
        # In a sample of their space, a value that is not zero is diluted by the others.
        allowed = level if count == factors.below else level / 4 * math.sqrt(count / factors.below)
        basis = random_vectors(size, count, matrix.dtype)
        for _ in range(8):
            # Inverse iteration, written as a correction so that rounding shrinks with the residual.
            residual = matrix.conj().T @ (matrix @ basis) if self._power == 2 else self._counted @ basis
            basis = np.linalg.qr(basis - factors.solve(residual))[0]
            if np.linalg.norm(matrix @ basis, 2) <= allowed:
                return Certainty.BOUND if count == factors.below else Certainty.UNPROVED
        return None

    def _among_faint(self, level: float) -> Gap | None:
        hermitian = self.interval is not None
        if not self._can_be_dense:
            return faint_gap(self._matrix, hermitian, level, self.largest)
        listed = ListedCensus.of_dense(self._matrix.toarray(), hermitian)
        gap = listed.gap_at(level)
        return gap._replace(above=max(gap.above - listed.rounding, gap.above / 2), certainty=Certainty.BOUND)


def _lowest(hermitian: Any, floor: float, ceiling: float) -> Edge:
    """The lowest eigenvalue, known to lie between these two."""
    faint = FAINT * max(abs(floor), abs(ceiling)) / 4
    # Starting at zero, where that is allowed, spares a search that could never end at a singular matrix.
    for level in (-faint, floor - faint) if floor < -faint < ceiling else (floor - faint,):
        if (start := factored(hermitian, level)) and not start.below:
            is_singular = level == -faint or abs(floor) < faint
            if is_singular and (after := factored(hermitian, faint)) and after.below:
                return Edge(max(floor, -faint - start.error), 0.0)
            found = edge_above(hermitian, start, ceiling)
            return found._replace(proved=max(floor, found.proved))
    return Edge(floor, floor)
