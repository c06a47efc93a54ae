"""The flags, options, limits and language that the manual of release 7754cbc adds to those of 6047311.

The keys of its reports are pinned by the files in stored/. Never edit a list to pass a test.
"""

import bz2
import gzip
import io
import json
import lzma
import shutil
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import qlc
from qlc.cli import main

STORED = Path(__file__).parent / "stored" / "7754cbc"
DEFINITE = "solve laplacian(3) * x = [1, 0, 2]"
A, V = np.array([[3, 1], [-1, 2]]), np.array([1, 2])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("a.csv").write_text("3,1\n-1,2\n")
    Path("b.csv").write_text("node,force,heat\nleft,1,5\nright,2,6\n")


# The command

TASK_FLAGS = "--precondition rows --ridge 0 --readout shots --optimise-for qubits --precision 0.1"
OBSERVED = "compiled/observed"
COMMANDS = [
    f"compile plain.qlc {TASK_FLAGS} --dump-after merge-repeats --dump-after synthesise",
    "compile a.csv b.csv --load b.column=force --load A.header=false --load delimiter=, -o out.qasm",
    "run a.csv b.csv --load b.column=force --plot x.pdf --output x.npy",
    "check a.csv b.csv --load b.column=2",
    "estimate b.csv b.csv --load A.column=force,heat --load b.column=heat --precision 0.3 --method qsvt",
    "verify compiled/plain/program.qasm a.csv b5.csv --precision 0.02",
    f"run plain.qlc {TASK_FLAGS} --two-qubit-error 0.002 --shots 10 --seed 1",
    f"check plain.qlc {TASK_FLAGS} --set d=2^2",
    f"verify compiled/plain/program.qasm plain.qlc {TASK_FLAGS}",
    f"estimate plain.qlc {TASK_FLAGS} --method qsvt --set d=3,2^2 --plot costs.png",
    "estimate evolve.qlc --compare --target fault-tolerant",
    "simulate compiled/erasing/program.qasm --engine sparse --shots 2 --seed 1",
    f"decode {OBSERVED}/report.json {OBSERVED}/counts.json --observables {OBSERVED}",
    f"decode {OBSERVED}/report.json {OBSERVED}/counts.json --observable all.real={OBSERVED}/all.real.json"
    f" --observable all.imaginary={OBSERVED}/all.imaginary.json",
    "decode compiled/prepare/report.json chances.json --bit-order ionq --shots 1000",
]


@pytest.mark.parametrize("line", COMMANDS, ids=lambda line: line.split()[0])
def test_a_command_takes_its_flags(line, capfd):
    shutil.copytree(STORED, ".", dirs_exist_ok=True)
    Path("b5.csv").write_text("5\n-4\n")
    Path("chances.json").write_text('{"0": 0.125, "1": 0.25, "2": 0.625}')
    assert main(line.split()) == 0, capfd.readouterr().err


def test_a_dash_reads_standard_input(monkeypatch, capfd):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(DEFINITE.encode())))
    assert main(["check", "-", "--json"]) == 0
    assert json.loads(capfd.readouterr().out)["shape"] == [3, 3]


def test_decode_prints_the_norm_to_compile_with(capfd):
    survey = STORED / "compiled" / "survey"
    assert main(["decode", str(survey / "report.json"), str(survey / "counts.json")]) == 0
    norm = capfd.readouterr().out.partition("--norm ")[2].split()[0].rstrip(".")
    assert float(norm) == pytest.approx(5**0.5, rel=0.3)


# Options, targets and limits

OPTIONS = {
    "method": "series spectral",
    "precondition": "auto none rows diagonal fourier",
    "ridge": "0 0.5",
    "norm": "measure",
    "readout": "shots amplitude",
}


@pytest.mark.parametrize(
    ("option", "value"), [(key, word) for key in OPTIONS for word in OPTIONS[key].split()]
)
def test_an_option_takes_its_values_in_a_file_as_a_flag_and_as_a_keyword(option, value):
    Path("o.qlc").write_text(f"{DEFINITE} {{ {option} = {value} }}")
    assert main(["check", "o.qlc", f"--{option}", value]) == 0
    assert qlc.compile_text(DEFINITE, precision=0.3, **{option: value}).run().passed


@pytest.mark.parametrize("method", ["auto", "spectral", "qsvt", "series"])
def test_the_methods_of_integrate(method):
    text = "integrate dw/dt = -laplacian(3) * w from [1, 0, 2] for 0.2\nobserve size = norm(w)"
    ran = qlc.compile_text(text, method=method, precision=0.1).run()
    assert ran.passed and (ran.report["task"], ran.report["unknown"]) == ("integrate", "w")


@pytest.mark.parametrize(
    ("dialect", "gates"),
    [
        ("feed-forward", "x z h s sdg t tdg rz cx cz ccx"),
        ("quantinuum", "prx rz rzz"),
        ("braket", "rxx rz rx"),
        ("braket-verbatim", "xx prx rz"),
    ],
)
def test_the_dialects_and_gates_of_a_device_file(dialect, gates):
    text = f'format = 1\nname = "lab"\ndialect = "{dialect}"\ngates = {json.dumps(gates.split())}'
    Path("lab.toml").write_text(text)
    assert qlc.compile_text("prepare [1, 0, 0, 1]", target="lab.toml").run().passed


