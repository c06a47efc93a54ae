"""u(t) for du/dt = M u + f, as the exponential of M with one more row and column for the source."""

from __future__ import annotations

import numpy as np

from qlc.model.arrays import norm
from qlc.model.diagnostics import QlcError
from qlc.model.matrices import Matrix
from qlc.model.vectors import Vector
from qlc.model.windows import Entries
from qlc.reference import solving
from qlc.reference.nearby import LISTING_WORK, windows

# Products with an entry: about a minute.
_MOST_WORK = 3e9


def integrated(
    matrix: Matrix, start: Vector, source: Vector | None, time: float, most_work: float
) -> Entries:
    from scipy.linalg import expm
    from scipy.sparse import block_array, csr_array
    from scipy.sparse.linalg import expm_multiply

    if source is None and matrix.shape[0] > solving.DENSE_ROWS:
        for near, steps in windows(matrix, start, most_work):
            sparse = near.matrix.to_scipy()
            if near.is_whole or steps >= 3 * abs(time) * abs(sparse).sum(axis=1).max() + 20:
                break
        indices, values = near.indices, near.vector
    elif matrix.entry_count * LISTING_WORK > most_work:
        raise QlcError(f"{start.size:,} equations are too many to integrate classically")
    else:
        sparse, indices, values = matrix.entries().to_scipy(), np.arange(start.size), start.dense()
    forcing = time * source.dense() if source else np.zeros(len(values))
    # The last unknown stays at this value, which keeps the source's column near 1 in size.
    weight = norm(forcing)
    whole = block_array(
        [[time * sparse, csr_array(forcing[:, None] / (weight or 1))], [None, csr_array((1, 1))]]
    )
    state = np.append(values, weight)
    if len(values) <= solving.DENSE_ROWS:
        return Entries(indices, (expm(whole.toarray()) @ state)[:-1])
    if abs(whole).sum(axis=1).max() * whole.nnz > min(_MOST_WORK, most_work / 5):
        raise QlcError(f"{len(values):,} equations this stiff take too long to integrate classically")
    return Entries(
        indices, expm_multiply(whole.tocsr(), state.astype(np.result_type(state, whole.dtype)))[:-1]
    )
