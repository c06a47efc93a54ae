"""A power series of an encoded matrix, Hermitian or not.

Powers of an encoding hold powers of its matrix once a counter keeps what has left the port from coming back
(Sz.-Nagy's dilation), and generalised signal processing sums them (Motlagh and Wiebe, arXiv:2308.01501).

Registers: the encoding's; `enabled`, which gates each query; and the counter, kept in the Fourier basis.
"""

from __future__ import annotations

import math

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits, reading
from qlc.passes.algebra.encoding import Encoding
from qlc.passes.polynomials.phases import Phases
from qlc.passes.synthesis.logic import squeezed

# Checking the angles takes time in the square of this.
MOST_TERMS = 20_000
# A gated query costs about this many plain ones.
_GATING = 1.3


def series_cx(degree: float, query_cx: float) -> float:
    return degree * (_GATING * query_cx + 2 * _counter_bits(degree))


def apply_series(c: Builder, encoding: Encoding, turns: Phases, phase: float = 0.0) -> Qubits:
    """The polynomial of `find_turns`, of exp(i phase) times the matrix. Returns the flags that it added.

    Both ports must have the same qubits and frame.
    """
    enabled, counter = c.qubit(), c.register(_counter_bits(turns.degree))
    query, count = _query(encoding, phase), _count_failure(encoding, len(counter))
    with c.within() as act:
        for qubit in counter:
            c.h(qubit)
        act()
        for k, angle in enumerate(turns.angles[::-1].tolist()):
            if k > 1:
                c.call(count, (*encoding.rows.flags, *counter))
            if k:
                c.call(query, (*range(encoding.width), enabled))
            c.ry(2 * angle, enabled)
    c.x(enabled)
    return enabled, *counter


def _counter_bits(degree: float) -> int:
    """The flags themselves show whether the last query failed."""
    return int(degree - 1).bit_length()


def _query(encoding: Encoding, phase: float) -> Block:
    c = Builder("term", encoding.width + 1)
    c.call(encoding.gated)
    c.phase(phase, encoding.width)
    return c.block()


def _count_failure(encoding: Encoding, bits: int) -> Block:
    """Adds 1 to the counter unless every flag is 0."""
    c = Builder("count_failure")
    flags, counter = c.register(len(encoding.rows.flags)), c.register(bits)
    with c.within() as act:
        inside = squeezed(c, reading(flags), 1)
        act()
        for k, qubit in enumerate(counter if flags else ()):
            c.phase(math.pi / 2**k, ~inside[0], qubit)
    return c.block()
