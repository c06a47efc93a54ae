"""Matrix product operators: a core (left bond, out, in, right bond) for each site in a stretch."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from qlc.interpreter.circuit import Amplitudes, Gate, Wires
from qlc.interpreter.engines.tensor.diagrams import FALSE, TRUE, Diagrams, Tangled, distinct_rows
from qlc.interpreter.engines.tensor.factors import singular_rows

_ROUNDING = 1e-14
_IDENTITY = np.eye(2, dtype=np.complex128)
# A core's entries by 2 * out + in, in the order of their rows: for a changed qubit, and for any other.
_ALL_MOVES, _STAYS = np.array([0, 2, 1, 3]), np.array([0, 3])


def gate_cores(gate: Gate, wires: Wires, span: Sequence[int]) -> tuple[list[Amplitudes], float]:
    """The gate on the sites of the qubits in `span`, and a bound on its rounding error."""
    axes: list[int] = []
    for wire in (qubit for qubit in span if qubit in wires):
        place = wires.index(wire)
        axes += [place] if place < gate.controls else [place, place + gate.targets]
    rest = gate.table.reshape((2,) * len(axes)).transpose(axes).reshape(-1, 1)
    cores, lost = [], 0.0
    for qubit in reversed(span):
        bond = rest.shape[1]
        if qubit not in wires:
            cores.append(np.eye(bond)[:, None, None, :] * _IDENTITY[:, :, None])
            continue
        is_control = wires.index(qubit) < gate.controls
        basis = matrix = rest.reshape(-1, (2 if is_control else 4) * bond)
        if len(matrix) > 1:
            values, basis = singular_rows(matrix)
            is_kept = values > _ROUNDING * values[0]
            basis, lost = basis[is_kept], lost + float(np.linalg.norm(values[~is_kept]))
            rest = matrix @ basis.conj().T
        core = basis.reshape(len(basis), 2, -1, bond)
        cores.append(core * _IDENTITY[:, :, None] if is_control else core)
    return cores[::-1], lost


def classical_cores(
    diagrams: Diagrams,
    starts: Sequence[Sequence[int]],
    angles: Sequence[float],
    levels: Sequence[int],
    changed: Collection[int],
    most_bond: int,
) -> list[Amplitudes]:
    """An operator that permutes basis states and gives them phases, as the sum of one for each start.

    A start lists a relation between the old bits and the `changed` ones, and then a function for each angle.
    The operator is an automaton that reads the sites in turn, and whose state is what is left of those.
    """
    states, exponents, cores = np.array(starts, np.int32), 1j * np.array(angles), []
    for level in levels:
        rows, moves = diagrams.branches(states, level), _STAYS
        if level in changed:
            rows, moves = diagrams.branches(rows, level + 1).swapaxes(0, 1), _ALL_MOVES
        rows = rows.reshape(len(moves), *states.shape)
        chosen, sources = (rows[:, :, 0] != FALSE).nonzero()
        rows = rows[chosen, sources]
        holds = rows[:, 1:] == TRUE
        rows[:, 1:][holds] = FALSE
        following, places = distinct_rows(rows)
        if len(following) > most_bond:
            raise Tangled
        core = np.zeros((len(states), 4, len(following)), np.complex128)
        core[sources, moves[chosen], places] = np.exp(holds @ exponents)
        cores.append(core.reshape(len(states), 2, 2, -1))
        states = following
    return [cores[0].sum(axis=0, keepdims=True), *cores[1:]]
