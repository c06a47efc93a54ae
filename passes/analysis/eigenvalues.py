"""All the eigenvalues of a Hermitian matrix, where they can be listed. They check circuits and shape none."""

from __future__ import annotations

import numpy as np

from qlc.model.arrays import Array
from qlc.model.composites import Kron
from qlc.model.diagnostics.limits import DENSE_DIMENSION
from qlc.model.matrices import Matrix
from qlc.model.stencils import Stencil
from qlc.passes.analysis import routes
from qlc.passes.analysis.bounds import is_hermitian
from qlc.passes.analysis.census import ListedCensus
from qlc.passes.analysis.grid_census import angle_runs, unit_hops

MOST_EIGENVALUES = 1 << 18


def distinct_eigenvalues(matrix: Matrix) -> Array | None:
    """Return them in rising order, or None if they are too many or too costly to find."""
    found = _from_structure(matrix)
    if found is None and routes.is_listable(matrix):
        found = _from_entries(matrix)
    return None if found is None or len(found := np.unique(found)) > MOST_EIGENVALUES else found


def _from_structure(matrix: Matrix) -> Array | None:
    if isinstance(matrix, Stencil) and (hops := unit_hops(matrix)) is not None:
        return _of_grid(matrix, hops)
    if isinstance(matrix, Kron) and is_hermitian(matrix.left) and is_hermitian(matrix.right):
        left, right = distinct_eigenvalues(matrix.left), distinct_eigenvalues(matrix.right)
        if left is not None and right is not None and len(left) * len(right) <= MOST_EIGENVALUES:
            return np.outer(left, right).ravel()
    census = routes.quick_census(matrix)
    return census.values if isinstance(census, ListedCensus) and census.interval else None


def _of_grid(stencil: Stencil, hops: list[complex]) -> Array | None:
    values = np.array([stencil.centre.real])
    for axis, hop in zip(stencil.axes, hops, strict=True):
        if not hop:
            continue
        if len(values) * axis.size > MOST_EIGENVALUES:
            return None
        steps = [run.at(np.arange(run.length)) - run.height / 2 for run in angle_runs(axis, hop)]
        values = np.add.outer(values, np.concatenate(steps)).ravel()
    return values


def _from_entries(matrix: Matrix) -> Array | None:
    from qlc.passes.analysis.components import split_components

    stacks, large = split_components(matrix.entries(), True, DENSE_DIMENSION.value)
    return None if large else np.concatenate([np.linalg.eigvalsh(stack).ravel() for stack in stacks])
