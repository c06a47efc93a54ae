"""`estimate` gives exactly the counts of `compile`, and by formula those of a circuit too long to build."""

import json

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import qlc
from qlc.cli import main


def estimate(capsys, tmp_path, text, *flags):
    (path := tmp_path / "problem.qlc").write_text(text)
    assert main(["estimate", str(path), "--json", *flags]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(("method", "size"), [("qsvt", 16), ("reflection", 16), ("shifted", 127)])
def test_a_polynomial_that_is_only_counted(method, size, capsys, tmp_path, monkeypatch):
    text = f"solve laplacian({size}) * x = ones({size}) {{ method = {method} }}"
    built = estimate(capsys, tmp_path, text)
    monkeypatch.setenv("QLC_MAX_COUNTED_GATES", "100")
    counted = estimate(capsys, tmp_path, text)
    assert counted["estimated"] is True
    assert "estimated" not in built
    assert built["resources"] == qlc.compile_text(text).report["resources"]
    assert counted["fault_tolerant"]["t_count"] == pytest.approx(built["fault_tolerant"]["t_count"], rel=0.1)
    for key in "two_qubit_gates", "queries", "qubits":
        assert counted["resources"][key] == pytest.approx(built["resources"][key], rel=0.1)
    assert counted["success_probability"] == pytest.approx(built["success_probability"], rel=0.15)


def test_an_encoding_that_is_only_counted(capsys, tmp_path, monkeypatch):
    noise = scipy.sparse.random_array((100, 100), density=0.04, random_state=np.random.default_rng(0))
    scipy.io.mmwrite(tmp_path / "a.mtx", noise + 2 * scipy.sparse.eye_array(100))
    text = 'solve load("a.mtx") * x = ones(100) { method = qsvt }'
    built = estimate(capsys, tmp_path, text)
    monkeypatch.setenv("QLC_MAX_COUNTED_GATES", "300")
    counted = estimate(capsys, tmp_path, text)
    assert counted["estimated"] is True
    assert counted["resources"]["two_qubit_gates"] == pytest.approx(
        built["resources"]["two_qubit_gates"], rel=0.3
    )


@pytest.mark.parametrize("target", ["generic", "fault-tolerant"])
def test_the_t_gates_of_a_table_that_is_only_counted(target, capsys, tmp_path, monkeypatch):
    np.save(tmp_path / "a.npy", np.random.default_rng(0).normal(size=(32, 32)) + 20 * np.eye(32))
    text = 'solve load("a.npy") * x = basis(32, 0) { method = qsvt, encoding = qram, precision = 0.1 }'
    built = estimate(capsys, tmp_path, text, "--target", target)
    monkeypatch.setenv("QLC_MAX_COUNTED_GATES", "300")
    counted = estimate(capsys, tmp_path, text, "--target", target)
    assert counted["estimated"] and "estimated" not in built
    for key in "t_count", "toffolis":
        assert counted["fault_tolerant"][key] == pytest.approx(built["fault_tolerant"][key], rel=0.15)


def test_a_sketched_table_has_the_t_gates_of_the_real_one(capsys, tmp_path, monkeypatch):
    np.save(tmp_path / "v.npy", np.random.default_rng(0).normal(size=512))
    built = estimate(capsys, tmp_path, 'prepare load("v.npy")', "--target", "fault-tolerant")
    monkeypatch.setenv("QLC_MAX_COUNTED_GATES", "64")
    counted = estimate(capsys, tmp_path, 'prepare load("v.npy")', "--target", "fault-tolerant")
    assert counted["estimated"] and "estimated" not in built
    assert counted["fault_tolerant"]["t_count"] == built["fault_tolerant"]["t_count"]
    for key in "two_qubit_gates", "qubits":
        assert counted["resources"][key] == pytest.approx(built["resources"][key], rel=0.2)


@pytest.mark.parametrize("target", ["generic", "clifford-t", "fault-tolerant"])
def test_the_figures_of_a_circuit_too_long_to_build_agree(target, capsys, tmp_path):
    text = "solve tridiagonal(2^20, -1, 2, -1) * x = ones(2^20) { method = shifted }"
    report = estimate(capsys, tmp_path, text, "--target", target)
    figures, queries = report["fault_tolerant"], report["resources"]["queries"]
    assert report["estimated"] and queries > 1e6
    assert figures["rotations"] == pytest.approx(2 * queries, abs=3)
    assert figures["toffolis"] == (20 * queries if target == "fault-tolerant" else 0)
    rest = figures["plain_t_gates"] + 4 * figures["toffolis"]
    assert figures["t_depth"] < figures["t_count"] == rest + figures["t_per_rotation"] * figures["rotations"]


def test_estimate_goes_past_the_limit_of_compile(capsys, tmp_path):
    text = "solve laplacian(2^20) * x = basis(2^20, 0) { method = qsvt }"
    assert estimate(capsys, tmp_path, text)["resources"]["queries"] > 1e12
    with pytest.raises(qlc.QlcError, match="limit"):
        qlc.compile_text(text)


def noisy(size, density):
    noise = scipy.sparse.random_array((size, size), density=density, random_state=np.random.default_rng(0))
    return noise + 0.6 * density * size * scipy.sparse.eye_array(size)


@pytest.mark.parametrize(
    ("A", "options", "target"),
    [
        (np.diag([1, -1e-3]), {"method": "qsvt"}, "generic"),
        (np.diag([1, -1e-3]), {"method": "qsvt"}, "fault-tolerant"),
        (noisy(150, 0.06), {"method": "qsvt", "encoding": "qram", "precision": 0.3}, "generic"),
    ],
    ids=["long polynomial", "long polynomial in T gates", "long table"],
)
def test_an_estimate_has_the_counts_of_the_compiled_circuit(A, options, target):
    b = np.ones(A.shape[0])
    counted, built = (call(A, b, target=target, **options) for call in (qlc.estimate, qlc.compile_system))
    assert counted["resources"] == built.report["resources"] and "estimated" not in counted


def test_an_estimate_stays_within_the_limits_where_compile_can(monkeypatch):
    monkeypatch.setenv("QLC_MAX_DEGREE", "10")
    A, b = [[1, 0, 0], [0, 1, 0], [700, -300, 1]], [1, 2, 3]
    assert qlc.estimate(A, b)["resources"] == qlc.compile_system(A, b).report["resources"]
