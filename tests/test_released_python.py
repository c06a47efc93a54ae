"""The Python interface that the manual of release 7754cbc documents, beyond that of release 6047311.

Only public names are used here, so the code behind them is free to move. Never edit a list to pass a test.
"""

import inspect
import pickle
from functools import reduce
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
from qiskit import QuantumCircuit, QuantumRegister, qasm3
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, Statevector
from qiskit.transpiler import CouplingMap
from scipy.linalg import expm, sqrtm

import qlc
import qlc.targets
from qlc import blocks

A, B = np.array([[3, 1], [-1, 2]]), np.array([5, -4])
X = np.linalg.solve(A, B)
H = np.array([[2, 0.5j], [-0.5j, 1]])
SYSTEM = "solve [[3, 1], [-1, 2]] * x = [5, -4]"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_near(found, expected, tolerance=0.03):
    assert np.linalg.norm(np.subtract(found, expected)) <= tolerance * np.linalg.norm(expected)


# Names and arguments

# The released arguments, with their order and their defaults.
SIGNATURES = {
    "compile_file": "path",
    "compile_text": "text",
    "compile_system": "A, b=None",
    "check": "source, b=None",
    "compare": "source, b=None",
    "estimate": "source, b=None, *, accuracy=None",
    "simulate": "text, *, shots=None, seed=None, engine='auto', backend='qlc', backend_options=None,"
    " name='<program>'",
    "verify": "qasm, path, *, solution_qubits=None, input_qubits=None, report=None, constants=None,"
    " seed=None, backend='qlc', backend_options=None",
    "decode": "report, counts, *, bit_order=None, observables=None, shots=None",
    "Oracle": "circuit, *, qubits, alpha, sigma_min=None, shape=None",
    "Compilation.run": "self, *, shots=None, seed=None, b=None, backend='qlc', backend_options=None",
    "Compilation.estimate": "self, *, accuracy=None, physical=False, error_rate=None, gate_time=None,"
    " measurement_time=None",
    "Compilation.to_qiskit": "self, *, measure=False",
    "Compilation.with_vector": "self, b",
    "Compilation.draw": "self, *, depth=2",
    "Result.plot": "self",
    "blocks.Circuit.to_qiskit": "self",
    "blocks.Circuit.draw": "self, *, depth=2",
    "blocks.block_encoding": "A, *, encoding='auto'",
    "blocks.matrix_function": "A, f, *, precision=0.01",
    "blocks.state_preparation": "vector",
    "blocks.fourier_transform": "qubits, *, error=0.0",
    "blocks.evolution": "H, time, *, precision=0.01, order='auto'",
    "blocks.phase_estimation": "unitary, vector, bits",
    "blocks.amplification": "circuit, flags, *, rounds=None, least_amplitude=None",
    "blocks.singular_value_estimation": "A, vector, resolution, *, restore=False",
    "targets.device_from_qiskit": "backend",
    "targets.device_from_braket": "properties",
    "targets.load_device": "target",
    "targets.built_in_devices": "",
}


def test_the_exported_names():
    assert {"Oracle", "check", "compare", "estimate"} <= set(qlc.__all__)
    assert {"block_encoding", "matrix_function"} <= set(blocks.__all__)


@pytest.mark.parametrize("name", SIGNATURES)
def test_a_function_keeps_its_arguments_and_defaults(name):
    released = inspect.signature(eval(f"lambda {SIGNATURES[name]}: None")).parameters.values()
    current = inspect.signature(reduce(getattr, name.split("."), qlc))
    given = {argument.name: argument.name for argument in released}
    positional = [argument.name for argument in released if argument.kind != argument.KEYWORD_ONLY]
    keywords = {key: key for key in given if key not in positional}
    assert current.bind(*positional, **keywords).arguments == current.bind(**given).arguments == given

    defaults = {
        argument.name: argument.default for argument in released if argument.default != argument.empty
    }
    shortest = current.bind(**{key: key for key in given if key not in defaults})
    shortest.apply_defaults()
    assert defaults.items() <= shortest.arguments.items()


# Compiling and running


