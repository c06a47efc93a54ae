"""What a sparse factorisation would cost, judged from the matrix's pattern before it is begun."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

# Multiplications that one factorisation may take: a second or two.
QUICK_WORK = 4e9
# The envelope's work is far too high for a mesh, whose separators are small, so that may go further.
_MESH_ALLOWANCE, _MESH_SHARE_OF_DENSE = 50, 1 / 300
# Minimum degree on a mesh takes about this many times the work of factoring its widest front.
_FRONT_MULTIPLE = 20


class FactoringCost(NamedTuple):
    """`work` counts the multiplications inside an envelope, whose longest column has `front` entries."""

    work: float
    front: float
    rows: int

    def is_affordable(self, multiple: float = 1) -> bool:
        """Say whether it takes at most some tens of seconds, times `multiple`."""
        is_mesh = self.work <= _MESH_SHARE_OF_DENSE * float(self.rows) ** 3
        return self.work <= multiple * QUICK_WORK * (_MESH_ALLOWANCE if is_mesh else 1)

    @property
    def likely_work(self) -> float:
        """The multiplications under a good ordering."""
        return min(self.work, _FRONT_MULTIPLE * self.front * max(self.front**2, self.rows))


def factoring_cost(sparse: Any, as_it_stands: bool) -> FactoringCost:
    """Estimate it for the matrix, or else for A* A, in the reverse Cuthill-McKee order."""
    pattern, rows = abs(sparse if sparse.shape[0] >= sparse.shape[1] else sparse.T).tocsr(), min(sparse.shape)
    if not as_it_stands and (np.diff(pattern.indptr).astype(float) ** 2).sum() > QUICK_WORK / 20:
        return FactoringCost(math.inf, math.inf, rows)
    pattern = (pattern + pattern.T if as_it_stands else pattern.T @ pattern).tocsr()
    places, entries = np.argsort(reverse_cuthill_mckee(pattern, symmetric_mode=True)), pattern.tocoo()
    first = np.arange(len(places))
    np.minimum.at(first, places[entries.row], places[entries.col])
    # A column of the factor has an entry in each later row whose envelope has begun.
    heights = np.cumsum(np.bincount(first, minlength=len(first)) - 1.0)
    return FactoringCost(float(heights @ heights), float(heights.max(initial=0)), rows)
