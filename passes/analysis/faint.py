"""The least singular values of a sparse matrix, where they are too faint for a count of pivots to place.

T = s^2 (A* A + s^2)^-1 has the eigenvalue s^2 / (sigma^2 + s^2) for each singular value sigma. It is applied
by a pivoted factorisation that never forms A* A, so it keeps all the digits that a dense SVD would.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import block_array, eye_array
from scipy.sparse.linalg import splu

from qlc.model.arrays import Array
from qlc.model.factoring import factoring_cost
from qlc.passes.analysis.census import Certainty, Gap, rank_cutoff
from qlc.passes.analysis.lanczos import Lanczos, random_vectors, sure_rate

MOST_BLOCK_ENTRIES = 1 << 23
# T's top eigenvalue may be this share above its estimate.
_MARGIN = 0.01
_FIRST_BLOCK, _PASSES = 8, 5
# This factorisation is needed only once, so it may cost several of those that count pivots.
_WORK_MULTIPLE = 16


def faint_gap(tall: Any, hermitian: bool, level: float, largest: float) -> Gap | None:
    """Return the gap that holds `level`, or None if the values below it are too many or too close to it."""
    shift = min(level, rank_cutoff(tall.shape) * largest)
    if (damped := _damped_inverse(tall, hermitian, shift)) is None:
        return None
    if (dropped := _space_below(tall, damped, level)) is None:
        return None

    def without_dropped(vector: Array) -> Array:
        for _ in range(2):
            vector = vector - dropped @ (dropped.conj().T @ vector)
        return vector

    # Whichever k directions are left out, T's top on the rest is at least its eigenvalue k + 1.
    start = without_dropped(random_vectors(tall.shape[1], 1, tall.dtype, seed=1)[:, 0])
    lanczos = Lanczos(lambda vector: without_dropped(damped(without_dropped(vector))), start)
    top = lanczos.ritz(math.ceil(sure_rate(len(start)) / math.sqrt(_MARGIN) / 2) + 1)[0][-1] / (1 - _MARGIN)
    # The last term allows for the factors' rounding.
    above = shift * math.sqrt(max(0, 1 / top - 1)) - rank_cutoff(tall.shape) * largest / 16
    if not above > level:
        return None
    return Gap(tall.shape[1] - dropped.shape[1], level if dropped.size else 0.0, above, Certainty.UNPROVED)


def _damped_inverse(tall: Any, hermitian: bool, shift: float) -> Callable[[Array], Array] | None:
    """Return T, or None if factoring would cost too much."""
    height, width = tall.shape
    if hermitian:
        whole = tall - 1j * shift * eye_array(width)
    else:
        whole = block_array([[shift * eye_array(height), tall], [tall.conj().T, -shift * eye_array(width)]])
    # Whatever the pivots are, the factors lie within those of its square (George and Ng, 1985).
    if not factoring_cost(whole, as_it_stands=False).is_affordable(_WORK_MULTIPLE):
        return None
    try:
        solve = splu(whole.tocsc()).solve
    except RuntimeError:
        return None

    def damped(vectors: Array) -> Array:
        if not hermitian:
            padded = np.concatenate([np.zeros((height, *vectors.shape[1:])), vectors])
            return np.asarray(-shift * solve(padded)[height:])
        found = shift**2 * solve(solve(vectors + 0j), "H")
        return np.asarray(found if np.iscomplexobj(vectors) else found.real)

    return damped


def _space_below(tall: Any, damped: Callable[[Array], Array], level: float) -> Array | None:
    """Return orthonormal columns that the matrix shrinks to `level`, by iteration on ever larger blocks."""
    size, count = tall.shape[1], _FIRST_BLOCK
    while True:
        basis = random_vectors(size, min(count, size), tall.dtype)
        for _ in range(_PASSES):
            basis = np.linalg.qr(damped(basis))[0]
        _, values, turns = np.linalg.svd(tall @ basis, full_matrices=False)
        is_last = count >= size or 4 * count * size > MOST_BLOCK_ENTRIES
        if values[0] > (level if is_last else 4 * level):
            return np.asarray(basis @ turns[values <= level].conj().T)
        if is_last:
            return None
        count *= 4