def test_the_defaults_for_compiling():
    compiled = qlc.compile_text(SYSTEM)
    assert (compiled.report["precision"], compiled.report["target"]) == (0.01, "generic")
    options = "method precondition encoding simulation order colouring kappa sigma_min amplify"
    spelled = dict.fromkeys(options.split(), "auto") | {"precision": 0.01, "ridge": 0, "norm": "unknown"}
    spelled |= {"readout": "shots", "optimise_for": "gates", "max_qubits": None, "level": 2, "flat": False}
    same = qlc.compile_text(SYSTEM, target="generic", measure=True, **spelled)
    assert same.qasm.partition("include")[2] == compiled.qasm.partition("include")[2]
    assert "measure" not in qlc.compile_system(A).to_qiskit(measure=False).count_ops()
    assert "= measure" not in qlc.compile_system(A).qasm


def test_arrays_stand_in_for_declarations():
    compiled = qlc.compile_text("evolve v under H for t", constants={"H": H, "v": B, "t": 0.5})
    assert_near(compiled.run().solution, expm(-0.5j * H) @ B)
    assert_near(qlc.compile_system(scipy.sparse.csr_array(A), B).run().solution, X)


def test_observables_from_vectors_matrices_and_text():
    compiled = qlc.compile_system(A, B, observe={"c": [1, 1j], "m": H, "n": "norm(x)", "all": "entries(x)"})
    assert {"c.real", "c.imaginary", "m.real", "all.real"} <= set(compiled.observable_qasm)
    found = compiled.run().observables
    for name, value in {"c": np.vdot([1, 1j], X), "m": X @ H @ X, "n": np.linalg.norm(X), "all": X}.items():
        assert_near(found[name].value, value, 0.05)
        assert_near(found[name].expected, value, 1e-9)
    assert compiled.run(shots=1000, seed=1).observables["all"].standard_error.shape == (2,)


def test_a_ladder_has_rungs_a_plan_and_intervals():
    compiled = qlc.compile_system(A, B, observe={"first": [1, 0]}, readout="amplitude", precision=0.1)
    assert {"first.real-0", "first.real-1"} <= set(compiled.observable_qasm)
    plan = compiled.estimate()["shots"]["observables"]["first"]["amplitude"]
    low, high = compiled.run(shots=20 * plan["shots"], seed=1).intervals["first"]
    assert X[0] - 1 < low < high < X[0] + 1
    described = compiled.report["observables"]["first"]
    assert described["readout"] == "amplitude" and described["solver_error"] < 0.1
    rung = described["circuits"]["real-1"]
    assert (rung["part"], rung["rounds"]) == ("real", 1)


def test_a_result_gives_real_arrays_and_entries():
    result = qlc.compile_system(A, B).run()
    assert np.isrealobj(result.solution) and np.isrealobj(result.expected)
    assert_near([result.entries[k] for k in (0, 1)], X)
    assert_near(qlc.compile_text("solve { 2*u + v = 3; u - 3*v = 5 }").run().entries["v"], -1, 0.07)


def test_compilations_and_results_are_pickled_drawn_and_displayed():
    from matplotlib.figure import Figure

    compiled = qlc.compile_system(A, B)
    copy, result = pickle.loads(pickle.dumps((compiled, compiled.run())))
    assert (copy.qasm, copy.report) == (compiled.qasm, compiled.report)
    assert_near(result.solution, X)
    for figure in copy.draw(depth=1), result.plot(), blocks.fourier_transform(2).draw():
        assert isinstance(figure, Figure)
    assert "<table" in copy._repr_html_() and "<table" in result._repr_html_()
    assert "condition number" in qlc.check(A, B)._repr_html_()


def test_a_problem_is_described_from_a_path_a_text_or_arrays():
    Path("p.qlc").write_text(SYSTEM)
    for source in ["p.qlc"], [Path("p.qlc")], [SYSTEM], [A, B], [A]:
        assert qlc.check(*source, precision=0.1)["kappa"] == pytest.approx(np.linalg.cond(A))
        estimated = qlc.estimate(*source, accuracy=0.1, target="qasm2", method="qsvt")
        assert estimated["target"] == "qasm2" and estimated["resources"]["gates"] > 0
    compared = qlc.compare(A, B, precision=0.3)
    assert isinstance(compared, dict) and {"methods", "auto", "chosen", "why"} <= set(compared)


