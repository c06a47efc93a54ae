"""`readout = amplitude`."""

import copy
import math
from pathlib import Path

import numpy as np
import pytest
from qiskit import qasm3
from qiskit.quantum_info import Statevector
from qiskit_aer import AerSimulator

import qlc
from qlc.pipeline import finish

A, B = np.array([[2, 1j], [0.5, -3]]), np.array([1, 2])
C, M = np.array([1j, -2]), np.array([[1, 2], [2, -1]])
X = np.linalg.solve(A, B)
OBSERVE = {"n": "norm(x)", "w": "weight(x, 1, 1)", "o": C, "e": M}
TRUTH = {"n": np.linalg.norm(X), "w": abs(X[1]) ** 2, "o": np.vdot(C, X), "e": np.vdot(X, M @ X).real}
NETWORK = Path(__file__).parents[2] / "examples/network.qlc"


def rungs(report, name):
    return {f"{name}.{key}": each for key, each in report["observables"][name]["circuits"].items()}


def chance_of_zero(text, circuit):
    state = qlc.simulate(text).state
    return min(1, np.sum(abs(state[np.arange(len(state)) >> circuit["solution_qubits"][0] & 1 == 0]) ** 2))


def sampled(report, circuits, chances, shots, rng):
    """Decodes counts that are drawn for these chances that the mark reads 0."""
    counts = {}
    for name, chance in chances.items():
        hits, width = int(rng.binomial(shots, chance)), len(circuits[name]["measured_qubits"])
        marked = format(1 << circuits[name]["solution_bits"][0], f"0{width}b")
        counts[name] = {"0" * width: hits, marked: shots - hits}
    main = {"1" * len(report["measured_qubits"]): 1}
    return qlc.decode(report, main, bit_order="qiskit", observables=counts)


@pytest.fixture(scope="module")
def compiled():
    return qlc.compile_system(A, B, observe=OBSERVE, readout="amplitude", precision=0.05)


def test_every_kind_of_observable_from_its_ladder(compiled):
    exact, drawn = compiled.run(), compiled.run(shots=50, seed=1)
    assert exact.passed and not exact.intervals and "readout_rounds" in compiled.report["classical"]
    for name, truth in TRUTH.items():
        assert exact.observables[name].value == pytest.approx(truth, rel=0.02)
        low, high = drawn.intervals[name]
        assert low.real < truth.real < high.real and low.imag <= truth.imag <= high.imag
        assert abs(high - low) < 0.25 * abs(truth)


def test_a_rung_turns_the_angle_as_grover_says_in_qiskit():
    options = {"readout": "amplitude", "precision": 0.02, "measure": False}
    compiled, found = qlc.compile_system([[2, 1], [1, 3]], [1, 0], observe={"n": "norm(x)"}, **options), {}
    for name, each in rungs(compiled.report, "n").items():
        state = Statevector(qasm3.loads(compiled.observable_qasm[name]))
        found[each["rounds"]] = state.probabilities(each["solution_qubits"][:1])[0]
    angle = math.asin(math.hypot(0.6, 0.2) / compiled.report["observables"]["n"]["scale"])
    assert len(found) > 2 and found == pytest.approx({k: math.sin((2 * k + 1) * angle) ** 2 for k in found})


@pytest.mark.parametrize(("first", "last"), [(0, 6), (1, 5), (3, 3), (4, 6)])
def test_the_weight_of_any_range(first, last):
    text = f"prepare [1, 2, 3, 4, 5, 6, 7]\nobserve w = weight(x, {first}, {last})"
    found = qlc.compile_text(text, readout="amplitude", precision=0.1).run().observables["w"]
    assert found.value == pytest.approx(np.sum(np.arange(first + 1, last + 2) ** 2), rel=1e-4)


@pytest.mark.parametrize(
    ("line", "truth"), [("weight(x, 2, 3)", 0), ("norm(x)", 5), ("overlap([3, 4, 0, 0], x)", 25)]
)
def test_an_interval_reaches_the_end_of_the_range(line, truth):
    compiled = qlc.compile_text(
        f"prepare [3, 4, 0, 0]\nobserve v = {line}", readout="amplitude", precision=0.1
    )
    low, high = compiled.run(shots=20, seed=1).intervals["v"]
    assert low - 1e-9 <= truth <= high + 1e-9 and high - low < 1


def test_the_network_needs_twenty_times_fewer_runs_and_its_intervals_cover():
    network = qlc.compile_file(NETWORK, readout="amplitude")
    entry = network.estimate(accuracy=0.01)["shots"]["observables"]["resistance"]
    plan, report, rng = entry["amplitude"], network.report, np.random.default_rng(0)
    circuits = {
        name: each for name, each in rungs(report, "resistance").items() if name[11:] in plan["circuits"]
    }
    assert plan["runs"] == plan["shots"] * sum(2 * each["rounds"] + 1 for each in circuits.values())
    assert 20 * plan["runs"] <= min(entry["runs"], 143_311)

    # The deep rungs take seconds each, so they follow from the first, as a shallow one is shown to.
    first, fourth = (chance_of_zero(network.observable_qasm[n], circuits[n]) for n in [*circuits][:4:3])
    angle = math.asin(math.sqrt(first))
    chances = {name: math.sin((2 * each["rounds"] + 1) * angle) ** 2 for name, each in circuits.items()}
    assert fourth == pytest.approx([*chances.values()][3])
    truth = qlc.compile_file(NETWORK).run().observables["resistance"].expected
    found = [sampled(report, circuits, chances, plan["shots"], rng) for _ in range(300)]
    errors = [each.observables["resistance"].value - truth for each in found]
    assert math.sqrt(np.mean(np.square(errors))) < 0.01 * truth
    assert (
        np.mean([low <= truth <= high for low, high in (each.intervals["resistance"] for each in found)])
        >= 0.95
    )
    assert sum(any("no one amplitude" in w for w in each.warnings) for each in found) == 0


