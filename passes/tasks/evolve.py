"""The task `evolve`."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block
from qlc.ir.costs import cost, total_width
from qlc.ir.routine import Routine
from qlc.model.diagnostics import QlcError
from qlc.passes.algebra.solution import NotApplicable, Solution
from qlc.passes.choice.cost_model import CostModel, Rank
from qlc.passes.choice.rehearsal import MOST_REHEARSED_ROWS, rehearsed
from qlc.passes.colouring.splitting import Splitting, bond_splittings, splittings
from qlc.passes.evolution.engines import Steps, attempts, cheapest_steps
from qlc.passes.evolution.qsp import Walk, schedules
from qlc.passes.evolution.trotter import ORDERS, Formula
from qlc.passes.evolution.trotter_error import ErrorModel
from qlc.passes.knowledge.ledger import recording
from qlc.passes.polynomials.fitting import relative_tolerance, state_error
from qlc.passes.presolve.system import Evolution
from qlc.passes.synthesis.states import prepare_state

# Rounding in the gates of a long circuit may spend the rest.
_SHARE = 0.98
_ROUNDING = 5e-16
# The optimiser seldom shortens one order's formula by more than this factor over another's.
_MOST_SAVED = 2


def evolve(task: Evolution) -> Solution:
    """By a Trotter formula or by signal processing: as the options say, or else the cheaper."""
    turned = abs(task.time) * max(map(abs, task.interval))
    if (blur := 2 * _ROUNDING * turned) > task.precision / 2:
        raise QlcError(
            f"this evolution turns phases by up to {turned:.3g} radians, "
            f"so rounding alone may pass the precision {task.options.precision:g}",
            hint="shorten the time, or subtract a multiple of the identity from the matrix",
        )
    with recording("evolve") as ledger:
        solution = _cheapest(task, _SHARE * relative_tolerance(task.precision - blur))
    return replace(ledger.signed(solution), error_bound=solution.error_bound + blur)


def _cheapest(task: Evolution, tolerance: float) -> Solution:
    low, high = task.interval
    if (error := abs(task.time) * (high - low) / 2) <= 1e-3 * tolerance:
        # Only a phase shows in so short a time.
        scalar = Splitting(task.vector.size, (low + high) / 2, ())
        return _product(task, Steps(ErrorModel(scalar, task.interval), 1, 1), error)
    costs = CostModel(task.options)

    def rank(solution: Solution, circuit: Block | Routine) -> Rank:
        return costs.rank(costs.effort(circuit) * abs(solution.scale) ** 2, total_width(solution.block))

    engines = partial(_by_trotter, task, tolerance), partial(_by_qsp, task, tolerance)
    found = list(attempts(task.options, *engines))
    if task.vector.size > MOST_REHEARSED_ROWS or task.options.machine.is_fault_tolerant:
        return min(found, key=lambda each: rank(each, each.block))
    found += [rival for each in found for rival in _other_orders(task, tolerance, each)]
    if len(found) == 1:
        return found[0]
    return min(found, key=lambda each: rank(each, rehearsed(each, task.vector, task.options)))


def _other_orders(task: Evolution, tolerance: float, best: Solution) -> Iterator[Solution]:
    """The optimiser saves more at some orders than at others."""
    if best.method != "trotter" or task.options.order != "auto" or best.queries == 1:
        return
    for order in ORDERS:
        if abs(order - int(best.details["order"])) in (1, 2):
            with suppress(NotApplicable):
                rival = _by_trotter(replace(task, options=replace(task.options, order=order)), tolerance)
                if cost(rival.block).cx < _MOST_SAVED * cost(best.block).cx:
                    yield rival


def _by_trotter(task: Evolution, tolerance: float) -> Solution:
    def error(steps: Steps) -> float:
        return steps.model.evolution_error(steps.order, task.time, steps.number)

    matrix, colouring = task.matrix, task.options.colouring
    ways = *splittings(matrix, colouring), *bond_splittings(matrix, colouring)
    models = [ErrorModel(each, task.interval) for each in ways]
    best = cheapest_steps(models, task.options, lambda steps: error(steps) / tolerance)
    # Every step repeats the same rounding errors.
    rounding = _ROUNDING * best.number * math.sqrt(best.model.splitting.sweep_cx + 1)
    return _product(task, best, error(best) + rounding)


def _product(task: Evolution, steps: Steps, error: float) -> Solution:
    splitting, c = steps.model.splitting, Builder("evolve")
    qubits = c.register(splitting.index_width)
    c.call(prepare_state(task.vector))
    c.call(Formula(splitting, steps.order, task.time / steps.number).evolution(steps.number))
    return Solution(
        c.block(),
        qubits,
        flags=(),
        scale=1,
        error_bound=state_error(error),
        success=lambda: 1.0,
        method="trotter",
        queries=steps.number,
        details={"order": steps.order, "steps": steps.number, "colours": len(splitting.terms)},
    )


def _by_qsp(task: Evolution, tolerance: float) -> Solution:
    if (walk := Walk.of(task.matrix, task.options)) is None:
        return _by_trotter(task, tolerance)
    encoding, port = walk.encoding, walk.encoding.columns
    candidates = schedules([abs(task.time) * encoding.alpha], min(tolerance, 0.01))
    schedule = next(each for each in candidates if each.error <= tolerance)
    c, preparation = Builder("evolve", encoding.width + 1), prepare_state(task.vector)
    qubits = port.qubits[: preparation.width]
    c.call(preparation, qubits)
    c.phase(-walk.centre * task.time)
    with c.within() as act:
        port.enter(c)
        act()
        with walk.running(c):
            walk.advance(c, schedule.stretches[0], () if task.time < 0 else None)
    return Solution(
        c.block(),
        qubits,
        flags=tuple(qubit for qubit in range(c.width) if qubit not in qubits),
        scale=1 / schedule.amplitude,
        error_bound=state_error(schedule.error),
        success=lambda: schedule.amplitude**2,
        method="qsp",
        encoding=encoding.name,
        queries=schedule.queries,
        details={"alpha": encoding.alpha, "degree": schedule.stretches[0].series.degree},
    )
