import numpy as np
import pytest
from qiskit.quantum_info import Statevector
from qiskit_aer.noise import NoiseModel, pauli_error

from qlc.interpreter import ENGINES, final_state, read, simulate
from qlc.model.diagnostics import QlcError
from support.qasm_programs import assert_close, gate, qiskit_circuit, random_gates, text_of

# Qubit 2 stays idle.
GATES = random_gates(np.random.default_rng(0), [0, 1, 3, 4], 40)
START = np.array([1, 2j, -3, 4]) / 30**0.5


@pytest.fixture(params=[{"engine": engine} for engine in ENGINES] + [{"backend": "aer"}], scope="module")
def state(request):
    return final_state(read(text_of(5, GATES)), initial=([4, 1], START), **request.param)


@pytest.fixture(scope="module")
def expected():
    start = np.zeros(32, complex)
    start[[0, 16, 2, 18]] = START
    return Statevector(start).evolve(qiskit_circuit(5, GATES))


def test_vector(state, expected):
    assert_close(state.vector(), expected.data)


def test_postselect(state, expected):
    indices, amplitudes = state.postselect([3, 2, 0])
    assert indices.dtype == np.int64
    assert indices.tolist() == [0, 1, 4, 5]
    assert_close(amplitudes, expected.data[[0, 8, 1, 9]])


def test_probability(state, expected):
    assert state.probability({4: 1, 0: 0, 2: 0}) == pytest.approx(expected.probabilities([4, 0])[1])
    assert state.probability({2: 1}) == 0


def test_sample(state, expected):
    counts = state.sample([3, 2, 1], 10**8, np.random.default_rng(0))
    assert sum(counts.values()) == 10**8
    assert_close([counts.get(value, 0) / 1e8 for value in range(8)], expected.probabilities([3, 2, 1]), 3e-4)


def test_bad_qubits_and_initial_states_are_refused(state):
    with pytest.raises(QlcError, match="no qubit 5"):
        state.postselect([5])
    for initial in [([0, 0], START), ([0], START), ([9], [1, 0]), ([0], [0, 0]), ([0], [np.nan, 1])]:
        with pytest.raises(QlcError, match="initial"):
            final_state(read("qubit[2] q;"), initial=initial)


def test_a_random_outcome_leaves_no_final_state():
    with pytest.raises(QlcError, match="no single final state"):
        final_state(read("qubit q; h q; reset q;"))
    assert_close(final_state(read("qubit q; reset q; x q; reset q; h q;")).vector(), [0.5**0.5] * 2)


def test_aer_takes_a_noise_model_that_names_gates_and_qubits():
    noise = NoiseModel()
    noise.add_quantum_error(pauli_error([("X", 0.25), ("I", 0.75)]), ["x"], [2])
    text = text_of(3, [gate("flip", 2), gate("x", 1)], {"flip": (1, [gate("x", 0)])})
    counts = simulate(text, shots=4000, seed=0, backend="aer", backend_options={"noise_model": noise}).counts
    assert set(counts) == {"110", "010"}
    assert counts["010"] == pytest.approx(1000, abs=140)


def test_aer_is_given_its_options():
    text = text_of(1, [gate("ry", 0, angles=[1.0])])
    error = np.abs(
        simulate(text, backend="aer", backend_options={"precision": "single"}).state - simulate(text).state
    )
    assert 1e-10 < error.max() < 1e-6
    with pytest.raises(QlcError, match="no_such_option"):
        simulate(text, shots=1, backend="aer", backend_options={"no_such_option": 1})
