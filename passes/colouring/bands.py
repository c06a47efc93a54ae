"""A stencil's colour classes, in gates that grow with the number of index bits alone."""

from __future__ import annotations

import cmath
from collections.abc import Iterator
from functools import lru_cache, partial
from itertools import pairwise

from qlc.ir.builder import Builder
from qlc.ir.circuit import Call, Qubits, reading
from qlc.model.arrays import is_power_of_two
from qlc.model.stencils import Stencil
from qlc.passes.colouring.boxes import Box, Move, box_entries, hermitian_boxes, reversed_offsets
from qlc.passes.colouring.terms import Basis, Monomial, Part, Term, as_basis
from qlc.passes.synthesis.arithmetic import add_constant, grid_registers, split_index
from qlc.passes.synthesis.logic import all_of, below


def band_terms(stencil: Stencil) -> list[Term]:
    """The terms of the Hermitian part."""
    grid, boxes = _Axes(stencil), hermitian_boxes(stencil)
    centre = boxes.pop(grid.whole, 0).real
    hops = {
        k: boxes.pop(box).real
        for k, box in enumerate(map(grid.hop, range(len(stencil.axes))))
        if box in boxes and not boxes[box].imag and stencil.axes[k].size > 2
    }
    basis = grid.split + _gray_code(tuple(grid.registers[k] for k in hops), grid.width)
    terms = [Term.scalar(centre, stencil.shape[0], basis)] if centre else []
    for k, value in hops.items():
        terms += grid.hop_terms(k, value, grid.take_ends(k, boxes), basis)
    return [*terms, *(term for box, value in boxes.items() for term in grid.box_terms(box, value))]


class _Axes:
    """A stencil's axes, each on a register of its own."""

    def __init__(self, stencil: Stencil) -> None:
        self.stencil = stencil
        self.sizes = tuple(axis.size for axis in stencil.axes)
        self.split, self.width = _split(self.sizes)
        self.registers = self._registers_from(0)
        self.whole: Box = tuple(Move(0, 0, size) for size in self.sizes)

    def hop(self, k: int) -> Box:
        """The box of one step up axis k."""
        size = self.sizes[k]
        wraps = self.stencil.axes[k].wrap == "cyclic" and is_power_of_two(size)
        return self._along(k, Move(1, 0, size if wraps else size - 1))

    def take_ends(self, k: int, boxes: dict[Box, complex]) -> dict[Box, complex]:
        """Remove a mirror's two diagonal boxes, if they fit in with the steps from odd rows."""
        size = self.sizes[k]
        first, last = (self._along(k, Move(0, end, end + 1)) for end in (0, size - 1))
        fits = is_power_of_two(size) and first in boxes and boxes[first] == boxes.get(last)
        return {box: boxes.pop(box) for box in (first, last) if fits}

    def hop_terms(self, k: int, value: float, ends: dict[Box, complex], basis: Basis) -> Iterator[Term]:
        """Yield an axis' two terms. In Gray code a step flips bit 0, or the bit above the lowest 1."""
        box, size = self.hop(k), self.sizes[k]

        def monomials(side: int, c: Builder, low: int) -> list[Monomial]:
            bits = self._registers_from(low)[k]
            end_value = sum(ends.values()).real / 2
            wraps = box[k].high == size
            found = _odd_steps(c, bits, value, wraps, end_value) if side else [Monomial(value, 1 << bits[0])]
            if not is_power_of_two(size) and (size - 1) % 2 == side:
                found.append(_step_to(bits, size, -value))
            return found

        end_parts = [self._part(end, weight, None, 0) for end, weight in ends.items()]
        for side in 0, 1:
            own = self._part(box, value, k, side)
            yield Term(basis, partial(monomials, side), (own, *end_parts) if side else (own,))

    def box_terms(self, box: Box, value: complex) -> Iterator[Term]:
        moving = [k for k, move in enumerate(box) if move.offset]
        if not moving:
            diagonal = partial(self._box_monomials, box, value.real, None, 0)
            yield Term(self.split, diagonal, (self._part(box, value, None, 0),))
            return
        pivot = min(moving, key=lambda k: len(self.registers[k]) - box[k].bit)
        is_own_adjoint = [move.offset for move in box] == reversed_offsets(self.stencil.axes, box)
        for side in (0,) if is_own_adjoint else (0, 1):
            if len(set(_bounds_without(box[pivot], side))) > 1:
                basis = self.split + self._pairing(box, value, pivot, side)
                monomials = partial(self._box_monomials, box, abs(value), pivot, side)
                yield Term(basis, monomials, (self._part(box, value, pivot, side),))

    def _pairing(self, box: Box, value: complex, pivot: int, side: int) -> Basis:
        """Bring each column next to its row, so that they differ in one bit, and make the entry positive."""
        c, bit = Builder("shift", self.width), box[pivot].bit
        qubit = self.registers[pivot][bit]
        is_column = ~qubit if side else qubit
        for k, (bits, move) in enumerate(zip(self.registers, box, strict=True)):
            if k == pivot:
                add_constant(c, bits[bit + 1 :], -((side << bit) + move.offset >> bit + 1), is_column)
            else:
                add_constant(c, bits, -move.offset, is_column)
        c.rz(cmath.phase(value) * (1 - 2 * side), qubit)
        return as_basis(c)

    def _box_monomials(
        self, box: Box, weight: float, pivot: int | None, side: int, c: Builder, low: int
    ) -> list[Monomial]:
        controls: Qubits = ()
        flips = 0
        for k, (bits, move) in enumerate(zip(self._registers_from(low), box, strict=True)):
            if k == pivot:
                flips = 1 << bits[move.bit]
                controls += _between(c, bits[: move.bit] + bits[move.bit + 1 :], *_bounds_without(move, side))
            elif move != self.whole[k]:
                controls += _between(c, bits, move.low, move.high)
        return [Monomial(weight, flips, 0, controls)]

    def _part(self, box: Box, value: complex, pivot: int | None, side: int) -> Part:
        support = flips = varies = 0
        for bits, move, still in zip(self.registers, box, self.whole, strict=True):
            support |= sum(1 << qubit for qubit in bits) if move != still else 0
            if move.offset:
                flips |= 1 << bits[move.bit]
                varies |= sum(1 << qubit for qubit in bits[move.bit + 1 :])
        if self.split:
            # The axes do not show in the bits of a plain index.
            support = (1 << self.width) - 1
            flips, varies = 0, support if flips else 0
        entries = partial(box_entries, self.stencil, box, value, pivot, side)
        return Part(abs(value), support, flips, varies, entries)

    def _along(self, k: int, move: Move) -> Box:
        return (*self.whole[:k], move, *self.whole[k + 1 :])

    def _registers_from(self, low: int) -> list[Qubits]:
        return grid_registers(tuple(range(low, low + self.width)), self.sizes)