def test_the_limit_on_a_program_that_erases(monkeypatch):
    monkeypatch.setenv("QLC_MAX_ERASING_GATES", "0")
    with pytest.raises(qlc.QlcError, match="QLC_MAX_ERASING_GATES"):
        qlc.verify((STORED / "compiled/erasing/program.qasm").read_text(), STORED / "grid.qlc")


def test_the_limit_on_noisy_shots(monkeypatch):
    monkeypatch.setenv("QLC_MAX_NOISY_GATES", "0")
    wide = qlc.compile_text("prepare basis(2^14, 0) + basis(2^14, 2^14 - 1)", two_qubit_error=0.1)
    with pytest.raises(qlc.QlcError, match="QLC_MAX_NOISY_GATES"):
        wide.run(shots=20, seed=1)


# The language

WALLS = np.kron([[2, -1], [-1, 2]], np.eye(2)) + np.kron(np.eye(2), [[1, -1], [-1, 1]])
VECTORS = {
    "linspace(1, 2, 3)": [1, 1.5, 2],
    "exp(v) + v^2 + 1 / v + (v - 0.5)": np.exp(V) + V**2 + 1 / V + V - 0.5,
    "[s * t for s in linspace(1, 2, 2) for t in v]": [1, 2, 2, 4],
    "A[:, -1]": A[:, -1],
    "vstack(v, 3, v)[1:]": [2, 3, 1, 2],
    "[v; v][::2]": [1, 1],
    "[A, A][:, 1:3] * v": np.hstack([A, A])[:, 1:3] @ V,
    "hstack(A, v)[:, [0, 2]] * v": np.column_stack([A[:, 0], V]) @ V,
    "vstack(A, A) * v": np.vstack([A, A]) @ V,
    "[A, 0; A, A] * [v; v]": np.kron([[1, 0], [1, 1]], A) @ [*V, *V],
    "[[A, A], [0, A]] * [v; v]": np.kron([[1, 1], [0, 1]], A) @ [*V, *V],
    "[1/2, 2; 3, 4] * v": [4.5, 11],
    "[v, 2 * v] * v": [5, 10],
    "conjugate(1i * A) * v": -1j * A @ V,
    "diffusion([1, 3], 2) * v": np.array([[3, -2], [-2, 5]]) @ V,
    "diffusion([1, 3], 2, boundary = neumann) * v": [-2, 2],
    "laplacian(2, 2, boundary = [dirichlet, neumann]) * [1, 2, 4, 8]": WALLS @ [1, 2, 4, 8],
    "banded(2, {0: 1, 5: 7}) * v": V,
    'load("b.csv", column = ["heat", "force"]) * v': [7, 10],
    'load("b.csv", column = range(1, 3)) * v': [11, 14],
    'load("a.rua") * v': A @ V,
    'load("a.rua", format = "hb") * v': A @ V,
    'load("a.gz") * load("a.bz2") * load("a.xz") * v': A @ A @ A @ V,
}


@pytest.mark.parametrize("form", VECTORS)
def test_a_form_keeps_its_value(form):
    scipy.io.hb_write("a.rua", scipy.sparse.csc_matrix(A.astype(float)))
    for suffix, packer in ("gz", gzip), ("bz2", bz2), ("xz", lzma):
        Path(f"a.{suffix}").write_bytes(packer.compress(b"3,1\n-1,2\n"))
    result = qlc.compile_text(f"matrix A = [[3, 1], [-1, 2]]; vector v = [1, 2]\nprepare {form}").run()
    np.testing.assert_allclose(result.solution, VECTORS[form], atol=1e-9)


def test_the_forms_of_tasks_and_options():
    shifted = qlc.compile_text(
        "solve K * u - 5 * u = f { Precision = 1/50, METHOD = Qsvt }", constants={"K": A, "f": V}
    ).run()
    np.testing.assert_allclose(shifted.expected, np.linalg.solve(A - 5 * np.eye(2), V))
    assert (shifted.report["precision"], shifted.report["unknown"]) == (0.02, "u")
    assert qlc.compile_text("solve { 2*u + v = 3; u - v = 5 } { ridge = 0.5 }").report["ridge"] == 0.5
    named = qlc.compile_text("vector v = [3, 4]\nprepare v\nobserve size = norm(v)").run()
    assert named.observables["size"].value == pytest.approx(5)


# The report, where the system is too large for a stored one to show a key


def test_the_keys_of_large_problems():
    grid = qlc.estimate("solve laplacian(2^20 - 1) * x = ones(2^20 - 1) { method = spectral }")
    assert 0 < grid["details"]["covers_success_from"] < grid["success_probability"]
    assert qlc.estimate("solve laplacian(1023) * x = ones(1023) { method = qsvt }")["estimated"] is True
    ran = qlc.compile_text("prepare basis(2^30, 5)").run().report
    assert ran["solution"] == {"5": pytest.approx([1, 0])}
