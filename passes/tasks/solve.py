"""Choosing a rewrite of the system and a solver's plan for it, and building the winner."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from typing import NamedTuple

from qlc.ir.costs import cost, total_width
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import LimitError
from qlc.model.solvers import SOLVERS
from qlc.passes.algebra.amplification import amplify
from qlc.passes.algebra.solution import NotApplicable, Solution
from qlc.passes.choice.cost_model import CostModel, Rank
from qlc.passes.choice.rehearsal import rehearsed
from qlc.passes.knowledge.ledger import SCALE, SOLUTION, Ledger, assume, record, recording
from qlc.passes.presolve.offers import rewrites
from qlc.passes.presolve.rewrite import Rewrite
from qlc.passes.presolve.system import LinearSystem
from qlc.passes.solvers.plan import Plan, circuit_price

# A plan's estimate is good to about this factor, so nothing further behind is built.
_SHORTLIST = 1.2
# A second circuit of this size would take too long to build for what it might save.
_LARGE_CX = 300_000
# An estimate this low is mostly overhead that the circuit may turn out not to need, so it is built anyway.
_TINY_CX = 32
# The optimiser saves most on short circuits, so close rivals this short are counted again after it has run.
_MOST_REHEARSED_CX = 300

_ONLY_LOADED = (
    "the compiler found x classically, and the circuit only loads it, so this is no quantum solve; "
    "`method = qsvt` with `precondition = none` solves the system in gates"
)


class Candidate(NamedTuple):
    """`ledger` has what the solver took while it planned."""

    rewrite: Rewrite
    plan: Plan
    ledger: Ledger

    def build(self) -> Solution:
        with recording(self.ledger.taker) as ledger:
            solution = self.plan.build()
            if self.rewrite.is_solved or not (solution.queries or solution.method == "spectral"):
                record(SOLUTION)
                record(SCALE)
                assume(_ONLY_LOADED)
            solution = self.ledger.signed(ledger.signed(solution))
            return ledger.signed(self.rewrite.restored(solution))


def solve(system: LinearSystem) -> Solution:
    """By the method that the options name, or the cheapest, amplified as they ask."""
    with recording("choice") as ledger:
        solution = amplify(_cheapest(system, candidates(system)), system)
    return ledger.signed(
        replace(solution, classical=("spectrum_bounds", *system.classical, *solution.classical))
    )


def candidates(system: LinearSystem) -> list[Candidate]:
    """Every plan that the options allow. If there is none, the first solver's refusal is raised."""
    found, refusals = [], []
    for offered in rewrites(system):
        for rewrite, name in ((each, name) for each in offered for name in _methods(each.system)):
            try:
                with recording(name) as ledger:
                    plans = import_module(SOLVERS[name].module).plans(rewrite.system)
            except (NotApplicable, LimitError) as refusal:
                refusals.append(refusal)
            else:
                found += [Candidate(rewrite, plan, ledger) for plan in plans]
        if found:
            return [each for each in found if each.plan.is_survey] or found
    raise refusals[0]


def _methods(system: LinearSystem) -> list[str]:
    method = system.options.method
    return [name for name, each in SOLVERS.items() if each.is_automatic] if method == "auto" else [method]


def _cheapest(system: LinearSystem, found: Sequence[Candidate]) -> Solution:
    costs, counted = CostModel(system.options), math.inf
    built: list[tuple[Rank, Solution, Plan]] = []
    refusals: list[QlcError] = []
    loaded: list[Solution] = []

    def price(effort: float, scale: float, plan: Plan) -> float:
        effort = costs.with_noise(effort)
        return effort * scale**2 if plan.is_amplified else circuit_price(system, effort, scale)

    def estimated(each: Candidate) -> float:
        return price(each.plan.cx + each.rewrite.cx, each.plan.scale * each.rewrite.stretch, each.plan)

    if len(found) > 1 and any(SCALE in each.ledger.uses for each in found):
        record("predicted_success")
    for estimate, candidate in sorted(((estimated(each), each) for each in found), key=lambda pair: pair[0]):
        is_tiny = candidate.plan.cx <= _TINY_CX and costs.counts_cx
        if estimate > _SHORTLIST * costs.doubt * counted and not (costs.needs_every_candidate or is_tiny):
            continue
        try:
            solution = candidate.build()
        except LimitError as refusal:
            refusals.append(refusal)
            continue
        if SOLUTION in solution.classical:
            loaded.append(solution)
            continue
        actual = price(costs.effort(solution.block), abs(solution.scale), candidate.plan)
        is_large = cost(solution.block).cx > _LARGE_CX * costs.doubt
        counted = min(counted, estimate / _SHORTLIST if is_large else actual)
        built.append((costs.rank(actual, total_width(solution.block)), solution, candidate.plan))
    if loaded and not built:
        return min(loaded, key=lambda each: (costs.effort(each.block) + 0.5) * abs(each.scale) ** 2)
    if not built:
        raise refusals[0]

    def after_optimisation(rank: Rank, solution: Solution, plan: Plan) -> Rank:
        if cost(solution.block).cx > _MOST_REHEARSED_CX:
            return rank
        effort = costs.effort(rehearsed(solution, system.vector, system.options))
        return costs.rank(price(effort, abs(solution.scale), plan), total_width(solution.block))

    best, winner, _ = min(built, key=lambda each: each[0])
    rivals = [each for each in built if each[0] <= (best.first, _SHORTLIST * best.second)]
    if len(rivals) > 1 and costs.counts_cx:
        return min(rivals, key=lambda each: after_optimisation(*each))[1]
    return winner