# Calls are shared between bases only if they are the same object, hence these two caches.
@lru_cache(maxsize=16)
def _split(sizes: tuple[int, ...]) -> tuple[Basis, int]:
    block = split_index(sizes)
    return (Call(block, tuple(range(block.width))),) if block.operations else (), block.width


@lru_cache(maxsize=16)
def _gray_code(registers: tuple[Qubits, ...], width: int) -> Basis:
    c = Builder("gray_code", width)
    for bits in registers:
        for lower, upper in pairwise(bits):
            c.x(lower, upper)
    return as_basis(c)


def _odd_steps(c: Builder, bits: Qubits, value: float, wraps: bool, end_value: float) -> list[Monomial]:
    """Make the steps from odd rows. The two ends of an axis are the codes that are zero below the top bit."""
    found: list[Monomial] = []
    zeros: Qubits = ()
    for lower, upper in pairwise(bits):
        is_top = upper == bits[-1]
        zeros = zeros if is_top else all_of(c, zeros)
        found.append(Monomial(value, 1 << upper, 0, zeros if is_top and wraps else (*zeros, lower)))
        zeros = (*zeros, ~lower)
    return [*found, Monomial(end_value, controls=zeros)] if end_value else found


def _step_to(bits: Qubits, index: int, value: float) -> Monomial:
    """The one step between index - 1 and index, in Gray code."""
    controls, bit = reading(bits, index ^ index >> 1), (index & -index).bit_length() - 1
    return Monomial(value, 1 << bits[bit], 0, controls[:bit] + controls[bit + 1 :])


def _bounds_without(move: Move, side: int) -> list[int]:
    """The range of the rows whose changing bit reads `side`, once that bit is left out."""
    run = 1 << move.bit
    ends = (divmod(bound, 2 * run) for bound in (move.low, move.high))
    return [runs * run + min(run, max(0, rest - side * run)) for runs, rest in ends]


def _between(c: Builder, bits: Qubits, low: int, high: int) -> Qubits:
    if high == low + 1:
        return reading(bits, low)
    from_low = (~below(c, bits, low),) if low else ()
    return (*from_low, below(c, bits, high)) if high < 1 << len(bits) else from_low
