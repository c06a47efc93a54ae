"""A circuit that only loads a classical answer is never preferred, and never passes unlisted."""

import numpy as np
import pytest
from scipy.linalg import expm

import qlc

B = np.array([1.0, 2, 3, 4])
LAPLACIAN = 2 * np.eye(16) - np.eye(16, k=1) - np.eye(16, k=-1)
MATRICES = {
    "known values": np.array([[1, 0, 0, 0], [0, 1, 0, 0], [7, -3, 1, 0.001], [4, 9, 0, 1]]),
    "known values, leaving a symmetric rest": np.array(
        [[2, 0, 0, 0], [0, -1, 0, 0], [3, -3, 5, 0.002], [4, 2, 0.002, 5]]
    ),
    "dominant": np.diag(2 ** (np.arange(16) / 2)) + 0.002 * LAPLACIAN,
    "dominant and complex": np.diag([1, 5j, -9, 20]) + 0.001 * np.eye(4, k=1),
    "diagonal": np.diag([1.0, -3, 9, 27]),
    "graded": np.array([[8.746813640819606e-06, 0], [-9.564930166169664e-10, 2.1042846365573265e-09]]),
}


def assert_right(compilation, A, b):
    x = np.linalg.solve(A, b)
    assert np.linalg.norm(compilation.run().solution - x) <= 0.0101 * np.linalg.norm(x)


def assert_declared(report):
    assert {"solution", "scale"} <= set(report["classical"])
    assert any("found x classically" in warning for warning in report["warnings"])


@pytest.mark.parametrize(
    "A", [*MATRICES.values(), np.eye(4) + 0.001 * np.ones((4, 4))], ids=[*MATRICES, "near 1"]
)
def test_auto_takes_a_circuit_that_solves(A):
    b = np.cos(np.arange(len(A)))
    compilation = qlc.compile_system(A, b)
    report = compilation.report
    assert report["resources"]["queries"] > 0 and "solution" not in report["classical"]
    assert_right(compilation, A, b)


def test_scaling_still_helps_where_moving_values_would_solve():
    assert qlc.compile_system(MATRICES["graded"], [1, 0]).report["resources"]["queries"] < 100


@pytest.mark.parametrize("method", ["auto", "qsvt"])
@pytest.mark.parametrize("name", MATRICES)
def test_where_it_is_asked_for_it_is_declared(name, method):
    A = MATRICES[name]
    b = np.cos(np.arange(len(A)))
    compilation = qlc.compile_system(A, b, precondition="rows", method=method)
    if name != "known values, leaving a symmetric rest" or method == "qsvt":
        assert_declared(compilation.report)
    assert_right(compilation, A, b)


def test_as_a_last_resort_it_is_declared_and_its_norm_is_not_called_measured(monkeypatch):
    monkeypatch.setenv("QLC_MAX_DEGREE", "10")
    A = [[1, 0, 0, 0], [0, 1, 0, 0], [700, -300, 1, 0], [400, 900, 0, 1]]
    compilation = qlc.compile_system(A, B, observe={"size": "norm(x)"})
    assert_declared(report := compilation.report)
    assert_right(compilation, A, B)
    decoded = qlc.decode(report, {"0" * len(report["measured_qubits"]): 1}, bit_order="qiskit")
    assert "classical and not measured" in repr(decoded)


def test_noise_does_not_tempt_the_search_into_it():
    A = [[10, 1, 0, 0], [1, 40, 1, 0], [0, 1, 5, 1], [0, 0, 1, 100]]
    report = qlc.compile_system(A, B, precision="auto", two_qubit_error=0.01).report
    assert report["resources"]["queries"] > 0 and "solution" not in report["classical"]


@pytest.mark.parametrize("time", [3, 1e4])
def test_steps_that_the_optimiser_multiplies_out_are_not_reported_as_queries(time):
    H = [[1, 2, 0.3, 1], [2, 0, 1, 0.5], [0.3, 1, -1, 2], [1, 0.5, 2, 3]]
    text = f"evolve basis(4, 0) under {H} for {time}"
    merged, kept = qlc.compile_text(text), qlc.compile_text(text, level=1).report
    assert merged.report["resources"]["queries"] == 0 and "solution" in merged.report["classical"]
    assert "multiplied" in merged.warnings[0]
    assert np.linalg.norm(merged.run().solution - expm(-1j * time * np.array(H))[:, 0]) < 0.01
    assert 1 < kept["resources"]["queries"] < kept["resources"]["two_qubit_gates"] and not kept["warnings"]


def test_where_no_query_fits_the_loaded_answer_is_declared():
    A, b = 4 * np.eye(16) + 0.01 * LAPLACIAN, np.ones(16)
    compilation = qlc.compile_system(A, b, max_qubits=4)
    assert_declared(compilation.report)
    assert_right(compilation, A, b)


@pytest.mark.parametrize("time", [1, 100])
@pytest.mark.parametrize("level", [1, 2])
def test_merged_queries_are_declared_though_they_had_no_two_qubit_gate(time, level):
    text = f"evolve [1, 2] under [[1, 2], [2, -3]] for {time} {{ simulation = qsp }}"
    merged, kept = qlc.compile_text(text, level=level).report, qlc.compile_text(text, level=0).report
    assert merged["resources"]["queries"] == 0 and "solution" in merged["classical"]
    assert "level 0 keeps" in merged["warnings"][0]
    assert 1 < kept["resources"]["queries"] < kept["resources"]["gates"] and not kept["warnings"]


def test_a_matrix_that_is_exponentiated_whole_is_declared():
    H = [[1, 2, 0.3, 1], [2, 0, 1, 0.5], [0.3, 1, -1, 2], [1, 0.5, 2, 3]]
    compilation = qlc.compile_text(f"evolve basis(8, 0) under kron(identity(2), {H}) for 100")
    assert "exponential" in compilation.report["classical"] and "classically" in compilation.warnings[0]
    assert np.linalg.norm(compilation.run().solution[:4] - expm(-100j * np.array(H))[:, 0]) < 0.01
