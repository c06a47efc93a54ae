"""The density matrix of a narrow program under two-qubit depolarising noise, exact to rounding.

It is held as its 4^n real coefficients in the basis of Pauli strings. A gate is then a real matrix, and the
noise scales every coefficient that has a Pauli on the gate's qubits.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlc.interpreter.circuit import Amplitudes, Collapse, Gate, Instruction, Routine, Wires, rewired, touched
from qlc.interpreter.depolarising import is_pair_gate, strength
from qlc.interpreter.limits import check_density_size
from qlc.interpreter.listed import ListedState
from qlc.model.diagnostics import QlcError
from qlc.model.diagnostics.limits import UNROLLED_GATES
from qlc.model.diagnostics.progress import report_progress

Real = NDArray[np.float64]
# A matrix on the Pauli coefficients of some qubits, the first being the most significant.
_Channel = tuple[Real, Wires]

# A gate's channel has 16^n entries.
WIDEST_GATE = 5

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_IDENTITY = np.eye(4)
_COLLAPSES = {
    Collapse.MEASURE: np.diag([1.0, 0, 0, 1]),
    Collapse.RESET: np.outer([1.0, 0, 0, 1], [1, 0, 0, 0]),
}


class Density:
    """`coefficients` has an axis for each qubit of `held`, and tr(P rho) for each Pauli string P."""

    def __init__(self, instructions: Sequence[Instruction], start: ListedState, infidelity: float) -> None:
        self.held = sorted(touched(instructions).union(start.held))
        check_density_size(len(self.held))
        size = sum(1 if isinstance(operator, Collapse) else operator.size for operator, _ in instructions)
        UNROLLED_GATES.check(size, "for its density matrix, the program unrolls to")
        self.coefficients = _coefficients(start.over(self.held[::-1]))
        channels = _merged(_channels(instructions, strength(infidelity)))
        for done, channel in enumerate(channels):
            report_progress("simulating noise", done / len(channels))
            self._apply(*channel)

    def block(self, qubits: Sequence[int]) -> Amplitudes:
        """The matrix over `qubits`, least significant first, where every other qubit reads 0."""
        check_density_size(len(qubits))
        entries = _on_each_axis(self._over(qubits, [0.5, 0, 0, 0.5]), _PAULIS.reshape(4, 4).T / 2)
        axes = range(2 * len(qubits))
        matrix = entries.reshape((2,) * len(axes)).transpose([*axes[::2], *axes[1::2]])
        return np.asarray(matrix.reshape(1 << len(qubits), -1), np.complex128)

    def probabilities(self, qubits: Sequence[int]) -> Real:
        """Of each value of `qubits`, least significant first, whatever the others read."""
        to_outcomes = np.array([[0.5, 0, 0, 0.5], [0.5, 0, 0, -0.5]])
        return _on_each_axis(self._over(qubits, [1, 0, 0, 0]), to_outcomes).ravel().clip(0)

    def _apply(self, matrix: Real, wires: Wires) -> None:
        """The gate's axes stay in front, which saves moving them back."""
        order = [*wires, *(qubit for qubit in self.held if qubit not in wires)]
        moved = self.coefficients.transpose([self.held.index(qubit) for qubit in order])
        self.coefficients, self.held = (matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape), order

    def _over(self, qubits: Sequence[int], weights: Sequence[float]) -> Real:
        """The axes of `qubits`, most significant first. The others are summed with these weights."""
        tensor, axes = self.coefficients, list(self.held)
        for qubit in [qubit for qubit in axes if qubit not in qubits]:
            tensor = np.tensordot(tensor, np.array(weights), (axes.index(qubit), 0))
            axes.remove(qubit)
        for qubit in [qubit for qubit in qubits if qubit not in axes]:
            tensor, axes = np.multiply.outer(tensor, [1.0, 0, 0, 1]), [*axes, qubit]
        return tensor.transpose([axes.index(qubit) for qubit in reversed(qubits)])


def _on_each_axis(tensor: NDArray[Any], matrix: NDArray[Any]) -> NDArray[Any]:
    for _ in range(tensor.ndim):
        tensor = np.tensordot(tensor, matrix, (0, 1))
    return tensor


def _coefficients(vector: Amplitudes) -> Real:
    count = len(vector).bit_length() - 1
    by_qubit = [axis for qubit in range(count) for axis in (qubit, count + qubit)]
    entries = np.outer(vector, vector.conj()).reshape((2,) * 2 * count).transpose(by_qubit)
    return np.array(_on_each_axis(entries.reshape((4,) * count), _PAULIS.conj().reshape(4, 4)).real)


def _channels(instructions: Iterable[Instruction], noise: float) -> Iterator[_Channel]:
    for operator, wires in instructions:
        if isinstance(operator, Collapse):
            yield _COLLAPSES[operator], wires
            continue
        is_noisy = noise and is_pair_gate(operator)
        if isinstance(operator, Routine):
            body = ((inner, rewired(on, wires)) for inner, on in operator.body)
            yield from _channels(body, 0 if is_noisy else noise)
        elif wires:
            yield _transfer_matrix(operator), wires
        if is_noisy:
            yield _depolarising(noise), wires


def _merged(channels: Iterable[_Channel]) -> list[_Channel]:
    """One-qubit channels join the next wider one, and so do channels in a row on the same wires."""
    merged: list[_Channel] = []
    waiting: dict[int, Real] = {}
    latest: dict[int, int] = {}
    for matrix, wires in channels:
        if len(wires) == 1:
            waiting[wires[0]] = matrix @ waiting.get(wires[0], _IDENTITY)
            continue
        if not waiting.keys().isdisjoint(wires):
            matrix = matrix @ _tensor_product([waiting.pop(wire, _IDENTITY) for wire in wires])
        index, *others = {latest.get(wire, -1) for wire in wires}
        if index >= 0 and not others and merged[index][1] == wires:
            merged[index] = matrix @ merged[index][0], wires
        else:
            latest.update(dict.fromkeys(wires, len(merged)))
            merged.append((matrix, wires))
    return [*merged, *((matrix, (wire,)) for wire, matrix in waiting.items())]


@lru_cache(4)
def _depolarising(noise: float) -> Real:
    return np.diag([1.0] + [1 - noise] * 15)


@lru_cache(4096)
def _transfer_matrix(gate: Gate) -> Real:
    """Entry (i, j) is tr(P_i U P_j U^dagger) / 2^n."""
    if gate.width > WIDEST_GATE:
        raise QlcError(f"a density matrix takes gates on up to {WIDEST_GATE} qubits, not {gate.width}")
    paulis, unitary = _pauli_strings(gate.width), gate.matrix()
    turned = (unitary @ paulis @ unitary.conj().T).reshape(len(paulis), -1)
    return np.array((paulis.reshape(len(paulis), -1).conj() @ turned.T).real / len(unitary))


@cache
def _pauli_strings(width: int) -> NDArray[Any]:
    return _tensor_product([_PAULIS] * width)


def _tensor_product(factors: Sequence[NDArray[Any]]) -> NDArray[Any]:
    return reduce(np.kron, factors)
