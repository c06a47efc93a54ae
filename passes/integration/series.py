"""A flow as a power series, for any M = c + alpha X.

    exp(M s) = exp(c s) sum_k (alpha s X)^k / k!

The coefficients are positive, and their sum is the response to the rate c + alpha. So nothing is lost where
the diagonal balances the rest, as in upwind advection and Markov chains.
"""

from __future__ import annotations

import math

import numpy as np

from qlc.model import algebra
from qlc.model.arrays import Array
from qlc.model.diagnostics import NotApplicable
from qlc.passes.algebra import Operator
from qlc.passes.algebra.powers import MOST_TERMS, power_series
from qlc.passes.analysis.centring import off_diagonal
from qlc.passes.encodings.choice import encode
from qlc.passes.integration.flow import Flow

# Past this loss of amplitude no run would succeed.
_MOST_LOSS = 1e4


def by_series(flow: Flow) -> Operator:
    centre, rest = off_diagonal(flow.matrix)
    rest, centre = algebra.shifted(rest, 1j * centre.imag) if centre.imag else rest, centre.real

    def log_loss(alpha: float) -> float:
        return flow.log_response(centre + alpha) - flow.log_response(flow.growth)

    if not rest.entry_count:
        raise NotApplicable("a multiple of the identity needs no series")

    def price(alpha: float, effort: float) -> float:
        return (alpha + 5) * effort * math.exp(min(600, 2 * log_loss(alpha)))

    query = encode(rest, flow.options, price)
    if log_loss(query.alpha) > math.log(_MOST_LOSS) or query.alpha > 0.9 * MOST_TERMS:
        raise NotApplicable(
            "`series` needs a diagonal that nearly balances the rest of the matrix, and a shorter time",
            hint="`qsvt` takes any matrix",
        )
    terms = _coefficients(flow, centre, query.alpha)
    count = max(2, np.count_nonzero(np.cumsum(terms[::-1]) > 0.95 * flow.tolerance))
    series = power_series(query, terms[:count])
    if series.distance > 0.05 * flow.tolerance:
        raise NotApplicable("rounding in the series' angles would pass the precision")
    return flow.approximated_by(series, float(terms[count:].sum()))


def _coefficients(flow: Flow, centre: float, alpha: float) -> Array:
    """Compute the series' coefficients over the flow's ceiling, until they are far below rounding."""
    powers = np.arange(math.ceil(alpha + 12 * math.sqrt(alpha)) + 40)
    times, weights = np.ones(1), np.ones(1)
    if flow.is_source:
        # Each term is a bump in s, no narrower than 1 / sqrt(alpha + |c|) but at the ends.
        nodes, weights = np.polynomial.legendre.leggauss(40 + math.ceil(6 * math.sqrt(alpha + abs(centre))))
        times, weights = (nodes + 1) / 2, weights / 2
    log_factorials = np.array([math.lgamma(k + 1) for k in powers.tolist()])
    logs = np.outer(powers, np.log(alpha * times)) + centre * times - log_factorials[:, None]
    return np.asarray(np.exp(logs - flow.log_response(flow.growth)) @ weights)
