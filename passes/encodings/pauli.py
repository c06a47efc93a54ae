"""The encoding `pauli`: a linear combination of Pauli strings (Childs and Wiebe, arXiv:1202.5822).

    A = sum_g w_g U_g,  where U_g is a real unit combination of anticommuting strings:   alpha = sum_g w_g

Registers: the system, and an index over the groups, binary or one-hot.
Circuit: load the weights; apply the chosen group, as one string between rotations that spread it over the
others; unload the weights.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise

from qlc.ir import gates
from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits
from qlc.ir.resources import Resources
from qlc.model.paulis import Pauli, PauliSum, anticommuting_groups, group_norm
from qlc.passes.algebra import Operator, Port
from qlc.passes.algebra.lcu import PlacedTerms, WeightedAction, combination, index_styles
from qlc.passes.encodings.leaves import leaf, tree_resources

_TO_Z = {"x": gates.H, "y": gates.rx(math.pi / 2), "z": gates.IDENTITY}


def pauli_encodings(matrix: PauliSum) -> Iterator[Operator]:
    """The ways to encode a Pauli sum. Merging strings lowers alpha, at the price of basis changes."""
    merged = anticommuting_groups(matrix.terms)
    separate = [{string: value} for string, value in matrix.terms.items()]
    for groups in [separate, merged] if len(merged) < len(separate) else [separate]:
        alpha, own_cx = sum(map(group_norm, groups)), sum(map(_group_cx, groups))
        for one_hot, index in index_styles(len(groups), matrix.qubits):
            build = partial(combination, "pauli", partial(_lay_out, groups, matrix.qubits), one_hot)
            table = Resources(own_cx) if one_hot else replace(_table(groups), cx=own_cx)
            yield leaf("pauli", matrix, alpha, index + table, build)


def _table(groups: list[dict[Pauli, complex]]) -> Resources:
    bits, spreading = (len(groups) - 1).bit_length(), 2 * (sum(map(len, groups)) - len(groups))
    own = Resources(rotations=spreading, toffolis=len(groups), lone_rotations=spreading)
    return tree_resources(0, bits).repeated(2) + own


def _group_cx(group: Mapping[Pauli, complex]) -> int:
    lead = min(group, key=lambda string: string.weight)
    return lead.weight + sum(3 * (lead.times(other)[0].weight - 1) for other in group if other != lead)


def _lay_out(groups: list[dict[Pauli, complex]], width: int, c: Builder) -> PlacedTerms:
    terms = [WeightedAction(group_norm(group), partial(_apply_group, c, group)) for group in groups]
    return PlacedTerms(terms, Port(c.register(max(1, width)), ()))


def _apply_group(c: Builder, group: Mapping[Pauli, complex], controls: Qubits) -> None:
    """Apply a group. If P and Q anticommute, P cos t + Q sin t = exp(-t PQ / 2) P exp(t PQ / 2)."""
    lead = min(group, key=lambda string: string.weight)
    length, turns = abs(group[lead]), []
    for string, value in group.items():
        if string != lead:
            product, phase = lead.times(string)
            relative = (value / group[lead]).real * abs(group[lead])
            turns.append((product, -phase.imag * math.atan2(relative, length)))
            length = math.hypot(length, abs(value))
    with c.within() as act:
        for product, angle in turns:
            _rotate(c, product, angle)
        act()
        c.phase(cmath.phase(group[lead]), *controls)
        for qubit, letter in lead.letters().items():
            c.gate(gates.FIXED[letter], qubit, *controls)


def _rotate(c: Builder, string: Pauli, angle: float) -> None:
    """Apply exp(-i angle string / 2). The parity gathers on an X or Y, so that more CX gates cancel."""
    letters = string.letters()
    qubits = sorted(letters, key=lambda qubit: letters[qubit] != "z")
    with c.within() as act:
        for qubit in qubits[:-1]:
            c.gate(_TO_Z[letters[qubit]], qubit)
        for earlier, later in pairwise(qubits[:-1]):
            c.x(later, earlier)
        if len(qubits) > 1:
            (c.z if letters[qubits[-1]] == "x" else c.x)(qubits[-1], qubits[-2])
        act()
        c.gate(gates.ROTATIONS["r" + letters[qubits[-1]]](angle), qubits[-1])
