"""Choosing how to integrate, and adding the source's part to that of the starting vector."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from qlc.ir.builder import Builder
from qlc.ir.costs import total_width
from qlc.model import algebra
from qlc.model.arrays import qubits_for
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import LimitError
from qlc.model.options import Options
from qlc.model.problem import Integrate
from qlc.model.solvers import INTEGRATORS
from qlc.model.vectors import Vector
from qlc.passes.algebra.solution import NotApplicable, Solution, success_at
from qlc.passes.analysis.bounds import is_hermitian
from qlc.passes.analysis.census import Interval
from qlc.passes.analysis.grid_form import grid_form
from qlc.passes.analysis.routes import is_listable
from qlc.passes.analysis.spectrum import eigenvalue_interval
from qlc.passes.analysis.structure import simplified
from qlc.passes.choice.cost_model import CostModel
from qlc.passes.integration.flow import Flow, Propagator
from qlc.passes.integration.modes import by_modes
from qlc.passes.integration.polynomials import of_any, of_hermitian
from qlc.passes.integration.series import by_series
from qlc.passes.knowledge.gate import final_norm_for
from qlc.passes.knowledge.ledger import SCALE, assume, recording
from qlc.passes.polynomials.fitting import relative_tolerance, state_error
from qlc.passes.presolve.smoothing import shortened, with_short_diagonals
from qlc.passes.queries.signal import weighted_choice
from qlc.passes.synthesis.states import prepare_state

# Shares of the error. Rounding in the gates may spend the rest.
_FLOW_SHARE, _VECTOR_SHARE, _DIAGONAL_SHARE = 0.8, 0.1, 0.06
# No angles in doubles follow a flow more closely than this share of its ceiling.
_FINEST_TOLERANCE = 1e-11
# Where nothing bounds |u(t)| from below, it is taken to be at least this share of its ceiling.
_ASSUMED_SHARE = 1e-3
_MOST_GROWTH = 690
# A series that loses less amplitude than this beats the mixture of Hamiltonians.
_SMALL_LOSS = 5
_ROUNDING = 1e-15


class _Part(NamedTuple):
    """`flow` acts on `vector`, which is the source times the time or else u(0)."""

    vector: Vector
    flow: Flow

    @property
    def ceiling(self) -> float:
        return self.vector.norm * self.flow.ceiling


def integrate(task: Integrate, options: Options, precision: float) -> Solution:
    """The scale is in the problem's units."""
    if options.method not in ("auto", *INTEGRATORS):
        raise NotApplicable(
            f"`{options.method}` cannot integrate", hint=f"the methods are: {', '.join(INTEGRATORS)}"
        )
    with recording("integrate") as ledger:
        solution = _integrated(_in_unit_time(task), options, relative_tolerance(precision))
    return ledger.signed(replace(solution, classical=("spectrum_bounds",)))


def _in_unit_time(task: Integrate) -> Integrate:
    size = algebra.rough_size(task.matrix)
    if not abs(task.time) * size < 1e100:
        raise QlcError("the time is too long for this matrix: their product overflows")
    matrix, _ = simplified(task.matrix.scaled(1 / size), _ROUNDING)
    source = task.source.scaled(task.time) if task.source and task.time else None
    return Integrate(matrix.scaled(size * task.time), task.vector, 1.0, source)


