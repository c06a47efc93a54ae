"""Any small unitary or isometry, by the quantum Shannon decomposition (Shende et al., quant-ph/0406176)."""

from __future__ import annotations

import numpy as np

from qlc.ir.builder import Builder
from qlc.ir.circuit import Qubits
from qlc.ir.routine import CX, Single
from qlc.model.arrays import Array
from qlc.passes.optimiser.two_qubit import synthesise
from qlc.passes.synthesis.multiplexors import multiplex
from qlc.passes.synthesis.trees import load_states


def unitary_cx(qubits: int) -> int:
    return 0 if qubits < 2 else 3 if qubits == 2 else 4 * unitary_cx(qubits - 1) + (3 << qubits - 1)


def completed(columns: Array) -> Array:
    """A unitary that starts with these orthonormal columns."""
    basis = np.linalg.qr(columns, mode="complete")[0]
    return np.hstack([columns, basis[:, columns.shape[1] :]])


def apply_isometry(c: Builder, columns: Array, qubits: Qubits) -> None:
    """Take each basis state j to columns[:, j]. States past the last column must not occur."""
    if columns.shape[1] == 1:
        load_states(c, columns.T, (), qubits)
    elif len(qubits) == 1:
        c.gate(tuple(columns.astype(complex).ravel().tolist()), qubits[0])
    elif len(qubits) == 2 and columns.shape[1] > 2:
        for step in synthesise(completed(columns).astype(complex)):
            if isinstance(step, CX):
                c.x(qubits[step.target], qubits[step.control])
            elif isinstance(step, Single):
                c.gate(step.matrix, qubits[step.qubit])
    else:
        half, (*rest, top) = len(columns) // 2, qubits
        after, angles, before = _cosine_sine(completed(columns))
        if is_top_zero := columns.shape[1] <= half:
            apply_isometry(c, before[0][:, : columns.shape[1]], tuple(rest))
        else:
            _apply_either(c, before, tuple(rest), top)
        multiplex(c, "y", 2 * angles, tuple(rest), top, zero_target=is_top_zero)
        _apply_either(c, after, tuple(rest), top)


def _apply_either(c: Builder, pair: tuple[Array, Array], qubits: Qubits, choice: int) -> None:
    """Apply the unitary that `choice` picks. The two are P D Q and P D^-1 Q, with D diagonal."""
    ratio = pair[0] @ pair[1].conj().T
    # A unitary's eigenvectors are orthogonal but for rounding, and within an eigenspace.
    basis = np.linalg.qr(np.linalg.eig(ratio)[1])[0]
    angles = np.angle(np.einsum("ij,ij->j", basis.conj(), ratio @ basis))
    apply_isometry(c, np.exp(0.5j * angles)[:, None] * basis.conj().T @ pair[1], qubits)
    multiplex(c, "z", -angles, qubits, choice)
    apply_isometry(c, basis, qubits)


def _cosine_sine(unitary: Array) -> tuple[tuple[Array, Array], Array, tuple[Array, Array]]:
    """diag(after) [[cos, -sin], [sin, cos]] diag(before), by Van Loan's method (Numer. Math. 46, 479).

    SciPy has it too, but takes longer to import than a small problem takes to compile.
    """
    half = len(unitary) // 2
    upper, lower = unitary[:half, :half], unitary[half:, :half]
    _, cosines, right = np.linalg.svd(upper)
    # Cosines near 1 do not tell their vectors apart, but the small sines do.
    near = int(np.count_nonzero(cosines > 0.5**0.5))
    right[:near] = np.linalg.svd(lower @ right[:near].conj().T)[2][::-1] @ right[:near]
    first, cosines = _normalised(upper @ right.conj().T)
    second, sines = (each[..., ::-1] for each in _normalised((lower @ right.conj().T)[:, ::-1]))
    top, bottom = unitary[:half, half:], unitary[half:, half:]
    other = (second * cosines).conj().T @ bottom - (first * sines).conj().T @ top
    return (first, second), np.arctan2(sines, cosines), (right, other)


def _normalised(orthogonal: Array) -> tuple[Array, Array]:
    """Unit columns and their lengths, for orthogonal columns that come longest first."""
    basis, triangle = np.linalg.qr(orthogonal)
    lengths = triangle.diagonal()
    return basis * np.where(lengths.real < 0, -1, 1), np.abs(lengths)
