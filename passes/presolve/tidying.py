"""The rewriting that every task gets: a scale near 1, and structure restored where rounding hid it."""

from __future__ import annotations

import math
from dataclasses import replace

from qlc.model.algebra import rough_size
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import DEGREE
from qlc.model.matrices import Matrix
from qlc.model.options import Options
from qlc.model.problem import Evolve, Problem, Solve
from qlc.model.vectors import Vector
from qlc.passes.analysis.bounds import is_hermitian
from qlc.passes.analysis.hidden_rank import analyse_at_any_scale
from qlc.passes.analysis.routes import is_listable
from qlc.passes.analysis.spectrum import eigenvalue_interval
from qlc.passes.analysis.structure import ENTRY_ROUNDING, simplified
from qlc.passes.encodings.oracle import Queried
from qlc.passes.presolve.oracles import queried_system
from qlc.passes.presolve.ridge import bounded_system, stacked_system
from qlc.passes.presolve.smoothing import SMOOTHING_SHARE, shortened, with_short_diagonals, with_short_vector
from qlc.passes.systems.system import Evolution, LinearSystem

# Tidying the matrix may spend this share of the precision.
_TIDYING_SHARE = 0.1
_LEAST_PART_IN_RANGE = 1e-10
# `norm` is an estimate, so it is refused only this far outside what is possible.
_NORM_SLACK = 1.1
_UNCHECKED_RANGE = (
    "it could not be checked that b has a part in the matrix's range; if it has none, no run succeeds"
)


def linear_system(problem: Problem, task: Solve, precision: float) -> LinearSystem:
    try:
        system = _analysed(task.matrix, task.vector, problem.options, precision)
    except QlcError as error:
        raise error.at(problem.matrix_span) from None
    system = replace(system, is_observed=bool(problem.observables))
    if not 1e-300 < system.unit < 1e300:
        raise QlcError("the solution's size is beyond the range of floating-point numbers", problem.span)
    spectrum, weight = system.spectrum, system.knowledge.weight_in_range()
    if weight is not None and weight < _LEAST_PART_IN_RANGE**2:
        where = "the range that `kappa` keeps" if spectrum.dropped else "the matrix's range"
        raise QlcError(
            f"the vector has no part in {where}, so x is zero and has no state", problem.vector_span
        )
    _check_norm(system, problem)
    if weight is None and not system.is_subroutine and not spectrum.dropped:
        warning = _UNCHECKED_RANGE
    elif task.names and weight and weight < 1 - 1e-12 and not (spectrum.dropped or problem.options.ridge):
        warning = (
            "the equations contradict each other: the answer is their least-squares fit, "
            f"with the relative residual {math.sqrt(1 - weight):.3g}"
        )
    else:
        return system
    return replace(system, spectrum=replace(spectrum, warnings=(*spectrum.warnings, warning)))


def _analysed(matrix: Matrix, vector: Vector, options: Options, precision: float) -> LinearSystem:
    if isinstance(matrix, Queried):
        return _with_rounding(queried_system(matrix, vector, options, precision))
    if options.ridge:
        return _with_rounding(stacked_system(bounded_system(matrix, vector, options, precision)))
    return _smoothed(tidied(matrix, vector, options, precision))


def tidied(
    matrix: Matrix, vector: Vector, options: Options, precision: float, may_estimate: bool = True
) -> LinearSystem:
    size = rough_size(matrix)
    matrix, sigma_min = matrix.scaled(1 / size), options.sigma_min and options.sigma_min / size
    spectrum = analyse_at_any_scale(matrix, options.kappa, sigma_min, may_estimate)
    allowance = _TIDYING_SHARE * precision * spectrum.smallest
    # Without an inverse, any real change could raise the rank.
    matrix, change = simplified(matrix, allowance if spectrum.invertible else min(allowance, ENTRY_ROUNDING))
    if not spectrum.hermitian and is_hermitian(matrix):
        spectrum = analyse_at_any_scale(matrix, options.kappa, sigma_min and sigma_min - change, may_estimate)
    spectrum = spectrum.widened(change)
    # The relative change of x bounds the sine of its angle, and a chord is under 1.1 sines at such angles.
    spent = 1.1 * change / spectrum.smallest
    system = LinearSystem(matrix, vector, spectrum, options, precision, vector.norm / size, spent)
    return _with_rounding(system)


def _smoothed(system: LinearSystem) -> LinearSystem:
    spectrum, matrix, change = system.spectrum, system.matrix, 0.0
    if spectrum.invertible:
        matrix, change = with_short_diagonals(matrix, SMOOTHING_SHARE * system.precision * spectrum.smallest)
    if change:
        spent = 1.1 * change / (spectrum.smallest - change)
        system = replace(system, matrix=matrix, spectrum=spectrum.widened(change))
        system = replace(system, precision=system.precision - spent, spent=system.spent + spent)
    return with_short_vector(system)


def _with_rounding(system: LinearSystem) -> LinearSystem:
    """Set aside what tidying has spent, and what rounding will."""
    spectrum, precision = system.spectrum, system.precision
    # Rounding grows with the degree, and counts against amplitudes as small as 1 / kappa. A filter is
    # longer, and its errors count up to kappa times more again.
    degree = DEGREE.value if spectrum.dropped else min(6 * spectrum.kappa, DEGREE.value)
    rounding = min(precision / 2, 1e-11 + 1e-15 * degree * spectrum.kappa ** (2 if spectrum.dropped else 1))
    return replace(system, precision=precision - system.spent - rounding, rounding=rounding)


def _check_norm(system: LinearSystem, problem: Problem) -> None:
    given = system.options.norm
    if isinstance(given, str) or system.is_subroutine:
        return
    least, most = (each * system.unit for each in system.possible_norms)
    if not least / _NORM_SLACK <= given <= most * _NORM_SLACK:
        raise QlcError(
            f"the solution's norm cannot be {given:.3g}: the singular values put it between "
            f"{least:.3g} and {most:.3g}",
            problem.span,
            hint="leave `norm` out, or set it to `auto`",
        )


def evolution(problem: Problem, task: Evolve, precision: float) -> Evolution:
    size = rough_size(task.matrix)
    time = task.time * size
    allowance = min(1e-3, _TIDYING_SHARE * precision / max(abs(time), 1e-9))
    matrix, change = simplified(task.matrix.scaled(1 / size), allowance)
    if not is_hermitian(matrix):
        hint = "for the Hermitian part of H, write `(H + adjoint(H)) / 2`"
        raise QlcError("`evolve` needs a Hermitian matrix", problem.matrix_span, hint=hint)
    interval = eigenvalue_interval(matrix)
    if not is_listable(matrix):
        matrix, more = with_short_diagonals(matrix, allowance)
        change, interval = change + more, (interval[0] - more, interval[1] + more)
    vector, error = shortened(task.vector, SMOOTHING_SHARE * precision)
    # The state is normalised, which may double its distance.
    spent = change * abs(time) + 2 * error
    return Evolution(matrix, vector, time, interval, problem.options, precision - spent, spent)
