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
from qlc.passes.algebra.encoding import Encoding
from qlc.passes.algebra.solution import Solution
from qlc.passes.encodings.choice import cheapest, recipes
from qlc.passes.polynomials import chebyshev, inverse
from qlc.passes.polynomials.fitting import bounded, relative_tolerance, state_error
from qlc.passes.polynomials.phases import Phases, find_phases
from qlc.passes.presolve.ridge import root_of
from qlc.passes.presolve.system import LinearSystem
from qlc.passes.solvers.degrees import PHASE_SHARE, is_only_counted
from qlc.passes.solvers.plan import Plan, preparation_cx, querying_price
from qlc.passes.solvers.transformation import transformed


def plans(stack: LinearSystem, system: LinearSystem) -> list[Plan]:
    """`stack` has the bounds and the classical knowledge, and `system` has A and b."""
    candidates = recipes(system.matrix, system.options)
    least = min(candidates, key=lambda recipe: recipe.alpha)
    design = partial(_Filter, stack, system)
    is_only_counted(stack, design(least.alpha).degree, least.cx)
    cx = preparation_cx(system) + min(design(each.alpha).degree * each.cx for each in candidates)

    def build() -> Solution:
        encoding = cheapest(candidates, system.options, lambda alpha, cx: design(alpha).price(cx))
        chosen = design(encoding.alpha)
        if is_only_counted(stack, chosen.degree, encoding.query_cx):
            phases, scale = Phases.sketched(chosen.degree), chosen.rough_scale
            return transformed(
                system, encoding, phases, scale, stack.precision, partial(stack.ideal_success, scale)
            )
        return chosen.solution(encoding)

    return [Plan(cx, design(least.alpha).rough_scale, build)]


@dataclass(frozen=True)
class _Filter:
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
        return inverse.residual_order(self.gap, relative_tolerance(self.stack.precision) * (1 - PHASE_SHARE))

    @property
    def degree(self) -> int:
        return 2 * self.order - 1

    @cached_property
    def rough_scale(self) -> float:
        """The filter's peak, from samples that are evenly spaced in log s."""
        points = np.geomspace(self.gap / 10, 1, 400)
        return float(self.filter(points).max())

    def price(self, query_cx: float) -> float:
        return querying_price(self.system, self.degree * query_cx, self.rough_scale)

    def reciprocal(self, t: Array) -> Array:
        return np.asarray(inverse.near_inverse(np.minimum(1, t / self.top), self.gap, self.order) / self.top)

    def filter(self, x: Array) -> Array:
        """Near s / (s^2 + r), for s = alpha x."""
        t = np.hypot(self.alpha * x, root_of(self.system))
        return np.asarray(self.alpha * x / t * self.reciprocal(t))

    def solution(self, encoding: Encoding) -> Solution:
        stack = self.stack
        coefficients = chebyshev.parity_part(chebyshev.interpolate(self.filter, self.degree), 1)
        polynomial = bounded(coefficients, inverse.residual_size(self.gap, self.order))
        least = polynomial.gain / stack.spectrum.largest / math.hypot(1, stack.outside_range)
        phases = find_phases(polynomial.coefficients, PHASE_SHARE * stack.precision * least / 2)
        error = state_error(polynomial.error + phases.residual / least)
        # The stack's measure weighs t by b's part on s, times s^2 / t^2.
        success = partial(stack.knowledge.success, lambda t: polynomial.gain * self.reciprocal(t))
        return transformed(self.system, encoding, phases, 1 / polynomial.gain, error, success)
