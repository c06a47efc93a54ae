"""Any two-qubit gate as one-qubit gates around one interaction, and in the fewest CX gates.

Matrices are 4x4 with qubit 0 least significant, and every result is exact in its global phase.
The method is the KAK decomposition in the magic basis (Kraus and Cirac, quant-ph/0011050).
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qlc.ir.gates import IDENTITY, H, S, Unitary, X, Y, Z, dagger, product, rx, ry, rz, times_phase
from qlc.ir.routine import CX, Single, Step
from qlc.passes.optimiser.rewriting import NOISE

Matrix = NDArray[np.complex128]
Pair = tuple[Unitary, Unitary]

# In this basis one-qubit gates are real, and XX, YY and ZZ are the diagonals in `_SIGNS`.
_MAGIC = np.array([[1, 1j, 0, 0], [0, 0, 1j, 1], [0, 0, 1j, -1], [1, -1j, 0, 0]]) / math.sqrt(2)
_UNMAGIC = _MAGIC.conj().T
_SIGNS = np.array([[1, -1, 1, -1], [-1, 1, 1, -1], [1, 1, -1, -1]])
_PAULIS = (X, Y, Z)
_CX_ROWS = ([0, 3, 2, 1], [0, 1, 3, 2])
_YY = np.fliplr(np.diag([-1, 1, 1, -1]))
_QUARTER = math.pi / 4


class Kak(NamedTuple):
    """The gate `before`, then exp(i (a XX + b YY + c ZZ)), then `after`.

    `coordinates` is (a, b, c), with pi/4 >= a >= b >= |c|. `before` and `after` each hold the gate on
    qubit 0 and the gate on qubit 1, and between them carry the global phase.
    """

    before: Pair
    coordinates: tuple[float, float, float]
    after: Pair

    @property
    def cx_count(self) -> int:
        a, b, c = self.coordinates
        if b < NOISE and (a < NOISE or _QUARTER - a < NOISE):
            return round(a / _QUARTER)
        return 2 if abs(c) < NOISE else 3


def matrix_of(steps: Iterable[Step]) -> Matrix:
    """The matrix of one-qubit and CX gates on the qubits 0 and 1."""
    matrix, waiting = np.eye(4, dtype=complex), [IDENTITY, IDENTITY]
    for step in steps:
        if type(step) is Single:
            waiting[step.qubit] = product(step.matrix, waiting[step.qubit])
        elif type(step) is CX:
            matrix = (_tensor(*waiting) @ matrix).take(_CX_ROWS[step.control], axis=0)
            waiting = [IDENTITY, IDENTITY]
    return _tensor(*waiting) @ matrix


def kak(matrix: Matrix) -> Kak:
    root = complex(np.linalg.det(matrix)) ** 0.25
    special = _UNMAGIC @ matrix @ _MAGIC / root
    right, squares = _real_eigenvectors(special.T @ special)
    angles = np.angle(squares) / 2
    angles[0] -= math.pi * round(angles.sum() / math.pi)
    left = (special @ right * np.exp(-1j * angles)).real
    before = _factors(_MAGIC @ right.T @ _UNMAGIC)
    after = _factors(_MAGIC @ left @ _UNMAGIC * root)
    return _canonical(before, (_SIGNS @ angles / 4).tolist(), after)


def synthesise(gate: Matrix | Kak) -> list[Step]:
    """One-qubit gates and the fewest CX gates, on the qubits 0 and 1."""
    parts = gate if isinstance(gate, Kak) else kak(gate)
    layers = [parts.before, *_interaction(parts), parts.after]
    layers[:2] = [_then(*layers[:2])]
    layers[-2:] = [_then(*layers[-2:])]
    steps: list[Step] = []
    for layer in layers:
        steps += (CX(0, 1), *(Single(qubit, layer[qubit]) for qubit in (0, 1) if layer[qubit] != IDENTITY))
    return steps[1:]


def may_need_two_cx(matrix: Matrix) -> bool:
    """A quick test that is false only for gates that need three (Shende et al., quant-ph/0308033)."""
    return abs(complex(np.trace(_gamma(matrix))).imag) < 1e-10


def _gamma(matrix: Matrix) -> Matrix:
    result: Matrix = _YY @ matrix.T @ _YY @ matrix / cmath.sqrt(np.linalg.det(matrix))
    return result


def _interaction(parts: Kak) -> list[Pair]:
    """Layers of one-qubit gates, to be joined by CX(0, 1)."""
    a, b, c = parts.coordinates
    turn, back = rx(math.pi / 2), rx(-math.pi / 2)
    match parts.cx_count:
        case 0:
            return [(IDENTITY, IDENTITY)]
        case 1:
            return [(H, IDENTITY), (product(H, dagger(S)), back)]
        case 2:
            return [(turn, turn), (rx(-2 * a), rz(-2 * b)), (back, back)]
    middle = (product(rx(2 * b), S), product(H, S)), (rx(-2 * a), product(rz(-2 * c), H))
    return [(IDENTITY, dagger(S)), *middle, (IDENTITY, IDENTITY)]


def _real_eigenvectors(symmetric: Matrix) -> tuple[NDArray[np.float64], Matrix]:
    """The real and imaginary parts commute, so a mixture of them has the eigenvectors of both.

    Each of the six pairs of eigenvalues can spoil one mixture by coinciding in it, so seven are on offer.
    """
    trials = []
    for k in range(7):
        vectors = np.linalg.eigh((symmetric * cmath.exp(1j * (1 + k * math.pi * 3 / 7))).real)[1]
        diagonal = vectors.T @ symmetric @ vectors
        values = diagonal.diagonal()
        trials.append((np.abs(diagonal - np.diag(values)).max(), k, vectors, values))
        if trials[-1][0] < NOISE / 2:
            break
    _, _, vectors, values = min(trials)
    vectors[:, 0] *= np.sign(np.linalg.det(vectors))
    return vectors, values


def _canonical(before: Pair, coordinates: list[float], after: Pair) -> Kak:
    """Move Paulis and quarter turns out of the interaction until its coordinates are in order."""

    def conjugate(low: Unitary, high: Unitary) -> tuple[Pair, Pair]:
        return _then(before, (low, high)), _then((dagger(low), dagger(high)), after)

    for axis, pauli in enumerate(_PAULIS):
        turns = round(coordinates[axis] / (math.pi / 2))
        coordinates[axis] -= turns * math.pi / 2
        moved = pauli if turns % 2 else IDENTITY
        before = _then(before, (times_phase(moved, (1, 1j, -1, -1j)[turns % 4]), moved))
    for first, second, rotation in ((0, 1, rz), (0, 2, ry), (1, 2, rx)):
        if abs(coordinates[first]) < abs(coordinates[second]):
            coordinates[first], coordinates[second] = coordinates[second], coordinates[first]
            before, after = conjugate(rotation(math.pi / 2), rotation(math.pi / 2))
    for axis, pauli in ((0, Y), (1, X)):
        if coordinates[axis] < 0:
            coordinates[axis], coordinates[2] = -coordinates[axis], -coordinates[2]
            before, after = conjugate(pauli, IDENTITY)
    a, b, c = coordinates
    return Kak(before, (a, b, c), after)


def _factors(matrix: Matrix) -> Pair:
    """Split a tensor product, reading the low factor from its largest 2x2 block."""
    blocks = matrix.reshape(2, 2, 2, 2).swapaxes(1, 2).reshape(4, 4)
    norms = (blocks * blocks.conj()).real.sum(axis=1)
    low = blocks[norms.argmax()] * math.sqrt(2 / norms.max())
    return tuple(low.tolist()), tuple((blocks @ low.conj() / 2).tolist())


def _tensor(low: Unitary, high: Unitary) -> Matrix:
    (a, b, c, d), (e, f, g, h) = low, high
    rows = (
        (e * a, e * b, f * a, f * b),
        (e * c, e * d, f * c, f * d),
        (g * a, g * b, h * a, h * b),
        (g * c, g * d, h * c, h * d),
    )
    return np.array(rows, dtype=complex)


def _then(earlier: Pair, later: Pair) -> Pair:
    return product(later[0], earlier[0]), product(later[1], earlier[1])
