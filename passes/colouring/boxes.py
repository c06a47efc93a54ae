"""A stencil as bands over boxes of its grid, with every kind of boundary spelt out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from qlc.model.arrays import is_power_of_two
from qlc.model.matrices import Explicit
from qlc.model.stencils import Axis, Stencil


class Move(NamedTuple):
    """Along one axis, each row from `low` to below `high` reaches the column `offset` further on.

    Only on an axis whose size is a power of two may it go round the end, as addition on its qubits does.
    """

    offset: int
    low: int
    high: int

    @property
    def bit(self) -> int:
        """The lowest bit that the move changes. Its value in the row splits a band into two matchings."""
        return (self.offset & -self.offset).bit_length() - 1


Box = tuple[Move, ...]


def hermitian_boxes(stencil: Stencil) -> dict[Box, complex]:
    """The Hermitian part: its diagonal boxes, and one of every two boxes that are each other's adjoint."""
    halves = [*stencil.scaled(0.5).terms.items(), *stencil.adjoint().scaled(0.5).terms.items()]
    boxes: dict[Box, complex] = defaultdict(complex)
    for offsets, value in Stencil.of(stencil.axes, halves).terms.items():
        for box in product(*map(_moves, stencil.axes, offsets)):
            if [move.offset for move in box] >= reversed_offsets(stencil.axes, box):
                boxes[box] += value
    return {box: value for box, value in boxes.items() if value}


def reversed_offsets(axes: tuple[Axis, ...], box: Box) -> list[int]:
    return [
        axis.reduced(-move.offset) or 0 if _wraps(axis) else -move.offset
        for axis, move in zip(axes, box, strict=True)
    ]


def box_entries(stencil: Stencil, box: Box, value: complex, pivot: int | None, side: int) -> Explicit:
    """List the rows whose changing bit on the axis `pivot` reads `side`, with their adjoint.

    With no pivot, the box is a diagonal, and all of its rows are listed.
    """
    lines = [np.arange(move.low, move.high) for move in box]
    if pivot is not None:
        lines[pivot] = lines[pivot][lines[pivot] >> box[pivot].bit & 1 == side]
    sizes = [axis.size for axis in stencil.axes]
    moved = [line + move.offset for line, move in zip(lines, box, strict=True)]
    rows, columns = (np.ravel_multi_index(np.ix_(*each), sizes, "wrap").ravel() for each in (lines, moved))
    half = Explicit.from_triplets(stencil.shape, rows, columns, np.full(len(rows), value))
    return half if pivot is None else half.plus(half.adjoint())


def _wraps(axis: Axis) -> bool:
    return axis.wrap == "cyclic" and is_power_of_two(axis.size)


def _moves(axis: Axis, offset: int) -> Iterator[Move]:
    size = axis.size
    if not offset or _wraps(axis):
        yield Move(offset, 0, size)
        return
    yield Move(offset, max(0, -offset), min(size, size - offset))
    past_end = (size - offset, size) if offset > 0 else (0, -offset)
    if axis.wrap == "cyclic":
        yield Move(offset - size if offset > 0 else offset + size, *past_end)
    elif axis.wrap == "mirror":
        yield Move(0, *past_end)
