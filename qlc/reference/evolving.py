"""exp(-i H t) applied to a vector."""

from __future__ import annotations

import numpy as np

from qlc.model.diagnostics import QlcError
from qlc.model.matrices import Matrix
from qlc.model.vectors import Vector
from qlc.model.windows import Entries
from qlc.reference import solving
from qlc.reference.nearby import windows

_PRODUCTS_A_RADIAN = 10


def evolved(matrix: Matrix, vector: Vector, time: float, most_work: float) -> Entries:
    if matrix.shape[0] <= solving.DENSE_ROWS:
        dense = matrix.dense()
        values, basis = np.linalg.eigh((dense + dense.conj().T) / 2)
        turned = np.exp(-1j * time * values) * (basis.conj().T @ vector.dense())
        return Entries(np.arange(vector.size), basis @ turned)
    from scipy.sparse.linalg import expm_multiply

    for near, steps in windows(matrix, vector, most_work):
        sparse = near.matrix.to_scipy()
        hopping = (abs(sparse).sum(axis=1) - abs(sparse.diagonal())).max()
        # Amplitude k steps away is at most (e t hopping / k)^k, and far less past k = t hopping.
        if near.is_whole or steps >= 1.4 * abs(time) * hopping + 20:
            break
    if _PRODUCTS_A_RADIAN * abs(time) * hopping * sparse.nnz > most_work:
        raise QlcError(f"{len(near.vector):,} amplitudes take too long to evolve classically for this time")
    return Entries(near.indices, expm_multiply(-1j * time * sparse, near.vector + 0j))
