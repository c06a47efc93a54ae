"""Weighted sums of Pauli strings."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qlc.model.matrices import Explicit, Matrix, Shape

POWERS_OF_I = (1, 1j, -1, -1j)


class Pauli(NamedTuple):
    """The Hermitian string i^|x & z| X^x Z^z. Bit k of each mask belongs to qubit k."""

    x: int = 0
    z: int = 0

    @classmethod
    def parse(cls, letters: str, at: int = 0) -> Pauli:
        """The last letter acts on qubit `at`."""
        placed = list(enumerate(reversed(letters), at))
        x, z = (sum(1 << k for k, letter in placed if letter in kinds) for kinds in ("XY", "YZ"))
        return cls(x, z)

    @property
    def y_count(self) -> int:
        return (self.x & self.z).bit_count()

    @property
    def weight(self) -> int:
        return (self.x | self.z).bit_count()

    def letters(self) -> dict[int, str]:
        """The letter ("x", "y" or "z") on each qubit that has one."""
        support = self.x | self.z
        qubits = (k for k in range(support.bit_length()) if support >> k & 1)
        return {k: " xzy"[(self.x >> k & 1) + 2 * (self.z >> k & 1)] for k in qubits}

    def commutes_with(self, other: Pauli) -> bool:
        return (self.x & other.z ^ self.z & other.x).bit_count() % 2 == 0

    def times(self, other: Pauli) -> tuple[Pauli, complex]:
        product = Pauli(self.x ^ other.x, self.z ^ other.z)
        turns = self.y_count + other.y_count - product.y_count + 2 * (self.z & other.x).bit_count()
        return product, POWERS_OF_I[turns % 4]


@dataclass(frozen=True, eq=False)
class PauliSum(Matrix):
    qubits: int
    terms: Mapping[Pauli, complex]

    @classmethod
    def of(cls, qubits: int, terms: Iterable[tuple[Pauli, complex]]) -> PauliSum:
        """Add up equal strings and drop zeros."""
        totals: dict[Pauli, complex] = defaultdict(complex)
        for string, value in terms:
            totals[string] += value
        return cls(qubits, dict(sorted(item for item in totals.items() if item[1])))

    @property
    def shape(self) -> Shape:
        return 1 << self.qubits, 1 << self.qubits

    @property
    def entry_count(self) -> int:
        return len({string.x for string in self.terms}) << self.qubits

    @property
    def longest_row(self) -> int:
        return len(self.terms)

    def scaled(self, factor: complex) -> PauliSum:
        return PauliSum.of(self.qubits, ((string, value * factor) for string, value in self.terms.items()))

    def adjoint(self) -> PauliSum:
        return PauliSum(self.qubits, {string: value.conjugate() for string, value in self.terms.items()})

    def conjugate(self) -> PauliSum:
        terms = self.adjoint().terms.items()
        return PauliSum(self.qubits, {string: value * (-1) ** string.y_count for string, value in terms})

    def row(self, index: int) -> dict[int, complex]:
        result: dict[int, complex] = defaultdict(complex)
        for string, value in self.terms.items():
            column = index ^ string.x
            result[column] += value * POWERS_OF_I[(string.y_count + 2 * (column & string.z).bit_count()) % 4]
        return dict(result)

    def plus(self, other: PauliSum) -> PauliSum:
        return PauliSum.of(self.qubits, [*self.terms.items(), *other.terms.items()])

    def times(self, other: PauliSum) -> PauliSum:
        products = ((*a.times(b), u * v) for a, u in self.terms.items() for b, v in other.terms.items())
        return PauliSum.of(self.qubits, ((string, phase * value) for string, phase, value in products))

    def kron(self, other: PauliSum) -> PauliSum:
        low = other.qubits
        pairs = (
            (Pauli(a.x << low | b.x, a.z << low | b.z), u * v)
            for a, u in self.terms.items()
            for b, v in other.terms.items()
        )
        return PauliSum.of(self.qubits + low, pairs)

    def _listed(self) -> Explicit:
        columns = np.arange(self.shape[0] if self.terms else 0)
        by_mask = defaultdict(lambda: np.zeros(len(columns), complex))  # type: ignore[var-annotated]
        for string, value in self.terms.items():
            signs = 1.0 - 2.0 * (np.bitwise_count(columns & string.z) & 1)
            by_mask[string.x] += value * POWERS_OF_I[string.y_count % 4] * signs
        parts = (Explicit(self.shape, columns ^ mask, columns, values) for mask, values in by_mask.items())
        return Explicit.from_triplets(self.shape, [], [], []).plus(*parts)


def anticommuting_groups(terms: Mapping[Pauli, complex]) -> list[dict[Pauli, complex]]:
    """Split a sum into multiples of unitaries: real terms that anticommute add in squares."""
    groups: list[dict[Pauli, complex]] = []
    open_groups: list[dict[Pauli, complex]] = []
    for string, value in sorted(terms.items(), key=lambda term: -abs(term[1])):
        fitting = (group for group in open_groups[-64:] if not any(map(string.commutes_with, group)))
        if value.imag or (group := next(fitting, None)) is None:
            groups.append(group := {})
            if not value.imag:
                open_groups.append(group)
        group[string] = value
    return groups


def group_norm(group: Mapping[Pauli, complex]) -> float:
    return math.hypot(*map(abs, group.values()))
