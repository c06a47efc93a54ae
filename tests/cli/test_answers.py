import json
import os
import select
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from qlc.model.solvers import SOLVERS

A = np.array([[4, 1, 0], [-1, 3, 1], [0, 1, -3]])
X = np.linalg.solve(A, [1, -2, 0.5])


def test_run_gives_sign_and_norm_in_every_form(qlc):
    report = qlc("run small.qlc --json --output x.npy").json
    qlc("run small.qlc -o x.CSV")
    for found in (np.array(report["solution"]) @ [1, 1j], np.load("x.npy"), np.loadtxt("x.CSV")):
        assert np.linalg.norm(found - X) <= 0.0101 * np.linalg.norm(X)
    assert report["passed"] and report["error"] <= report["error_bound"]


def test_run_fails_when_the_circuit_is_wrong(qlc, monkeypatch):
    from qlc.passes.algebra import states

    prepare = states.prepare_state
    monkeypatch.setattr(states, "prepare_state", lambda vector, name: prepare(vector.conjugate()))
    Path("p.qlc").write_text("prepare [1, 1i]")
    done = qlc("run p.qlc")
    assert done.status == 1 and "FAILED: the error 1.41" in done.out


def test_a_huge_system_lists_its_largest_entries(qlc):
    report = qlc("run examples/huge.qlc --json -o x.csv").json
    near = np.linalg.solve(3 * np.eye(40) - np.eye(40, k=1) - np.eye(40, k=-1), np.eye(40)[0])
    assert report["dimension"] == 2**40 and report["solution"]["1"][0] == pytest.approx(near[1], abs=0.004)
    assert Path("x.csv").read_text().startswith("index,value\n0,0.38")


def test_equations_are_answered_by_name(qlc):
    rows = [line.split() for line in qlc("run examples/equations.qlc").out.splitlines()]
    assert {row[0]: row[2] for row in rows if row and row[0] in ("u", "v")} == {"u": "2", "v": "-1"}


def test_the_weight_flagged_ill(qlc):
    Path("ill.qlc").write_text("solve diagonal([1, 0.01]) * x = [4, 3] { kappa = 2 }")
    report = qlc("run ill.qlc --method hhl --json").json
    assert report["passed"] and report["ill_weight"] == pytest.approx(9 / 25, abs=0.02)


@pytest.mark.parametrize("name", ["heat", "evolve"])
def test_plots_are_written(qlc, name):
    assert qlc(f"run examples/{name}.qlc --plot p.png").status == 0
    assert Path("p.png").read_bytes().startswith(b"\x89PNG")


def test_check(qlc):
    report = qlc("check small.qlc --json").json
    assert (report["shape"], report["nonzeros"], report["kind"]) == ([3, 3], 7, "not Hermitian")
    assert report["singular_values"] == pytest.approx(np.linalg.svd(A)[1][[-1, 0]])
    assert report["kappa"] == pytest.approx(np.linalg.cond(A))
    assert "5 points on a grid of 8 x 8" in qlc("check examples/heat.qlc").out


def test_compare_has_every_method_or_its_reason(qlc):
    report = qlc("estimate examples/equations.qlc --compare --json").json
    rows = {row["method"]: row for row in report["methods"]}
    assert tuple(rows) == tuple(SOLVERS) and "definite" in rows["shifted"]["reason"]
    chosen = qlc("estimate examples/equations.qlc --json").json
    assert report["auto"] == chosen["method"]
    cost = chosen["resources"]["two_qubit_gates"] / chosen["success_probability"]
    assert report["chosen"]["cost_per_success"] == pytest.approx(cost)


def test_estimate_counts_t_gates_near_those_of_the_target(qlc):
    estimated = qlc("estimate examples/equations.qlc --method qsvt --json").json["fault_tolerant"]["t_gates"]
    text = qlc("compile examples/equations.qlc --method qsvt --target clifford-t --flat").out
    assert estimated == pytest.approx(text.count("\nt ") + text.count("\ntdg "), rel=0.4)


def test_simulate(qlc):
    Path("a.qasm").write_text('OPENQASM 3; include "stdgates.inc"; qubit[2] q; x q[0]; h q[1]; s q[1];')
    state = np.array(qlc("simulate a.qasm --json -o s.npy").json["state"]) @ [1, 1j]
    assert state == pytest.approx(np.array([0, 1, 0, 1j]) / 2**0.5) and np.load("s.npy") == pytest.approx(
        state
    )
    assert set(qlc("simulate a.qasm --shots 100 --seed 1 --json").json["counts"]) == {"01", "11"}
    assert "0+0.707107i" in qlc("simulate a.qasm").out


def test_from_observables_to_counts_and_back(qlc):
    Path("small.qlc").write_text(Path("small.qlc").read_text() + "observe dot = overlap([1, 2, 3], x)")
    qlc("compile small.qlc -o a.qasm --report r.json --observables tests --coupling line --target ibm-heron")
    for program, counts in (("a.qasm", "a.json"), ("tests/dot.real.qasm", "dot.json")):
        Path(counts).write_text(qlc(f"simulate {program} --shots 1e7 --seed 1 --json").out)
    found = qlc("decode r.json a.json --observable dot.real=dot.json --json").json
    assert [each["value"] for each in found["magnitudes"].values()] == pytest.approx(abs(X), abs=0.01)
    assert found["observables"]["dot"]["value"] == pytest.approx(X @ [1, 2, 3], abs=0.03)
    Path("bare.json").write_text(json.dumps(json.loads(Path("a.json").read_text())["counts"]))
    assert "--bit-order" in qlc("decode r.json bare.json").err


def test_aer_gets_its_options(qlc):
    line = "run examples/equations.qlc --json --backend aer --backend-option"
    double, single = (qlc(line, f"precision={kind}").json["error"] for kind in ("double", "single"))
    assert 1e-10 < abs(single - double) < 1e-4


def test_a_terminal_shows_progress_until_ctrl_c(qlc):
    terminal, child_side = os.openpty()
    command, waiting = [sys.executable, "-m", "qlc", "compile", "-"], subprocess.PIPE
    with subprocess.Popen(
        command,
        stdin=waiting,
        stderr=child_side,
        env=os.environ | {"TERM": "xterm"},
        # A job started in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        shown = b""
        while b"parse" not in shown and select.select([terminal], [], [], 60)[0]:
            shown += os.read(terminal, 1000)
        child.send_signal(signal.SIGINT)
        # Python sees a signal that lands just before a read only when that read returns.
        child.stdin.close()
        assert child.wait(60) == 130 and b"parse" in shown
    assert b"interrupted" in os.read(terminal, 100_000)
    os.close(terminal)
    os.close(child_side)


def test_check_describes_a_matrix_whose_spectrum_it_cannot_bound(qlc):
    Path("p.qlc").write_text("solve banded(2^40, {-1: 1, 0: 0.5, 2: 1}) * x = ones(2^40)")
    done = qlc("check p.qlc")
    assert done.status == 0 and "3 constant bands" in done.out and "sigma_min" in done.err
