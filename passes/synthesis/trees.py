"""The qRAM tree (Kerenidis and Prakash): one multiplexed rotation for each level of partial norms.

A rotation about y sets one real number for each CX gate, but a general gate can set two. That halves the
cost of a complex table, and of a real one whose amplitudes are paired into complex numbers.
"""

from __future__ import annotations

import math

import numpy as np

from qlc.ir import gates
from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits
from qlc.ir.costs import cost
from qlc.model.arrays import Array
from qlc.passes.synthesis.general_multiplexors import multiplex_up_to_diagonal
from qlc.passes.synthesis.multiplexors import apply_phases, multiplex
from qlc.passes.synthesis.style import style

# General gates are found one by one, which is too slow beyond this many amplitudes.
_MOST_DEMULTIPLEXED = 1 << 17


def tree_cx(selects: int, targets: int, is_complex: bool) -> int:
    """What `load_states_up_to_phases` spends on a table with no pattern."""
    plain = (((1 << targets) - 1) << selects) - targets
    if 1 << selects + targets > _MOST_DEMULTIPLEXED:
        return 2 * plain if is_complex else plain
    in_pairs = (1 << selects + targets) // 2 + targets - 2 + (targets + 1) % 2
    return plain if is_complex else min(plain, in_pairs)


def sparse_tree_cx(lines: Array, addresses: Array, selects: int, targets: int, is_complex: bool) -> float:
    """Estimate the CX gates of a table with these nonzero places. Only reached nodes need rotations."""
    full = tree_cx(selects, targets, is_complex)
    if len(lines) * 3 > 1 << selects + targets:
        return full
    places = np.sort(lines << targets | addresses)
    nodes = sum(1 + np.count_nonzero(np.diff(places >> k + 1)) for k in range(targets))
    return min(full, 1.25 * float(nodes + len(lines) if is_complex else nodes))


def load_states(c: Builder, table: Array, selects: Qubits, targets: Qubits) -> None:
    """Turn zero `targets` into the normalised row table[value of selects]. A row of zeros gets any state."""
    phases = load_states_up_to_phases(c, table, selects, targets)
    apply_phases(c, -np.angle(phases), selects, matters=np.abs(table).sum(axis=1) > 0)


def load_states_up_to_phases(c: Builder, table: Array, selects: Qubits, targets: Qubits) -> Array:
    """Do as `load_states`, but give each row a phase factor, and return those factors."""
    is_complex = bool(np.iscomplexobj(table) and table.imag.any())
    rotations = Builder("rotations")
    if is_complex:
        _load_by_rotations(rotations, np.abs(table), selects, targets)
        apply_phases(rotations, np.angle(table).ravel(), targets + selects, matters=table.ravel() != 0)
    else:
        _load_by_rotations(rotations, table.real, selects, targets)
    is_cheap = not targets or style().rotations_are_dear
    if is_cheap or cost(rotations.block()).cx <= tree_cx(len(selects), len(targets), is_complex):
        c.add(*rotations.block().operations)
    elif is_complex:
        return _load_by_general_gates(c, table, selects, targets)
    else:
        _load_in_pairs(c, table.real, selects, targets)
    return np.ones(len(table))


def _load_by_rotations(c: Builder, table: Array, selects: Qubits, targets: Qubits) -> None:
    """Load a real table by rotations. Signs move up the tree, so a product state needs no select."""
    if not targets:
        apply_phases(c, np.angle(table[:, 0]), selects, matters=table[:, 0] != 0)
    amplitudes, levels = table.ravel(), []
    for k in range(len(targets)):
        low, high = amplitudes[0::2], amplitudes[1::2]
        signs = np.sign(np.where(low == 0, high, low)) if k + 1 < len(targets) else np.ones(len(low))
        amplitudes = signs * np.hypot(low, high)
        levels.append((2 * np.arctan2(signs * high, signs * low), amplitudes != 0))
    for k, (angles, matters) in reversed(list(enumerate(levels))):
        multiplex(c, "y", angles, targets[k + 1 :] + selects, targets[k], zero_target=True, matters=matters)


def _load_by_general_gates(
    c: Builder, table: Array, selects: Qubits, targets: Qubits, *conjugating: int
) -> Array:
    """Clear the targets one by one, backwards. Where the control `conjugating` holds, load the conjugate.

    Y conjugates every gate of determinant 1, and passing the CZ gates leaves it one Z on the top select.
    """
    amplitudes, qubits = table.ravel(), targets + selects
    with c.inverted():
        for k, target in enumerate(targets):
            lengths = np.hypot(np.abs(amplitudes[0::2]), np.abs(amplitudes[1::2]))
            divisors = np.where(lengths == 0, 1, lengths)
            low, high = np.where(lengths == 0, 1, amplitudes[0::2]) / divisors, amplitudes[1::2] / divisors
            clearing = np.stack([low.conj(), high.conj(), -high, low], axis=1).reshape(-1, 2, 2)
            with c.within() as act:
                for control in conjugating:
                    c.gate(gates.Y, target, control)
                act()
                amplitudes = lengths * multiplex_up_to_diagonal(c, clearing, qubits[k + 1 :], target)[:, 0]
            # The Z gates of all the levels below the top select add up.
            if conjugating and k + 2 == min(len(qubits), len(targets) + 1) and k % 2 == 0:
                c.z(qubits[-1], *conjugating)
    return np.asarray(np.exp(-1j * np.angle(amplitudes)))


def _load_in_pairs(c: Builder, table: Array, selects: Qubits, targets: Qubits) -> None:
    """Load a real table as a complex one: a|0> + b|1> has a + ib and a - ib on the eigenstates of Y."""
    pairs, paired = Builder("pairs"), table[:, 0::2] + 1j * table[:, 1::2]
    phases = _load_by_general_gates(pairs, paired, selects, targets[1:], targets[0])
    multiplex(c, "y", -2 * np.angle(phases), selects, targets[0], zero_target=True)
    root = math.sqrt(0.5)
    with c.within() as act:
        c.gate((root, 1j * root, root, -1j * root), targets[0])
        act()
        c.add(*pairs.block().operations)
