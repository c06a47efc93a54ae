import json

import numpy as np
import pytest
import scipy.sparse
from qiskit.quantum_info import Statevector

import qlc
from qlc.targets import built_in_devices

A = np.array([[2, 1j, 0], [1, -3, 0.5], [0, -1, 2]])
B = np.array([1, 2, -1j])


def relative(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def branch(state, report):
    entries = np.arange(report["dimension"])
    return state[sum((entries >> k & 1) << qubit for k, qubit in enumerate(report["solution_qubits"]))]


def test_every_public_name_exists():
    assert all(getattr(qlc, name) is not None for name in qlc.__all__)
    assert not hasattr(qlc, "compile_nothing")


@pytest.mark.parametrize("scale", [1e-120, 1, -1e120])
@pytest.mark.parametrize("kind", [np.array, scipy.sparse.csr_array])
def test_the_report_reads_the_text(kind, scale):
    compiled = qlc.compile_system(kind(A * scale), B, measure=False)
    report, expected = compiled.report, np.linalg.solve(A, B)
    found = branch(qlc.simulate(compiled.qasm).state, report) * report["scale"] * np.exp(1j * report["phase"])
    assert relative(found * scale, expected) <= report["error_bound"] * 1.01
    assert compiled.run().solution * scale == pytest.approx(found * scale)
    assert json.loads(json.dumps(report, allow_nan=False)) == report


@pytest.mark.parametrize("target", [device.name for device in built_in_devices()])
def test_to_qiskit_keeps_phase_and_qubit_order(target):
    matrix, vector = np.array([[2, 1j], [1, -3]]), np.array([1, 2j])
    compiled = qlc.compile_system(matrix, vector, target=target, coupling="line", precision=0.05)
    found = branch(Statevector(compiled.to_qiskit()).data, compiled.report) * compiled.report["scale"]
    assert relative(found, np.linalg.solve(matrix, vector)) <= 0.051


def test_to_qiskit_keeps_ibms_native_gates():
    circuit = qlc.compile_system(A, B, target="ibm-eagle").to_qiskit(measure=True)
    assert {"ecr", "measure"} <= set(circuit.count_ops()) <= {"rz", "sx", "x", "ecr", "measure"}


@pytest.mark.parametrize("shape", [(3, 3), (5, 2), (2, 5)])
def test_a_subroutine_reports_its_worst_vector(shape):
    rng = np.random.default_rng(1)
    matrix = rng.normal(size=shape) + 2 * np.eye(*shape)
    compiled = qlc.compile_system(matrix)
    worst = compiled.run()
    assert worst.passed and "measure" not in compiled.qasm
    for b in rng.normal(size=(5, shape[0])):
        result = compiled.run(b=7 * b)
        assert relative(result.solution, np.linalg.pinv(matrix) @ (7 * b)) <= 0.0101
        assert result.error <= worst.error * 1.01


def test_a_huge_subroutine_runs():
    result = qlc.compile_text("solve tridiagonal(2^30, 1, 8, 1) * x = input(2^30)").run()
    assert result.passed and 0 < result.error <= 0.01
    with pytest.raises(qlc.QlcError, match="entries"):
        _ = result.solution


def test_constants_reach_verify(tmp_path):
    path = tmp_path / "p.qlc"
    path.write_text("const z = 1\nprepare [1, z]")
    assert qlc.verify(
        qlc.compile_file(path, constants={"z": -2 - 0.5j}).qasm, path
    ).solution == pytest.approx([1, -2 - 0.5j])


def test_notebooks_get_escaped_html(tmp_path):
    path = tmp_path / "<b>.qlc"
    path.write_text("prepare [3, 4]")
    compiled = qlc.compile_file(path)
    assert "&lt;b&gt;.qlc" in compiled._repr_html_() and "<td" in compiled.run()._repr_html_()


def test_a_grid_is_drawn_as_a_heat_map():
    result = qlc.compile_text("solve (3 * identity(12) + laplacian(3, 4)) * x = basis(12, 1)").run()
    assert np.array_equal(result.plot().axes[0].images[0].get_array(), result.solution.reshape(3, 4))


@pytest.mark.parametrize(
    ("options", "message"),
    [({"targt": "iqm"}, "`target`"), ({"precison": 1}, "`precision`"), ({"level": 3}, "0, 1 or 2")],
)
def test_bad_keywords(options, message):
    with pytest.raises(qlc.QlcError, match=message):
        qlc.compile_system(A, B, **options)


def test_contradictory_equations_get_a_warning():
    assert "least-squares" in qlc.compile_text("solve { u + v = 1; u - v = 0; u = 5 }").warnings[0]
    assert not qlc.compile_text("solve { u + v = 1; u - v = 0; u = 0.5 }").warnings
