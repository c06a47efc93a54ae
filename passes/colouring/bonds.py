"""A Pauli sum's colour classes by bonds. A bond is all the strings on one pair of qubits.

A bond evolves exactly as one two-qubit gate, in at most three CX, and a class is a set of bonds that share
no qubit. A chain of spins thus splits into its even and its odd bonds.
"""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qlc.ir import gates
from qlc.ir.builder import Builder
from qlc.ir.circuit import Block
from qlc.ir.costs import cost
from qlc.model.arrays import Array, set_bits
from qlc.model.diagnostics import CompilerBug
from qlc.model.paulis import Pauli, PauliSum
from qlc.passes.colouring.strings import string_terms
from qlc.passes.colouring.terms import Part, Term
from qlc.passes.optimiser.rewriting import NOISE
from qlc.passes.optimiser.two_qubit import kak

_INTERACTIONS = tuple(Pauli.parse(letters) for letters in ("XX", "YY", "ZZ"))


class Bond(NamedTuple):
    """The Pauli strings on the qubits `low` and `high`, written on the qubits 0 and 1."""

    low: int
    high: int
    strings: PauliSum

    def evolution(self, time: float) -> Array:
        values, vectors = np.linalg.eigh(self.strings.dense())
        return np.asarray((vectors * np.exp(-1j * time * values)) @ vectors.conj().T)

    def evolved(self, rows: Array, time: float) -> Array:
        """exp(-i time bond) times a matrix over all the qubits."""
        split = rows.reshape(-1, 2, 1 << self.high - self.low - 1, 2, rows.shape[1] << self.low)
        turned = np.tensordot(self.evolution(time).reshape(2, 2, 2, 2), split, ((2, 3), (1, 3)))
        return np.moveaxis(turned, (0, 1), (1, 3)).reshape(rows.shape)

    def evolve(self, c: Builder, time: float) -> None:
        weights = [self.strings.terms.get(string, 0).real for string in _INTERACTIONS]
        if self.strings.terms.keys() <= set(_INTERACTIONS) and all(weights[:2]):
            _interact(c, self.low, self.high, *(-time * weight for weight in weights))
            return
        before, coordinates, after = kak(self.evolution(time))
        c.gate(before[0], self.low)
        c.gate(before[1], self.high)
        _interact(c, self.low, self.high, *coordinates)
        c.gate(after[0], self.low)
        c.gate(after[1], self.high)


@dataclass(frozen=True, eq=False)
class BondTerm(Term):
    """A class of bonds. No qubit can choose its direction in time, so only `evolve` uses it."""

    bonds: tuple[Bond, ...]

    @cached_property
    def core_cx(self) -> int:
        # At a round time, a bond may happen to be a simpler gate.
        return cost(self.core(1 / math.e / max(part.norm for part in self.parts), self.width)).cx

    def core(self, time: float, width: int, directed: bool = False) -> Block:
        if directed:
            raise CompilerBug("bonds have no directed evolution")
        c = Builder("bonds", width)
        for bond in self.bonds:
            bond.evolve(c, time)
        return c.block()


def bond_terms(matrix: PauliSum) -> list[Term]:
    """The Hermitian part's terms, or none without bonds. A qubit's bonds share its own strings equally."""
    by_support: dict[int, dict[Pauli, float]] = defaultdict(dict)
    for string, value in matrix.terms.items():
        if value.real:
            by_support[string.x | string.z][string] = value.real
    pairs = sorted(support for support in by_support if support.bit_count() == 2)
    degrees = Counter(qubit for support in pairs for qubit in set_bits(support))
    classes: list[dict[int, dict[Pauli, float]]] = []
    taken: list[int] = []
    for support in pairs:
        strings = dict(by_support[support])
        for qubit in set_bits(support):
            strings |= {own: weight / degrees[qubit] for own, weight in by_support[1 << qubit].items()}
        colour = next((k for k, qubits in enumerate(taken) if not qubits & support), len(taken))
        if colour == len(taken):
            classes.append({})
            taken.append(0)
        classes[colour][support] = strings
        taken[colour] |= support
    absorbed = {*pairs, *(1 << qubit for qubit in degrees)}
    others = (item for support in by_support.keys() - absorbed for item in by_support[support].items())
    # The first class runs once more than the others.
    terms = sorted((_term(members, matrix.qubits) for members in classes), key=lambda term: term.core_cx)
    return terms and [*terms, *string_terms(PauliSum.of(matrix.qubits, others))]


def _term(members: dict[int, dict[Pauli, float]], width: int) -> Term:
    bonds, parts = [], []
    for support, strings in members.items():
        low, high = set_bits(support)
        local = (
            (Pauli(*(mask >> low & 1 | (mask >> high & 1) << 1 for mask in string)), weight)
            for string, weight in strings.items()
        )
        bonds.append(bond := Bond(low, high, PauliSum.of(2, local)))
        norm = float(np.linalg.norm(bond.strings.dense(), 2))
        parts.append(Part(norm, support, 0, support, PauliSum(width, strings).entries, None, bond.evolved))
    return BondTerm((), lambda c, low: [], tuple(parts), tuple(bonds))


def _interact(c: Builder, low: int, high: int, xx: float, yy: float, zz: float) -> None:
    """Apply exp(i (xx XX + yy YY + zz ZZ)). Under control, only its rotations need the control."""
    if abs(zz) < NOISE:
        with c.within() as act:
            c.rx(math.pi / 2, low)
            c.rx(math.pi / 2, high)
            c.x(high, low)
            act()
            c.rx(-2 * xx, low)
            c.rz(-2 * yy, high)
        return
    with c.scaffold():
        c.gate(gates.dagger(gates.S), high)
        c.x(high, low)
        c.gate(gates.S, low)
    c.rx(2 * yy, low)
    with c.scaffold():
        c.gate(gates.product(gates.H, gates.S), high)
        c.x(high, low)
        c.h(high)
    c.rx(-2 * xx, low)
    c.rz(-2 * zz, high)
    with c.scaffold():
        c.x(high, low)
