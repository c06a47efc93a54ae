"""`precision = auto`, and the forecast that it rests on."""

import numpy as np
import pytest
from qiskit import qasm3
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error, pauli_error

import qlc
from qlc.answers.tuning import forecast
from qlc.targets import Device

A = np.array([[2, 1, 0, 0], [1, 3, 1, 0], [0, 1, 4, 1], [0, 0, 1, 3]])
B = np.array([1, 0, 2, 1])
# Naming these keeps the search short.
NAMED = {"method": "qsvt", "encoding": "qram", "precondition": "none"}


def tuned(matrix=A, vector=B, **options):
    return qlc.compile_system(matrix, vector, precision="auto", **options)


def by_aer(compiled, two, one=0.0, readout=0.0):
    """The infidelity and the success, for these average infidelities."""
    model, circuit = NoiseModel(), qasm3.loads(compiled.qasm)
    model.add_all_qubit_quantum_error(depolarizing_error(4 * two / 3, 2), ["cx", "cz"])
    if one:
        model.add_all_qubit_quantum_error(depolarizing_error(2 * one, 1), ["sx", "x"])
    for qubit in circuit.qubits:
        circuit.append(pauli_error([("X", readout), ("I", 1 - readout)]), [qubit])
    circuit.save_density_matrix()
    rho = (
        AerSimulator(method="density_matrix", noise_model=model)
        .run(circuit)
        .result()
        .data()["density_matrix"]
    )
    qubits, x = compiled.report["solution_qubits"], compiled.run().expected
    held = [sum((k >> bit & 1) << qubit for bit, qubit in enumerate(qubits)) for k in range(len(x))]
    block = np.asarray(rho)[np.ix_(held, held)]
    return 1 - (np.vdot(x, block @ x) / np.vdot(x, x) / block.trace()).real, block.trace().real


@pytest.fixture(scope="module")
def best():
    return tuned(two_qubit_error=0.004, max_qubits=7, flat=True, measure=False)


def test_auto_beats_every_precision_tried_by_hand(best):
    infidelity, _ = by_aer(best, 0.004)
    for precision in (0.5, 0.3, 0.1, 0.01):
        by_hand = qlc.compile_system(A, B, precision=precision, max_qubits=7, flat=True, measure=False)
        assert infidelity < 1.02 * by_aer(by_hand, 0.004)[0]
    assert 1.5 * infidelity < by_aer(by_hand, 0.004)[0]


def test_the_report_has_both_parts_and_the_circuit_keeps_its_promise(best):
    report, result = best.report, best.run()
    found, (infidelity, success) = report["forecast"], by_aer(best, 0.004)
    assert found["algorithm"] == pytest.approx(1 - (1 - result.error**2 / 2) ** 2, abs=1e-9)
    assert found["algorithm"] + found["noise"] == found["infidelity"] == pytest.approx(infidelity, rel=0.1)
    assert found["success_probability"] == pytest.approx(success, rel=0.03)
    assert result.passed and result.error <= report["error_bound"] <= report["precision"]
    assert "noise_forecast" in report["classical"] and report["resources"]["qubits"] <= 7
    assert "from the algorithm" in repr(best) and not best.warnings


def test_less_noise_buys_a_finer_precision_and_named_options_stay():
    reports = [tuned(two_qubit_error=rate, **NAMED).report for rate in (1e-3, 1e-7)]
    assert reports[1]["precision"] < reports[0]["precision"] / 5
    assert all(report[name] == value for report in reports for name, value in NAMED.items())


def test_a_devices_own_rates_are_used():
    rates = {"two_qubit_error": 1e-3, "one_qubit_error": 1e-3, "readout_error": 0.02}
    device = Device("lab", "ibm", ("rz", "sx", "x", "cz"), **rates)
    compiled = tuned(target=device, coupling="line", measure=False, **NAMED)
    infidelity, success = by_aer(compiled, *rates.values())
    assert compiled.report["forecast"]["infidelity"] == pytest.approx(infidelity, rel=0.15)
    assert compiled.report["forecast"]["success_probability"] == pytest.approx(success, rel=0.1)
    assert by_aer(compiled, 1e-3)[0] < 0.8 * infidelity


def test_many_unknowns_are_forecast_from_a_few_directions():
    text = (
        "solve tridiagonal(32, 1, 4, 1) * x = ones(32) { precision = auto; method = shifted; max_qubits = 9 }"
    )
    compiled = qlc.compile_text(text, two_qubit_error=0.002, encoding="banded", flat=True, measure=False)
    assert compiled.report["forecast"]["infidelity"] == pytest.approx(by_aer(compiled, 0.002)[0], rel=0.3)


def test_past_the_work_limit_a_formula_stands_in(monkeypatch):
    monkeypatch.setattr(forecast, "_MOST_WORK", 0)
    compiled = tuned(two_qubit_error=0.001, flat=True, measure=False, **NAMED)
    assert compiled.report["forecast"]["is_formula"] and "rough formula" in repr(compiled)
    assert 0.4 < compiled.report["forecast"]["infidelity"] / by_aer(compiled, 0.001)[0] < 2.5


def test_where_nothing_survives_it_says_so():
    compiled = tuned(np.diag([1, -1, 0.05, -0.3]) + 0.02, [1, 1, 1, 1], two_qubit_error=0.2, **NAMED)
    assert any("nothing useful would survive" in each for each in compiled.warnings)


def test_the_observables_circuits_must_fit_too():
    compiled = tuned(two_qubit_error=1e-4, max_qubits=7, method="shifted", observe={"all": "entries(x)"})
    assert compiled.report["observables"]["all"]["circuits"]["real"]["resources"]["qubits"] <= 7
    assert compiled.run().passed


def test_the_search_keeps_what_the_counts_must_show():
    pair = np.array([[1, 0.3], [0.5, -0.2]]), [1, 2]
    assert "scale" not in tuned(*pair, two_qubit_error=1e-3, observe={"n": "norm(x)"}).report["classical"]
    assert "guesses" in tuned(*pair, two_qubit_error=1e-3, norm="measure").report


def test_an_exact_circuit_makes_no_coarse_promise():
    assert (
        qlc.compile_text("prepare [1, 2]", precision="auto", two_qubit_error=0.01).report["precision"] <= 0.01
    )


def test_building_blocks_take_only_a_number():
    with pytest.raises(qlc.QlcError, match="precision"):
        qlc.blocks.evolution(A, 1, precision="auto")


def test_an_evolution():
    text = "evolve basis(8, 0) under laplacian(8) for 1 { precision = auto }"
    compiled = qlc.compile_text(text, two_qubit_error=0.002, flat=True, measure=False)
    assert compiled.report["forecast"]["infidelity"] == pytest.approx(by_aer(compiled, 0.002)[0], rel=0.2)


@pytest.mark.parametrize(("rate", "message"), [(None, "has no error rates"), (0, "above 0")])
def test_auto_needs_noise(rate, message):
    with pytest.raises(qlc.QlcError, match=message):
        tuned(two_qubit_error=rate)


def test_a_number_wins_over_auto_and_a_constant_may_be_called_auto():
    text = "solve [[2, 1], [1, 3]] * x = [1, 0] { precision = auto }"
    assert qlc.compile_text(text, precision=0.2).report["precision"] == 0.2
    assert qlc.compile_text(f"const auto = 0.3\n{text}").report["precision"] == 0.3
