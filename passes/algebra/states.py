"""States, and operators applied to them. These are the forms in which a program runs an operator."""

from __future__ import annotations

from qlc.ir.builder import Builder
from qlc.ir.circuit import reading
from qlc.model.arrays import qubits_for
from qlc.model.composites import Product
from qlc.model.matrices import Explicit
from qlc.model.vectors import InputVector, Vector
from qlc.passes.algebra.encoding import Encoding, Port
from qlc.passes.algebra.operator import Operator
from qlc.passes.synthesis.logic import flip_flag, rearrange
from qlc.passes.synthesis.states import prepare_state


def state(vector: Vector, name: str = "prepare") -> Operator:
    """The normalised vector, as an operator with one column."""
    return Operator(
        (vector.size, 1),
        1.0,
        lambda: Encoding.on(prepare_state(vector, name), range(qubits_for(vector.size))),
        lambda: Explicit.from_dense(vector.dense()[:, None] / vector.norm),
    )


def applied(operator: Operator, vector: Vector, name: str) -> Operator:
    """Apply the operator to the normalised vector, and close the result. For `input(n)` it stays a matrix."""

    def build() -> Encoding:
        inner, c = operator.encoding, Builder(name, operator.encoding.width)
        load(c, vector, inner.columns)
        c.add(*inner.block.operations)
        return Encoding(c.block(), Port(inner.columns.qubits, inner.columns.flags), inner.rows)

    if isinstance(vector, InputVector):
        return closed(operator.restated(build=build, count=None), is_subroutine=True)
    start = state(vector)
    fields = (operator.shape[0], 1), operator.alpha, build, lambda: Product(operator.matrix, start.matrix)
    return closed(Operator.of((operator, start), *fields, error=operator.error), is_subroutine=False)


def load(c: Builder, vector: Vector, port: Port) -> None:
    """Put the normalised vector on a port, in the port's own labelling."""
    if port.load and not isinstance(vector, InputVector):
        c.call(port.load(vector), port.qubits)
    else:
        preparation = prepare_state(vector)
        c.call(preparation, port.qubits[: preparation.width])
        port.enter(c)


def closed(operator: Operator, is_subroutine: bool) -> Operator:
    """Leave the result on a plain port, as a program must. A subroutine's input arrives on that port too.

    The gates must already enter any frame of the column port.
    """

    def build() -> Encoding:
        start, end = operator.encoding.columns, operator.encoding.rows
        c = Builder(operator.block.name, operator.block.width)
        c.add(*operator.block.operations)
        end.leave(c)
        result = end.qubits[: qubits_for(operator.shape[0])]
        if not is_subroutine:
            return Encoding(c.block(), port := Port(result, end.flags), port)
        others = (qubit for qubit in range(c.width) if qubit not in start.qubits)
        qubits = (*start.qubits, *others)[: qubits_for(max(operator.shape))]
        rearrange(c, result, qubits[: len(result)])
        if len(result) < len(qubits) and start.qubits != end.qubits:
            # The top qubits may hold flags, and a failure must show outside the port.
            flip_flag(c, guard := c.qubit(), reading(qubits[len(result) :]))
            c.x(guard)
        return Encoding.on(c.block(), qubits)

    return operator.restated(build=build, count=None)
