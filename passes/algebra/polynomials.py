"""Polynomials of an operator, by quantum signal processing (Gilyén, Su, Low, Wiebe, arXiv:1806.01838).

An odd polynomial acts on the singular values of any operator. Any other needs a Hermitian one, and is the
weighted mean of its even and odd parts.

Registers: the operand's; `parity`, which chooses between those parts; and `sign`, which keeps them real.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.costs import rotation_cost
from qlc.ir.resources import Resources
from qlc.model.arrays import Array
from qlc.model.matrices import Explicit
from qlc.passes.algebra.combinators import add
from qlc.passes.algebra.encoding import Encoding
from qlc.passes.algebra.meanings import of_eigenvalues, of_singular_values
from qlc.passes.algebra.operator import Error, Operator
from qlc.passes.algebra.signal import apply_polynomial, apply_sum, weighted_choice
from qlc.passes.polynomials import chebyshev
from qlc.passes.polynomials.functions import WeightedPolynomial
from qlc.passes.polynomials.phases import Phases, find_phases

# The phases of a fitted function may spend this share of its tolerance.
_PHASE_SHARE = 0.002


def polynomial(
    operator: Operator,
    coefficients: Array,
    tolerance: float,
    turns: tuple[complex, complex] = (1, 1),
    *,
    adjoint: bool = False,
) -> Operator:
    """The Chebyshev series of A / alpha, or of its adjoint, with phases that are good to `tolerance`.

    The peaks of its even and odd parts must add up to less than 1, or to just 1 if it is linear or constant.
    `turns` are factors of size 1 for those parts.
    """
    degree, parities = len(coefficients) - 1, np.arange(len(coefficients)) % 2
    series, is_odd = coefficients * np.take(turns, parities), not coefficients[::2].any()
    if degree and not coefficients[parities != degree % 2].any():
        phases, weights = [find_phases(coefficients, tolerance)], [turns[degree % 2]]
    elif degree < 2:
        phases, weights = [], series.tolist()
    else:
        order = [(degree - 1) % 2, degree % 2]
        parts = [chebyshev.parity_part(coefficients, parity) for parity in order]
        peaks = np.array([chebyshev.peak(part) for part in parts]) + 1e-12
        shares = peaks / peaks.sum()
        phases = [find_phases(part / share, tolerance) for part, share in zip(parts, shares, strict=True)]
        weights = (shares * np.take(turns, order)).tolist()

    def meaning() -> Explicit:
        matrix = (operator.matrix.adjoint() if adjoint else operator.matrix).scaled(1 / operator.alpha)
        return (of_singular_values if is_odd else of_eigenvalues)(matrix, partial(chebyshev.evaluate, series))

    # The operand's matrix may pass its alpha by its error, and a polynomial grows fast outside [-1, 1].
    moved = operator.distance / operator.alpha
    passed = moved * slope(coefficients) * math.cosh(min(100, degree * math.sqrt(2 * moved)))
    error = Error(max((each.residual for each in phases), default=0.0) + passed)
    return _node(operator, degree, phases, weights, adjoint, meaning=meaning, error=error)


def sketched_polynomial(operator: Operator, degree: int, *, is_odd: bool, adjoint: bool = False) -> Operator:
    """Make a circuit that is only for counting: the real queries, between a few arbitrary phases."""
    longer = Phases.sketched(degree)
    phases = [longer] if is_odd else [Phases.sketched(degree - 1, longer.omitted), longer]
    return _node(operator, degree, phases, [1] * len(phases), adjoint, is_sketch=True)


def fitted_polynomial(operator: Operator, terms: Sequence[WeightedPolynomial], tolerance: float) -> Operator:
    """The sum of polynomials that were fitted to a function within `tolerance`."""
    parts = (
        polynomial(operator, coefficients, _PHASE_SHARE * tolerance / weight, turns).scaled(weight)
        for coefficients, turns, weight in terms
    )
    return add(*parts)


def slope(coefficients: Array) -> float:
    """Bound the factor by which a Chebyshev series magnifies an error in its matrix: k^2 for T_k (Markov)."""
    return float(np.abs(coefficients) @ np.arange(len(coefficients)) ** 2.0)


def _node(
    operator: Operator,
    degree: int,
    phases: list[Phases],
    weights: list[complex],
    adjoint: bool,
    **fields: Any,
) -> Operator:
    def build() -> Encoding:
        inner = operator.encoding
        c = Builder("polynomial", inner.width)
        if len(phases) == 1:
            apply_polynomial(c, inner, phases[0], c.qubit(), adjoint=adjoint)
            c.phase(cmath.phase(weights[0]))
        elif phases:
            parity, sign = c.register(2)
            apply_sum(c, inner, phases, weights, sign, parity)
        elif degree:
            # A multiple of 1 and a multiple of x need no phases.
            with weighted_choice(c, weights, c.qubit()):
                c.call(inner.gated)
        else:
            c.phase(cmath.phase(weights[0]))
        return inner.wrapped(c.block(), adjoint=adjoint, is_even=degree % 2 == 0)

    def count() -> Resources:
        flags = operator.resources.flags + (1 if len(phases) > 1 else 0)
        own = Resources(max(0, degree - 1) * rotation_cost(flags).cx, len(phases) or degree)
        return operator.resources.repeated(degree) + own

    shape, queries = operator.shape[::-1] if adjoint else operator.shape, degree * operator.queries
    return Operator.of((operator,), shape, 1.0, build, count=count, queries=queries, **fields)
