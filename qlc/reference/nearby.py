"""Answering for a huge system on ever larger windows round a sparse vector."""

from __future__ import annotations

from collections.abc import Iterator

from qlc.model.diagnostics import QlcError
from qlc.model.matrices import Matrix
from qlc.model.vectors import Vector
from qlc.model.windows import Window, whole_system, window

_FIRST_STEPS, _MOST_ROWS = 24, 200_000
# A row of a window costs about what listing this many entries does.
_ROW_WORK = 100
# Work is counted in products with an entry. This much takes some minutes.
AMPLE_WORK = 2e11
# Listing an entry takes the time of this many products.
LISTING_WORK = 300


def windows(matrix: Matrix, vector: Vector, most_work: float) -> Iterator[tuple[Window, int]]:
    """Each with the products that stay inside it, until one is whole."""
    most_entries = int(most_work / LISTING_WORK)
    steps, most_rows = (
        _FIRST_STEPS,
        min(_MOST_ROWS, most_entries // _ROW_WORK, matrix.entry_count // _ROW_WORK),
    )
    while near := window(matrix, vector, steps, most_rows):
        yield near, steps
        steps += steps // 2
    if (
        max(matrix.entry_count, *matrix.shape) > most_entries
        or (whole := whole_system(matrix, vector)) is None
    ):
        raise QlcError(
            f"a system of {matrix.shape[1]:,} unknowns with this vector is too large to solve classically"
        )
    yield whole, steps
