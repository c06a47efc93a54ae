"""The gates of an operator: a block that holds a matrix in one corner, and where its indices sit."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Phase, Qubits, reading
from qlc.ir.costs import cost, rotation_cost
from qlc.ir.transforms import adjoint_block
from qlc.model.vectors import Vector
from qlc.passes.choice.cost_model import CostModel
from qlc.passes.synthesis.logic import flip_flag, rearrange


class Port(NamedTuple):
    """Where an index sits on one side of an encoding: on `qubits`, with every other qubit zero.

    Reading 0 on the `flags` is enough to know that, in a circuit made of the encoding, its inverse and
    phases that depend on the flags. If there is a `frame`, it turns a plain index on `qubits` into the
    encoding's own labelling. It runs once, outside all queries. `load`, if given, prepares a vector in that
    labelling more cheaply than the frame can.
    """

    qubits: Qubits
    flags: Qubits
    frame: Block | None = None
    load: Callable[[Vector], Block] | None = None

    def enter(self, c: Builder) -> None:
        if self.frame:
            c.call(self.frame, self.qubits)

    def leave(self, c: Builder) -> None:
        if self.frame:
            c.call(self.frame, self.qubits, inverse=True)


@dataclass(frozen=True, eq=False)
class Encoding:
    """Gates for which <row i| block |column j> is A[i, j] / alpha.

    Indices beyond A's shape are padding: they may hold anything, but never mix with A's own, unless A is a
    state. `gate`, if given, builds `gated` more cheaply than by controlling every operation.
    """

    block: Block
    columns: Port
    rows: Port
    gate: Callable[[], Block] | None = None

    @classmethod
    def on(
        cls,
        block: Block,
        index: Iterable[int],
        frame: Block | None = None,
        load: Callable[[Vector], Block] | None = None,
    ) -> Encoding:
        """An encoding with rows and columns on the qubits `index`, whose other qubits are all flags."""
        qubits = tuple(index)
        flags = tuple(qubit for qubit in range(block.width) if qubit not in qubits)
        port = Port(qubits, flags, frame if frame and frame.operations else None, load)
        return cls(block, port, port)

    @property
    def width(self) -> int:
        return self.block.width

    def phase_effort(self, costs: CostModel) -> float:
        """Count the gates of a phase that depends on the flags."""
        if costs.options.machine.counts_t_gates:
            return costs.phase_t_gates(len(self.rows.flags))
        return sum(rotation_cost(len(port.flags)).cx for port in (self.rows, self.columns)) / 2

    @property
    def phase_qubits(self) -> int:
        """Count the qubits that such phases add: a sign qubit, and work qubits beyond the block's own."""
        needed = max(rotation_cost(len(port.flags)).work for port in (self.rows, self.columns))
        return 1 + max(0, needed - cost(self.block).work)

    def places(self, c: Builder, port: Port, index: Qubits) -> Qubits:
        """Choose the qubits to call the block on: `index` for those of `port`, and new ones for the rest."""
        shared = dict(zip(port.qubits, index, strict=False))
        return tuple(shared[qubit] if qubit in shared else c.qubit() for qubit in range(self.width))

    @cached_property
    def gated(self) -> Block:
        """The block under a control qubit. Where that is 0, the index just moves to the row port.

        Only its action on the column port is promised, so it serves as a circuit's first query.
        """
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

    def wrapped(self, block: Block, *, adjoint: bool = False, is_even: bool = False) -> Encoding:
        """Give ports to a block that makes an odd or even number of these queries, and adds its own flags."""
        own = tuple(range(self.width, block.width))
        start, end = (port._replace(flags=port.flags + own) for port in (self.columns, self.rows))
        start, end = (end, start) if adjoint else (start, end)
        return Encoding(block, start, start if is_even else end)

    def adjoint(self) -> Encoding:
        return Encoding(adjoint_block(self.block), self.rows, self.columns)

    def turned(self, angle: float) -> Encoding:
        """The same gates times exp(i angle)."""

        def with_phase(block: Block, *controls: int) -> Block:
            return replace(block, operations=(Phase(angle, controls), *block.operations))

        if not angle:
            return self
        return replace(self, block=with_phase(self.block), gate=lambda: with_phase(self.gated, self.width))

    def aligned(self) -> Encoding:
        """The textbook form: one port for both sides, on the first qubits, with every other qubit a flag.

        A frame that both sides share stays outside the block.
        """
        return self._aligned(keep_frame=self.rows.frame is self.columns.frame)

    def plain(self) -> Encoding:
        """The aligned form with any frame inside the block."""
        return self._aligned(keep_frame=False)

    def _aligned(self, keep_frame: bool) -> Encoding:
        wider = max(self.columns.qubits, self.rows.qubits, key=len)
        is_lopsided = len(self.columns.qubits) != len(self.rows.qubits)

        def around(block: Block) -> Block:
            inner = Builder(f"{block.name}_core", block.width)
            guard = inner.register(1 if is_lopsided else 0)
            order = (*wider, *(qubit for qubit in range(inner.width) if qubit not in wider))

            def enter(port: Port) -> None:
                """A narrower port has flags where the index has its top bits, so those must not be set."""
                others = (qubit for qubit in order if qubit not in port.qubits)
                extended = (*port.qubits, *others)[: len(wider)]
                rearrange(inner, wider, extended)
                if len(port.qubits) < len(wider):
                    flip_flag(inner, guard[0], reading(extended[len(port.qubits) :]))
                    inner.x(guard[0])
                if not keep_frame:
                    port.enter(inner)

            enter(self.columns)
            inner.call(block)
            with inner.inverted():
                enter(self.rows)
            c = Builder(block.name, inner.width)
            c.call(inner.block(), map(order.index, range(c.width)))
            return c.block()

        frame, load = (self.columns.frame, self.columns.load) if keep_frame else (None, None)
        aligned = Encoding.on(around(self.block), range(len(wider)), frame, load)
        return aligned if is_lopsided or not self.gate else replace(aligned, gate=lambda: around(self.gated))
