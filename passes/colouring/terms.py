"""Colour classes in general: Hermitian terms that a change of basis makes easy to exponentiate."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from qlc.ir.builder import Builder
from qlc.ir.circuit import Block, Call, Multiplexor, Qubits, qubit_of
from qlc.ir.costs import cost
from qlc.model.arrays import Array, gray_rank, set_bits
from qlc.model.matrices import Explicit
from qlc.model.paulis import Pauli
from qlc.model.stencils import identity
from qlc.passes.synthesis.logic import flip_bits

Basis = tuple[Call, ...]


class Monomial(NamedTuple):
    """`weight` times X on the mask `flips` and Z on the mask `signs`, where the controls hold."""

    weight: float
    flips: int = 0
    signs: int = 0
    controls: Qubits = ()

    def times(self, other: Monomial) -> Monomial:
        """Multiply by a monomial on other qubits."""
        masks = self.flips | other.flips, self.signs | other.signs
        return Monomial(self.weight * other.weight, *masks, self.controls + other.controls)


class Part(NamedTuple):
    """A Hermitian matrix as error estimates see it. It has at most one entry in a row, or else `evolved`.

    It acts on the qubits in the mask `support`. Outside the mask `varies`, an entry's row and column
    differ in just the bits `flips`. `string` is set if it is a multiple of that Pauli string.
    `evolved(rows, time)` multiplies a matrix by exp(-i time part).
    """

    norm: float
    support: int
    flips: int
    varies: int
    entries: Callable[[], Explicit]
    string: Pauli | None = None
    evolved: Callable[[Array, float], Array] | None = None

    def commutes_with(self, other: Part) -> bool:
        """Say whether the two are sure to commute."""
        if self.string and other.string:
            return self.string.commutes_with(other.string)
        return not self.support & other.support or not self.flips | self.varies | other.flips | other.varies

    def kron(self, right: Part, shift: int) -> Part:
        masks = (high << shift | low for high, low in zip(self[1:4], right[1:4], strict=True))
        support, flips, varies = masks
        string = self.string and right.string and Pauli(flips, self.string.z << shift | right.string.z)
        norm = self.norm * right.norm
        return Part(norm, support, flips, varies, lambda: self.entries().kron(right.entries()), string)


@dataclass(frozen=True, eq=False)
class Term:
    """The sum of commuting `parts`. In its own `basis`, it is a sum of commuting monomials.

    `monomials(c, low)` is for a register that starts at qubit `low`. It may compute controls into work
    qubits. Neighbouring terms share the calls with which both of their bases start.
    """

    basis: Basis
    monomials: Callable[[Builder, int], list[Monomial]]
    parts: tuple[Part, ...]

    @classmethod
    def fixed(cls, basis: Basis, monomials: list[Monomial], parts: Iterable[Part]) -> Term:
        def placed(c: Builder, low: int) -> list[Monomial]:
            return [_moved(monomial, low) for monomial in monomials] if low else monomials

        return cls(basis, placed, tuple(parts))

    @classmethod
    def scalar(cls, value: float, size: int, basis: Basis = ()) -> Term:
        part = Part(abs(value), 0, 0, 0, lambda: identity(size).scaled(value).entries(), Pauli())
        return cls.fixed(basis, [Monomial(value)], [part])

    @property
    def scalar_value(self) -> float:
        """The multiple of the identity that this term is, or else zero."""
        is_scalar = all(part.string == Pauli() for part in self.parts)
        return sum(each.weight for each in self.monomials(Builder("scalar"), 0)) if is_scalar else 0.0

    @cached_property
    def width(self) -> int:
        supports = (part.support.bit_length() for part in self.parts)
        return max([1, *supports, *(max(call.qubits) + 1 for call in self.basis)])

    @cached_property
    def core_cx(self) -> int:
        return cost(self.core(1.0, self.width)).cx

    @cached_property
    def directed_cx(self) -> int:
        return cost(self.core(1.0, self.width, directed=True)).cx

    def kron(self, right: Term, shift: int) -> Term:
        """Form the Kronecker product, in which `right` acts on the lowest `shift` qubits."""

        def monomials(c: Builder, low: int) -> list[Monomial]:
            lefts, rights = self.monomials(c, low + shift), right.monomials(c, low)
            return [first.times(second) for first in lefts for second in rights]

        basis = (call._replace(qubits=tuple(q + shift for q in call.qubits)) for call in self.basis)
        parts = (first.kron(second, shift) for first in self.parts for second in right.parts)
        return Term((*basis, *right.basis), monomials, tuple(parts))

    def core(self, time: float, width: int, directed: bool = False) -> Block:
        """Build exp(-i time term) in its basis. If directed, time runs back where one more qubit is 0."""
        c = Builder("colour_class", width + directed)
        with c.within() as act:
            monomials = self.monomials(c, 0)
            act()
            exponentiate(c, monomials, time, width if directed else None)
        return c.block()


def as_basis(c: Builder) -> Basis:
    block = c.block()
    return (Call(block, tuple(range(block.width))),) if block.operations else ()


def basis_change(old: Basis, new: Basis) -> list[Call]:
    shared = 0
    while shared < min(len(old), len(new)) and old[shared] == new[shared]:
        shared += 1
    return [*(call._replace(inverse=True) for call in reversed(old[shared:])), *new[shared:]]


def exponentiate(
    c: Builder, monomials: Sequence[Monomial], time: float, direction: int | None = None
) -> None:
    """exp(-i time sum of monomials), with the sign of time reversed where the top qubit `direction` is 0."""
    groups: dict[tuple[Qubits, int, int], dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for weight, flips, signs, controls in monomials:
        if direction is not None:
            weight, signs = -weight, signs | 1 << direction
        target = flips & -flips or signs & -signs
        groups[controls, flips, target][signs & ~target] += 2 * time * weight
    for (controls, flips, target), angles in groups.items():
        if not target:
            c.phase(-angles[0] / 2, *controls)
            continue
        qubit = target.bit_length() - 1
        with c.within() as act:
            if flips:
                flip_bits(c, tuple(range(flips.bit_length())), flips ^ target, qubit)
                c.h(qubit)
            act()
            _rotate_parities(c, qubit, angles, controls)


def _rotate_parities(c: Builder, target: int, angles: dict[int, float], controls: Qubits) -> None:
    """For each mask, rotate about z by its angle, negated where the mask has odd parity."""
    if controls or len(angles) == 1:
        for mask, angle in angles.items():
            with c.within() as act:
                for qubit in set_bits(mask):
                    c.x(target, qubit)
                act()
                c.rz(angle, target, *controls)
        return
    masks = sorted(angles, key=gray_rank)
    selects = tuple(qubit for qubit in range(max(masks).bit_length()) if qubit != target)
    squeezed = tuple(mask >> target + 1 << target | mask & (1 << target) - 1 for mask in masks)
    c.add(Multiplexor("z", target, selects, squeezed, tuple(map(angles.__getitem__, masks))))


def _moved(monomial: Monomial, low: int) -> Monomial:
    controls = tuple(each + low if each == qubit_of(each) else each - low for each in monomial.controls)
    return Monomial(monomial.weight, monomial.flips << low, monomial.signs << low, controls)
