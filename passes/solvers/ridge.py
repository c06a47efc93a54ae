"""`qsvt` under the option `ridge`: Tikhonov's filter on the singular values of A itself.

    A = sum_j s_j |u_j><v_j|:   |b>  ->  sum_j P(s_j / alpha) <u_j|b> |v_j>,  with P near gain s / (s^2 + r)

With t = sqrt(s^2 + r), a singular value of the stack, P is s (1 - R(t)) / t^2 for the residual polynomial R
of `qsvt`. R is even, so P is an odd polynomial of s, and its relative error is R's size. Only A is queried.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from qlc.model.arrays import Array
from qlc.model.matrices import Matrix
from qlc.passes.algebra import Error, Operator, Solution, applied, polynomial, sketched_polynomial
from qlc.passes.algebra.meanings import of_singular_values
from qlc.passes.choice.chooser import Offer
from qlc.passes.encodings.choice import cheapest, encodings
from qlc.passes.polynomials import chebyshev, inverse
from qlc.passes.polynomials.fitting import bounded
from qlc.passes.presolve.ridge import root_of
from qlc.passes.solvers.degrees import PHASE_SHARE, check_least_degree, is_sketched
from qlc.passes.solvers.pricing import preparation_effort, querying_price
from qlc.passes.systems.system import LinearSystem


def offers(stack: LinearSystem, system: LinearSystem) -> list[Offer[Solution]]:
    """Offer the filter. `stack` has the bounds and the classical knowledge, and `system` has A and b."""
    candidates = encodings(system.matrix, system.options)
    design = partial(_Tikhonov, stack, system)
    check_least_degree(stack, candidates, lambda alpha: design(alpha).degree)
    effort = min(design(each.alpha).degree * each.forecast(system.costs) for each in candidates)

    def build() -> Solution:
        query = cheapest(candidates, system.options, lambda alpha, effort: design(alpha).price(effort))
        return design(query.alpha).solution(query)

    scale = design(min(each.alpha for each in candidates)).rough_scale
    return [Offer(build, preparation_effort(system) + effort, scale)]


@dataclass(frozen=True)
class _Tikhonov:
    stack: LinearSystem
    system: LinearSystem
    alpha: float

    @cached_property
    def top(self) -> float:
        """The largest t that the encoding can hold."""
        return math.hypot(self.alpha, root_of(self.system))

    @property
    def gap(self) -> float:
        return min(1.0, self.stack.spectrum.smallest / self.top)

    @cached_property
    def order(self) -> int:
        return inverse.residual_order(self.gap, self.stack.tolerance * (1 - PHASE_SHARE))

    @property
    def degree(self) -> int:
        return 2 * self.order - 1

    @cached_property
    def rough_scale(self) -> float:
        """The filter's peak, from samples that are evenly spaced in log s."""
        points = np.geomspace(self.gap / 10, 1, 400)
        return float(self.filter(points).max())

    def price(self, query_effort: float) -> float:
        return querying_price(self.system, self.degree * query_effort, self.rough_scale)

    def reciprocal(self, t: Array) -> Array:
        return np.asarray(inverse.near_inverse(np.minimum(1, t / self.top), self.gap, self.order) / self.top)

    def filter(self, x: Array) -> Array:
        """Approximate s / (s^2 + r), where s = alpha x."""
        t = np.hypot(self.alpha * x, root_of(self.system))
        return np.asarray(self.alpha * x / t * self.reciprocal(t))

    def solution(self, query: Operator) -> Solution:
        stack, details = self.stack, {"degree": self.degree, "alpha": self.alpha}
        if is_sketched(stack, self.degree, query.query_effort(stack.costs)):
            operator = sketched_polynomial(query, self.degree, is_odd=True, adjoint=True)
            operator, error = operator.scaled(self.rough_scale), stack.tolerance
            success = partial(stack.ideal_success, self.rough_scale)
        else:
            coefficients = chebyshev.parity_part(chebyshev.interpolate(self.filter, self.degree), 1)
            fit = bounded(coefficients, inverse.residual_size(self.gap, self.order))
            least = 1 / stack.spectrum.largest / math.hypot(1, stack.outside_range)
            tolerance = PHASE_SHARE * stack.precision * fit.gain * least / 2
            operator = polynomial(query, fit.coefficients, tolerance, adjoint=True).scaled(1 / fit.gain)
            error = fit.error + operator.error.over(least).relative
            # The stack's measure weighs t by b's part on s, times s^2 / t^2.
            success = partial(stack.knowledge.success, lambda t: fit.gain * self.reciprocal(t))
        operator = operator.restated(meaning=self._answer, error=Error(relative=error))
        return Solution(applied(operator, self.system.vector, "qsvt"), "qsvt", success, details)

    def _answer(self) -> Matrix:
        """The matrix that takes b to x."""
        ridge = root_of(self.system) ** 2
        return of_singular_values(self.system.matrix, lambda s: s / (s * s + ridge)).adjoint()