def test_a_backend_gives_what_decode_does():
    backend = GenericBackendV2(8, coupling_map=CouplingMap.from_line(8), seed=1)
    device = qlc.targets.device_from_qiskit(backend)
    compiled = qlc.compile_system(A, B, target=device, precision=0.1, method="qsvt")
    decoded = compiled.run(backend=backend, seed=1)
    assert decoded.shots == 1000 and 0 < decoded.successes <= 1000
    assert_near([decoded.magnitudes[k].value for k in (0, 1)], abs(X), 0.3)
    assert qlc.targets.device_from_qiskit(backend.target).to_toml().startswith("format = 1")
    assert qlc.compile_text("prepare [1, 0, 0, 1]", coupling=CouplingMap.from_line(3)).run().passed


# Subroutines


def test_a_subroutine_takes_a_vector_in_three_ways():
    solver = qlc.compile_system(A)
    assert solver.report["subroutine"] is True
    whole = solver.with_vector(B)
    assert isinstance(whole, qlc.Compilation) and whole.report["subroutine"] is False
    assert_near(whole.run().solution, X)
    assert_near(solver.run(b=B).solution, X)

    (data,) = solver.report["solution_qubits"]
    circuit = QuantumCircuit(solver.report["resources"]["qubits"])
    circuit.h(data)
    amplitudes = Statevector(circuit.compose(solver.to_qiskit())).data[[0, 1 << data]]
    assert_near(solver.report["scale"] * amplitudes, np.linalg.solve(A, [0.5**0.5, 0.5**0.5]))


def test_a_matrix_is_applied_to_the_callers_state():
    applied = qlc.compile_text("prepare A * input(2)", constants={"A": A})
    assert_near(applied.run(b=B).solution, A @ B)
    assert_near(applied.with_vector(B).run().solution, A @ B)


# Oracles


def rotation_oracle():
    """Where the second qubit stays 0, this applies exp(0.3 i) diag(1, cos 1) to the first."""
    circuit = QuantumCircuit(QuantumRegister(1, "data"), QuantumRegister(1, "flag"), global_phase=0.3)
    circuit.cry(2.0, 0, 1)
    return circuit


def test_an_oracle_is_a_qiskit_circuit_a_text_or_a_block():
    circuit, diagonal = rotation_oracle(), np.diag([1, np.cos(1)])
    text = 'OPENQASM 3.0; include "stdgates.inc"; qubit[2] q; cry(2.0) q[0], q[1];'
    wide = np.array([[3, 1, 0], [0, -1, 2]])
    block = blocks.block_encoding(wide)
    for oracle, matrix in (
        (qlc.Oracle(circuit, qubits=circuit.qubits[:1], alpha=2), 2 * np.exp(0.3j) * diagonal),
        (qlc.Oracle(text, qubits=[0], alpha=1, sigma_min=0.5), diagonal),
        (qlc.Oracle(block, qubits=block.qubits, alpha=block.alpha, shape=(2, 3)), wide),
    ):
        assert oracle.is_checked is True
        assert_near(qlc.compile_system(oracle, B).run().solution, np.linalg.pinv(matrix) @ B)
        assert_near(qlc.compile_system(oracle).with_vector(B).run().solution, np.linalg.pinv(matrix) @ B)


@pytest.mark.parametrize(
    "method", ["qsvt", "reflection", "hhl", "lcu_fourier", "lcu_chebyshev", "qsve", "vtaa"]
)
def test_an_oracle_works_with_a_method(method):
    oracle = qlc.Oracle(rotation_oracle(), qubits=[0], alpha=1)
    result = qlc.compile_system(oracle, B, method=method, precision=0.1).run()
    assert result.passed
    assert_near(result.solution, np.exp(-0.3j) * B / [1, np.cos(1)], 0.3)


def test_an_oracle_takes_a_register_as_its_qubits():
    circuit = rotation_oracle()
    assert [qlc.Oracle(circuit, qubits=each, alpha=1).qubits for each in circuit.qregs] == [(0,), (1,)]


