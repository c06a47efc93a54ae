"""Sums, products and Kronecker products of operators (Gilyén, Su, Low, Wiebe, arXiv:1806.01838, 4.3-4.4)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial, reduce

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits, qubit_of
from qlc.ir.resources import Resources
from qlc.model.arrays import qubits_for
from qlc.model.composites import Kron, Product, Sum
from qlc.passes.algebra.encoding import Encoding, Port
from qlc.passes.algebra.lcu import PlacedTerms, WeightedAction, combination, index_styles
from qlc.passes.algebra.operator import EXACT, Error, Operator
from qlc.passes.synthesis.arithmetic import grid_registers, split_index

# A gated query takes about this many times the CX gates of a plain one, and a few more. Where rows and
# columns have ports of different lengths, every gate is controlled.
_GATING, _LOPSIDED_GATING, _GATING_CX = 1.5, 3.0, 6


def add(*terms: Operator) -> Operator:
    """The sum of operators of one shape. Alphas add, and so do errors."""

    def count() -> Resources:
        _, index = next(index_styles(len(terms), 0, max(term.resources.flags for term in terms)))
        total = sum((term.resources for term in terms), index)
        gating = _GATING if len(set(map(qubits_for, terms[0].shape))) == 1 else _LOPSIDED_GATING
        return replace(total, cx=gating * total.cx + _GATING_CX * len(terms), flags=index.flags)

    if len(terms) == 1:
        return terms[0]
    alpha, error = math.fsum(term.alpha for term in terms), Error(sum(term.distance for term in terms))
    build, shape = partial(_sum_gates, terms), terms[0].shape
    return Operator.of(terms, shape, alpha, build, lambda: Sum(tuple(t.matrix for t in terms)), count, error)


def multiply(*factors: Operator) -> Operator:
    """The product, whose last factor acts first. Alphas multiply, and each error meets the other's size."""
    return reduce(_product, factors)


def kron(left: Operator, right: Operator) -> Operator:
    """The Kronecker product, in which `left` acts on the more significant part of an index."""
    return Operator.of(
        (left, right),
        (left.shape[0] * right.shape[0], left.shape[1] * right.shape[1]),
        left.alpha * right.alpha,
        partial(_kron_gates, left, right),
        lambda: Kron(left.matrix, right.matrix),
        lambda: left.resources + right.resources,
        Error(left.distance * right.alpha + (left.alpha + left.distance) * right.distance),
    )


def _product(left: Operator, right: Operator) -> Operator:
    # The right error passes through the left gates, which are no larger than alpha. If the left matrix has a
    # known spread, a relative error stays relative.
    if left.spread < math.inf and left.error == EXACT:
        error = Error(left.alpha * right.error.absolute, left.spread * right.error.relative)
    else:
        passed = left.error.absolute * (right.alpha + right.distance) + left.alpha * right.distance
        error = Error(passed, left.error.relative)
    return Operator.of(
        (left, right),
        (left.shape[0], right.shape[1]),
        left.alpha * right.alpha,
        lambda: _product_gates(left.encoding, right.encoding),
        lambda: Product(left.matrix, right.matrix),
        lambda: left.resources + right.resources,
        error,
        spread=left.spread * right.spread,
    )


def _sum_gates(terms: Sequence[Operator]) -> Encoding:
    """Select among the terms by their alphas. Only one runs at a time, so they share their flags."""
    encodings = [term.encoding.plain() for term in terms]

    def lay_out(c: Builder) -> PlacedTerms:
        system = c.register(max(len(each.rows.qubits) for each in encodings))
        parts = [(each.gated, len(each.rows.qubits)) for each in encodings]
        flags = c.register(max(block.width - 1 - size for block, size in parts))

        def run(block: Block, size: int, controls: Qubits) -> None:
            (control,) = controls
            with c.within() as act:
                if control < 0:
                    c.x(~control)
                act()
                c.call(block, (*system[:size], *flags[: block.width - 1 - size], qubit_of(control)))

        weighted = [
            WeightedAction(term.alpha, partial(run, *part)) for term, part in zip(terms, parts, strict=True)
        ]
        return PlacedTerms(weighted, Port(system, flags))

    return combination("sum", lay_out, one_hot=False)


def _product_gates(left: Encoding, right: Encoding) -> Encoding:
    """Join the factors at their ports. The wider keeps its qubits, and each has flags of its own."""
    c = Builder("product", max(left.width, right.width))
    on_left = on_right = tuple(range(c.width))
    if right.width >= left.width:
        on_left = left.places(c, left.columns, right.rows.qubits)
    else:
        on_right = right.places(c, right.rows, left.columns.qubits)
    c.call(right.block, on_right)
    if left.columns.frame is not right.rows.frame:
        _moved(right.rows, on_right).leave(c)
        _moved(left.columns, on_left).enter(c)
    c.call(left.block, on_left)
    unread = _unread(left, on_left) | _unread(right, on_right)
    ports = [
        port._replace(flags=tuple(sorted(set(range(c.width)) - set(port.qubits) - unread)))
        for port in (_moved(right.columns, on_right), _moved(left.rows, on_left))
    ]
    product = Encoding(c.block(), ports[0], ports[1])
    # A gated query moves an index from one port to the other, so they need one length.
    return product if len(ports[0].qubits) == len(ports[1].qubits) else product.plain()


def _moved(port: Port, places: Qubits) -> Port:
    return port._replace(qubits=tuple(places[qubit] for qubit in port.qubits))


def _unread(encoding: Encoding, places: Qubits) -> set[int]:
    """Find the qubits that need not be read, since they are sure to be zero once the flags are."""
    read = {qubit for port in (encoding.rows, encoding.columns) for qubit in (*port.qubits, *port.flags)}
    return {place for qubit, place in enumerate(places) if qubit not in read}


def _kron_gates(left: Operator, right: Operator) -> Encoding:
    """Give each factor a register. The ports' frames split an index between the two."""
    c, first, second = Builder("kron"), left.encoding, right.encoding
    low, high = c.register(second.width), c.register(first.width)
    c.call(second.block, low)
    c.call(first.block, high)
    columns = _kron_port((first.columns, second.columns), (high, low), [left.shape[1], right.shape[1]])
    rows = _kron_port((first.rows, second.rows), (high, low), [left.shape[0], right.shape[0]])
    product = Encoding(c.block(), columns, rows)
    return product if len(rows.qubits) == len(columns.qubits) else product.plain()


def _kron_port(ports: tuple[Port, Port], homes: tuple[Qubits, Qubits], sizes: list[int]) -> Port:
    """The index takes the bits that each factor's size needs. A factor's further qubits come after them."""
    split = split_index(sizes)
    widths = [len(register) for register in grid_registers(tuple(range(split.width)), sizes)]
    placed = [tuple(home[qubit] for qubit in port.qubits) for port, home in zip(ports, homes, strict=True)]
    (high, low), (high_bits, low_bits) = placed, widths
    qubits = (*low[:low_bits], *high[:high_bits], *low[low_bits:], *high[high_bits:])
    frame = Builder("kron_frame", len(qubits))
    frame.call(split)
    for port, own in zip(ports, placed, strict=True):
        if port.frame:
            frame.call(port.frame, map(qubits.index, own))
    flags = tuple(home[flag] for port, home in zip(ports, homes, strict=True) for flag in port.flags)
    return Port(qubits, flags, frame.block() if frame.block().operations else None)
