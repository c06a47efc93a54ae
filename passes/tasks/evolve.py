"""The task `evolve`: exp(-i H t) on a vector, by a Trotter formula or by signal processing."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache, partial

from qlc.ir.builder import Builder
from qlc.ir.costs import cost
from qlc.model.diagnostics import NotApplicable, QlcError
from qlc.model.problem import Evolve, Problem
from qlc.passes.algebra import Encoding, Error, Operator, Solution, applied
from qlc.passes.algebra.meanings import exponential
from qlc.passes.choice.chooser import Offer
from qlc.passes.colouring.bonds import BondTerm
from qlc.passes.colouring.splitting import Splitting, bond_splittings, splittings
from qlc.passes.evolution.engines import Steps, cheapest_steps, engines
from qlc.passes.evolution.qsp import Hamiltonian
from qlc.passes.evolution.trotter import ORDERS, ProductFormula
from qlc.passes.evolution.trotter_error import ErrorModel
from qlc.passes.knowledge.ledger import recording
from qlc.passes.polynomials.fitting import relative_tolerance
from qlc.passes.presolve.tidying import evolution
from qlc.passes.systems.system import Evolution
from qlc.passes.tasks.best import best_solution

# Rounding in the gates of a long circuit may spend the rest.
_SHARE = 0.98
_ANGLE_ROUNDING = 5e-16
# The optimiser seldom shortens one order's formula by more than this factor over another's.
_MOST_SAVED = 2
# Past this many unknowns the optimiser saves a similar share of every offer.
_MOST_OPTIMISED_ROWS = 16

_EXPONENTIATED = (
    "H acts on separate pairs of qubits, so the compiler exponentiated it classically, and the circuit holds "
    "the result; `simulation = qsp` queries H instead"
)


def analyse(problem: Problem) -> Evolution:
    assert isinstance(problem.task, Evolve)
    return evolution(problem, problem.task, problem.options.circuit_precision)


def design(problem: Problem, task: Evolution) -> Solution:
    turned = abs(task.time) * max(map(abs, task.interval))
    if (rounding := 2 * _ANGLE_ROUNDING * turned) > task.precision / 2:
        raise QlcError(
            f"this evolution turns phases by up to {turned:.3g} radians, "
            f"so rounding alone may pass the precision {task.options.precision:g}",
            hint="shorten the time, or subtract a multiple of the identity from the matrix",
        )
    with recording("evolve") as ledger:
        solution = _cheapest(task, _SHARE * relative_tolerance(task.precision - rounding))
    return ledger.signed(solution).scaled(problem.task.vector.norm, rounding + task.spent)


def _cheapest(task: Evolution, tolerance: float) -> Solution:
    low, high = task.interval
    if (error := abs(task.time) * (high - low) / 2) <= 1e-3 * tolerance:
        # Only a phase shows in so short a time.
        scalar = Splitting(task.vector.size, (low + high) / 2, ())
        return _product(task, Steps(ErrorModel(scalar, task.interval), 1, 1), error)
    by_trotter = cache(partial(_by_trotter, task, tolerance))
    offers = engines(task.options, by_trotter, partial(_by_qsp, task, tolerance))
    is_small = task.vector.size <= _MOST_OPTIMISED_ROWS and not task.options.machine.is_fault_tolerant
    if is_small and offers[0].build is by_trotter and task.options.order == "auto":
        offers += [Offer(partial(_rival, task, tolerance, by_trotter, order)) for order in ORDERS]
    return best_solution(offers, task.vector, task.options, optimise_all=is_small and len(offers) > 1)


def _rival(task: Evolution, tolerance: float, by_trotter: Callable[[], Solution], order: int) -> Solution:
    """Try a formula of a nearby order, since the optimiser saves more at some orders than at others."""
    first = by_trotter()
    if first.queries > 1 and abs(order - int(first.details["order"])) in (1, 2):
        rival = _by_trotter(replace(task, options=replace(task.options, order=order)), tolerance)
        if cost(rival.block).cx < _MOST_SAVED * cost(first.block).cx:
            return rival
    raise NotApplicable(f"the order {order} cannot win")


def _by_trotter(task: Evolution, tolerance: float) -> Solution:
    def error(steps: Steps) -> float:
        return steps.model.evolution_error(steps.order, task.time, steps.number)

    matrix, colouring = task.matrix, task.options.colouring
    ways = *splittings(matrix, colouring), *bond_splittings(matrix, colouring)
    models = [ErrorModel(each, task.interval) for each in ways]
    best = cheapest_steps(models, task.options, lambda steps: error(steps) / tolerance)
    # Every step repeats the same rounding errors.
    rounding = _ANGLE_ROUNDING * best.number * math.sqrt(best.model.splitting.sweep_cx + 1)
    return _product(task, best, error(best) + rounding)


def _product(task: Evolution, steps: Steps, error: float) -> Solution:
    splitting = steps.model.splitting
    c = Builder("trotter", splitting.index_width)
    c.call(ProductFormula(splitting, steps.order, task.time / steps.number).evolution(steps.number))
    meaning = partial(exponential, task.matrix, -1j * task.time)
    fields = {"shape": task.matrix.shape, "meaning": meaning, "error": Error(error), "queries": steps.number}
    formula = Operator.built(Encoding.on(c.block(), range(c.width)), 1.0, **fields)
    details = {"order": steps.order, "steps": steps.number, "colours": len(splitting.terms)}
    if len(splitting.terms) == 1 and isinstance(splitting.terms[0], BondTerm):
        whole = _evolved(task, formula.restated(uses=("exponential",)), "trotter", details)
        return replace(whole, warnings=(_EXPONENTIATED,))
    return _evolved(task, formula, "trotter", details)


def _by_qsp(task: Evolution, tolerance: float) -> Solution:
    if (hamiltonian := Hamiltonian.of(task.matrix, task.options)) is None:
        return _by_trotter(task, tolerance)
    operator, schedule = hamiltonian.evolution(task.time, tolerance)
    details = {"alpha": hamiltonian.operator.alpha, "degree": schedule.stretches[0].series.degree}
    return _evolved(task, operator, "qsp", details)


def _evolved(task: Evolution, operator: Operator, method: str, details: Mapping[str, float]) -> Solution:
    """Apply the evolution to b. It keeps a vector's length, so its absolute error is relative too."""
    result = applied(operator, task.vector, "evolve").restated(error=operator.error.over(1.0))
    return Solution(result, method, lambda: operator.alpha**-2, details)
