"""On a fine grid the answer hangs on the sum of a row, which lies far below the rounding of its entries.

Fractions keep that sum through `+ - * /`. A coefficient such as `2 * cosh(h)` is still a double, so there the
sum is held against the plain meaning, and the program is refused if it has moved.
"""

from __future__ import annotations

import math
from contextlib import suppress
from typing import NamedTuple

from qlc.model.composites import Sum
from qlc.model.diagnostics import QlcError
from qlc.model.problem import Prepare, Problem
from qlc.model.stencils import Stencil

# The sum's error may move the answer by this share of the precision.
_SHARE = 0.1
# What a few operations on doubles may lose.
_ROUNDING = 2.0**-48


class MovedSum(NamedTuple):
    row: int
    read: complex
    exact: complex


def check_row_sum(problem: Problem) -> None:
    if moved := moved_row_sum(problem):
        read, exact = (f"{value if value.imag else value.real:.4g}" for value in moved[1:])
        raise QlcError(
            f"on a grid this fine, rounding in the coefficients would change the answer: "
            f"a row adds up to {read}, where it should give {exact}",
            problem.matrix_span,
            hint="keep small terms apart from the Laplacian: `laplacian(n) / h^2 + c * identity(n)`",
        )


def moved_row_sum(problem: Problem) -> MovedSum | None:
    """The sum of a row far from the walls, if it was read wrongly by enough to matter."""
    matrix = problem.task.matrix
    terms = matrix.terms if isinstance(matrix, Sum) else (matrix,) if matrix else ()
    stencil = next((term for term in terms if isinstance(term, Stencil) and term.moving), None)
    if stencil is None or (allowed := _allowance(problem, stencil)) > _ROUNDING * _largest(stencil):
        return None
    row = sum(axis.size // 2 * stride for axis, stride in zip(stencil.axes, stencil.strides, strict=True))
    if len(stencil.row(row)) < len(stencil.terms) or (exact := _exact_sum(problem, row)) is None:
        return None
    others = [value for term in terms if term is not stencil for value in term.row(row).values()]
    read = stencil.term_sum + sum(others)
    allowed += _ROUNDING * sum(map(abs, others))
    return MovedSum(row, read, exact) if abs(read - exact) > allowed else None


def _largest(stencil: Stencil) -> float:
    return max(map(abs, stencil.terms.values()))


def _allowance(problem: Problem, stencil: Stencil) -> float:
    """A share of the lowest mode's eigenvalue, or of the slowest rate that the task's time can show."""
    options, time = problem.options, getattr(problem.task, "time", math.inf)
    if isinstance(problem.task, Prepare) or options.kappa or options.ridge or not time:
        return math.inf
    longest = max(stencil.axes[k].size for k in stencil.moving)
    lowest = abs(stencil.term_sum) + _largest(stencil) * (math.pi / longest) ** 2
    return _SHARE * options.precision * (lowest + 1 / abs(time))


def _exact_sum(problem: Problem, row: int) -> complex | None:
    from qlc.grammar.meaning import meaning_of
    from qlc.grammar.plain.arrays import total
    from qlc.grammar.plain.work import OutOfReach

    if meaning := meaning_of(problem):
        with suppress(OutOfReach):
            return complex(total(meaning.row(row).values()))
    return None
