import numpy as np
import pytest
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program
from qiskit import transpile
from qiskit_aer import AerSimulator

import qlc

A, B = np.array([[4, 1, 0], [-1, 3, 1], [0, 1, -3]]), np.array([1, -2, 0.5])
SIZES = abs(np.linalg.solve(A, B))


def assert_close(decoded):
    assert not decoded.warnings
    for (value, error, _), size in zip(decoded.magnitudes.values(), SIZES, strict=True):
        assert abs(value - size) < 5 * error + 0.01 < 0.06


def test_counts_from_qiskit():
    compiled, simulator = qlc.compile_system(A, B, coupling="line"), AerSimulator(seed_simulator=1)
    circuit = transpile(compiled.to_qiskit(measure=True), simulator)
    assert_close(
        qlc.decode(
            compiled.report, simulator.run(circuit, shots=20_000).result().get_counts(), bit_order="qiskit"
        )
    )


def test_counts_from_braket():
    np.random.seed(1)
    compiled = qlc.compile_system(A, B, target="braket", coupling="line")
    result = LocalSimulator().run(Program(source=compiled.qasm), shots=20_000).result()
    counts = {"counts": result.measurement_counts, "measured_qubits": result.measured_qubits}
    assert_close(qlc.decode(compiled.report, counts, bit_order="braket"))


def test_the_order_is_followed_and_an_unseen_entry_has_an_error():
    report = qlc.compile_text("prepare [0, 2, 0, 0]").report
    for order, index in (("qiskit", 1), ("braket", 2)):
        decoded = qlc.decode(report, {"01": 100}, bit_order=order)
        assert decoded.magnitudes[index].value == 2 and decoded.magnitudes[0].standard_error > 0.1


@pytest.mark.parametrize(
    ("counts", "order", "message"),
    [
        ({"01": 1}, None, "order of the bits"),
        ({"01": 1}, "little", "unknown bit order"),
        ({"counts": {"01": 1}, "bit_order": "braket"}, "qiskit", "state the bit order"),
        ({"011": 1}, "qiskit", "3 bits"),
        ({"0b": 1}, "qiskit", "not a string of 2 bits"),
        ({"01": 0.5}, "qiskit", "not a number of shots"),
        ({"01": -1}, "qiskit", "not a number of shots"),
        ({"01": float("nan")}, "qiskit", "not a number of shots"),
        ({}, "qiskit", "no shots"),
        (1, "qiskit", "must map"),
    ],
)
def test_bad_counts(counts, order, message):
    with pytest.raises(qlc.QlcError, match=message):
        qlc.decode(qlc.compile_text("prepare [1, 2, 3]").report, counts, bit_order=order)


@pytest.mark.parametrize(
    "damage", [{"format": 2}, {"scale": "1"}, {"solution_bits": None}, {"observables": {"a": 1}}]
)
def test_a_damaged_report(damage):
    with pytest.raises(qlc.QlcError, match="report"):
        qlc.decode(qlc.compile_text("prepare [1, 2]").report | damage, {"1": 1}, bit_order="qiskit")
