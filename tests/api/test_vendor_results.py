"""`decode` takes what each vendor's own software returns or saves."""

import json
from collections import Counter

import cirq
import numpy as np
import pytest
from braket.devices import LocalSimulator
from braket.ir.openqasm import Program
from cirq.contrib.qasm_import import circuit_from_qasm
from pytket.backends.backendresult import BackendResult
from pytket.circuit import Bit
from pytket.utils.outcomearray import OutcomeArray
from qiskit.primitives import StatevectorSampler
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime import RuntimeEncoder

import qlc

# No entry keeps its size when the bits are read backwards. Eleven bits show a sort by name: c_10 < c_2.
X = np.zeros(2**11)
X[[1, 6, 2**9 + 2**3]] = 1, 2, 4
SHOTS = 2000


@pytest.fixture(scope="module")
def compiled():
    return qlc.compile_text("prepare basis(2^11, 1) + 2 * basis(2^11, 6) + 4 * basis(2^11, 520)", flat=True)


@pytest.fixture(scope="module")
def rows(compiled):
    """Each shot's bits, with c[0] first."""
    counts = qlc.simulate(compiled.qasm, shots=SHOTS, seed=1).counts
    return np.array([[*map(int, bits[::-1])] for bits, times in counts.items() for _ in range(times)])


def assert_decodes(report, result, **keywords):
    decoded = qlc.decode(report, result, **keywords)
    assert decoded.shots == SHOTS and not decoded.warnings
    assert np.allclose([each.value for each in decoded.magnitudes.values()], X, atol=0.25)


def test_qiskits_sampler(compiled):
    result = StatevectorSampler(seed=1).run([compiled.to_qiskit(measure=True)], shots=SHOTS).result()
    saved = json.loads(json.dumps(result, cls=RuntimeEncoder))
    for form in (result, result[0], result[0].data, result[0].data.c, saved):
        assert_decodes(compiled.report, form)


def test_a_qiskit_backends_result(compiled):
    circuit = compiled.to_qiskit(measure=True)
    result = AerSimulator(seed_simulator=1).run(circuit, shots=SHOTS, memory=True).result()
    saved = json.loads(json.dumps(result.to_dict(), default=str))
    encoded = json.loads(json.dumps(result, cls=RuntimeEncoder))
    only_memory = {"results": [{"data": {"memory": result.data()["memory"]}}]}
    for form in (result, result.get_counts(), saved, encoded, only_memory, result.data()["memory"]):
        assert_decodes(compiled.report, form)


def test_braket():
    np.random.seed(1)
    compiled = qlc.compile_text(
        "prepare basis(2^11, 1) + 2 * basis(2^11, 6) + 4 * basis(2^11, 520)", target="braket"
    )
    result = LocalSimulator().run(Program(source=compiled.qasm), shots=SHOTS).result()
    common = {"measuredQubits": list(map(int, result.measured_qubits)), "taskMetadata": {"shots": SHOTS}}
    shots = {"measurements": result.measurements.astype(str).tolist()}
    for form in (
        result,
        common | shots,
        common | {"measurementProbabilities": result.measurement_probabilities},
    ):
        assert_decodes(compiled.report, form)


def test_cirq(compiled):
    result = cirq.Simulator(seed=1).run(circuit_from_qasm(compiled.qasm), repetitions=SHOTS)
    for form in (result, json.loads(cirq.to_json(result))):
        assert_decodes(compiled.report, form)


def test_pytket(compiled, rows):
    bits = [Bit("c", k) for k in range(rows.shape[1])]
    by_shot = BackendResult(c_bits=bits[::-1], shots=OutcomeArray.from_readouts(rows[:, ::-1]))
    by_count = BackendResult(c_bits=bits, counts=OutcomeArray.from_readouts(rows).counts())
    for result in (by_shot, by_count):
        for form in (result, result.get_counts(), json.loads(json.dumps(result.to_dict(), default=int))):
            assert_decodes(compiled.report, form)


