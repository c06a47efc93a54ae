"""Qiskit backends with other gates than IBM's usual ones, or with limits on a job."""

import numpy as np
import pytest
from qiskit import qasm3
from qiskit.circuit import Measure, Parameter
from qiskit.circuit.library import CZGate, RXGate, RZGate, SXGate, get_standard_gate_name_mapping
from qiskit.providers import BackendV2, Options
from qiskit.quantum_info import Statevector
from qiskit.transpiler import InstructionProperties, Target
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeFractionalBackend, FakeLondonV2
from qiskit_ibm_runtime.utils.utils import is_isa_circuit

import qlc
from qlc.targets import device_from_qiskit, load_device

A, B = np.array([[2, 1j], [0.5, 3]]), np.array([1, 2])
X = np.linalg.solve(A, B)
STAR = [(0, 2), (1, 2), (2, 3), (2, 4), (4, 5)]


def target_with(names, pairs=None, error=0.01):
    target = Target(num_qubits=6)
    for gate in map(get_standard_gate_name_mapping().get, [*names.split(), "measure"]):
        places = pairs if gate.num_qubits == 2 else [(qubit,) for qubit in range(6)]
        target.add_instruction(gate, pairs and {on: InstructionProperties(error=error) for on in places})
    return target


class Strict(BackendV2):
    """A simulator that takes only its target's gates, and jobs of two circuits at most."""

    target, max_circuits = None, 2

    def __init__(self, target, most_shots=None):
        super().__init__(name="strict")
        self.target, self.most_shots, self.jobs = target, most_shots, []

    @classmethod
    def _default_options(cls):
        return Options(shots=100, seed_simulator=None)

    def run(self, circuits, shots, seed_simulator=None):
        if len(circuits) > self.max_circuits or shots > (self.most_shots or shots):
            raise ValueError("the job is too large")
        assert [is_isa_circuit(circuit, self.target) for circuit in circuits] == [""] * len(circuits)
        self.jobs.append((shots, seed_simulator))
        return AerSimulator().run(circuits, shots=shots, seed_simulator=seed_simulator)


def solution_of(circuit, report):
    return report["scale"] * Statevector(circuit).data[[0, 1 << report["solution_qubits"][0]]]


@pytest.mark.parametrize(
    "make",
    [
        lambda: FakeFractionalBackend().target,
        lambda: FakeLondonV2().target,
        lambda: target_with("r cz", STAR),
        lambda: target_with("r rz rxx"),
        lambda: target_with("rz sx x cz rzz", STAR),
        lambda: target_with("rz rx iswap", STAR),
        lambda: target_with("u cx", STAR),
        lambda: target_with("u ecr", STAR),
    ],
    ids=["fractional", "u3", "iqm", "aqt", "rzz", "iswap", "u-cx", "u-ecr"],
)
def test_the_circuit_and_the_text_need_no_transpiling_and_give_x(make, tmp_path):
    target = make()
    device = device_from_qiskit(target)
    (tmp_path / "device.toml").write_text(device.to_toml())
    assert load_device(tmp_path / "device.toml") == device
    compiled = qlc.compile_system(A, B, target=device, precision=0.05, measure=False)
    circuit, loaded = compiled.to_qiskit(), qasm3.loads(compiled.qasm)
    assert is_isa_circuit(circuit, target) == is_isa_circuit(loaded, target) == ""
    assert all(step.is_standard_gate() or step.name == "barrier" for step in circuit.data)
    assert np.linalg.norm(solution_of(circuit, compiled.report) - X) < 0.05 * np.linalg.norm(X)
    found = solution_of(loaded, compiled.report)
    assert abs(np.vdot(found, X)) == pytest.approx(np.vdot(X, X).real, rel=0.05)
    assert compiled.run().passed


def test_error_rates_come_with_other_vendors_gates():
    device = device_from_qiskit(target_with("r cz", STAR, error=0.02))
    assert device.one_qubit_error == tuple((qubit, 0.02) for qubit in range(6))
    assert device.two_qubit_error == tuple((*pair, 0.02) for pair in STAR)


def test_a_gate_at_one_fixed_angle_is_not_used_for_others():
    target = Target(num_qubits=6)
    for gate in RXGate(np.pi / 2), RZGate(Parameter("angle")), SXGate(), CZGate(), Measure():
        target.add_instruction(gate)
    assert device_from_qiskit(target).gates == ("rz", "sx", "cz")


def test_a_backend_that_qlc_cannot_use_says_why():
    with pytest.raises(qlc.QlcError, match="out of service"):
        device_from_qiskit(target_with("r cz", STAR, error=1))
    with pytest.raises(qlc.QlcError, match=r"no two-qubit gate(.|\n)*it offers measure, r, ryy"):
        device_from_qiskit(target_with("r ryy"))


def limited(place, most):
    backend = Strict(target_with("r rz rxx"), most)
    if place == "validator":
        backend.options.set_validator("shots", (1, most))
    elif place == "configuration":
        backend.configuration = lambda: Options(max_shots=most)
    else:
        setattr(backend, place, most)
    return backend


@pytest.mark.parametrize("place", ["MAX_SHOTS", "max_shots", "configuration", "validator"])
def test_shots_and_circuits_are_split_into_jobs_that_fit(place):
    backend = limited(place, 2000)
    target = "generic" if place == "max_shots" else device_from_qiskit(backend)
    compiled = qlc.compile_system(A, B, target=target, precision=0.05, observe={"all": "entries(x)"})
    decoded = compiled.run(backend=backend, shots=4001, seed=1)
    assert decoded.shots == 4001 and np.allclose(decoded.observables["all"].value, X, atol=0.08)
    assert sorted(shots for shots, _ in backend.jobs) == [1333] * 2 + [1334] * 4


@pytest.mark.parametrize("keywords", [{"seed": 1}, {"backend_options": {"seed_simulator": 1}}])
def test_seeded_jobs_repeat_as_a_whole_but_not_each_other(keywords):
    compiled, first, second = (
        qlc.compile_text("prepare [3, 4]"),
        *(limited("MAX_SHOTS", 50) for _ in range(2)),
    )
    for backend in first, second:
        compiled.run(backend=backend, shots=150, **keywords)
    assert first.jobs == second.jobs and len(set(first.jobs)) == 3


def test_a_job_that_the_backend_refuses_is_a_message():
    with pytest.raises(qlc.QlcError, match="refused the job: the job is too large"):
        qlc.compile_text("prepare [3, 4]").run(backend=Strict(target_with("r rz rxx"), 10), shots=11)
