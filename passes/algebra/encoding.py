"""Block encodings: unitaries that hold a matrix in one corner."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Qubits, reading
from qlc.ir.costs import cost, rotation_cost
from qlc.ir.transforms import adjoint_block
from qlc.model.arrays import Array
from qlc.passes.synthesis.logic import flip_flag, rearrange


class Port(NamedTuple):
    """Where an index sits on one side of an encoding: on `qubits`, with every other qubit zero.

    Reading 0 on the `flags` is enough to know that, in a circuit made of the encoding, its inverse and
    phases that depend on the flags. If there is a `frame`, it turns a plain index on `qubits` into the
    encoding's own labelling. It runs once, outside all queries. `places` and `signs`, where given,
    list what it does to each basis state.
    """

    qubits: Qubits
    flags: Qubits
    frame: Block | None = None
    places: Array | None = None
    signs: Array | None = None

    def enter(self, c: Builder) -> None:
        if self.frame:
            c.call(self.frame, self.qubits)

    def leave(self, c: Builder) -> None:
        if self.frame:
            c.call(self.frame, self.qubits, inverse=True)


@dataclass(frozen=True, eq=False)
class Encoding:
    """<row i| block |column j> = A[i, j] / alpha.

    Indices beyond A's shape are padding: they may hold anything, but never mix with A's own.
    `gate`, if given, builds `gated` more cheaply than by controlling every operation.
    Where `rotations_are_dear`, phases between queries spend other gates to save them, and `query_cx` is
    `query_t_gates`.
    """

    name: str
    block: Block
    alpha: float
    columns: Port
    rows: Port
    gate: Callable[[], Block] | None = None
    rotations_are_dear: bool = False
    is_stand_in: bool = False
    query_t_gates: float | None = None

    @property
    def width(self) -> int:
        return self.block.width

    @property
    def phase_cx(self) -> float:
        """What a phase that depends on the flags costs."""
        return sum(rotation_cost(len(port.flags)).cx for port in (self.rows, self.columns)) / 2

    @property
    def phase_qubits(self) -> int:
        """What such phases add to the width: a sign qubit, and any work qubits beyond the block's own."""
        needed = max(rotation_cost(len(port.flags)).work for port in (self.rows, self.columns))
        return 1 + max(0, needed - cost(self.block).work)

    @property
    def query_cx(self) -> float:
        return self.query_t_gates or cost(self.block).cx + self.phase_cx

    @cached_property
    def gated(self) -> Block:
        """For a first query, with one more qubit: where it is 1 the block, and elsewhere a move from column
        j to row j. Only its action on the column port is promised."""
        if self.gate:
            return self.gate()
        c = Builder(f"gated_{self.block.name}", self.width)
        enabled = c.qubit()
        with c.controlled(enabled):
            c.call(self.block)
        with c.controlled(~enabled):
            if self.rows.frame is not self.columns.frame:
                self.columns.leave(c)
            rearrange(c, self.columns.qubits, self.rows.qubits)
            if self.rows.frame is not self.columns.frame:
                self.rows.enter(c)
        return c.block()

    def adjoint(self) -> Encoding:
        return replace(self, block=adjoint_block(self.block), columns=self.rows, rows=self.columns, gate=None)

    def aligned(self) -> Encoding:
        """The textbook form: one port for both sides, on the first qubits, with every other qubit a flag.

        A frame that both sides share stays outside the block.
        """
        return self._aligned(keep_frame=self.rows.frame is self.columns.frame)

    def plain(self) -> Encoding:
        """Aligned, and with no frame."""
        return self._aligned(keep_frame=False)

    def _aligned(self, keep_frame: bool) -> Encoding:
        wider = max(self.columns.qubits, self.rows.qubits, key=len)
        inner = Builder(f"{self.block.name}_core", self.width)
        guard = inner.register(len(self.columns.qubits) != len(self.rows.qubits))
        order = (*wider, *(qubit for qubit in range(inner.width) if qubit not in wider))

        def enter(port: Port) -> None:
            """A narrower port has flags where the index has its top bits, so those must not be set."""
            extended = (*port.qubits, *(qubit for qubit in order if qubit not in port.qubits))[: len(wider)]
            rearrange(inner, wider, extended)
            if len(port.qubits) < len(wider):
                flip_flag(inner, guard[0], reading(extended[len(port.qubits) :]))
                inner.x(guard[0])
            if not keep_frame:
                port.enter(inner)

        enter(self.columns)
        inner.call(self.block)
        with inner.inverted():
            enter(self.rows)
        c = Builder(self.block.name, inner.width)
        c.call(inner.block(), map(order.index, range(c.width)))
        frame = self.rows.frame if keep_frame else None
        port = Port(tuple(range(len(wider))), tuple(range(len(wider), c.width)), frame)
        return replace(self, block=c.block(), columns=port, rows=port, gate=None)
