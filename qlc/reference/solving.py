"""pinv(A) b, by the manual's rules for the rank and for the filter `kappa`, and the fit under `ridge`."""

from __future__ import annotations

from functools import cached_property, partial
from typing import Any

import numpy as np

from qlc.model.arrays import Array
from qlc.model.composites import Kron
from qlc.model.equilibration import equilibrations
from qlc.model.matrices import Explicit, Matrix
from qlc.model.ridge import lengthened, stacked
from qlc.model.vectors import Vector
from qlc.model.windows import Entries, Window
from qlc.reference.nearby import AMPLE_WORK, windows
from qlc.reference.scaled import scaled_inverse, scaled_solution

DENSE_ROWS = 1024
# A singular value this near the filter's edge is kept.
_EDGE = 1 - 1e-9


class PseudoInverse:
    def __init__(self, matrix: Matrix, kappa: float | None, most_work: float = AMPLE_WORK) -> None:
        self._matrix, self._is_filtered, self._most_work = matrix, kappa is not None, most_work
        zero = 2 * min(max(*matrix.shape, 2), 1024) * float(np.finfo(float).eps)
        self._cutoff = max(zero, _EDGE / kappa if kappa else 0)

    def applied_to(self, vector: Vector) -> Entries:
        if _is_small(self._matrix):
            return Entries(np.arange(self._matrix.shape[1]), self._dense @ vector.dense())
        nearby = windows(self._matrix, vector, self._most_work)
        found = ((near, self._on_window(near, steps)) for near, steps in nearby)
        return next(Entries(near.indices, values) for near, values in found if values is not None)

    @cached_property
    def _dense(self) -> Array:
        found = None if self._is_filtered else scaled_inverse(self._matrix.entries(), self._cutoff)
        return np.linalg.pinv(self._matrix.dense(), rcond=self._cutoff) if found is None else found

    def _on_window(self, near: Window, steps: int) -> Array | None:
        """None if the answer reaches past the window."""
        if not self._is_filtered:
            least_norm = partial(self._least_norm, is_whole=near.is_whole, steps=steps)
            found = scaled_solution(
                near.matrix, near.vector, least_norm, partial(self._if_regular, near.is_whole)
            )
            # On a window, the unscaled equations would seem to converge while the small ones are ignored.
            if found is not None or (
                not near.is_whole and any(each.keeps_unknowns for each in equilibrations(near.matrix))
            ):
                return found
        return self._least_norm(near.matrix, near.vector, near.is_whole, steps, self._matrix)

    def _least_norm(
        self, listed: Explicit, vector: Array, is_whole: bool, steps: int, whole: Matrix | None = None
    ) -> Array | None:
        """The rank and the filter go by the largest singular value of `whole`, or else of `listed`."""
        from qlc.reference import sparse

        matrix, vector = _of_one_type(listed, vector)
        if not is_whole and not self._is_filtered:
            return sparse.by_krylov(matrix, vector, steps - 2)
        level = self._cutoff * self._largest(whole or listed, listed)
        if not is_whole:
            return sparse.by_projection(matrix, vector, level, steps // 2 - 1)
        return sparse.by_blocks(matrix, vector, level, self._is_filtered, self._most_work)

    def _if_regular(self, is_whole: bool, listed: Explicit, vector: Array) -> Array | None:
        from qlc.reference import sparse

        if not is_whole:
            return None
        level = self._cutoff * self._largest(listed, listed)
        return sparse.by_factors(*_of_one_type(listed, vector), level, self._most_work)

    def _largest(self, matrix: Matrix, sample: Matrix) -> float:
        """The largest singular value. Of a matrix that cannot be listed, that of the window `sample`."""
        from qlc.reference import sparse

        if isinstance(matrix, Kron) and _is_small(matrix.left) and _is_small(matrix.right):
            return self._largest(matrix.left, sample) * self._largest(matrix.right, sample)
        if _is_small(matrix):
            return float(np.linalg.norm(matrix.dense(), 2))
        listed = matrix if max(matrix.entry_count, *matrix.shape) <= sparse.MOST_ENTRIES else sample
        return sparse.largest_singular_value(listed.entries().to_scipy(), is_sharp=self._is_filtered)


class RidgeFit:
    """The x that minimises |A x - b|^2 + root^2 |x|^2."""

    def __init__(self, matrix: Matrix, root: float, most_work: float = AMPLE_WORK) -> None:
        self._matrix, self._root, self._most_work = matrix, root, most_work

    def applied_to(self, vector: Vector) -> Entries:
        matrix = self._matrix
        if _is_small(matrix):
            return Entries(np.arange(matrix.shape[1]), self._dense @ vector.dense())
        inverse = PseudoInverse(stacked(matrix, self._root), None, self._most_work)
        return inverse.applied_to(lengthened(vector, matrix))

    @cached_property
    def _dense(self) -> Array:
        left, values, right = np.linalg.svd(self._matrix.dense(), full_matrices=False)
        sizes = np.hypot(values, self._root)
        return np.asarray(right.conj().T * (values / sizes / sizes) @ left.conj().T)


def _is_small(matrix: Matrix) -> bool:
    return min(matrix.shape) <= DENSE_ROWS and matrix.shape[0] * matrix.shape[1] <= 4 * DENSE_ROWS**2


def _of_one_type(matrix: Explicit, vector: Array) -> tuple[Any, Array]:
    kind = np.result_type(matrix.values, vector)
    return matrix.to_scipy().astype(kind), vector.astype(kind)