def test_ionq(compiled, rows):
    """Its keys are decimal, with qubit 0 least significant."""
    values, counts = np.unique(rows @ 2 ** np.arange(rows.shape[1]), return_counts=True)
    shares = {str(value): count / SHOTS for value, count in zip(values, counts, strict=True)}
    assert_decodes(compiled.report, {"data": {"histogram": shares}, "shots": SHOTS})
    assert_decodes(compiled.report, shares, shots=SHOTS)
    with pytest.raises(qlc.QlcError, match="not a number of shots"):
        qlc.decode(compiled.report, shares)


@pytest.mark.parametrize("bit_order", [None, "ionq", "braket"])
@pytest.mark.parametrize("register", ["c", "output_all"])
def test_ionqs_registers_have_bit_0_first(compiled, rows, register, bit_order):
    counts = Counter("".join(map(str, row)) for row in rows)
    shares = {key: times / SHOTS for key, times in counts.items()}
    for form in (
        {"histogram": {"registers": {register: counts}}},
        {"probabilities": {"registers": {register: shares}}},
        {"shots": [{"registers": {register: row}} for row in rows.tolist()]},
    ):
        assert_decodes(compiled.report, form, bit_order=bit_order, shots=SHOTS)
        with pytest.raises(qlc.QlcError, match="state the bit order"):
            qlc.decode(compiled.report, form, bit_order="qiskit", shots=SHOTS)


def test_ionqs_list_of_decimal_shots(compiled, rows):
    assert_decodes(compiled.report, [*map(str, rows @ 2 ** np.arange(rows.shape[1]))])


@pytest.mark.parametrize("bit_order", ["qiskit", "braket"])
def test_a_plain_list_of_shots_needs_its_order(compiled, rows, bit_order):
    written = rows[:, ::-1] if bit_order == "qiskit" else rows
    strings = ["".join(map(str, row)) for row in written]
    numbers = [int(string, 2) for string in strings]
    for form in (strings, numbers, written, written.astype(bool), written.tolist(), {"shots": strings}):
        assert_decodes(compiled.report, form, bit_order=bit_order)
        with pytest.raises(qlc.QlcError, match="order of the bits is not given"):
            qlc.decode(compiled.report, form)
    assert_decodes(compiled.report, {"memory": strings, "bit_order": bit_order})


def test_the_qdks_shots():
    from qdk.openqasm import run

    compiled = qlc.compile_text("prepare basis(8, 1)")
    decoded = qlc.decode(compiled.report, run(compiled.qasm, shots=5), bit_order="braket")
    assert decoded.successes == 5 and decoded.magnitudes[1].value == pytest.approx(1)


@pytest.mark.parametrize(
    ("shots", "words"),
    [
        ([], "no shots"),
        (["01"], "strings of 2 bits"),
        ([[10, 1]], "wrong form"),
        ([2**11], "2048"),
        ([-1], "-1"),
    ],
)
def test_a_bad_list_of_shots(compiled, shots, words):
    with pytest.raises(qlc.QlcError, match=words):
        qlc.decode(compiled.report, shots, bit_order="qiskit")


def test_a_format_that_fixes_the_order_is_not_overruled(compiled):
    result = StatevectorSampler(seed=1).run([compiled.to_qiskit(measure=True)], shots=10).result()
    with pytest.raises(qlc.QlcError, match="state the bit order"):
        qlc.decode(compiled.report, result, bit_order="braket")


def test_several_results_are_not_mixed(compiled):
    result = StatevectorSampler(seed=1).run([compiled.to_qiskit(measure=True)] * 2, shots=10).result()
    with pytest.raises(qlc.QlcError, match="2 results"):
        qlc.decode(compiled.report, result)


@pytest.mark.parametrize(
    "damaged",
    [
        {"__type__": "PrimitiveResult"},
        {"__type__": "BitArray", "__value__": {"array": {"__value__": "AAAA"}, "num_bits": 2}},
        {"measurements": [["a"]]},
        {"bits": [["c", [0]]]},
        {"records": {"c_0": {"packed_digits": "zz"}}},
        {"results": [{}]},
    ],
    ids=str,
)
def test_a_damaged_result(compiled, damaged):
    with pytest.raises(qlc.QlcError, match="look like a vendor's result"):
        qlc.decode(compiled.report, damaged)
