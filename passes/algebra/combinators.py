"""Encodings of sums, products and Kronecker products (Gilyén, Su, Low, Wiebe, arXiv:1806.01838)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits, qubit_of
from qlc.model.matrices import Shape
from qlc.passes.algebra.encoding import Encoding, Port
from qlc.passes.algebra.lcu import Layout, Term, combination
from qlc.passes.synthesis.arithmetic import grid_registers, split_index


def encode_sum(terms: Sequence[Encoding]) -> Encoding:
    """Alphas add. Only one term runs at a time, so they share their flags."""

    def lay_out(c: Builder) -> Layout:
        system = c.register(max(len(port.qubits) for term in terms for port in (term.rows, term.columns)))
        parts = [_plain_gated(term) for term in terms]
        flags = c.register(max(block.width - 1 - size for block, size in parts))

        def run(block: Block, size: int, controls: Qubits) -> None:
            (control,) = controls
            with c.within() as act:
                if control < 0:
                    c.x(~control)
                act()
                c.call(block, (*system[:size], *flags[: block.width - 1 - size], qubit_of(control)))

        weighted = [Term(term.alpha, partial(run, *part)) for term, part in zip(terms, parts, strict=True)]
        return Layout(weighted, Port(system, flags))

    return combination(_name(*terms), lay_out, one_hot=False)


def encode_product(left: Encoding, right: Encoding) -> Encoding:
    """Alphas multiply, and each factor has flags of its own."""
    c = Builder(_name(left, right))
    factors = right.plain(), left.plain()
    system = c.register(max(len(factor.rows.qubits) for factor in factors))
    for factor in factors:
        c.call(factor.block, (*system[: len(factor.rows.qubits)], *c.register(len(factor.rows.flags))))
    port = Port(system, tuple(range(len(system), c.width)))
    return Encoding(c.name, c.block(), left.alpha * right.alpha, port, port)


def encode_kron(left: Encoding, right: Encoding, shapes: tuple[Shape, Shape]) -> Encoding:
    """Alphas multiply. Each factor gets a register, into which the frames split an index."""
    c = Builder(_name(left, right))
    low, high = (c.register(factor.width) for factor in (right, left))
    c.call(right.block, low)
    c.call(left.block, high)
    ports = [
        _kron_port(pair, (high, low), [shape[axis] for shape in shapes])
        for axis, pair in ((1, (left.columns, right.columns)), (0, (left.rows, right.rows)))
    ]
    return Encoding(c.name, c.block(), left.alpha * right.alpha, ports[0], ports[1])


def _kron_port(ports: tuple[Port, Port], homes: tuple[Qubits, Qubits], sizes: list[int]) -> Port:
    """The index takes the bits that each factor's size needs. A factor's further qubits come after them."""
    split = split_index(sizes)
    widths = [len(register) for register in grid_registers(tuple(range(split.width)), sizes)]
    placed = [tuple(home[qubit] for qubit in port.qubits) for port, home in zip(ports, homes, strict=True)]
    qubits = (
        *placed[1][: widths[1]],
        *placed[0][: widths[0]],
        *placed[1][widths[1] :],
        *placed[0][widths[0] :],
    )
    frame = Builder("kron_frame", len(qubits))
    frame.call(split)
    for port, own in zip(ports, placed, strict=True):
        if port.frame:
            frame.call(port.frame, map(qubits.index, own))
    flags = tuple(home[flag] for port, home in zip(ports, homes, strict=True) for flag in port.flags)
    return Port(qubits, flags, frame.block() if frame.block().operations else None)


def _plain_gated(encoding: Encoding) -> tuple[Block, int]:
    """The gated form, with one frameless port on its first qubits, and that port's size."""
    rows, columns = encoding.rows, encoding.columns
    size = max(len(rows.qubits), len(columns.qubits))
    if rows.qubits != tuple(range(size)) or columns.qubits != rows.qubits:
        return encoding.plain().gated, size
    c = Builder(f"term_{encoding.block.name}", encoding.width + 1)
    columns.enter(c)
    c.call(encoding.gated)
    rows.leave(c)
    return c.block(), size


def _name(*parts: Encoding) -> str:
    return "+".join(sorted({name for part in parts for name in part.name.split("+")}))
