"""Getting b onto an encoding's port, and x off the other."""

from __future__ import annotations

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits, reading
from qlc.model.arrays import padded, qubits_for
from qlc.model.vectors import DenseVector
from qlc.passes.algebra.encoding import Port
from qlc.passes.presolve.system import LinearSystem
from qlc.passes.synthesis.logic import flip_flag, rearrange
from qlc.passes.synthesis.states import prepare_state


def load_input(c: Builder, system: LinearSystem, port: Port) -> None:
    """Put b on a port. Where the frame is a known relabelling, b's entries are relabelled in its place."""
    if port.places is None or port.signs is None or system.is_subroutine:
        preparation = prepare_state(system.vector)
        c.call(preparation, port.qubits[: preparation.width])
        port.enter(c)
    else:
        values = padded(system.vector.dense(), len(port.places)) * port.signs
        c.call(prepare_state(DenseVector(values[np.argsort(port.places)])), port.qubits)


def read_out(c: Builder, system: LinearSystem, start: Port, end: Port, *flags: int) -> tuple[Qubits, Qubits]:
    """Leave the last port. Returns the solution qubits, and flags that tell success with the given ones."""
    end.leave(c)
    row_bits, column_bits = map(qubits_for, system.matrix.shape)
    if not system.is_subroutine:
        return end.qubits[:column_bits], (*end.flags, *flags)
    # The caller's b and the resulting x share their qubits.
    others = [qubit for qubit in range(c.width) if qubit not in start.qubits]
    qubits = (*start.qubits, *others)[: max(row_bits, column_bits)]
    rearrange(c, end.qubits[:column_bits], qubits[:column_bits])
    if column_bits < len(qubits):
        # These may hold flags, and a failure must show outside the solution qubits.
        flip_flag(c, guard := c.qubit(), reading(qubits[column_bits:]))
        c.x(guard)
    return qubits, tuple(qubit for qubit in range(c.width) if qubit not in qubits)
