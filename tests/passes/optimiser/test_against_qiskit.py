"""Qiskit's strongest optimisation finds almost nothing left in the suite's circuits."""

from pathlib import Path

import pytest

import qlc

qiskit = pytest.importorskip("qiskit")

SUITE = sorted((Path(__file__).parents[3] / "benchmarks" / "suite").glob("*.qlc"))


@pytest.mark.parametrize("path", SUITE, ids=lambda path: path.stem)
def test_transpiling_removes_at_most_a_twentieth_of_the_cx_gates(path):
    program = qlc.compile_file(path, target="qasm2")
    circuit = qiskit.QuantumCircuit.from_qasm_str(program.qasm).remove_final_measurements(inplace=False)
    best = qiskit.transpile(circuit, basis_gates=["u", "cx"], optimization_level=3, seed_transpiler=0)
    assert best.count_ops().get("cx", 0) >= 0.95 * program.report["resources"]["two_qubit_gates"]
