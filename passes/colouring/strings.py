"""A Pauli sum's colour classes: strings that agree on every qubit that they share."""

from __future__ import annotations

import math

from qlc.ir.builder import Builder
from qlc.model.paulis import Pauli, PauliSum
from qlc.passes.colouring.terms import Monomial, Part, Term, as_basis

# A string looks for its class among this many of the latest.
_OPEN_CLASSES = 64


def string_terms(matrix: PauliSum) -> list[Term]:
    """The terms of the Hermitian part."""
    weights = {string: value.real for string, value in matrix.terms.items() if value.real}
    centre = weights.pop(Pauli(), 0)
    bases: list[Pauli] = []
    classes: list[dict[Pauli, float]] = []
    for string, weight in weights.items():
        latest = range(max(0, len(bases) - _OPEN_CLASSES), len(bases))
        k = next((k for k in latest if _agree(string, bases[k])), len(bases))
        if k == len(bases):
            bases.append(string)
            classes.append({})
        bases[k] = Pauli(bases[k].x | string.x, bases[k].z | string.z)
        classes[k][string] = weight
    terms = [_term(basis, members, matrix.qubits) for basis, members in zip(bases, classes, strict=True)]
    return [Term.scalar(centre, matrix.shape[0]), *terms] if centre else terms


def _agree(first: Pauli, second: Pauli) -> bool:
    return not (first.x ^ second.x | first.z ^ second.z) & (first.x | first.z) & (second.x | second.z)


def _term(basis: Pauli, members: dict[Pauli, float], width: int) -> Term:
    c = Builder("pauli_basis", width)
    for qubit, letter in basis.letters().items():
        if letter == "x":
            c.h(qubit)
        elif letter == "y":
            c.rx(math.pi / 2, qubit)
    monomials = [Monomial(weight, signs=string.x | string.z) for string, weight in members.items()]
    parts = (
        Part(abs(weight), string.x | string.z, string.x, 0, PauliSum(width, {string: weight}).entries, string)
        for string, weight in members.items()
    )
    return Term.fixed(as_basis(c), monomials, parts)
