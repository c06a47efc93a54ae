"""Problems given as Python values."""

from __future__ import annotations

from typing import Any

from qlc.grammar import checks
from qlc.grammar.arrays import from_data
from qlc.grammar.values import as_column, as_vector, describe, is_thin
from qlc.model.diagnostics import QlcError
from qlc.model.matrices import Matrix
from qlc.model.problem import Problem, Solve
from qlc.model.vectors import Vector


def matrix_from(value: Any) -> Matrix:
    """From nested lists, a NumPy array or a SciPy sparse matrix."""
    found = from_data(value, "the matrix")
    if isinstance(found, Matrix):
        return found
    if found.size == 1:
        return as_column(found)
    raise QlcError(f"the matrix needs two dimensions, but is {describe(found)}")


def vector_from(value: Any) -> Vector:
    """From a list or an array, dense or sparse: flat, one row or one column."""
    found = from_data(value, "the vector")
    if isinstance(found, Matrix) and not is_thin(found):
        raise QlcError(f"the vector must be one row or one column, but is {describe(found)}")
    return as_vector(found)


def system_problem(A: Any, b: Any) -> Problem:
    """The problem `solve A * x = b`."""
    matrix, vector = matrix_from(A), vector_from(b)
    checks.check_fit(matrix, vector, "`A`", "`b`")
    checks.check_vector(vector, "`b`")
    checks.check_matrix(matrix, "`A`")
    return Problem(Solve(matrix, vector), name="<system>")
