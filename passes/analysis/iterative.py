"""An estimate of the least nonzero singular value, for a matrix too costly to factor. It is no proof.

Lanczos iteration runs until a miss is very unlikely, not until it looks settled, since a cluster can hide an
outlier for long.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal, eigvalsh_tridiagonal, orth

from qlc.model.arrays import Array
from qlc.model.diagnostics.progress import report_progress
from qlc.passes.analysis.bounds import Bounds
from qlc.passes.analysis.census import EPSILON, rank_cutoff
from qlc.passes.analysis.inertia import FAINT
from qlc.passes.analysis.lanczos import Lanczos, random_vectors, sure_rate

_MARGIN = 0.04
# About a minute of products with the matrix, counted in entries.
_MOST_WORK, _MOST_STEPS = 2e10, 100_000
# Rounding makes Ritz values that belong to no eigenvalue. The start has next to no weight on those.
_SPURIOUS_WEIGHT = 1e-22
_RITZ_VALUES_SEEN = 16
# Fewer faint values than this are placed one by one. A direction this weak among the probes is rounding.
_PROBES, _WEAKEST_DIRECTION = 8, 1e-6
_SURELY_ZERO = 64 * EPSILON


class LowEnd(NamedTuple):
    """The low end of a spectrum. `smallest` is 0 if not found, and `sign` is 0 unless it is semidefinite.

    Where `smallest` was not found, some nonzero singular value may still be known to lie under `ceiling`.
    """

    smallest: float
    has_zero: bool
    sign: int = 0
    ceiling: float = math.inf


def estimated_low_end(sparse: Any, proved: Bounds) -> LowEnd:
    report_progress("estimating the spectrum")
    tall = sparse if sparse.shape[0] >= sparse.shape[1] else sparse.conj().T.tocsr()
    start, most = random_vectors(tall.shape[1], 1, tall.dtype)[:, 0], _most_steps(tall)
    sign = 1 if tall.diagonal().real.sum() > 0 else -1
    found = proved.hermitian and _lowest(lambda v: sign * (tall @ v), start, proved.largest, most)
    if found:
        found = found._replace(sign=sign)
    else:
        adjoint = tall.conj().T.tocsr()
        squared = _lowest(lambda v: adjoint @ (tall @ v), start, proved.largest**2, most // 2)
        found = squared._replace(smallest=math.sqrt(squared.smallest)) if squared else LowEnd(0, True)
    return _with_faint_checked(tall, found, proved.largest) if found.has_zero else found


def _most_steps(sparse: Any) -> int:
    return int(min(_MOST_STEPS, _MOST_WORK / (sparse.nnz + 8 * sparse.shape[0])))


def _lowest(apply: Callable[[Array], Array], start: Array, top: float, most_steps: int) -> LowEnd | None:
    """The least eigenvalue that is not faint. None if one is negative."""
    lanczos, steps = Lanczos(apply, start), 32
    exponent = sure_rate(len(start))
    while steps <= most_steps:
        lanczos.advance_to(steps)
        bands = np.array(lanczos.diagonal), np.array(lanczos.couplings[1:-1])
        faint = eigvalsh_tridiagonal(*bands, select="v", select_range=(-2 * top, FAINT * top))
        if faint.min(initial=0) < -FAINT * top:
            return None
        last = min(len(bands[0]), len(faint) + _RITZ_VALUES_SEEN) - 1
        nodes, basis = eigh_tridiagonal(*bands, select="i", select_range=(min(len(faint), last), last))
        lowest = float(nodes[basis[0] ** 2 > _SPURIOUS_WEIGHT].min(initial=nodes[-1]))
        if lanczos.is_exhausted or (2 * steps - 1) ** 2 * _MARGIN * lowest / top >= exponent**2:
            return LowEnd((1 - _MARGIN) * lowest, bool(len(faint)))
        steps += steps // 3
    return LowEnd(0, True)


def _with_faint_checked(tall: Any, found: LowEnd, largest: float) -> LowEnd:
    """Strip vectors of what lies above the faint values. The matrix then shows which of them are zeros."""
    if not found.smallest:
        return found
    adjoint, power = tall.conj().T.tocsr(), 1 if found.sign else 2

    def apply(vector: Array) -> Array:
        return np.asarray(found.sign * (tall @ vector) if found.sign else adjoint @ (tall @ vector))

    def stripped(vectors: Array) -> Array:
        for _ in range(2):
            above = _chebyshev_solution(apply, apply(vectors), found.smallest**power, largest**power)
            vectors = vectors - above
        return vectors

    zero = rank_cutoff(tall.shape) * largest
    # A real value is diluted by the zeros beside it, so a sample of them must be far below `zero`.
    surely_zero = min(zero, _SURELY_ZERO * largest)
    probe = stripped(random_vectors(tall.shape[1], 1, tall.dtype))
    if np.linalg.norm(tall @ probe) <= surely_zero / 16 * np.linalg.norm(probe):
        return found
    basis = orth(stripped(random_vectors(tall.shape[1], _PROBES, tall.dtype)), _WEAKEST_DIRECTION)
    faint = np.linalg.svd(tall @ basis, compute_uv=False)
    # The least is known only once the probes span them all.
    if basis.shape[1] == _PROBES and faint[0] > surely_zero:
        return LowEnd(0, True, ceiling=FAINT ** (1 / power) * largest)
    smallest = float(((1 - _MARGIN) * faint[faint > zero]).min(initial=found.smallest))
    return found._replace(smallest=smallest, has_zero=bool(faint.min() <= zero))


def _chebyshev_solution(apply: Callable[[Array], Array], right_side: Array, low: float, high: float) -> Array:
    """Chebyshev iteration (Saad, Iterative Methods, 12.3). It inverts [low, high], and nothing far below."""
    centre, radius = (high + low) / 2, (high - low) / 2
    ratio, residual, step = radius / centre, right_side, right_side / centre
    solution = 0 * step
    # Each pass gains ten digits.
    for _ in range(math.ceil(12 * math.sqrt(high / low))):
        solution, residual = solution + step, residual - apply(step)
        following = 1 / (2 * centre / radius - ratio)
        step, ratio = following * ratio * step + 2 * following / radius * residual, following
    return np.asarray(solution)