def test_intervals_cover_at_every_angle_without_the_solvers_allowance(compiled):
    report, rng, covered = copy.deepcopy(compiled.report), np.random.default_rng(0), []
    report["observables"]["n"]["solver_error"], circuits = 0, rungs(report, "n")
    for angle in rng.uniform(0, math.pi / 2, 500):
        chances = {name: math.sin((2 * each["rounds"] + 1) * angle) ** 2 for name, each in circuits.items()}
        low, high = sampled(report, circuits, chances, 6, rng).intervals["n"]
        covered.append(low <= report["observables"]["n"]["scale"] * math.sin(angle) <= high)
    assert 0.93 < np.mean(covered) < 0.985


def test_the_lowest_rungs_suffice_and_noise_is_noticed(compiled):
    report, rng = compiled.report, np.random.default_rng(0)
    circuits = rungs(report, "e")
    chances = {name: chance_of_zero(compiled.observable_qasm[name], each) for name, each in circuits.items()}
    few, every = (sampled(report, circuits, dict([*chances.items()][:n]), 1000, rng) for n in (2, None))
    assert few.observables["e"].standard_error > 3 * every.observables["e"].standard_error
    assert few.observables["e"].value == pytest.approx(TRUTH["e"], rel=0.05)
    assert not any("e.real" in each or "no one amplitude" in each for each in few.warnings)
    faded = {
        name: 0.5 + (chance - 0.5) * 0.95 ** (2 * circuits[name]["rounds"])
        for name, chance in chances.items()
    }
    assert any("no one amplitude" in each for each in sampled(report, circuits, faded, 1000, rng).warnings)


def test_a_ladder_runs_on_a_backend():
    compiled = qlc.compile_system(
        [[2, 1], [1, 3]], [1, 0], observe={"o": [-1, 1]}, readout="amplitude", precision=0.05
    )
    decoded = compiled.run(backend=AerSimulator(), shots=100, seed=1)
    assert decoded.observables["o"].value == pytest.approx(-0.8, abs=0.03) and not decoded.warnings
    assert decoded.report["observables"]["o"]["interval"] == list(decoded.intervals["o"])


def test_a_ladder_on_the_fault_tolerant_target_is_costed_in_t_gates():
    options = {"target": "fault-tolerant", "readout": "amplitude", "precision": 0.1}
    compiled = qlc.compile_system([[2, 1], [1, 3]], [1, 0], observe={"o": [-1, 1], "n": "norm(x)"}, **options)
    result, plan = compiled.run(), compiled.estimate()["shots"]["observables"]["o"]["amplitude"]
    assert result.passed and result.observables["o"].value == pytest.approx(-0.8, abs=0.02)
    circuits = compiled.report["observables"]["o"]["circuits"]
    assert plan["t_count"] == plan["shots"] * sum(
        circuits[k]["resources"]["t_count"] for k in plan["circuits"]
    )


def test_a_subroutine_has_no_ladder():
    with pytest.raises(qlc.QlcError, match="reflects about the vector"):
        qlc.compile_system(A, observe={"n": "norm(x)"}, readout="amplitude")


@pytest.mark.parametrize("damage", [{"solver_error": "0"}, {"circuits": {"real-0": {}}}, {"kind": "entries"}])
def test_a_damaged_ladder(compiled, damage):
    report = copy.deepcopy(compiled.report)
    report["observables"]["n"] |= damage
    with pytest.raises(qlc.QlcError, match="damaged"):
        qlc.decode(report, {"0": 1}, bit_order="qiskit")


@pytest.mark.parametrize("method", ["qsvt", "shifted"])
def test_rungs_that_share_one_round_do_what_separate_ones_do(method, monkeypatch):
    from qlc import measurements
    from qlc.interpreter import final_state, read

    def chances():
        options = {"readout": "amplitude", "precision": 0.01, "method": method}
        compiled = qlc.compile_system([[2, 1], [1, 3]], [1, 0], observe={"n": "norm(x)"}, **options)
        for name, circuit in compiled.report["observables"]["n"]["circuits"].items():
            state = final_state(read(compiled.observable_qasm[f"n.{name}"]))
            yield state.probability({circuit["solution_qubits"][0]: 0}), circuit["rounds"]

    separate, rounds = np.transpose(list(chances()))
    finished = []
    monkeypatch.setattr(measurements, "_MOST_REPEATED_STEPS", 0)
    monkeypatch.setattr(measurements, "finish", lambda *given: finished.append(1) or finish(*given))
    shared, _ = np.transpose(list(chances()))
    assert len(finished) < len(rounds) / 2 and np.allclose(shared, separate)
    assert np.allclose(shared, np.sin((2 * rounds + 1) * np.arcsin(np.sqrt(shared[0]))) ** 2)
