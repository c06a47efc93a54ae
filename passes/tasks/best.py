"""Choosing among whole circuits for one task."""

from __future__ import annotations

from collections.abc import Iterable

from qlc.ir.costs import cost, total_width
from qlc.ir.lowering import lower
from qlc.model.options import Options
from qlc.model.vectors import InputVector, Vector
from qlc.passes.algebra import Solution
from qlc.passes.choice.chooser import Count, Offer, Price, choose, per_success
from qlc.passes.choice.cost_model import CostModel
from qlc.passes.knowledge.ledger import SOLUTION
from qlc.passes.optimiser import Boundary, optimiser_passes

# A second circuit of this size would take too long to build for what it might save.
_SLOW_CX = 300_000
# The optimiser saves most on short circuits, so close rivals this short are counted again after it has run.
_MOST_RECOUNTED_CX = 300


def best_solution(
    offers: Iterable[Offer[Solution]],
    vector: Vector,
    options: Options,
    price: Price = per_success,
    *,
    optimise_all: bool = False,
) -> Solution:
    """Choose the offer with the least price, noise included. One that only loads the answer comes last."""
    costs = CostModel(options)

    def count(solution: Solution, optimise: bool = optimise_all) -> Count:
        effort = _optimised_effort(solution, vector, costs) if optimise else costs.effort(solution.block)
        return Count(effort, solution.scale, total_width(solution.block), SOLUTION in solution.classical)

    def recount(solution: Solution) -> Count:
        return count(solution, cost(solution.block).cx <= _MOST_RECOUNTED_CX)

    def with_noise(offer: Offer[Solution]) -> float:
        return price(offer._replace(effort=costs.with_noise(offer.effort)))

    recounting = recount if costs.counts_cx and not optimise_all else None
    return choose(offers, costs, count, with_noise, slow_effort=_SLOW_CX, recount=recounting)


def _optimised_effort(solution: Solution, vector: Vector, costs: CostModel) -> float:
    routine = lower(solution.block)
    others = frozenset(range(routine.width)).difference(solution.qubits)
    zero = others if isinstance(vector, InputVector) else others.union(solution.qubits)
    for _, transform in optimiser_passes(2, Boundary(zero, others), costs.options.optimise_for):
        routine = transform(routine)
    return costs.effort(routine)
