"""Problems given as Python values."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from qlc.grammar.evaluation.evaluator import Evaluator
from qlc.grammar.readers.loader import Loader
from qlc.grammar.statements import checks
from qlc.grammar.statements.observables import observables_of
from qlc.grammar.syntax.parser import parse_program
from qlc.grammar.syntax.tree import Node
from qlc.grammar.values.arrays import from_data
from qlc.grammar.values.conversions import as_column, as_vector, describe, is_thin
from qlc.model.diagnostics import QlcError, Source
from qlc.model.matrices import Matrix
from qlc.model.problem import Observable, Problem, Solve
from qlc.model.vectors import InputVector, Vector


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
        hint = "for many vectors, compile once without `b`, and call `with_vector` on each"
        raise QlcError(f"the vector must be one row or one column, but is {describe(found)}", hint=hint)
    return as_vector(found)


def system_problem(A: Any, b: Any, observe: Any = None) -> Problem:
    """The problem `solve A * x = b`. Without `b`, the vector is `input(n)`."""
    matrix = matrix_from(A)
    vector = InputVector(matrix.shape[0]) if b is None else vector_from(b)
    checks.check_fit(matrix, vector, "`A`", "`b`")
    checks.check_vector(vector, "`b`")
    checks.check_matrix(matrix, "`A`")
    task = Solve(matrix, vector)
    return Problem(task, observables=() if observe is None else _observables(observe, task), name="<system>")


def _observables(wanted: Any, task: Solve) -> tuple[Observable, ...]:
    """Each is an `observe` line's expression, or a vector to overlap with, or a matrix to expect."""
    if not isinstance(wanted, Mapping):
        raise QlcError("`observe` maps names to observables", hint='write `observe={"size": "norm(x)"}`')
    evaluator, lines = Evaluator(Loader(Path())), list[Node]()
    for name, value in wanted.items():
        if not (isinstance(name, str) and name.isidentifier()):
            raise QlcError(f"an observable's name is one word, and cannot be {name!r}")
        if not isinstance(value, str):
            array = from_data(value, f"`{name}`")
            is_operator = isinstance(array, Matrix) and (array.shape == (1, 1) or not is_thin(array))
            evaluator.scope[given := f"{name}_values"] = array
            value = f"{'expectation' if is_operator else 'overlap'}({given}, x)"
        parsed = parse_program(Source("<observe>", f"observe {name} = {value}")).parts
        if len(parsed) != 1:
            raise QlcError(f"the observable `{name}` must be one expression")
        lines += parsed
    with np.errstate(all="ignore"):
        return observables_of(lines, task, ["x"], evaluator)
