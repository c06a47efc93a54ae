"""For counting: a block with a recipe's width and numbers of gates, made without reading the matrix."""

from __future__ import annotations

import math

from qlc.ir import gates
from qlc.ir.builder import Builder
from qlc.ir.circuit import BlankTable, Block, Qubits
from qlc.model.arrays import qubits_for
from qlc.model.matrices import Shape
from qlc.model.options import Machine
from qlc.passes.algebra.encoding import Encoding, Port
from qlc.passes.encodings.recipe import Recipe, Sizes

_PIECE_CX = 256


def stand_in(shape: Shape, recipe: Recipe, machine: Machine) -> Encoding:
    bits, sizes = qubits_for(max(shape)), recipe.sizes or Sizes()
    # Tables may have the flags among their selects, and a Toffoli takes three qubits.
    width = max(bits + max(1, recipe.flags), 3, *(size + 1 for size in sizes.tables))
    port = Port(tuple(range(bits)), tuple(range(bits, width)))
    c = Builder(recipe.name, width)
    if machine.is_fault_tolerant:
        _add_tables(c, sizes)
    else:
        # A real query moves the index, so the optimiser must not take it for a constant.
        for qubit in port.qubits:
            c.h(qubit)
        c.call(_piece(port.qubits, width, sizes.rotations / recipe.cx), times=round(recipe.cx / _PIECE_CX))
    block = c.block()
    gated = Block(f"gated_{recipe.name}", width + 1, block.operations)
    return Encoding(recipe.name, block, recipe.alpha, port, port, lambda: gated, is_stand_in=True)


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


def _add_tables(c: Builder, sizes: Sizes) -> None:
    """A table's target lies just below its selects, as in a tree."""
    for size in sizes.tables:
        c.add(BlankTable("y", c.width - size - 1, tuple(range(c.width - size, c.width)), (), ()))
    with c.repeated(round(sizes.toffolis)):
        c.x(2, 0, 1)
    with c.repeated(round(sizes.lone_rotations)):
        c.ry(1.0, 2)
        c.x(2, 0)
