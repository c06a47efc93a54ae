"""The qRAM tree (Kerenidis and Prakash): one multiplexed rotation for each level of partial norms."""

from __future__ import annotations

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits
from qlc.model.arrays import Array
from qlc.passes.synthesis.multiplexors import apply_phases, multiplex

# The cheaper complex tree is found gate by gate, which is too slow beyond this many amplitudes.
_MOST_DEMULTIPLEXED = 1 << 16


def load_states(c: Builder, table: Array, selects: Qubits, targets: Qubits) -> None:
    """Turn zero `targets` into the normalised row table[value of selects]. A row of zeros gets any state."""
    if np.iscomplexobj(table) and table.imag.any():
        _load_real(c, np.abs(table), selects, targets)
        apply_phases(c, np.angle(table).ravel(), targets + selects, matters=table.ravel() != 0)
    else:
        _load_real(c, table.real, selects, targets)


def load_states_up_to_phases(c: Builder, table: Array, selects: Qubits, targets: Qubits) -> Array:
    """Like `load_states` at half the cost for complex rows. Returns the phase factor that each row gets."""
    if not np.iscomplexobj(table) or not table.imag.any() or table.size > _MOST_DEMULTIPLEXED:
        load_states(c, table, selects, targets)
        return np.ones(len(table))
    amplitudes, qubits = table.ravel(), targets + selects
    with c.inverted():
        for k, target in enumerate(targets):
            low, high = amplitudes[0::2], amplitudes[1::2]
            lengths = np.hypot(np.abs(low), np.abs(high))
            low, high = (low + (lengths == 0)) / (lengths + (lengths == 0)), high / (lengths + (lengths == 0))
            clearing = np.stack([low.conj(), high.conj(), -high, low], axis=1).reshape(-1, 2, 2)
            amplitudes = lengths * _apply_up_to_diagonal(c, clearing, qubits[k + 1 :], target)[:, 0]
    return np.asarray(np.exp(-1j * np.angle(amplitudes)))


def _load_real(c: Builder, table: Array, selects: Qubits, targets: Qubits) -> None:
    """Signs move up the tree, so that a product state needs no select."""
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


def _apply_up_to_diagonal(c: Builder, matrices: Array, selects: Qubits, target: int) -> Array:
    """Apply diag(result[s]) matrices[s] for each select value s, in len(matrices) - 1 CZ gates.

    Bergholm et al., quant-ph/0410066: a diagonal D makes D A B^dagger a reflection u Z u^dagger,
    so that D A = u v and B = u Z v.
    """
    if not selects:
        c.gate(tuple(matrices.ravel().tolist()), target)
        return np.ones((1, 2), complex)
    first, second = matrices.reshape(2, -1, 2, 2)
    ratio = first @ second.conj().transpose(0, 2, 1)
    upper = np.exp(-1j * np.angle(ratio[:, 0, 0]))
    lower = -np.exp(
        -1j * np.angle(upper * (ratio[:, 0, 0] * ratio[:, 1, 1] - ratio[:, 0, 1] * ratio[:, 1, 0]))
    )
    diagonal = np.stack([upper, lower], axis=1)
    top, bottom = 1 + np.abs(ratio[:, 0, 0]), lower * ratio[:, 1, 0]
    u = (np.stack([top, -bottom.conj(), bottom, top]) / np.hypot(top, np.abs(bottom))).T.reshape(-1, 2, 2)
    v = u.conj().transpose(0, 2, 1) @ (diagonal[:, :, None] * first)
    left_over = _apply_up_to_diagonal(c, v, selects[:-1], target)
    c.z(target, selects[-1])
    left_over = _apply_up_to_diagonal(c, u * left_over.conj()[:, None, :], selects[:-1], target)
    return np.concatenate([left_over * diagonal, left_over])
