"""For `estimate`: gates with the width and the counts of a table that is too long to build."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial

from qlc.ir import gates
from qlc.ir.builder import Builder
from qlc.ir.circuit import BlankTable, Block, Qubits
from qlc.ir.resources import Resources
from qlc.model.arrays import qubits_for
from qlc.model.options import Machine
from qlc.passes.algebra import Encoding, Operator

_PIECE_CX = 256


def stand_in(operator: Operator, machine: Machine) -> Operator:
    """A sketch of the operator, made from its resources without reading the matrix."""
    return operator.restated(build=partial(_gates, operator, machine), is_sketch=True, parts=())


def _gates(operator: Operator, machine: Machine) -> Encoding:
    index, resources = tuple(range(qubits_for(max(operator.shape)))), operator.resources
    # Tables may have the flags among their selects, and a Toffoli takes three qubits.
    width = max(len(index) + max(1, resources.flags), 3, *(max(levels) + 1 for levels, _ in resources.trees))
    c = Builder("stand_in", width)
    if machine.is_fault_tolerant:
        _add_tables(c, resources)
    else:
        # A real query moves the index, so the optimiser must not take it for a constant.
        for qubit in index:
            c.h(qubit)
        piece = _piece(index, width, resources.rotations / resources.cx)
        c.call(piece, times=round(resources.cx / _PIECE_CX))
    plain = Encoding.on(c.block(), index)
    return replace(plain, gate=lambda: Block("gated", width + 1, plain.block.operations))


def _piece(selects: Qubits, width: int, rotations_per_cx: float) -> Block:
    """CX gates in a multiplexor's order. Between them are rotations with no pattern, or else T gates."""
    c, target = Builder("table", width), width - 1
    for k in range(1, _PIECE_CX + 1):
        c.x(target, selects[((k & -k).bit_length() - 1) % len(selects)])
        rotations = math.floor(k * rotations_per_cx) - math.floor((k - 1) * rotations_per_cx)
        for j, rotation in enumerate((gates.ry, gates.rz, gates.ry)[:rotations]):
            c.gate(rotation(math.sqrt(3 * k + j + 0.5)), target)
        if not rotations:
            c.ry(math.pi / 4, target)
    return c.block()


def _add_tables(c: Builder, resources: Resources) -> None:
    """Add blank tables, Toffolis and rotations. A table's target lies just below its selects."""
    for size in (size for levels, times in resources.trees for size in levels * round(times)):
        c.add(BlankTable("y", c.width - size - 1, tuple(range(c.width - size, c.width)), (), ()))
    with c.repeated(round(resources.toffolis)):
        c.x(2, 0, 1)
    with c.repeated(round(resources.lone_rotations)):
        c.ry(1.0, 2)
        c.x(2, 0)
