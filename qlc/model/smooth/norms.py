"""A vector's norm as a number to compute with, which no approximation may stand in for."""

from __future__ import annotations

from qlc.model.diagnostics.limits import ENTRIES, LimitError, figure
from qlc.model.smooth.fields import FormulaVector
from qlc.model.vectors import KronVector, Vector

# A fit aims at the first relative error, and must prove the second, which is the finest `precision`.
_AIMED_ERROR, _MOST_ERROR = 2e-11, 1e-10


def exact_norm(vector: Vector) -> float:
    """Return the norm from the entries, or else from a fit that is proved to ten digits."""
    if isinstance(vector, KronVector):
        return exact_norm(vector.left) * exact_norm(vector.right)
    if not isinstance(vector, FormulaVector):
        return vector.norm
    if vector.size <= ENTRIES.value:
        return vector.listed_norm
    train, error = vector.train(_AIMED_ERROR)
    if not error <= _MOST_ERROR:
        raise LimitError(
            f"the norm of this formula on {figure(vector.size)} points could not be found to ten digits",
            hint=f"a task normalises its own vector; or use a grid of at most {ENTRIES.variable} points",
        )
    return train.norm