def test_a_small_oracle_is_checked_and_a_large_one_is_trusted():
    with pytest.raises(qlc.QlcError, match="sigma_min"):
        qlc.Oracle(rotation_oracle(), qubits=[0], alpha=1, sigma_min=0.9)
    circuit = QuantumCircuit(21)
    circuit.cry(2.0, 0, 20)
    large = qlc.Oracle(circuit, qubits=range(20), alpha=1, sigma_min=0.5)
    assert large.is_checked is False and qlc.compile_system(large).warnings
    assert qlc.compile_system(qlc.Oracle(circuit, qubits=range(20), alpha=1), ridge=0.5).qasm


# Building blocks


def corner(circuit, rows, columns):
    assert list(circuit.qubits) == list(range(len(circuit.qubits)))
    return Operator(circuit.to_qiskit()).data[:rows, :columns]


def likeliest(estimator):
    chances = Statevector(estimator.to_qiskit()).probabilities(list(estimator.reading))
    return estimator.values[chances.argmax()]


@pytest.mark.parametrize("encoding", ["auto", "pauli", "banded", "colouring", "qram"])
def test_a_block_encoding(encoding):
    encoded = blocks.block_encoding(A, encoding=encoding)
    assert isinstance(encoded, blocks.Circuit)
    assert_near(encoded.alpha * corner(encoded, 2, 2), A, 1e-9)


def test_the_text_the_phase_and_the_resources_of_a_block():
    tall = np.array([[3, 1j], [0, -1], [1, 0]])
    encoded = blocks.block_encoding(tall)
    loaded = qasm3.loads(encoded.qasm)
    assert_near(encoded.alpha * np.exp(1j * encoded.phase) * Operator(loaded).data[:3, :2], tall, 1e-9)
    assert {"qubits", "gates", "two_qubit_gates", "depth"} <= set(encoded.resources)
    assert encoded.resources["qubits"] == loaded.num_qubits


def test_a_matrix_function():
    root = blocks.matrix_function(H, np.sqrt, precision=0.001)
    assert np.linalg.norm(root.alpha * corner(root, 2, 2) - sqrtm(H), 2) <= 0.001
    inverse = blocks.matrix_function(np.diag([1, -2]), lambda value: 1 / value)
    assert np.linalg.norm(inverse.alpha * corner(inverse, 2, 2) - np.diag([1, -0.5]), 2) <= 0.01


def test_state_preparation_the_fourier_transform_and_evolution():
    assert_near(corner(blocks.state_preparation([1, -1j, 1, 1]), 4, 1).ravel(), [0.5, -0.5j, 0.5, 0.5], 1e-9)
    assert_near(corner(blocks.fourier_transform(3), 8, 8), np.fft.ifft(np.eye(8), norm="ortho"), 1e-9)
    assert_near(
        corner(blocks.fourier_transform(5, error=0.3), 32, 32), np.fft.ifft(np.eye(32)) * 32**0.5, 0.3
    )
    path = np.eye(4, k=1) + np.eye(4, k=-1)
    assert_near(corner(blocks.evolution(path, 1.0, precision=0.001, order=2), 4, 4), expm(-1j * path), 0.001)


def test_the_estimators():
    energies, vectors = np.linalg.eigh(H)
    estimator = blocks.phase_estimation(blocks.evolution(H, 1.0), vectors[:, 0], bits=5)
    assert -likeliest(estimator) == pytest.approx(energies[0], abs=0.2)
    _, values, right = np.linalg.svd(A)
    assert likeliest(blocks.singular_value_estimation(A, right[0], 0.5)) == pytest.approx(values[0], abs=0.5)


def test_amplification():
    rare = blocks.state_preparation([0.1, 0.99**0.5])
    grover = Statevector(blocks.amplification(rare, [0], rounds=3).to_qiskit())
    assert grover.probabilities([0])[0] == pytest.approx(np.sin(7 * np.arcsin(0.1)) ** 2)
    fixed_point = Statevector(blocks.amplification(rare, [0], least_amplitude=0.05).to_qiskit())
    assert fixed_point.probabilities([0])[0] >= 0.95
