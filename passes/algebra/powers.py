"""A power series of an encoded matrix, Hermitian or not.

Powers of an encoding hold powers of its matrix once a counter keeps what has left the port from coming back
(Sz.-Nagy's dilation), and generalised signal processing sums them (Motlagh and Wiebe, arXiv:2308.01501).

Registers: the encoding's; `enabled`, which gates each query; and the counter, kept in the Fourier basis.
"""

from __future__ import annotations

import cmath
import math

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, reading
from qlc.model.arrays import Array
from qlc.model.matrices import Explicit
from qlc.passes.algebra.encoding import Encoding
from qlc.passes.algebra.operator import Error, Operator
from qlc.passes.polynomials.phases import Phases, ceiling, find_turns
from qlc.passes.synthesis.logic import squeezed

# Checking the angles takes time in the square of this.
MOST_TERMS = 20_000
# A gated query costs about this many plain ones.
_GATING = 1.3


def series_effort(degree: float, query_effort: float) -> float:
    """Forecast the effort of a series of this degree."""
    return degree * (_GATING * query_effort + 2 * _counter_bits(degree))


def power_series(operator: Operator, terms: Array, phase: float = 0.0) -> Operator:
    """The sum of terms[k] (exp(i phase) A / alpha)^k, for terms that are not negative."""
    alpha = terms.sum() / ceiling(len(terms))
    turns = find_turns(terms / alpha)

    def build() -> Encoding:
        inner = operator.encoding
        if inner.rows.qubits != inner.columns.qubits or inner.rows.frame is not inner.columns.frame:
            inner = inner.aligned()
        c = Builder("power_series", inner.width)
        _apply_series(c, inner, turns, phase)
        return inner.wrapped(c.block())

    def meaning() -> Explicit:
        step = operator.matrix.dense() * cmath.exp(1j * phase) / operator.alpha
        powers = (term * np.linalg.matrix_power(step, k) for k, term in enumerate(terms))
        return Explicit.from_dense(sum(powers))

    growth = np.expm1(np.arange(len(terms)) * operator.distance / operator.alpha)
    error, queries = Error(alpha * turns.residual + float(terms @ growth)), turns.degree * operator.queries
    return Operator.of((operator,), operator.shape, alpha, build, meaning, error=error, queries=queries)


def _apply_series(c: Builder, encoding: Encoding, turns: Phases, phase: float) -> None:
    enabled, counter = c.qubit(), c.register(_counter_bits(turns.degree))
    query, count = _query(encoding, phase), _count_failure(encoding, len(counter))
    with c.within() as act:
        for qubit in counter:
            c.h(qubit)
        act()
        for k, angle in enumerate(turns.angles[::-1].tolist()):
            # Without the rotations no query is enabled, so on the port these do nothing and need no control.
            with c.scaffold():
                if k > 1:
                    c.call(count, (*encoding.rows.flags, *counter))
                if k:
                    c.call(query, (*range(encoding.width), enabled))
            c.ry(2 * angle, enabled)
    c.x(enabled)


def _counter_bits(degree: float) -> int:
    """Size the counter. It can miss the last query, since the flags themselves show if that failed."""
    return int(degree - 1).bit_length()


def _query(encoding: Encoding, phase: float) -> Block:
    c = Builder("term", encoding.width + 1)
    c.call(encoding.gated)
    c.phase(phase, encoding.width)
    return c.block()


def _count_failure(encoding: Encoding, bits: int) -> Block:
    """Make the block that adds 1 to the counter unless every flag is 0."""
    c = Builder("count_failure")
    flags, counter = c.register(len(encoding.rows.flags)), c.register(bits)
    with c.within() as act:
        inside = squeezed(c, reading(flags), 1)
        act()
        for k, qubit in enumerate(counter if flags else ()):
            c.phase(math.pi / 2**k, ~inside[0], qubit)
    return c.block()
