import numpy as np
import pytest
import scipy.linalg
from qiskit.quantum_info import Operator, Statevector

import qlc
from qlc import blocks

H = np.array([[1, 0.5j, 0, 0], [-0.5j, -1, 0.3, 0], [0, 0.3, 0.2, 1], [0, 0, 1, 0]])


def readings(circuit):
    return Statevector(circuit.to_qiskit()).probabilities(list(circuit.reading))


def test_state_preparation():
    vector = np.array([1, -2j, 3, 0, -1])
    circuit = blocks.state_preparation(vector)
    for state in (
        Statevector(circuit.to_qiskit()).data,
        qlc.simulate(circuit.qasm).state * np.exp(1j * circuit.phase),
    ):
        assert state[:5] == pytest.approx(vector / np.linalg.norm(vector))


def test_fourier_transform():
    assert Operator(blocks.fourier_transform(3).to_qiskit()).data == pytest.approx(
        np.fft.ifft(np.eye(8), norm="ortho")
    )
    exact, rough = (
        blocks.fourier_transform(12, error=error).resources["two_qubit_gates"] for error in (0, 0.1)
    )
    assert rough < exact


def test_evolution():
    found = Operator(blocks.evolution(H, 1.5, precision=1e-3).to_qiskit()).data[:4, :4]
    assert np.linalg.norm(found - scipy.linalg.expm(-1.5j * H), 2) <= 1e-3


def test_phase_estimation():
    values, vectors = np.linalg.eigh(H)
    circuit = blocks.phase_estimation(blocks.evolution(H, 1), vectors[:, 0], 5)
    assert readings(circuit)[abs(circuit.values + values[0]) < 0.4].sum() > 0.98


def test_amplification():
    start = blocks.state_preparation([0.1j, 0, 0.7, -(0.5**0.5)])
    grover = Statevector(blocks.amplification(start, [1], rounds=3).to_qiskit())
    assert grover.probabilities([1])[0] == pytest.approx(np.sin(7 * np.arcsin(0.1)) ** 2)
    fixed = Statevector(blocks.amplification(start, [1], least_amplitude=0.05).to_qiskit())
    assert fixed.probabilities([1])[0] >= 0.95


def test_singular_value_estimation():
    matrix = 100 * np.array([[3, 1], [0, -1], [1, 0]])
    _, values, right = np.linalg.svd(matrix)
    circuit = blocks.singular_value_estimation(matrix, 0.6 * right[0] + 0.8 * right[1], resolution=60)
    weights = [readings(circuit)[abs(circuit.values - value) <= 60].sum() for value in values]
    assert weights == pytest.approx([0.36, 0.64], abs=0.01)


@pytest.mark.parametrize(
    "call",
    [
        lambda: blocks.state_preparation([0, 0]),
        lambda: blocks.fourier_transform(0),
        lambda: blocks.evolution([[1, 2], [0, 1]], 1),
        lambda: blocks.evolution(H, float("nan")),
        lambda: blocks.phase_estimation(H, [1, 0], 3),
        lambda: blocks.phase_estimation(blocks.fourier_transform(1), [1, 0, 0], 3),
        lambda: blocks.amplification(blocks.fourier_transform(1), [1], rounds=1),
        lambda: blocks.amplification(blocks.fourier_transform(1), [0]),
        lambda: blocks.singular_value_estimation(H, [1, 0], 0.1),
    ],
)
def test_refusals(call):
    with pytest.raises(qlc.QlcError):
        call()
