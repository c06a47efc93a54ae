"""The task `solve`: each solver makes offers for each rewrite of the system, and the best is amplified."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any

from qlc.model.diagnostics import NotApplicable
from qlc.model.diagnostics.limits import LimitError
from qlc.model.problem import Problem, Solve
from qlc.model.solvers import SOLVERS
from qlc.passes.algebra import Solution
from qlc.passes.choice.chooser import Offer, per_success
from qlc.passes.knowledge.ledger import GRID_TRANSFORM, SCALE, SOLUTION, Ledger, assume, record, recording
from qlc.passes.presolve.offers import rewrites
from qlc.passes.presolve.rewrite import Rewrite
from qlc.passes.presolve.tidying import linear_system
from qlc.passes.solvers.pricing import circuit_price
from qlc.passes.systems.system import LinearSystem
from qlc.passes.tasks.advice import advised
from qlc.passes.tasks.amplify import amplify
from qlc.passes.tasks.best import best_solution

_ONLY_LOADED = (
    "the compiler found x classically, and the circuit only loads it, so this is no quantum solve; "
    "`method = qsvt` with `precondition = none` solves the system in gates"
)


def analyse(problem: Problem) -> LinearSystem:
    assert isinstance(problem.task, Solve)
    return linear_system(problem, problem.task, problem.options.circuit_precision)


def design(problem: Problem, system: LinearSystem) -> Solution:
    """Build the best circuit within the limits. If there is none, `estimate` counts one that is past them."""
    try:
        return _best(system).scaled(system.unit, system.spent)
    except LimitError as refusal:
        if system.options.only_counts and not system.options.is_past_limits:
            return design(problem, replace(system, options=replace(system.options, is_past_limits=True)))
        raise advised(refusal, problem, analyse, offers) from None


def offers(system: LinearSystem) -> list[Offer[Solution]]:
    """Every offer that the options allow. If there is none, the first solver's refusal is raised."""
    refusals = []
    for tier in rewrites(system):
        found: list[tuple[str, Offer[Solution], Ledger]] = []
        for rewrite, name in ((each, name) for each in tier for name in _methods(each.system)):
            try:
                with recording(name) as ledger:
                    own = import_module(SOLVERS[name].module).offers(rewrite.system)
            except (NotApplicable, LimitError) as refusal:
                refusals.append(refusal)
            else:
                found += [(name, _for_original(offer, rewrite, ledger), ledger) for offer in own]
        # Only `reflection` can measure the norm.
        if system.options.norm == "measure":
            found = [each for each in found if each[0] == "reflection"] or found
        if len(found) > 1 and any(SCALE in ledger.uses for *_, ledger in found):
            record("predicted_success")
        if found:
            return [offer for _, offer, _ in found]
    raise refusals[0]


def _methods(system: LinearSystem) -> list[str]:
    method = system.options.method
    return [name for name, each in SOLVERS.items() if each.is_automatic] if method == "auto" else [method]


def _for_original(offer: Offer[Solution], rewrite: Rewrite, planning: Ledger) -> Offer[Solution]:
    """Turn an offer for a rewritten system into one for the user's. `planning` has what it asked."""

    def build() -> Solution:
        with recording(planning.taker) as ledger:
            solution = rewrite.restored(planning.signed(ledger.signed(offer.build())))
            if rewrite.is_solved or not (solution.queries or GRID_TRANSFORM in solution.classical):
                record(SOLUTION)
                record(SCALE)
                assume(_ONLY_LOADED)
        return ledger.signed(solution)

    effort, scale = offer.effort + rewrite.effort, offer.scale * rewrite.stretch
    return offer._replace(build=build, effort=effort, scale=scale)


def _best(system: LinearSystem) -> Solution:
    with recording("choice") as ledger:
        for use in "spectrum_bounds", *system.classical:
            record(use)
        vector, options, least_norm = system.vector, system.options, 1 / system.spectrum.largest
        best = best_solution(offers(system), vector, options, partial(_price, system))
        solution = amplify(best, vector, options, lambda: system.norm, least_norm)
    return ledger.signed(solution)


def _price(system: LinearSystem, offer: Offer[Any]) -> float:
    return per_success(offer) if offer.is_amplified else circuit_price(system, offer.effort, offer.scale)
