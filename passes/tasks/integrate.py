"""The task `integrate`: the flow of the starting vector plus that of the source, each by its best method."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from qlc.model import algebra
from qlc.model.arrays import qubits_for
from qlc.model.diagnostics import NotApplicable, QlcError
from qlc.model.diagnostics.limits import LimitError
from qlc.model.options import Options
from qlc.model.problem import Integrate, Problem
from qlc.model.solvers import INTEGRATORS
from qlc.model.vectors import Vector
from qlc.passes.algebra import Error, Operator, Solution, add, applied, success_at
from qlc.passes.analysis.bounds import is_hermitian
from qlc.passes.analysis.census import Interval
from qlc.passes.analysis.grid_form import grid_form
from qlc.passes.analysis.routes import is_listable
from qlc.passes.analysis.spectrum import eigenvalue_interval
from qlc.passes.analysis.structure import simplified
from qlc.passes.choice.chooser import Offer
from qlc.passes.integration.flow import Flow
from qlc.passes.integration.modes import by_modes
from qlc.passes.integration.polynomials import is_mixture, of_any, of_hermitian
from qlc.passes.integration.series import by_series
from qlc.passes.knowledge.ledger import SCALE, assume, record, recording
from qlc.passes.knowledge.questions import final_norm_for
from qlc.passes.polynomials.fitting import relative_tolerance
from qlc.passes.presolve.smoothing import shortened, with_short_diagonals
from qlc.passes.tasks.amplify import amplify
from qlc.passes.tasks.best import best_solution

# Shares of the error. Rounding in the gates may spend the rest.
_FLOW_SHARE, _VECTOR_SHARE, _DIAGONAL_SHARE = 0.8, 0.1, 0.06
# No angles in doubles follow a flow more closely than this share of its ceiling.
_FINEST_TOLERANCE = 1e-11
# Where nothing bounds |u(t)| from below, it is taken to be at least this share of its ceiling.
_ASSUMED_SHARE = 1e-3
# Rounding in the matrix and the tables is counted as this share of the error, or at most of the ceiling.
_ROUNDING_SHARE, _MOST_ROUNDING = 0.02, 1e-9
# Tidying the matrix may move it, times the time, by this share of the precision.
_TIDYING_SHARE = 1e-5
_MOST_GROWTH = 690
# A query takes at least about this many CX gates a qubit, and a mixture of Hamiltonians has this scale.
_LEAST_QUERY_CX, _MIXTURE_SCALE = 10, 2.0
# The matrix may move by this share of its size, to restore a structure that rounding had hidden.
_NEGLIGIBLE_CHANGE = 1e-15


class _Contribution(NamedTuple):
    """One part of u(t): `flow` applied to `vector`, which is u(0) or the source times the time."""

    vector: Vector
    flow: Flow

    @property
    def ceiling(self) -> float:
        return self.vector.norm * self.flow.ceiling


def analyse(problem: Problem) -> tuple[Integrate, float]:
    """Restate the task in units where the time is 1, and say how far tidying has then moved its matrix."""
    task, method = problem.task, problem.options.method
    assert isinstance(task, Integrate)
    if method not in ("auto", *INTEGRATORS):
        raise NotApplicable(f"`{method}` cannot integrate", hint=f"the methods are: {', '.join(INTEGRATORS)}")
    size = algebra.rough_size(task.matrix)
    if not (span := abs(task.time) * size) < 1e100:
        raise QlcError("the time is too long for this matrix: their product overflows")
    allowance = min(_NEGLIGIBLE_CHANGE, _TIDYING_SHARE * problem.options.precision / max(span, 1))
    matrix, change = simplified(task.matrix.scaled(1 / size), allowance)
    source = task.source.scaled(task.time) if task.source and task.time else None
    return Integrate(matrix.scaled(size * task.time), task.vector, 1.0, source), change * span


def design(problem: Problem, analysed: tuple[Integrate, float]) -> Solution:
    (task, tidying), options = analysed, problem.options
    with recording("integrate") as ledger:
        record("spectrum_bounds")
        solution = _integrated(task, tidying, options, relative_tolerance(options.circuit_precision))
        try:
            solution = amplify(solution, task.vector, options, partial(_given_norm, solution, options))
        except QlcError as obstacle:
            assume(f"amplification was left out: {obstacle.message}")
    return ledger.signed(solution)


def _given_norm(solution: Solution, options: Options) -> float | None:
    """The norm of u(t), if the option `norm` reveals it."""
    if not isinstance(options.norm, str):
        return options.norm
    if options.norm == "unknown":
        return None
    with recording("norm"):
        success = solution.success() if options.norm == "auto" else None
    if success is None:
        raise QlcError(f"`norm = {options.norm}` cannot find the norm of u(t); give an estimate of it")
    record("solution_norm")
    return solution.scale * math.sqrt(success)


def _integrated(task: Integrate, tidying: float, options: Options, tolerance: float) -> Solution:
    slowest, growth = _rates(task)
    if growth > _MOST_GROWTH or (growth < -_MOST_GROWTH and not task.source):
        raise QlcError(
            f"u may change by a factor of exp({growth:.3g}), beyond the range of floating-point numbers"
        )
    flow = Flow(task.matrix, growth, is_hermitian(task.matrix), False, tolerance, options)
    given = (task.vector, flow), (task.source, replace(flow, is_source=True))
    parts = [_Contribution(vector, own) for vector, own in given if vector and vector.norm]
    ceiling = sum(part.ceiling for part in parts)
    if not 1e-300 < ceiling < 1e300:
        raise QlcError("the solution's size is beyond the range of floating-point numbers")
    vectors = [shortened(part.vector, _VECTOR_SHARE * tolerance * _ASSUMED_SHARE)[0] for part in parts]
    start = vectors[0] if task.vector.norm else task.vector
    near = replace(task, vector=start, source=task.source and vectors[-1])
    share, is_assumed = _least_share(near, ceiling, slowest - growth, _FINEST_TOLERANCE / tolerance)
    allowed, matrix, change = tolerance * share, task.matrix, 0.0
    if not is_listable(matrix):
        matrix, change = with_short_diagonals(matrix, _DIAGONAL_SHARE * allowed)
    # A part that has died away needs no circuit, and a small one needs a rough circuit.
    negligible, solutions = _FLOW_SHARE * allowed * ceiling / 2, []
    for part in (each for each in parts if each.ceiling > negligible):
        own = min(0.1, allowed * ceiling / part.ceiling / len(parts))
        flow = replace(part.flow, matrix=matrix, growth=growth + change, tolerance=_FLOW_SHARE * own)
        solutions.append(_best(flow, *shortened(part.vector, _VECTOR_SHARE * own)))
    total = add(*(each.operator for each in solutions))
    rounding = min(_MOST_ROUNDING, _ROUNDING_SHARE * allowed) * ceiling
    left_out = 1.1 * (tidying + change) * ceiling
    left_out += sum(each.ceiling for each in parts if each.ceiling <= negligible)
    operator = total.restated(error=Error(total.distance + left_out + rounding).over(share * ceiling))
    least, details = share * ceiling / operator.alpha, {"growth": growth + change}
    if is_assumed:
        assume(f"the error bound holds where a run succeeds with probability {least**2:.1g} or more")
        details["covers_success_from"] = least**2
    return Solution(
        operator,
        "+".join(dict.fromkeys(each.method for each in solutions)),
        lambda: success_at(final_norm_for(near, SCALE), operator.alpha),
        details,
        is_success_rough=True,
        least_amplitude=least,
        least_success=None if is_assumed else min(1.0, least * (1 - operator.error.relative)) ** 2,
    )


def _rates(task: Integrate) -> Interval:
    """Bound the rate at which the size of any solution can change, from below and from above."""
    matrix, form = task.matrix, grid_form(task.matrix)
    if form and (form.is_constant or not is_listable(matrix)):
        low, high = sorted(form.sign * end for end in (form.frozen(0).lowest, form.frozen(1).highest))
        return low, high
    part = matrix if is_hermitian(matrix) else algebra.add(matrix.scaled(0.5), matrix.adjoint().scaled(0.5))
    return eigenvalue_interval(part) if part.entry_count else (0.0, 0.0)


def _least_share(task: Integrate, ceiling: float, log_worst: float, finest: float) -> tuple[float, bool]:
    """Find a share of its ceiling that |u(t)| reaches, and say whether that is only assumed.

    It sets the number of steps, so a classical norm may choose it, in steps of four.
    """
    worst = 0.0 if task.source else math.exp(log_worst)
    if worst >= 1 / 16:
        return worst, False
    if (norm := final_norm_for(task, "step_count")) is None:
        return (worst, False) if worst >= finest else (min(1.0, max(_ASSUMED_SHARE, finest)), True)
    if not norm / ceiling > 4 * finest:
        raise LimitError(
            f"u(t) is only {norm / ceiling:.1g} of what the equation allows, so rounding would swamp it",
            hint="shorten the time",
        )
    return 4 ** math.floor(math.log(0.95 * norm / ceiling, 4)), False


def _best(flow: Flow, vector: Vector, vector_error: float) -> Solution:
    """Choose the best method for the flow of one vector. The solution's error is still absolute."""

    def build(method: str, way: Callable[[Flow], Operator]) -> Solution:
        result = applied(way(flow), vector, "integrate")
        result = result.restated(error=Error(result.distance + vector_error / (1 - vector_error)))
        return Solution(result, method, lambda: None)

    # A polynomial takes long to fit, so it has a forecast: the least that it could take.
    size, query = algebra.rough_size(flow.matrix), _LEAST_QUERY_CX * qubits_for(vector.size)
    if flow.is_hermitian:
        polynomial = Offer(partial(build, "qsvt", of_hermitian), math.sqrt(size) * query)
    elif is_mixture(flow):
        polynomial = Offer(partial(build, "lchs", of_any), 10 * (1 + size) * query, _MIXTURE_SCALE)
    else:
        polynomial = Offer(partial(build, "qsvt", of_any), size * query)
    offers = {"qsvt": polynomial, "spectral": Offer(partial(build, "spectral", by_modes))}
    if flow.options.method == "series" or not flow.is_hermitian:
        offers["series"] = Offer(partial(build, "series", by_series))
    allowed = [offer for method, offer in offers.items() if flow.options.method in ("auto", method)]
    return best_solution(allowed, vector, flow.options).scaled(vector.norm * flow.ceiling)
