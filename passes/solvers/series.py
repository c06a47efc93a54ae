"""The solver `series`: Neumann's series, for a matrix near a multiple of the identity, Hermitian or not.

    A = c (1 - r N):   |b>  ->  (1 + r N + ... + (r N)^d) |b>,  with the relative error r^(d + 1)

N is encoded, so r is alpha / |c|. It is below 1 where the diagonal dominates.

Registers: the encoding's, and those of a power series (`algebra/powers.py`).
Circuit: load b; gated queries alternate with rotations of the gate, and a counter notes each failure.
"""

from __future__ import annotations

import cmath
import math
from functools import partial

import numpy as np

from qlc.model.diagnostics import NotApplicable
from qlc.passes.algebra import Operator, Solution, success_at
from qlc.passes.algebra.powers import MOST_TERMS, power_series, series_effort
from qlc.passes.analysis.centring import off_diagonal
from qlc.passes.choice.chooser import Offer
from qlc.passes.encodings.choice import cheapest, encodings
from qlc.passes.solvers.degrees import PHASE_SHARE, check_degree
from qlc.passes.solvers.pricing import preparation_effort, querying_price
from qlc.passes.systems.results import inverted
from qlc.passes.systems.system import LinearSystem


def offers(system: LinearSystem) -> list[Offer[Solution]]:
    if system.options.method == "auto" and system.spectrum.hermitian:
        return []
    centre, rest = off_diagonal(system.matrix) if system.spectrum.invertible else (0, system.matrix)
    found = encodings(rest, system.options) if centre and rest.entry_count else []
    found = [each for each in found if _degree(system, each.alpha / abs(centre)) <= MOST_TERMS]
    if not found:
        raise NotApplicable(
            "`series` needs a diagonal that clearly outweighs the rest of the matrix",
            hint="`precondition = rows` may give it one, and `qsvt` takes any matrix",
        )
    best = min(found, key=lambda each: _price(system, centre, each.alpha, each.forecast(system.costs)))
    degree, query_effort = _degree(system, best.alpha / abs(centre)), best.forecast(system.costs)
    check_degree(system, degree, query_effort)
    effort = series_effort(degree, query_effort) + preparation_effort(system)
    return [Offer(partial(_build, system, centre, found), effort, 1 / (abs(centre) - best.alpha))]


def _degree(system: LinearSystem, ratio: float) -> float:
    tolerance = system.tolerance * (1 - PHASE_SHARE)
    return max(1, math.ceil(math.log(tolerance) / math.log(ratio)) - 1) if ratio < 1 else math.inf


def _price(system: LinearSystem, centre: complex, alpha: float, query_effort: float) -> float:
    effort = series_effort(_degree(system, alpha / abs(centre)), query_effort)
    return querying_price(system, effort, 1 / (abs(centre) - alpha))


def _build(system: LinearSystem, centre: complex, candidates: list[Operator]) -> Solution:
    query = cheapest(candidates, system.options, partial(_price, system, centre))
    degree = int(_degree(system, ratio := query.alpha / abs(centre)))
    inverse = power_series(query, ratio ** np.arange(degree + 1), -cmath.phase(-centre)).scaled(1 / centre)

    def success() -> float | None:
        return success_at(system.knowledge.iterate_norm(centre, degree), inverse.alpha)

    details = {"degree": degree, "alpha": query.alpha}
    return inverted(system, inverse, ratio ** (degree + 1), "series", success, details)
