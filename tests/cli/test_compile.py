import io
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest


def test_the_same_input_gives_the_same_bytes_from_any_folder(qlc, tmp_path):
    first = qlc("compile examples/network.qlc")
    command = [sys.executable, "-m", "qlc", "compile", str(tmp_path / "examples/network.qlc")]
    second = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path / "examples")
    assert first.out == second.stdout
    assert first.out.startswith("OPENQASM 3.0;\n// Compiled by qlc") and str(tmp_path) not in first.out


def test_the_report_counts_the_text(qlc):
    done = qlc("compile small.qlc --flat --no-measure --report r.json")
    report = json.loads(Path("r.json").read_text())
    gates = [line for line in done.out.splitlines() if " q[" in line]
    assert report["resources"]["gates"] == len(gates)
    assert report["resources"]["two_qubit_gates"] == sum(line.startswith("cx ") for line in gates)
    assert (report["format"], report["dimension"], report["target"]) == (1, 3, "generic")
    assert 0 < report["error_bound"] <= report["precision"] == 0.01


def test_flags_win_over_the_file(qlc):
    report = qlc(
        "estimate examples/heat.qlc --json --precision 0.1 --set side=4 --method QSVT --set step=1"
    ).json
    assert (report["precision"], report["dimension"], report["method"]) == (0.1, 16, "qsvt")


def test_standard_input(qlc, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO("prepare [3, 4]".encode("utf-16"))))
    assert qlc("run - --json").json["solution"] == [[pytest.approx(3), 0], [pytest.approx(4), 0]]


def test_dumps_and_timings_go_to_standard_error(qlc):
    done = qlc("compile small.qlc --dump-after lower --timings")
    assert "# after lower\nroutine" in done.err and "synthesise" in done.err
    assert done.out == qlc("compile small.qlc").out


def test_warnings_are_printed_and_reported(qlc):
    Path("rank.qlc").write_text("solve [[1, 2, 0], [2, 4, 0], [0, 1, 3]] * x = [1, 0, 1]")
    done = qlc("estimate rank.qlc --json --two-qubit-error 0.9")
    assert [f"warning: {line}" for line in done.json["warnings"]] == done.err.splitlines()
    assert "rank 2" in done.err and "noise" in done.err
    assert done.json["fidelity"] == pytest.approx(0.1 ** done.json["resources"]["two_qubit_gates"])


def test_a_file_name_stays_inside_its_comment(qlc):
    name = "a\nx q[0]; \u00e9.qlc"
    Path(name).write_text("prepare [1, 0]")
    assert "\nx q[0];" not in qlc("compile", name).out


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("compil small.qlc", "did you mean `compile`"),
        ("compile small.qlc --precison 0.1", "did you mean `--precision`"),
        ("compile small.qlc --method hlh", "`method` cannot be"),
        ("compile small.qlc --set e=1", "no `const e`"),
        ("compile small.qlc --set d", "NAME=VALUE"),
        ("compile small.qlc --dump-after lowr", "did you mean `lower`"),
        ("compile small.qlc --max-qubits 2", "max_qubits"),
        ("compile small.qlc --two-qubit-error 2", "error rate"),
        ("compile missing.qlc", "missing.qlc"),
        ("compile small.qlc -o examples", "is a folder"),
        ("compile small.qlc -o nowhere/a.qasm", "folder does not exist"),
        ("run small.qlc --shots 0", "shots"),
        ("run small.qlc --plot a.txt", ".png"),
        ("run examples/huge.qlc -o x.npy", ".csv"),
        ("verify - -", "only one"),
    ],
)
def test_refusals(qlc, line, expected):
    done = qlc(line)
    assert (done.status, done.out) == (2, "") and expected in done.err


@pytest.mark.parametrize("link", [os.symlink, os.link])
@pytest.mark.parametrize("flag", ["compile -o", "compile --report", "run --plot", "run --output"])
def test_no_output_overwrites_an_input(qlc, link, flag):
    before = Path("examples/network.mtx").read_bytes()
    link("examples/network.mtx", "alias")
    done = qlc(f"{flag} alias examples/network.qlc")
    assert done.status == 2 and "also an input" in done.err
    assert Path("examples/network.mtx").read_bytes() == before


def test_outputs_do_not_overwrite_each_other(qlc):
    assert "another output" in qlc("compile small.qlc -o a --report ./a").err
    assert "another output" in qlc("compile small.qlc --report -").err


def test_an_output_goes_through_a_link_and_keeps_its_mode(qlc):
    Path("real").touch(0o600)
    os.symlink("real", "alias")
    qlc("compile small.qlc -o alias")
    assert Path("real").read_text().startswith("OPENQASM") and os.stat("real").st_mode & 0o777 == 0o600


def test_a_failed_write_leaves_every_file_as_it_was(qlc):
    Path("a.qasm").write_text("old")
    before = set(os.listdir())
    limited = "import resource, qlc.cli; resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)); "
    command = [sys.executable, "-B", "-c", limited + "exit(qlc.cli.main())"]
    arguments = ["compile", "small.qlc", "-o", "a.qasm", "--report", "r.json"]
    done = subprocess.run(command + arguments, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (2, "error: cannot write `a.qasm`: File too large\n")
    assert Path("a.qasm").read_text() == "old" and set(os.listdir()) == before


def test_a_closed_pipe(qlc):
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "qlc", "compile", "small.qlc", "--report", "r.json"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert (done.returncode, done.stderr) == (
        2,
        "error: cannot write to standard output: the pipe was closed\n",
    )
    assert not Path("r.json").exists()


@pytest.mark.parametrize(
    ("error", "status"), [(KeyboardInterrupt, 130), (MemoryError, 2), (ZeroDivisionError, 3)]
)
def test_the_unexpected_gets_a_plain_message(qlc, monkeypatch, error, status):
    def fail(*_):
        raise error

    monkeypatch.delenv("QLC_TRACEBACK")
    monkeypatch.setattr("qlc.pipeline.lower", fail)
    done = qlc("compile small.qlc -o a.qasm")
    assert done.status == status and done.err and "Traceback" not in done.err and not Path("a.qasm").exists()


def test_compiling_imports_nothing_heavy(qlc):
    script = (
        "import sys, qlc; assert 'numpy' not in sys.modules; from qlc.cli import main; "
        "assert not main(['compile', 'examples/heat.qlc', '-o', 'a.qasm', '--report', 'a.json']); "
        "print(*{'scipy', 'rich', 'numba', 'matplotlib', 'qiskit', 'qlc.interpreter'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "\n"
