"""The size of u(t), where a classical integration is quick."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from qlc.model.arrays import norm
from qlc.model.diagnostics import QlcError
from qlc.model.problem import Integrate
from qlc.model.vectors import InputVector
from qlc.model.windows import window
from qlc.passes.analysis.bounds import bounds
from qlc.passes.analysis.grid_form import grid_form
from qlc.passes.classical.low_modes import low_modes

_MOST_DENSE_ROWS, _MOST_WINDOW_ROWS = 600, 20_000
# Products with an entry: a few seconds.
_MOST_WORK = 1e8
# The share of the weight that modes left out may have.
_MOST_UNSEEN = 1e-3


@lru_cache(maxsize=2)
def final_norm(task: Integrate) -> float | None:
    """Compute |u(t)| for a time that is not negative, or give None if that takes too long."""
    if isinstance(task.vector, InputVector):
        return None
    with np.errstate(all="ignore"):
        try:
            return _by_modes(task) or _by_exponential(task)
        except QlcError:
            return None


def _by_modes(task: Integrate) -> float | None:
    form = grid_form(task.matrix)
    if form is None or not form.is_constant or form.sign > 0:
        return None
    amplitudes, unseen = np.zeros(1), 0.0
    for vector, is_source in (task.vector, False), (task.source, True):
        if vector and vector.norm:
            if (low := low_modes(form, vector)) is None:
                return None
            rates = task.time * np.append(low.values, low.beyond)
            gains = np.exp(-rates)
            if is_source:
                gains = task.time * np.where(rates == 0, 1, -np.expm1(-rates) / rates)
            amplitudes = amplitudes + vector.norm * low.amplitudes * gains[:-1]
            unseen += vector.norm * math.sqrt(low.rest) * gains[-1]
    size = norm(amplitudes)
    return size if unseen**2 <= _MOST_UNSEEN * size**2 else None


def _by_exponential(task: Integrate) -> float | None:
    from scipy.linalg import expm
    from scipy.sparse import block_array, csr_array
    from scipy.sparse.linalg import expm_multiply

    steps = math.ceil(min(1e18, 3 * task.time * bounds(task.matrix).largest)) + 20
    if task.dimension <= _MOST_DENSE_ROWS or steps * task.matrix.entry_count <= _MOST_WORK:
        matrix, start = task.matrix.entries(), task.vector.dense()
    elif task.source is None and (near := window(task.matrix, task.vector, steps, _MOST_WINDOW_ROWS)):
        matrix, start = near.matrix, near.vector
    else:
        return None
    push = task.source.dense() * task.time if task.source else np.zeros(len(start))
    column = csr_array(push[:, None] / (norm(push) or 1))
    rate = block_array([[matrix.to_scipy() * task.time, column], [None, csr_array((1, 1))]]).tocsr()
    state = np.append(start, norm(push)) + 0j
    final = expm(rate.toarray()) @ state if len(start) <= _MOST_DENSE_ROWS else expm_multiply(rate, state)
    return norm(final[:-1])
