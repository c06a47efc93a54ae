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
from functools import partial
from itertools import pairwise

from qlc.ir import gates
from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits
from qlc.model.paulis import Pauli, PauliSum, anticommuting_groups, group_norm
from qlc.passes.algebra.encoding import Port
from qlc.passes.algebra.lcu import Layout, Term, combination
from qlc.passes.encodings.recipe import Recipe, Sizes, index_styles, tree_sizes
from qlc.passes.synthesis.trees import tree_cx

_TO_Z = {"x": gates.H, "y": gates.rx(math.pi / 2), "z": gates.IDENTITY}


def pauli_recipes(matrix: PauliSum) -> Iterator[Recipe]:
    """Merging lowers the normalisation from a sum to a root of squares, at the price of basis changes."""
    merged = anticommuting_groups(matrix.terms)
    separate = [{string: value} for string, value in matrix.terms.items()]
    for groups in [separate, merged] if len(merged) < len(separate) else [separate]:
        alpha, own_cx = sum(map(group_norm, groups)), sum(map(_group_cx, groups))
        for one_hot, index_cx in index_styles(len(groups), matrix.qubits):
            lay_out = partial(_lay_out, groups, matrix.qubits)
            build, cx = partial(combination, "pauli", lay_out, one_hot), own_cx + index_cx
            yield Recipe("pauli", alpha, cx, build, sizes=None if one_hot else _sizes(groups))


def _sizes(groups: list[dict[Pauli, complex]]) -> Sizes:
    bits, spreading = (len(groups) - 1).bit_length(), 2 * (sum(map(len, groups)) - len(groups))
    tree = tree_sizes(0, bits, False, tree_cx(0, bits, False))
    return tree.plus(tree).plus(Sizes(spreading, (), len(groups), spreading))


def _group_cx(group: Mapping[Pauli, complex]) -> int:
    lead = min(group, key=lambda string: string.weight)
    return lead.weight + sum(3 * (lead.times(other)[0].weight - 1) for other in group if other != lead)


def _lay_out(groups: list[dict[Pauli, complex]], width: int, c: Builder) -> Layout:
    system = c.register(max(1, width))
    return Layout(
        [Term(group_norm(group), partial(_apply_group, c, group)) for group in groups], Port(system, ())
    )


def _apply_group(c: Builder, group: Mapping[Pauli, complex], controls: Qubits) -> None:
    """If P and Q anticommute, P cos t + Q sin t = exp(-t PQ / 2) P exp(t PQ / 2)."""
    lead = min(group, key=lambda string: string.weight)
    length, turns = abs(group[lead]), []
    for string, value in group.items():
        if string != lead:
            product, phase = lead.times(string)
            turns.append(
                (product, -phase.imag * math.atan2((value / group[lead]).real * abs(group[lead]), length))
            )
            length = math.hypot(length, abs(value))
    with c.within() as act:
        for product, angle in turns:
            _rotate(c, product, angle)
        act()
        c.phase(cmath.phase(group[lead]), *controls)
        for qubit, letter in lead.letters().items():
            c.gate(gates.FIXED[letter], qubit, *controls)


def _rotate(c: Builder, string: Pauli, angle: float) -> None:
    """exp(-i angle string / 2). The parity gathers on an X or Y, so that more CX gates cancel."""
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
