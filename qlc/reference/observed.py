"""The exact values of observables."""

from __future__ import annotations

import math

import numpy as np

from qlc.model.arrays import Array, norm
from qlc.model.matrices import Matrix
from qlc.model.problem import Observable
from qlc.model.smooth.operators import Diagonal
from qlc.model.stencils import Axis, Stencil
from qlc.model.windows import Entries
from qlc.reference.grids import GridAnswer
from qlc.reference.modes import eigenvalues, has_known_modes
from qlc.reference.sampled import entries_at, flat_indices

# Samples whose norm is further than this from the vector's have missed something.
_UNRESOLVED = 1e-3


def observed_exactly(observable: Observable, x: Entries) -> complex:
    """For `entries`, which is x itself, its size."""
    if observable.vector is not None:
        return complex(np.vdot(entries_at(observable.vector, x.indices), x.values))
    if observable.matrix is not None:
        return _quadratic_form(observable.matrix, x)
    if observable.kind in ("norm", "entries"):
        return norm(x.values)
    size = norm(x.values[(x.indices >= observable.first) & (x.indices <= observable.last)])
    return size * size


def observed_on_grid(observable: Observable, x: GridAnswer) -> complex | None:
    """The same from the answer on a coarse grid, or None for an expectation that this cannot give."""
    places = flat_indices([axis.indices(0.5) for axis in x.axes], x.sizes)
    values, volume = x.values.ravel(), math.prod(x.sizes) / x.values.size
    if (vector := observable.vector) is not None:
        if vector.entry_count <= len(places):
            indices, entries = Entries.of(vector)
            return complex(np.vdot(entries, x.at(indices)))
        sampled = entries_at(vector, places)
        is_resolved = abs(norm(sampled) * math.sqrt(volume) - vector.norm) < _UNRESOLVED * vector.norm
        return complex(np.vdot(sampled, values)) * volume if is_resolved else None
    if observable.matrix is not None:
        form = _form_on_grid(observable.matrix, x, places)
        return None if form is None else form * volume
    if observable.kind in ("norm", "entries"):
        return x.norm
    count = observable.last + 1 - observable.first
    # One sample in each of many equal stretches, at a random place so that no row of the grid is favoured.
    stretches = min(count, len(places))
    shares = (np.arange(stretches) + np.random.default_rng(1).random(stretches)) / stretches
    return norm(x.at(observable.first + (shares * count).astype(np.int64))) ** 2 * count / stretches


def _form_on_grid(matrix: Matrix, x: GridAnswer, places: Array) -> complex | None:
    if isinstance(matrix, Diagonal):
        return complex(np.abs(x.values.ravel()) ** 2 @ entries_at(matrix.field, places))
    if isinstance(matrix, Stencil) and matrix.is_scalar:
        return matrix.centre * norm(x.values.ravel()) ** 2
    axes = tuple(Axis(axis.size, axis.wrap or "none") for axis in x.axes)
    stencil = matrix.on_grid(axes) if isinstance(matrix, Stencil) else None
    if not (stencil and has_known_modes(stencil) and all(x.axes[k].wrap for k in stencil.moving)):
        return None
    modes = x.values
    for k, axis in enumerate(x.axes):
        modes = axis.transformed(modes, k)
    values = eigenvalues(stencil, np.ix_(*(axis.angles() for axis in x.axes)))[0]
    return complex(np.sum(values * np.abs(modes) ** 2))


def _quadratic_form(matrix: Matrix, x: Entries) -> complex:
    if len(x.indices) * 100 > matrix.shape[0]:
        values = x.dense(matrix.shape[0])
        return complex(np.vdot(values, matrix.apply(values)))
    entries = dict(zip(x.indices.tolist(), x.values.tolist(), strict=True))
    return complex(
        sum(
            value.conjugate() * entry * entries.get(column, 0)
            for row, value in entries.items()
            for column, entry in matrix.row(row).items()
        )
    )
