"""An option acts or gets a warning, and a device's width is a budget."""

import numpy as np
import pytest
from qiskit_ibm_runtime.fake_provider import FakeManilaV2
from scipy.linalg import expm

import qlc
from qlc.targets import device_from_qiskit

HEAT = "integrate du/dt = -laplacian(7) * u from basis(7, 1) for 4"
EVOLVE, PREPARE = "evolve [1, 0] under [[0, 1], [1, 0]] for 1", "prepare [1, 2]"
SOLVING = {"ridge": 1, "kappa": 3, "sigma_min": 0.1, "precondition": "rows"}
IDLE = {
    HEAT: {**SOLVING, "simulation": "qsp", "order": 2},
    EVOLVE: {**SOLVING, "method": "qsvt", "amplify": 1, "norm": 1},
    PREPARE: {**SOLVING, "encoding": "qram", "amplify": "fixed_point", "order": 1},
    "solve [[2, 1], [1, 2]] * x = [1, 0]": {"readout": "amplitude"},
}
LAPLACIAN = 2 * np.eye(7) - np.eye(7, k=1) - np.eye(7, k=-1)


@pytest.mark.parametrize("program", IDLE)
def test_each_option_that_a_task_cannot_use_gets_a_warning(program):
    plain, idle = qlc.compile_text(program), qlc.compile_text(program, **IDLE[program])
    assert not plain.warnings and idle.report["resources"] == plain.report["resources"]
    for warnings in idle.warnings, qlc.check(program, **IDLE[program])["warnings"]:
        assert sorted(each.split("`")[-2] for each in warnings if "observe" not in each) == sorted(
            set(IDLE[program]) - {"readout"}
        )
        assert len(warnings) == len(IDLE[program])


def test_asking_for_nothing_needs_no_warning():
    assert not qlc.compile_text(EVOLVE, amplify="none", precondition="none", method="auto").warnings


@pytest.mark.parametrize(
    "options", [{"amplify": 1}, {"amplify": "fixed_point"}, {"norm": "auto"}, {"norm": 0.15}], ids=str
)
def test_an_integration_is_amplified(options):
    start = [1, -1, 1, -1, 1, -1, 1]
    program, exact = HEAT.replace("basis(7, 1)", str(start)), expm(-4 * LAPLACIAN) @ start
    plain, amplified = qlc.compile_text(program), qlc.compile_text(program, **options)
    result = amplified.run()
    assert result.success_probability > 3 * plain.report["success_probability"]
    assert np.linalg.norm(result.solution - exact) < 0.01 * np.linalg.norm(exact)
    assert "scale" in amplified.report["classical"]


@pytest.mark.parametrize(
    ("start", "options"), [("input(7)", {"amplify": 1}), ("ones(7)", {"norm": "measure"})]
)
def test_an_integration_that_cannot_be_amplified_says_why(start, options):
    (warning,) = qlc.compile_text(HEAT.replace("basis(7, 1)", start), **options).warnings
    assert "amplification was left out" in warning


def test_a_transform_of_the_grid_is_listed():
    for program in HEAT, "solve laplacian(255) * x = ones(255)":
        assert "grid_transform" in qlc.compile_text(program).report["classical"]
    assert "grid_transform" not in qlc.compile_text(HEAT, method="qsvt").report["classical"]


A, B = [[3, 1, 0, 0], [1, 4, 1, 0], [0, 1, 3.3, 1], [0, 0, 1, 5]], [4, -1, 0.5, 0]


def test_a_device_with_few_qubits_gets_a_circuit_that_fits():
    assert qlc.compile_system(A, B, precision=0.2).report["resources"]["qubits"] > 5
    result = qlc.compile_system(A, B, target=device_from_qiskit(FakeManilaV2()), precision=0.2).run()
    x = np.linalg.solve(A, B)
    assert np.linalg.norm(result.solution - x) < 0.2 * np.linalg.norm(x)


def test_a_coupling_map_is_a_budget_too_and_observables_must_fit_in_it():
    line = [[k, k + 1] for k in range(6)]
    report = qlc.compile_system(A, B, coupling=line, precision=0.2, observe={"total": [1, 1, 1, 1]}).report
    assert report["observables"]["total"]["circuits"]["real"]["resources"]["qubits"] <= 7


def test_a_device_that_nothing_fits_is_refused():
    with pytest.raises(qlc.QlcError, match=r"needs . qubits, but the coupling map has 2"):
        qlc.compile_system(A, B, coupling=[[0, 1]])
