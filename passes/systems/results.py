"""From a solver's operator to the solution of its system."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from qlc.model.composites import Product
from qlc.model.matrices import Matrix
from qlc.passes.algebra import Error, Operator, Solution, applied, state
from qlc.passes.algebra.meanings import pseudo_inverse
from qlc.passes.systems.system import LinearSystem


def inverted(
    system: LinearSystem, inverse: Operator, error: float, method: str, *fields: Any, **more: Any
) -> Solution:
    """Make the solution that applies `inverse` to b. The other arguments are those of `solved`."""
    return solved(system, applied(inverse, system.vector, method), error, method, *fields, **more)


def solved(
    system: LinearSystem,
    result: Operator,
    error: float,
    method: str,
    success: Callable[[], float | None] | None,
    details: Mapping[str, float | str],
    **more: Any,
) -> Solution:
    """Make the solution whose circuit is `result`, an operator that means x up to the relative `error`.

    The operator's own error is added, for b's part in A's range. An odd polynomial has none on the rest, and
    any other must count that in `error`. Without `success`, the prediction is that of an exact solver.
    """

    def answer() -> Matrix:
        inverse = pseudo_inverse(system.matrix, system.spectrum.cutoff)
        return inverse if system.is_subroutine else Product(inverse, state(system.vector).matrix)

    own = result.error.over(1 / (system.spectrum.largest * (1 + system.leak)))
    operator = result.restated(meaning=answer, error=Error(relative=error + own.relative))
    return Solution(operator, method, success or partial(system.ideal_success, result.alpha), details, **more)