def _integrated(task: Integrate, options: Options, tolerance: float) -> Solution:
    slowest, growth = _rates(task)
    if growth > _MOST_GROWTH or (growth < -_MOST_GROWTH and not task.source):
        raise QlcError(
            f"u may change by a factor of exp({growth:.3g}), beyond the range of floating-point numbers"
        )
    flow = Flow(task.matrix, growth, is_hermitian(task.matrix), False, tolerance, options)
    given = (task.vector, False), (task.source, True)
    parts = [
        _Part(vector, replace(flow, is_source=is_source))
        for vector, is_source in given
        if vector and vector.norm
    ]
    ceiling = sum(part.ceiling for part in parts)
    if not 1e-300 < ceiling < 1e300:
        raise QlcError("the solution's size is beyond the range of floating-point numbers")
    vectors = [shortened(part.vector, _VECTOR_SHARE * tolerance * _ASSUMED_SHARE)[0] for part in parts]
    near = replace(
        task, vector=vectors[0] if task.vector.norm else task.vector, source=task.source and vectors[-1]
    )
    share, is_assumed = _least_share(near, ceiling, slowest - growth, _FINEST_TOLERANCE / tolerance)
    allowed, matrix = tolerance * share, task.matrix
    if not is_listable(matrix):
        matrix, change = with_short_diagonals(matrix, _DIAGONAL_SHARE * allowed)
        growth += change
    # A part that has died away needs no circuit, and a small one needs a rough circuit.
    parts = [part for part in parts if part.ceiling > _FLOW_SHARE * allowed * ceiling / 2]
    offers = []
    for vector, flow in parts:
        own = min(0.1, allowed * ceiling / (vector.norm * flow.ceiling) / len(vectors))
        flow = replace(flow, matrix=matrix, growth=growth, tolerance=_FLOW_SHARE * own)
        part = _Part(shortened(vector, _VECTOR_SHARE * own)[0], flow)
        offers.append([(part, propagator) for propagator in _propagators(flow)])
    costs = CostModel(options)
    solution = min(
        (_combined(task, built) for built in product(*offers)),
        key=lambda each: costs.rank(
            (costs.effort(each.block) + 1) * abs(each.scale / ceiling) ** 2, total_width(each.block)
        ),
    )
    least = share * ceiling / abs(solution.scale)
    if is_assumed:
        assume(f"the error bound holds where a run succeeds with probability {least**2:.1g} or more")

    return replace(
        solution,
        error_bound=state_error((_FLOW_SHARE + _VECTOR_SHARE + 1.1 * _DIAGONAL_SHARE) * tolerance),
        success=lambda: success_at(final_norm_for(near, SCALE), solution.scale),
        least_amplitude=least,
        details={**solution.details, "growth": growth}
        | ({"covers_success_from": least**2} if is_assumed else {}),
    )


def _rates(task: Integrate) -> Interval:
    """The size of any solution changes at a rate between these."""
    matrix, form = task.matrix, grid_form(task.matrix)
    if form and (form.is_constant or not is_listable(matrix)):
        low, high = sorted(form.sign * end for end in (form.frozen(0).lowest, form.frozen(1).highest))
        return low, high
    part = matrix if is_hermitian(matrix) else algebra.add(matrix.scaled(0.5), matrix.adjoint().scaled(0.5))
    return eigenvalue_interval(part) if part.entry_count else (0.0, 0.0)


def _least_share(task: Integrate, ceiling: float, log_worst: float, finest: float) -> tuple[float, bool]:
    """A share of its ceiling that |u(t)| reaches, and whether that is only assumed.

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


def _propagators(flow: Flow) -> list[Propagator]:
    method = flow.options.method
    ways: dict[str, Callable[[Flow], Propagator]] = {
        "spectral": by_modes,
        "series": by_series,
        "qsvt": of_hermitian if flow.is_hermitian else of_any,
    }
    found: list[Propagator] = []
    refusals: list[QlcError] = []
    for name, way in ways.items():
        is_beaten = (
            flow.is_hermitian if name == "series" else name == "qsvt" and _is_hard_to_beat(flow, found)
        )
        if method == name or (method == "auto" and not is_beaten):
            try:
                found.append(way(flow))
            except (NotApplicable, LimitError) as refusal:
                refusals.append(refusal)
    if not found:
        raise refusals[-1]
    return found


def _is_hard_to_beat(flow: Flow, found: list[Propagator]) -> bool:
    """A polynomial takes long to fit, so it is left out where it cannot win."""
    if not found or found[0].method == "series":
        return bool(found) and found[0].encoding.alpha < _SMALL_LOSS
    least_cx = math.sqrt(algebra.rough_size(flow.matrix)) * 10 * qubits_for(flow.matrix.shape[0])
    return least_cx > CostModel(flow.options).effort(found[0].encoding.block)


def _combined(task: Integrate, built: Sequence[tuple[_Part, Propagator]]) -> Solution:
    """With two parts, one more qubit chooses between them."""
    encodings = [propagator.encoding for _, propagator in built]
    c = Builder("integrate", max(encoding.width for encoding in encodings))
    weights = [part.ceiling * propagator.encoding.alpha for part, propagator in built]

    def run(k: int) -> None:
        port = encodings[k].rows
        c.call(prepare_state(built[k][0].vector))
        with c.within() as act:
            port.enter(c)
            act()
            c.call(encodings[k].block)

    if len(built) == 1:
        run(0)
    else:
        with weighted_choice(c, weights, is_source := c.qubit()):
            for k, control in enumerate((~is_source, is_source)):
                with c.controlled(control):
                    run(k)
    bits = qubits_for(task.dimension)
    return Solution(
        c.block(),
        tuple(range(bits)),
        tuple(range(bits, c.width)),
        scale=sum(weights),
        error_bound=0.0,
        success=lambda: None,
        method="+".join(dict.fromkeys(propagator.method for _, propagator in built)),
        encoding=next(filter(None, (encoding.name for encoding in encodings)), None),
        queries=sum(propagator.queries for _, propagator in built),
    )
