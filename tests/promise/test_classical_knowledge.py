"""Whatever shaped a circuit or its scale is listed, and there is no way round the list."""

import ast
from pathlib import Path

import numpy as np
import pytest

import qlc
import qlc.passes.solvers
from qlc.passes.knowledge.ledger import recording
from support.systems import analysed

SYSTEM = "solve [[4, 1, 0], [1, 3, -1], [0, -1, 2]] * x = [1, -2, 3] { precision = 0.3 }"
OBSERVED = SYSTEM + "\nobserve size = norm(x)"
# Names by which a solver could compute x or reach it unrecorded.
SOLVING = {"inv", "pinv", "solve", "lstsq", "spsolve", "splu", "cg", "lsmr", "lsqr", "eig", "eigh", "expm"}


def decoded(report):
    return qlc.decode(report, {"0" * len(report["measured_qubits"]): 10}, bit_order="qiskit")


@pytest.mark.parametrize(
    "options",
    [{"amplify": "fixed_point"}, {"amplify": 1}, {"method": "reflection", "norm": "auto"}],
    ids=str,
)
def test_a_classical_scale_is_listed_and_said(options):
    report = qlc.compile_text(OBSERVED, **options).report
    assert "scale" in report["classical"] and any("is classical" in each for each in report["warnings"])
    assert "classical and not measured" in repr(decoded(report))


def test_variable_time_amplification_has_a_classical_scale():
    report = qlc.compile_system(np.diag([1, 0.3, 0.1, 0.02]), [1, 1, 1, 0], method="vtaa").report
    assert set(report["details"]["runs_per_stage"].split()) != {"1"} and "scale" in report["classical"]


def test_a_report_of_the_first_release_is_judged_by_its_amplification():
    report = qlc.compile_text(SYSTEM, amplify=1).report
    del report["kappa_is"]
    assert "classical and not measured" in repr(decoded(report | {"classical": ["spectrum_bounds"]}))


def test_by_default_an_observed_norm_comes_from_the_counts():
    report = qlc.compile_text(OBSERVED).report
    assert "scale" not in report["classical"] and not report["warnings"]
    assert "classical" not in repr(decoded(report))


def test_rotations_are_approximated_alike_whatever_x_is():
    def body(k):
        text = f"solve diagonal([1, 0.01]) * x = basis(2, {k}) {{ method = shifted }}"
        compilation = qlc.compile_text(text, target="clifford-t")
        return compilation._compiled.synthesis.rotation_tolerance, compilation.qasm.count("\n  t")

    assert body(0) == body(1)


def test_the_ledger_says_who_took_what_even_when_it_was_known_before():
    system = analysed(np.diag([1.0, 0.5]), np.ones(2), norm="auto")
    assert system.norm
    with recording("solver") as ledger:
        assert system.norm
        system.knowledge.success(np.abs)
    assert ledger.uses == {"solution_norm": "solver", "scale": "solver"}


def ways_round(source):
    nodes = list(ast.walk(ast.parse(source)))
    names = {node.attr for node in nodes if isinstance(node, ast.Attribute)}
    names |= {each.name for node in nodes if isinstance(node, ast.ImportFrom) for each in node.names}
    private = [
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute) and node.attr[0] == "_" and "knowledge" in ast.unparse(node.value)
    ]
    return sorted(names & (SOLVING | {"recording", "Ledger", "meaning", "pseudo_inverse"})) + private


def test_no_solver_has_a_other_way_to_classical_answers():
    assert ways_round("np.linalg.pinv(a); system.knowledge._measure") == ["pinv", "_measure"]
    sources = Path(qlc.passes.solvers.__file__).parent.rglob("*.py")
    found = {path.name: ways_round(path.read_text()) for path in sources}
    assert len(found) > 8 and not any(found.values()), found
